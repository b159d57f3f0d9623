"""The replacement problem: SCIP's defaults and HiGHS beside each step of our branch and cut."""

from dataclasses import replace
from typing import Any, NamedTuple

from experiments.reports.comparison import summary_table
from experiments.reports.results import Results
from experiments.reports.statistics import shifted_mean
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, gap_table, race


class Shape(NamedTuple):
    """The generator's keys for a replacement instance, apart from the seed."""

    parts: int
    horizon: int
    min_life: int
    max_life: int
    occasion_cost: int
    varying: bool

    def grid(self, seed: int) -> dict[str, Any]:
        """The keys of one instance, for a plan or for `generate`."""
        return {"problem": "replacement", **self._asdict(), "seed": seed}

    def __str__(self) -> str:
        lives = f"lives {self.min_life}–{self.max_life}"
        text = f"{self.parts} × {self.horizon}, {lives}, d = {self.occasion_cost}"
        return f"{text}, varying" if self.varying else text


SCREENED_SEEDS = {
    Shape(3, 200, 7, 30, 20, varying=False): 3,
    Shape(5, 120, 6, 30, 20, varying=False): 3,
    Shape(10, 100, 10, 60, 10, varying=False): 6,
    Shape(10, 60, 5, 25, 100, varying=False): 4,
    Shape(20, 50, 6, 30, 20, varying=False): 4,
    Shape(30, 40, 5, 25, 50, varying=False): 4,
    Shape(50, 20, 3, 10, 20, varying=False): None,
    Shape(3, 200, 5, 20, 50, varying=True): 3,
    Shape(6, 120, 8, 40, 20, varying=True): 3,
    Shape(10, 80, 8, 40, 50, varying=True): 3,
    Shape(15, 60, 5, 25, 100, varying=True): 3,
    Shape(20, 50, 6, 30, 5, varying=True): 7,
    Shape(50, 30, 4, 15, 100, varying=True): 3,
}
"""Each shape's first seed from 3 to 12 that SCIP's defaults, on seed 7, did not solve in 2 s."""

_UNSCREENED_SEED = 2
"""Seed 1 of each shape was for tuning."""

_QUICK_SHAPES = [shape for shape in SCREENED_SEEDS if shape.parts >= 30 and not shape.varying]

_LARGE_SEEDS = {
    Shape(50, 100, 10, 50, 20, varying=False): 3,
    Shape(50, 100, 10, 50, 20, varying=True): 2,
}
"""Each is the first from 2 that SCIP's defaults do not solve within a few seconds."""

CONFIGURATIONS: Configurations = {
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


def measure(bench: Bench) -> None:
    """Race on the bundled examples, on the unscreened and screened sets, and on 50 parts."""
    few = {
        "SCIP's defaults": CONFIGURATIONS["SCIP's defaults"],
        "no cuts": CONFIGURATIONS["and the reductions"],
        "branch and cut": CONFIGURATIONS["branch and cut"],
        "auto": CONFIGURATIONS["auto"],
    }
    for example in bench.size(["three-parts"], ["three-parts", "ten-parts"]):
        race(bench, example, f"{example}, with five SCIP seeds", [example], few, seeds=[*range(5)])
    shapes = bench.size(_QUICK_SHAPES, list(SCREENED_SEEDS))
    unscreened = [shape.grid(_UNSCREENED_SEED) for shape in shapes]
    _summarise(bench, bench.run("unscreened", unscreened, CONFIGURATIONS | _FURTHER, time_limit=60))
    if bench.full:
        screened = [shape.grid(seed) for shape, seed in SCREENED_SEEDS.items() if seed]
        _summarise(bench, bench.run("screened", screened, CONFIGURATIONS, time_limit=60))
        large = [shape.grid(seed) for shape, seed in _LARGE_SEEDS.items()]
        del few["no cuts"]
        results = bench.run("fifty", large, few, time_limit=60)
        gap_table(bench, "fifty", "50 parts and horizon 100", results)


def _summarise(bench: Bench, results: Results) -> None:
    """Add a table of mean times, and one of the times on each instance."""
    name = results.name
    summary = summary_table(results, results.baseline, shift=1)
    bench.tables.append(replace(summary, name=name, title=f"The {name} set"))
    shown = ("SCIP's defaults", "HiGHS", "branch and cut", "auto")
    rows: list[list[Cell]] = []
    small = []
    for trial in results.trials:
        keys = results.instances[trial["auto"]["instance"]]["parameters"]
        shape = Shape(*(keys[key] for key in Shape._fields))
        rows.append([str(shape), *(results.seconds(trial[x]) for x in shown)])
        if shape.parts <= 10 and not shape.varying:
            small.append(trial)
    if small:
        means = (shifted_mean((results.seconds(t[x]) for t in small), shift=1) for x in shown)
        rows.append(["mean for constant costs and up to 10 parts", *means])
    columns = {"parts × horizon": TEXT} | dict.fromkeys(shown, ".3f")
    bench.tables.append(Table(f"{name}-times", f"The {name} set, in seconds", columns, rows))
