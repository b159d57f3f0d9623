"""Module instances beside SCIP's defaults, and the stochastic recursion beside a memoised one."""

import math
from functools import cache
from itertools import product
from typing import Any

import cuts
import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import race, timed
from polyrep.problems.replacement.data.lives import survival
from polyrep.problems.replacement.methods.part_states import state_count

_CONFIGURATIONS: dict[str, dict[str, Any]] = {
    "SCIP's defaults": {"method": "scip"},
    "our settings": {"cuts": "none"},
    "branch and cut": {"method": "branch-and-cut"},
}
_SHAPES = [
    (12, 3, 40, True),
    (20, 4, 30, True),
    (30, 6, 30, True),
    (12, 3, 50, False),
    (24, 6, 40, False),
]


def measure(bench: Bench) -> None:
    keys = ("parts", "modules", "horizon", "access")
    grids: list[Any] = [
        {
            "problem": "replacement",
            **dict(zip(keys, shape, strict=True)),
            "seeds": bench.size([10], [10, 11]),
        }
        for shape in bench.size([(6, 2, 20, True)], _SHAPES)
    ]
    race(bench, "modules", "Module instances", grids, _CONFIGURATIONS, time_limit=60)
    if bench.full:
        race(bench, "engine", "The engine example", ["engine"], _CONFIGURATIONS, time_limit=120)
    _recursion(bench)


def memoised(system: polyrep.Replacement) -> float:
    """The recursion of section 5.4.3 as one would first write it, for new parts in Model I.

    A state has each part's age, or None for one that is due.
    """
    parts, price = system.parts, system.price

    @cache
    def lasts(i: int, age: int) -> float:
        life = parts[i].distribution
        return survival(life, age) if life else float(age + 1 < parts[i].regular_life)

    @cache
    def running(t: int, ages: tuple[int, ...]) -> float:
        if t + 1 == system.horizon:
            return 0
        outcomes = [[(a + 1, lasts(i, a)), (None, 1 - lasts(i, a))] for i, a in enumerate(ages)]
        total = 0.0
        for outcome in product(*([x for x in each if x[1]] for each in outcomes)):
            total += math.prod(p for _, p in outcome) * deciding(
                t + 1, tuple(a for a, _ in outcome)
            )
        return total

    @cache
    def deciding(t: int, ages: tuple[int | None, ...]) -> float:
        costs = []
        for after in product(*([0] if age is None else [age, 0] for age in ages)):
            bought = [
                price(part.cost, t) for part, age in zip(parts, after, strict=True) if not age
            ]
            costs.append(
                sum(bought) + price(system.occasion_cost, t) * bool(bought) + running(t, after)
            )
        return min(costs)

    return running(0, (0,) * len(parts))


def _recursion(bench: Bench) -> None:
    example = polyrep.examples()["four-parts-stochastic"].changed(horizon=bench.size(10, 25))
    assert isinstance(example, polyrep.Replacement)
    bench.progress("the memoised recursion")
    plain, expected = timed(lambda: memoised(example))
    ours, result = timed(lambda: cuts.solve(example), rounds=3)
    if not math.isclose(result.objective or 0, expected):
        bench.alerts.append("The two recursions disagree.")
    rows: list[list[Cell]] = [["memoised", plain, 1.0], ["ours", ours, plain / ours]]
    columns = {"": TEXT, "seconds": ".3f", "speed-up": ".1f"}
    bench.tables.append(
        Table("recursion", f"The stochastic recursion on {example.summary()}", columns, rows)
    )
    lives = bench.size((9, 13), (9, 13, 17, 14, 4))
    fixed = [polyrep.Part(name=f"life {life}", life=life, cost=10 * life) for life in lives]
    large = example.changed(name="large", horizon=60, parts=(*fixed, example.parts[-1]))
    polyrep.save(large, path := bench.folder / "large.json")
    title = f"The recursion on {state_count(large):,} states in each of {large.horizon} periods"
    race(bench, "states", title, [str(path.resolve())], {"ours": {}})
