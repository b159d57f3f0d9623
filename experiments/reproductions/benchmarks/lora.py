"""LORA: the Lagrangian method beside SCIP and HiGHS, and our separators on the hard family."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import cuts
import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import (
    FIRST_SEED,
    Configurations,
    gap_table,
    race,
    seeds,
)

_OURS: Configurations = {"Lagrangian": {"method": "lagrangian"}}
_SOLVERS: Configurations = {"SCIP": {"method": "scip"}, "HiGHS": {"method": "highs"}}
CONFIGURATIONS: Configurations = {
    **_SOLVERS,
    **{
        f"{name}, resources integer": keys | {"formulation": "resources-integer"}
        for name, keys in _SOLVERS.items()
    },
    **_OURS,
}
_SEPARATORS = ("zero-half", "chvatal-gomory")

_SCREENING_SECONDS = 2
"""Enough for the Lagrangian method to settle an instance, or to hand it over to a solver."""


def grid(components: int) -> dict[str, Any]:
    """The generator's keys for the general family, apart from the seed."""
    return {"problem": "lora", "components": components}


def hard_grid(components: int, resources: int) -> dict[str, Any]:
    """The generator's keys for the hard family, apart from the seed."""
    return {"problem": "lora", "family": "hard", "components": components, "resources": resources}


def measure(bench: Bench) -> None:
    """Race all configurations at one size, time ours at ten times that, and try the hard family."""
    usual, large = bench.size((200, 2000), (2000, 20_000))
    for size, configurations in ((usual, CONFIGURATIONS), (large, _OURS)):
        instances = [grid(size) | {"seeds": seeds(bench.size(1, 5))}]
        title = f"LORA, {size:,} components"
        race(bench, f"lora-{size}", title, instances, configurations, time_limit=120)
    _hard(bench)


def _unsettled(family: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The keys of the instances that the Lagrangian bound does not settle, by rising seed."""
    for seed in count(FIRST_SEED):
        result = cuts.solve(polyrep.generate(**family, seed=seed), time_limit=_SCREENING_SECONDS)
        if result.root_bound:  # Only the solver that takes over has a root node.
            yield family | {"seed": seed}


def _hard(bench: Bench) -> None:
    """The gaps that solvers, and pure cutting-plane loops, leave on the hard family."""
    limit, wanted = bench.size(2, 30), bench.size(1, 2)
    families = bench.size([hard_grid(100, 20)], [hard_grid(500, 50), hard_grid(1000, 100)])
    grids = [keys for family in families for keys in islice(_unsettled(family), wanted)]
    configurations = _SOLVERS | {f"SCIP with {x}": {"cuts": x} for x in _SEPARATORS} | _OURS
    results = bench.run("lora-hard", grids, configurations, time_limit=limit)
    gap_table(bench, "lora-hard", f"The hard family, within {limit} s", results)
    rows: list[list[Cell]] = []
    for keys, (name, runs) in zip(grids, results.grouped("instance").items(), strict=True):
        best = min(run["objective"] for run in runs if run.get("objective"))
        rows.append([name])
        for separator in _SEPARATORS:
            bench.progress(f"{separator} cuts on {name}")
            found = cuts.bound(polyrep.generate(**keys), cuts=separator, time_limit=limit)
            lp, bound = found.lp_bound, found.bound
            rows[-1] += [
                (bound - lp) / (best - lp) if lp and bound and best > lp else None,
                len(found.cuts),
            ]
    columns = {"instance": TEXT}
    for separator in _SEPARATORS:
        columns |= {separator: ".1%", f"{separator} cuts": ",d"}
    title = (
        f"The hard family: the gap to the best solution that a pure loop closes within {limit} s"
    )
    bench.tables.append(Table("lora-hard-bounds", title, columns, rows))
