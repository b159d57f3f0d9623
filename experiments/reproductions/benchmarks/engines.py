"""Module instances beside SCIP and HiGHS, and the stochastic recursion beside a memoised one."""

import math
from functools import cache
from itertools import product
from typing import Any

import cuts
import polyrep
from experiments.comparisons.results import speed_up
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks import replacement
from experiments.reproductions.benchmarks.replacement import BEST_PEER, PEERS
from experiments.reproductions.benchmarks.timing import Configurations, race, seeds, timed
from polyrep.problems.replacement.data.lives import survival
from polyrep.problems.replacement.methods.part_states import state_count

CONFIGURATIONS: Configurations = {
    label: replacement.CONFIGURATIONS[label] for label in (*PEERS, "no cuts", "branch and cut")
}


def grid(parts: int, modules: int, horizon: int, *, access: bool) -> dict[str, Any]:
    """The generator's keys, apart from the seed."""
    keys = {"parts": parts, "modules": modules, "horizon": horizon, "access": access}
    return {"problem": "replacement", **keys}


GRIDS = [
    grid(12, 3, 40, access=True),
    grid(20, 4, 30, access=True),
    grid(30, 6, 30, access=True),
    grid(12, 3, 50, access=False),
    grid(24, 6, 40, access=False),
]


def stochastic_system(horizon: int) -> polyrep.Replacement:
    """The example on which the two recursions are compared."""
    example = polyrep.examples()["four-parts-stochastic"].changed(horizon=horizon)
    assert isinstance(example, polyrep.Replacement)
    return example


def measure(bench: Bench) -> None:
    """Race on module instances, and time the stochastic recursion."""
    chosen = bench.size([grid(6, 2, 20, access=True)], GRIDS)
    grids = [keys | {"seeds": seeds(bench.size(1, 2))} for keys in chosen]
    job = "Replacement with modules"
    results = race(bench, "modules", job, grids, CONFIGURATIONS, PEERS, time_limit=60)
    bench.headline(f"{job}: branch and cut", BEST_PEER, speed_up(results, "branch and cut", PEERS))
    gain = speed_up(results, "branch and cut", ["no cuts"])
    bench.ingredient(f"{job}: cuts", "branch and cut without", gain)
    _recursion(bench)


def memoised(system: polyrep.Replacement) -> float:
    """The least expected cost by a memoised recursion, as one would first write it.

    It is that of Andréasson (2004), section 5.4.3, for new parts that come out independently.
    A state has each part's age, or None for one that is due.
    """
    parts, price = system.parts, system.price

    @cache
    def lasts(i: int, age: int) -> float:
        """The probability that part `i` lasts another period."""
        if life := parts[i].distribution:
            return survival(life, age)
        return 1.0 if age + 1 < parts[i].regular_life else 0.0

    @cache
    def running(t: int, ages: tuple[int, ...]) -> float:
        """The expected cost after the decision in period `t`."""
        if t + 1 == system.horizon:
            return 0
        outcomes = [[(a + 1, lasts(i, a)), (None, 1 - lasts(i, a))] for i, a in enumerate(ages)]
        total = 0.0
        for outcome in product(*([(a, p) for a, p in each if p] for each in outcomes)):
            total += math.prod(p for _, p in outcome) * deciding(
                t + 1, tuple(a for a, _ in outcome)
            )
        return total

    @cache
    def deciding(t: int, ages: tuple[int | None, ...]) -> float:
        """The cost of the best decision in period `t`, and of all that follows."""
        costs = []
        for after in product(*([0] if age is None else [age, 0] for age in ages)):
            bought = [
                price(part.cost, t) for part, age in zip(parts, after, strict=True) if not age
            ]
            occasion = price(system.occasion_cost, t) if bought else 0
            costs.append(sum(bought) + occasion + running(t, after))
        return min(costs)

    return running(0, (0,) * len(parts))


def _recursion(bench: Bench) -> None:
    example = stochastic_system(horizon=bench.size(10, 25))
    bench.progress("the memoised recursion")
    plain, expected = timed(lambda: memoised(example))
    ours, result = timed(lambda: cuts.solve(example), rounds=3)
    if not math.isclose(result.objective or 0, expected):
        bench.alerts.append("The two recursions disagree.")
    rows: list[list[Cell]] = [["memoised", plain, 1.0], ["ours", ours, plain / ours]]
    columns = {"recursion": TEXT, "seconds": ".3f", "speed-up": ".1f"}
    bench.tables.append(
        Table("recursion", f"The stochastic recursion on {example.summary()}", columns, rows)
    )
    lives = bench.size((9, 13), (9, 13, 17, 14, 4))
    fixed = [polyrep.Part(name=f"life {life}", life=life, cost=10 * life) for life in lives]
    large = example.changed(name="large", horizon=60, parts=(*fixed, example.parts[-1]))
    polyrep.save(large, path := bench.folder / "large.json")
    title = f"The recursion on {state_count(large):,} states in each of {large.horizon} periods"
    race(bench, "states", title, [str(path.resolve())], {"ours": {}})
