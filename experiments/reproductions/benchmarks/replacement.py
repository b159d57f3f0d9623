"""The replacement problem: SCIP's defaults and HiGHS beside each of our ingredients."""

from dataclasses import replace
from typing import Any

from experiments.reports.comparison import summary_table
from experiments.reports.results import Results
from experiments.reports.statistics import shifted_mean
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import gap_table, race

KEYS = ("parts", "horizon", "min_life", "max_life", "occasion_cost", "varying")
_SHAPES = [
    (3, 200, 7, 30, 20, False),
    (5, 120, 6, 30, 20, False),
    (10, 100, 10, 60, 10, False),
    (10, 60, 5, 25, 100, False),
    (20, 50, 6, 30, 20, False),
    (30, 40, 5, 25, 50, False),
    (50, 20, 3, 10, 20, False),
    (3, 200, 5, 20, 50, True),
    (6, 120, 8, 40, 20, True),
    (10, 80, 8, 40, 50, True),
    (15, 60, 5, 25, 100, True),
    (20, 50, 6, 30, 5, True),
    (50, 30, 4, 15, 100, True),
]
_UNSCREENED = 2
"""Seed 1 of each shape was for tuning."""
_SCREENED = [3, 3, 6, 4, 4, 4, None, 3, 3, 3, 3, 7, 3]
"""The first seed from 3 to 12 that SCIP's defaults, with SCIP's seed 7, did not solve in 2 s."""

_CONFIGURATIONS: dict[str, dict[str, Any]] = {
    "SCIP's defaults": {"method": "scip"},
    "HiGHS": {"method": "highs"},
    "our settings": {"cuts": "none", "without": "heuristic,reductions"},
    "and the heuristic": {"cuts": "none", "without": "reductions"},
    "and the reductions": {"cuts": "none"},
    "branch and cut": {"method": "branch-and-cut"},
    "auto": {},
}
_FURTHER = {
    f"with {x} too": {"cuts": f"three-window,{x}"}
    for x in ("window-chain", "zero-half", "pair-hull")
}


def _grid(shape: tuple[int, ...], seed: int) -> dict[str, Any]:
    return {"problem": "replacement", **dict(zip(KEYS, shape, strict=True)), "seed": seed}


def measure(bench: Bench) -> None:
    names = ("SCIP's defaults", "and the reductions", "branch and cut", "auto")
    few = {name.replace("and the reductions", "no cuts"): _CONFIGURATIONS[name] for name in names}
    for example in bench.size(["three-parts"], ["three-parts", "ten-parts"]):
        race(bench, example, f"{example}, with five SCIP seeds", [example], few, seeds=[*range(5)])
    unscreened = [_grid(shape, _UNSCREENED) for shape in bench.size(_SHAPES[5:7], _SHAPES)]
    _summarise(
        bench, bench.run("unscreened", unscreened, _CONFIGURATIONS | _FURTHER, time_limit=60)
    )
    if bench.full:
        screened = [
            _grid(shape, seed) for shape, seed in zip(_SHAPES, _SCREENED, strict=True) if seed
        ]
        _summarise(bench, bench.run("screened", screened, _CONFIGURATIONS, time_limit=60))
        # Each seed is the first from 2 that SCIP's defaults do not solve within a few seconds.
        large = [_grid((50, 100, 10, 50, 20, varying), 3 - varying) for varying in (False, True)]
        del few["no cuts"]
        gap_table(
            bench,
            "fifty",
            "50 parts and horizon 100",
            bench.run("fifty", large, few, time_limit=60),
        )


def _summarise(bench: Bench, results: Results) -> None:
    name = results.name
    summary = summary_table(results, results.baseline, shift=1)
    bench.tables.append(replace(summary, name=name, title=f"The {name} set"))
    shown, rows = ("SCIP's defaults", "HiGHS", "branch and cut", "auto"), list[list[Cell]]()
    small = []
    for trial in results.trials:
        shape = results.instances[trial["auto"]["instance"]]["parameters"]
        label = "{parts} × {horizon}, lives {min_life}–{max_life}, d = {occasion_cost}".format(
            **shape
        )
        rows.append(
            [label + ", varying" * shape["varying"], *(results.seconds(trial[x]) for x in shown)]
        )
        small += [trial] * (shape["parts"] <= 10 and not shape["varying"])
    if small:
        means = (shifted_mean((results.seconds(trial[x]) for trial in small), 1) for x in shown)
        rows.append(["mean for constant costs and up to 10 parts", *means])
    columns = {"parts × horizon": TEXT} | dict.fromkeys(shown, ".3f")
    bench.tables.append(Table(f"{name}-times", f"The {name} set, in seconds", columns, rows))
