"""Driessen (2018), chapter 5: Examples 5.1 and 5.2, Table 5.4, and Figures 5.4 to 5.7."""

from collections.abc import Iterable
from typing import Any

import numpy as np

import polyrep
from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from polyrep.base.errors import ComputationError
from polyrep.base.limits import Deadline
from polyrep.formats.output import make_folder
from polyrep.problems.modification.evaluator import StrategyEvaluator
from polyrep.problems.modification.installed_base import OldPart
from polyrep.problems.modification.strategies import OrderSearch

# For each level of a parameter: Rapid Upgrade's and Instant Invest's quantity, and the first order.
_TABLE: dict[str, dict[float, tuple[int, int, int]]] = {
    "failure_probability": {
        0.0004: (57, 53, 31),
        0.0005: (58, 54, 31),
        0.0006: (59, 54, 31),
        0.0007: (60, 55, 31),
        0.0008: (60, 55, 31),
        0.0009: (61, 55, 32),
        0.0010: (62, 56, 32),
        0.0011: (62, 56, 33),
        0.0012: (63, 57, 32),
        0.0013: (63, 57, 33),
        0.0014: (64, 58, 32),
    },
    "revenue": {
        1000: (63, 57, 32),
        1000.1: (63, 57, 32),
        1000.25: (63, 57, 32),
        1000.5: (63, 57, 33),
        1001: (63, 57, 33),
        1001.5: (63, 57, 33),
        1002.5: (63, 58, 33),
        1004: (63, 59, 34),
        1006: (63, 60, 35),
        1008.5: (63, 60, 36),
        1011: (63, 60, 37),
    },
    "production_cost": {
        500: (64, 60, 33),
        600: (64, 59, 33),
        700: (64, 58, 33),
        800: (64, 58, 32),
        900: (64, 57, 33),
        1000: (63, 57, 33),
        1100: (63, 57, 33),
        1200: (63, 57, 32),
        1300: (63, 57, 32),
        1400: (63, 57, 32),
        1500: (63, 57, 32),
    },
}
_QUICK_LEVELS = (0.0004, 0.0013, 1000, 1001, 1002.5, 1500)
"""The levels that the claims about the best strategy need."""

_STRATEGIES = ("stay_put", "rapid_upgrade", "instant_invest", "phased_invest")

_Instances = dict[tuple[str, float], polyrep.Modification]
_Cells = dict[tuple[str, float], dict[str, Any]]
"""For each parameter of the new part and each of its levels: the instance, and its solution."""


def reproduce(bench: Bench) -> None:
    """Check the two examples, and solve the base instance with one parameter changed at a time."""
    base = polyrep.load("modification")
    assert isinstance(base, polyrep.Modification)
    _examples(bench, base)
    instances = _instances(bench, base)
    cells = _solve(bench, instances)
    _quantities(bench, cells)
    _double_discount(bench, base, cells["revenue", 1001]["phased_invest"])
    _best_strategies(bench, cells)
    _figures(bench, cells)
    _figure_5_7(bench, base, instances.values())


def _quantities(bench: Bench, cells: _Cells) -> None:
    """Table 5.4, with each printed quantity beside ours."""
    rows: list[list[Cell]] = []
    shortfalls: dict[str, set[int]] = {"Rapid Upgrade": set(), "Instant Invest": set()}
    for (key, level), found in cells.items():
        printed_rapid, printed_instant, printed_first = _TABLE[key][level]
        rapid, instant = found["rapid_upgrade"]["quantity"], found["instant_invest"]["quantity"]
        phased = found["phased_invest"]
        first = phased["quantity"] - phased["second_order"]
        quantities = [printed_rapid, rapid, printed_instant, instant, printed_first, first]
        rows.append(
            [key, level, *quantities, phased.get("arrival"), found["best"].replace("_", " ")]
        )
        shortfalls["Rapid Upgrade"].add(printed_rapid - rapid)
        shortfalls["Instant Invest"].add(printed_instant - instant)
    columns = {"new part's": TEXT, "level": "g"}
    for name in ("rapid", "instant", "first order"):
        columns |= {f"{name}, printed": "d", name: "d"}
    columns |= {"arrival": "d", "best": TEXT}
    bench.tables.append(
        Table("table-5-4", "Table 5.4: quantities. Each printed arrival is 601", columns, rows)
    )
    reason = "unexplained; in our model the printed quantities earn less"
    for label, each in shortfalls.items():
        what, ours = f"Table 5.4: {label}'s quantities", f"lower by {sorted(each)}"
        bench.claim(what, "see below", ours, each == {0}, reason)


