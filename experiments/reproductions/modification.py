"""Driessen (2018), chapter 5: Examples 5.1 and 5.2, Table 5.4, and Figures 5.4 to 5.6."""

from typing import Any

import polyrep
from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from polyrep.base.limits import Deadline
from polyrep.formats.text import make_folder
from polyrep.problems.modification.strategies import StrategyEvaluator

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
_STRATEGIES = ("stay_put", "rapid_upgrade", "instant_invest", "phased_invest")


def reproduce(bench: Bench) -> None:
    base = polyrep.load("modification")
    assert isinstance(base, polyrep.Modification)
    _examples(bench, base)
    cells = _solve(bench, base)
    rows: list[list[Cell]] = []
    for (key, level), found in cells.items():
        rapid, instant, phased = (found[name] for name in _STRATEGIES[1:])
        ours = (rapid["quantity"], instant["quantity"], phased["quantity"] - phased["second_order"])
        pairs = (number for pair in zip(_TABLE[key][level], ours, strict=True) for number in pair)
        rows.append([key, level, *pairs, phased.get("arrival"), found["best"].replace("_", " ")])
    headings = (
        f"{name}{tail}"
        for name in ("rapid", "instant", "first order")
        for tail in (", printed", "")
    )
    columns = (
        {"new part's": TEXT, "level": "g"}
        | dict.fromkeys((*headings, "arrival"), "d")
        | {"best": TEXT}
    )
    bench.tables.append(
        Table("table-5-4", "Table 5.4: quantities. Each printed arrival is 601", columns, rows)
    )
    for label, column in (("Rapid Upgrade", 2), ("Instant Invest", 4)):
        shifts = sorted({int(row[column] or 0) - int(row[column + 1] or 0) for row in rows})
        reason = (
            "an offset this regular suggests a slip in counting; the printed quantities earn less"
        )
        bench.claim(
            f"Table 5.4: {label}'s quantities",
            "see below",
            f"lower by {shifts}",
            shifts == [0],
            reason,
        )
    _double_discount(bench, base, cells["revenue", 1001]["phased_invest"])
    for key, level, printed in (
        ("revenue", 1000, "stay_put"),
        ("revenue", 1001, "phased_invest"),
        ("revenue", 1002.5, "rapid_upgrade"),
        ("failure_probability", 0.0004, "phased_invest"),
        ("production_cost", 1500, "phased_invest"),
    ):
        best = cells[key, level]["best"]
        reason = "discounting its second order twice flatters Phased Invest in the thesis"
        bench.claim(f"The best strategy at {key} {level:g}", printed, best, best == printed, reason)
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


def _solve(bench: Bench, base: polyrep.Modification) -> dict[tuple[str, float], dict[str, Any]]:
    """The base instance is a level of each parameter, and is solved once."""
    names = {}
    for key, levels in _TABLE.items():
        for level in (x for x in levels if bench.full or x in _QUICK_LEVELS):
            changed = base.changed(new=base.new.changed(**{key: level}))
            names[key, level] = name = "base" if changed == base else f"{key}-{level}"
            polyrep.save(
                changed.changed(name=name), make_folder(bench.folder / "instances") / f"{name}.json"
            )
    files = [f"../../instances/{name}.json" for name in dict.fromkeys(names.values())]
    runs = bench.run("strategies", files, {"ours": {}}, time_limit=3600).grouped("instance")
    return {cell: runs[name][0]["solution"] for cell, name in names.items()}


def _examples(bench: Bench, base: polyrep.Modification) -> None:
    def example(
        periods: int, stock: int, salvage: float, **changes: object
    ) -> polyrep.Modification:
        old = {"failure_probability": 0.03, "revenue": 0.04, "salvage": salvage}
        new = {"failure_probability": 0.03, "revenue": 0.05, "salvage": 1.1, "production_cost": 1}
        keys = {"discount": 0.9, "repair_probability": 0.001, "repair_cost": 1, **changes}
        return base.changed(periods=periods, installed=1, old_stock=stock, old=old, new=new, **keys)

    gain = example(2, 1, 0.001, actions="full").instant_invest(1) - example(
        2, 1, 0.001
    ).instant_invest(1)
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
        1e-11,
    )


def _double_discount(bench: Bench, base: polyrep.Modification, ours: dict[str, Any]) -> None:
    def split(first: int, second: int, arrival: int) -> str:
        return f"{first} + {second} in period {arrival}"

    printed, second = split(33, 24, 601), ours["second_order"]
    found = split(ours["quantity"] - second, second, ours["arrival"])
    reason = "the thesis splits 57 parts, and discounts the second order twice; see the next row"
    bench.claim("Table 5.4: the base instance's orders", printed, found, found == printed, reason)
    revenues = StrategyEvaluator(base, Deadline(), bench.progress).phased_revenues(57)
    price, discount = base.new.production_cost, float(base.discount)
    second, arrival = max(
        revenues, key=lambda x: revenues[x] + price * x[0] * (1 - discount ** (2 * x[1] - 2))
    )
    found = split(57 - second, second, arrival)
    bench.claim("The same with 57 parts and that error", printed, found, found == printed)
