"""Learnt cuts on four classical problems, beside SCIP and HiGHS, and on one with shifts in time."""

import random
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from experiments.comparisons.results import Results, speed_up
from experiments.comparisons.statistics import SpeedUp, Timing
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race
from polyrep.base.relative_paths import relative_path
from polyrep.formats.conversion import save
from polyrep.formats.instances import Source
from polyrep.formats.output import make_folder
from polyrep.model.formulation import Formulation
from polyrep.model.parts import Variable
from polyrep.problems import generate

_FIRST_SEED = 100
"""The settings were tuned on seeds 1 to 3."""

_NO_SEPARATION = {"parameters": {"separating/maxroundsroot": 0, "separating/maxrounds": 0}}
PEERS: Configurations = {
    "SCIP": {"method": "scip"},
    "SCIP, no separators": {"method": "scip"} | _NO_SEPARATION,
    "HiGHS": {"method": "highs"},
}
_OURS, _CUTS_ALONE, _SETTINGS_ALONE = "learnt cuts", "the cuts alone", "the settings alone"
_MINUTE = 60


class Problem(NamedTuple):
    """A generator with its key for the size: the one to learn from, and those to solve."""

    name: str
    key: str
    small: int
    quick: int
    full: int
    step: int

    def grid(self, size: int, seeds: int) -> dict[str, Any]:
        drawn = [*range(_FIRST_SEED, _FIRST_SEED + seeds)]
        return {"problem": self.name, self.key: size, "seeds": drawn}


PROBLEMS = {
    "Max-cut": Problem("cut", "nodes", 5, 12, 30, 3),
    "Clique partitioning": Problem("clique-partitioning", "nodes", 5, 12, 26, 3),
    "Linear ordering": Problem("linear-ordering", "items", 6, 12, 32, 3),
    "Boolean quadric": Problem("boolean-quadric", "nodes", 4, 12, 35, 5),
}


def measure(bench: Bench) -> None:
    """Race on each problem, and find the largest size that each side solves in a minute."""
    timings: list[tuple[Timing, Timing]] = []
    largest: list[list[Cell]] = []
    for title, problem in PROBLEMS.items():
        size, name = bench.size(problem.quick, problem.full), f"learnt-{problem.name}"
        small = generate(problem.name, **{problem.key: problem.small})
        learn = _saved(bench, name, small)
        job = f"{title}, {size} {problem.key}"
        results = _race(bench, name, job, [problem.grid(size, bench.size(1, 3))], learn)
        timings += speed_up(results, _OURS, PEERS).pairs
        if bench.full:
            sides = PEERS, {_OURS: {"learn": learn}}
            largest.append([title, *(_largest(bench, problem, each) for each in sides)])
    bench.headline("Learnt cuts, all four problems", "SCIP or HiGHS", SpeedUp(timings))
    if largest:
        columns = {"problem": TEXT, "the best peer": "d", _OURS: "d"}
        title = "The largest size that is solved in a minute"
        note = f"On seed {_FIRST_SEED}. From the race's size, each rises until one is unsolved."
        bench.tables.append(Table("learnt-largest", title, columns, largest, note))
    _race_with_shifts(bench)


def _race(bench: Bench, name: str, job: str, instances: list[Any], learn: str) -> Results:
    ours: Configurations = {
        _SETTINGS_ALONE: {"learn": learn} | _NO_SEPARATION,
        _CUTS_ALONE: {"learn": learn, "without": "settings"},
        _OURS: {"learn": learn},
    }
    results = race(bench, name, job, instances, PEERS | ours, PEERS, time_limit=100, loop_limit=0)
    bench.headline(f"{job}: learnt cuts", "SCIP or HiGHS", speed_up(results, _OURS, PEERS))
    for part, without in (("cuts", _SETTINGS_ALONE), ("settings", _CUTS_ALONE)):
        bench.ingredient(f"{job}: {part}", without, speed_up(results, _OURS, [without]))
    return results


def _saved(bench: Bench, name: str, model: Source) -> str:
    """Write a model, and give its path as every plan of the benchmark sees it."""
    path = make_folder(bench.folder / "models") / f"{name}.lp"
    save(model, path)
    return relative_path(path.resolve(), Path(bench.folder, "runs", name).resolve())


def _largest(bench: Bench, problem: Problem, side: Mapping[str, Any]) -> int | None:
    """Go up in size while any configuration of one side solves the first seed."""
    size, solved = problem.full, None
    while True:
        name = f"learnt-{problem.name}-{size}-{'ours' if _OURS in side else 'peers'}"
        alerts = list(bench.alerts)
        results = bench.run(name, [problem.grid(size, 1)], side, time_limit=_MINUTE, loop_limit=0)
        if not any(run.finished for run in results.comparison.runs):
            bench.alerts[:] = alerts  # An unsolved size is the finding here, and no fault.
            break
        size, solved = size + problem.step, size
    return solved


def _race_with_shifts(bench: Bench) -> None:
    units, periods = bench.size((3, 8), (20, 36))
    instances = [
        _saved(bench, f"units-{seed}", _unit_commitment(units, periods, seed))
        for seed in range(_FIRST_SEED, _FIRST_SEED + bench.size(1, 3))
    ]
    learn = _saved(bench, "one-unit", Formulation.parse(*_one_unit(1, 7)))
    job = f"Unit commitment, {units} units and {periods} periods"
    _race(bench, "learnt-units", job, instances, learn)


def _one_unit(g: int, periods: int) -> tuple[list[Variable | str], list[str]]:
    """A unit is on (u) or off for at least three periods at a time, and v marks its starts."""
    rows = []
    for t in range(2, periods + 1):
        now, before, start = f"u_{g}_{t}", f"u_{g}_{t - 1}", f"v_{g}_{t}"
        rows += [f"{start} >= {now} - {before}", f"{start} <= {now}", f"{start} <= 1 - {before}"]
        for later in range(t + 1, min(t + 2, periods) + 1):
            rows += [f"{now} - {before} <= u_{g}_{later}", f"{before} - {now} <= 1 - u_{g}_{later}"]
    return [f"u_{g}_1", *(f"{x}_{g}_{t}" for x in "uv" for t in range(2, periods + 1))], rows


def _unit_commitment(units: int, periods: int, seed: int) -> Formulation:
    """Units with outputs p meet a demand that swings between 30% and 80% of their capacity."""
    draw, times = random.Random(seed), range(1, periods + 1)
    capacities = {g: draw.randint(80, 450) for g in range(1, units + 1)}
    variables, rows, costs = [], [], []
    for g, most in capacities.items():
        own, rules = _one_unit(g, periods)
        variables += [*own, *(Variable(f"p_{g}_{t}", 0, None, integer=False) for t in times)]
        rows += [*rules, *(f"p_{g}_{t} <= {most} u_{g}_{t}" for t in times)]
        rows += [f"p_{g}_{t} >= {most // 3} u_{g}_{t}" for t in times]
        price, running, starting = (draw.randint(*x) for x in ((16, 28), (300, 1000), (300, 5000)))
        costs += [f"{price} p_{g}_{t} + {running} u_{g}_{t}" for t in times]
        costs += [f"{starting} v_{g}_{t}" for t in times[1:]]
    for t in times:
        demand = sum(capacities.values()) * draw.randint(30, 80) // 100
        rows.append(" + ".join(f"p_{g}_{t}" for g in capacities) + f" >= {demand}")
    return Formulation.parse(variables, rows, objective=" + ".join(costs))
