"""LORA: the Lagrangian method beside SCIP and HiGHS, and our separators on the hard family."""

from itertools import count, islice
from typing import Any

import cuts
import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import gap_table, race

_OURS: dict[str, dict[str, Any]] = {"Lagrangian": {"method": "lagrangian"}}
_SOLVERS = {"SCIP": {"method": "scip"}, "HiGHS": {"method": "highs"}}
_SEPARATORS = ("zero-half", "chvatal-gomory")


def measure(bench: Bench) -> None:
    seeds = [*range(10, bench.size(11, 15))]
    relaxed = {
        f"{name}, resources integer": x | {"formulation": "resources-integer"}
        for name, x in _SOLVERS.items()
    }
    for size, configurations in zip(
        bench.size((200, 2000), (2000, 20_000)), (_SOLVERS | relaxed | _OURS, _OURS), strict=True
    ):
        grid = {"problem": "lora", "components": size, "seeds": seeds}
        race(
            bench,
            f"lora-{size}",
            f"LORA, {size:,} components",
            [grid],
            configurations,
            time_limit=120,
        )
    _hard(bench)


def _hard(bench: Bench) -> None:
    """The instances are the first from seed 10 that the Lagrangian bound does not settle."""
    limit, wanted = bench.size((2, 1), (30, 2))
    grids: list[dict[str, Any]] = []
    for size in bench.size([100], [500, 1000]):
        family: dict[str, Any] = {
            "problem": "lora",
            "family": "hard",
            "components": size,
            "resources": size // bench.size(5, 10),
        }
        hard = (
            s
            for s in count(10)
            if cuts.solve(polyrep.generate(**family, seed=s), time_limit=2).root_bound
        )
        grids += [family | {"seed": seed} for seed in islice(hard, wanted)]
    configurations = _SOLVERS | {f"SCIP with {x}": {"cuts": x} for x in _SEPARATORS} | _OURS
    results = bench.run("lora-hard", grids, configurations, time_limit=limit)
    gap_table(bench, "lora-hard", f"The hard family, within {limit} s", results)
    rows: list[list[Cell]] = []
    for grid, (name, runs) in zip(grids, results.grouped("instance").items(), strict=True):
        best = min(run["objective"] for run in runs if run.get("objective"))
        rows.append([name])
        for separator in _SEPARATORS:
            bench.progress(f"{separator} cuts on {name}")
            found = cuts.bound(polyrep.generate(**grid), cuts=separator, time_limit=limit)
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