def _best_strategies(bench: Bench, cells: _Cells) -> None:
    for key, level, printed in (
        ("revenue", 1000, "stay_put"),
        ("revenue", 1001, "phased_invest"),
        ("revenue", 1002.5, "rapid_upgrade"),
        ("failure_probability", 0.0004, "phased_invest"),
        ("production_cost", 1500, "phased_invest"),
    ):
        best = cells[key, level]["best"]
        bench.claim(f"The best strategy at {key} {level:g}", printed, best, best == printed)


def _figures(bench: Bench, cells: _Cells) -> None:
    for number, key in enumerate(_TABLE, start=4):
        levels = [level for each, level in cells if each == key]
        curves = {
            name.replace("_", " "): (
                levels,
                [
                    cells[key, x][name]["profit"] - cells[key, x]["stay_put"]["profit"]
                    for x in levels
                ],
            )
            for name in _STRATEGIES
        }
        figure = line_chart(
            curves, f"the new part's {key.replace('_', ' ')}", "expected profit above Stay Put"
        )
        bench.plots.append(Plot(f"figure-5-{number}", f"Figure 5.{number}, recomputed.", figure))


def _instances(bench: Bench, base: polyrep.Modification) -> _Instances:
    """Make each level's instance. The base one is a level of each parameter."""
    instances = {}
    for key, levels in _TABLE.items():
        for level in (x for x in levels if bench.full or x in _QUICK_LEVELS):
            changed = base.changed(new=base.new.changed(**{key: level}))
            name = "base" if changed == base else f"{key}-{level}"
            instances[key, level] = changed.changed(name=name)
    return instances


def _solve(bench: Bench, instances: _Instances) -> _Cells:
    """Solve the instances, each name once."""
    folder, by_name = (
        make_folder(bench.folder / "instances"),
        {x.name: x for x in instances.values()},
    )
    for name, instance in by_name.items():
        polyrep.save(instance, folder / f"{name}.json")
    files = [f"../../instances/{name}.json" for name in by_name]
    results = bench.run("strategies", files, {"ours": {}}, time_limit=3600)
    if unsolved := by_name.keys() - results.optima.keys():
        raise ComputationError(f"{min(unsolved)} was not solved, and the tables need its optimum")
    runs = results.grouped("instance")
    return {cell: runs[each.name][0]["solution"] for cell, each in instances.items()}


def _examples(bench: Bench, base: polyrep.Modification) -> None:
    def example(
        periods: int, stock: int, salvage: float, **changes: object
    ) -> polyrep.Modification:
        old = {"failure_probability": 0.03, "revenue": 0.04, "salvage": salvage}
        new = {"failure_probability": 0.03, "revenue": 0.05, "salvage": 1.1, "production_cost": 1}
        keys = {"discount": 0.9, "repair_probability": 0.001, "repair_cost": 1, **changes}
        return base.changed(periods=periods, installed=1, old_stock=stock, old=old, new=new, **keys)

    unrestricted, restricted = example(2, 1, 0.001, actions="full"), example(2, 1, 0.001)
    gain = unrestricted.instant_invest(1) - restricted.instant_invest(1)
    bench.claim(
        "Example 5.1: installing an old part beside a new one",
        "pays",
        f"gains {gain:.3g}",
        gain > 0,
    )
    one, two, three = map(example(3, 0, 0.01).instant_invest, (1, 2, 3))
    printed = 0.03**2 * 0.9**2 * (0.03 * 0.9 * 1.1 * (1 - 0.0009 / (1 - 0.9 * 0.999)) + 0.03 - 0.05)
    bench.value(
        "Example 5.2: the second difference, which rules out concavity",
        round(printed, 12),
        three - 2 * two + one,
        tolerance=1e-11,  # The value is tiny, and comes from a closed formula.
    )


class _DiscountingTwice(StrategyEvaluator):
    """The thesis's recursion, which discounts a price that is then discounted with all else."""

    def price(self, period: int) -> float:
        return super().price(period) * float(self.base.discount) ** (period - 1)


def _double_discount(bench: Bench, base: polyrep.Modification, ours: dict[str, Any]) -> None:
    """Show that the printed orders are those that discounting the second one twice gives."""

    def split(first: int, second: int, arrival: int) -> str:
        return f"{first} + {second} in period {arrival}"

    printed, second = split(33, 24, 601), ours["second_order"]
    found = split(ours["quantity"] - second, second, ours["arrival"])
    reason = "the thesis splits 57 parts, and discounts the second order twice; see the next row"
    bench.claim("Table 5.4: the base instance's orders", printed, found, found == printed, reason)
    evaluator = _DiscountingTwice(base, Deadline(), bench.progress)
    (first, later), _ = OrderSearch(evaluator, total=57, orders=2).run()
    found = split(first.quantity, later.quantity, later.period)
    bench.claim("The same with 57 parts and that error", printed, found, found == printed)


_QUANTITIES = range(1, 151)
_PERIODS_PER_DAY = 3
"""With the thesis's 150 parts, the probabilities of a whole day's events add up to more than 1."""

_ROUNDING = 1e-10
"""The share of the profit that rounding may gather. It shows where the curve is straight."""


def _figure_5_7(
    bench: Bench, base: polyrep.Modification, variants: Iterable[polyrep.Modification]
) -> None:
    """Draw the base instance's curve. Check its concavity, and at full size the variants'."""
    curves = [_profits(base)]
    for variant in bench.size([], [each for each in variants if each.new != base.new]):
        bench.progress(f"Figure 5.7: {variant.name}")
        curves.append(_profits(variant))
    concave = sum(bool(np.diff(each, 2).max() <= _ROUNDING * max(each)) for each in curves)
    bench.claim(
        "Figure 5.7: instances with a concave profit, at three periods per day",
        "all",
        f"{concave} of {len(curves)}",
        concave == len(curves),
    )
    millions = [profit / 1e6 for profit in curves[0]]
    figure = line_chart({"": (_QUANTITIES, millions)}, "new parts", "expected profit, in millions")
    caption = "Figure 5.7: Rapid Upgrade on the base instance, at three periods per day."
    bench.plots.append(Plot("figure-5-7", caption, figure))


def _profits(daily: polyrep.Modification) -> list[float]:
    """Give Rapid Upgrade's profit for each quantity, with the shorter periods."""

    def shortened(part: OldPart) -> OldPart:
        return part.changed(
            failure_probability=float(part.failure_probability) / _PERIODS_PER_DAY,
            revenue=float(part.revenue) / _PERIODS_PER_DAY,
        )

    instance = daily.changed(
        periods=daily.periods * _PERIODS_PER_DAY,
        discount=float(daily.discount) ** (1 / _PERIODS_PER_DAY),
        repair_probability=float(daily.repair_probability) / _PERIODS_PER_DAY,
        old=shortened(daily.old),
        new=shortened(daily.new),
    )
    assert instance.most_parts(old_running=0) >= _QUANTITIES[-1]
    return [*map(StrategyEvaluator(instance, Deadline()).rapid_upgrade, _QUANTITIES)]
