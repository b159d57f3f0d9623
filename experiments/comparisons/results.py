"""The runs of an experiment as read from its folder, and what they say when taken together."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from experiments.comparisons.comparison import INSTANCE, OBJECTIVE, RunComparison
from experiments.comparisons.records import Reference, RunRecord
from experiments.comparisons.statistics import SpeedUp, Timing
from experiments.reports.tables import value_text
from experiments.runs.store import Store, without_absolute_paths
from polyrep.base.relative_paths import with_relative_paths

Record = dict[str, Any]

_RELATIVE_TOLERANCE = 1e-6
"""Closer objective values count as equal: this is SCIP's feasibility tolerance."""

_ABSOLUTE_TOLERANCE = 1e-9
"""The same near zero, where a relative tolerance says nothing: this is SCIP's epsilon."""


class Results:
    """The runs of the plan that was last run in a folder, under that plan's names.

    `runs` has them as they are stored, and `comparison` as records. A run without a result has the
    status "missing". `solutions=False` drops the solutions, which can be large.
    """

    def __init__(self, folder: str | os.PathLike[str], solutions: bool = True) -> None:
        store = Store(folder)
        # Earlier versions stored absolute paths, and not where their plan was.
        experiment = without_absolute_paths(store.experiment(), store.folder)
        self.name: str = experiment["name"]
        self.time_limit: float = experiment["time_limit"]
        self.baseline: str = experiment["baseline"]
        self.settings: dict[str, Record] = {x["name"]: x for x in experiment["configurations"]}
        self.instances: dict[str, Record] = {x["name"]: x for x in experiment["instances"]}
        self.runs: list[Record] = []
        for label in experiment["runs"]:
            run = (store.result(label["key"]) or {"status": "missing"}) | label
            if "message" in run:
                run["message"] = with_relative_paths(run["message"], store.folder)
            self.runs.append(run if solutions else run | {"solution": None, "duals": None})
        self.others = len(set(store.keys()) - {run["key"] for run in self.runs})
        """How many results in the folder belong to other plans."""

    def grouped(self, *keys: str) -> dict[Any, list[Record]]:
        """The runs by their value of one key, or by the tuple of their values of several."""
        groups = defaultdict(list)
        for run in self.runs:
            groups[run[keys[0]] if len(keys) == 1 else tuple(run[key] for key in keys)].append(run)
        return dict(groups)

    @cached_property
    def optima(self) -> dict[str, float]:
        """The optimum of each instance that some run solved: the best, should they disagree."""
        return self._best(run for run in self.runs if run["status"] == "optimal")

    def _best(self, runs: Iterable[Record]) -> dict[str, float]:
        claims = defaultdict(list)
        for run in runs:
            claims[run["instance"]].append(run["objective"])
        return {x: (max if self._maximize(x) else min)(values) for x, values in claims.items()}

    @cached_property
    def comparison(self) -> RunComparison:
        """The record of every run, made or not."""
        found = self._best(run for run in self.runs if run.get("objective") is not None)
        references = {name: Reference(x, "best-found") for name, x in found.items()}
        references |= {name: Reference(x, "floating-point") for name, x in self.optima.items()}

        def record(run: Record) -> RunRecord:
            name = run["instance"]
            solve = RunRecord.of_stored(
                run, self.time_limit, self._maximize(name), references.get(name)
            )
            loop = self.loops.get((name, run["configuration"]))
            return solve.with_stored_loop(loop) if loop else solve

        return RunComparison([record(run) for run in self.runs])

    @cached_property
    def loops(self) -> dict[tuple[str, str], Record]:
        """The loop with a configuration's cuts alone, by instance and configuration."""
        return {
            (run["instance"], run["configuration"]): loop
            for run in self.runs
            if (loop := run.get("cut_loop")) and loop["status"] != "no-cuts"
        }

    @cached_property
    def complete(self) -> RunComparison:
        """The trials in which no run is missing."""
        return self.comparison.where_all(lambda run: run.status != "missing")

    @cached_property
    def environments(self) -> list[Record]:
        """The distinct machines and software versions that the runs were made with."""
        found = (run["environment"] for run in self.runs if "environment" in run)
        return list({tuple(each.items()): each for each in found}.values())

    def disagreements(self) -> Iterator[str]:
        """A message for each instance on which one run's solution refutes another's claim."""
        for name, group in self.comparison.grouped(INSTANCE).items():
            if (best := OBJECTIVE.value(group.runs)) is None:
                continue
            finder = next(run for run in group.runs if run.objective == best)
            for run in group.runs:
                if claim := _refuted_claim(run, best):
                    yield (
                        f"Configurations disagree on {name}: {_who(run)} reports {claim}, "
                        f"but {_who(finder)} has a solution of {value_text(best)}."
                    )
                    break

    def _maximize(self, instance: str) -> bool:
        return bool(self.instances[instance]["maximize"])


def speed_up(results: Results, ours: str, peers: Iterable[str]) -> SpeedUp:
    """Compare one configuration with the fastest of `peers` on each instance and seed.

    An instance that neither side finishes says nothing about their speeds, and is left out.
    """

    def best(runs: list[RunRecord]) -> Timing:
        finished = [run.charged_seconds for run in runs if run.finished]
        return Timing(min(finished)) if finished else Timing(results.time_limit, finished=False)

    peers = list(peers)
    trials = results.complete.trials
    pairs = [(best([trial[ours]]), best([trial[peer] for peer in peers])) for trial in trials]
    return SpeedUp([(own, peer) for own, peer in pairs if own.finished or peer.finished])


def _refuted_claim(run: RunRecord, objective: Fraction | float) -> str | None:
    """What a run claims that a solution of this objective refutes."""
    is_optimum = run.status == "optimal" and run.objective is not None
    kind, value = ("optimum", run.objective) if is_optimum else ("bound", run.bound)
    sign = -1 if run.maximize else 1
    if value is not None and sign * (value - objective) > 0 and not _close(value, objective):
        return f"the {kind} {value_text(value)}"
    if run.alone and (claim := _refuted_claim(run.alone, objective)):
        return f"{claim}, with its cuts alone"
    return "that it is infeasible" if run.status == "infeasible" else None


def _who(run: RunRecord) -> str:
    return f"{run.configuration} (seed {run.seed})"


def _close(a: Fraction | float, b: Fraction | float) -> bool:
    """Whether a solver's tolerances can explain the difference. Between integers, they cannot."""
    if all(isinstance(x, Fraction) and x.denominator == 1 for x in (a, b)):
        return a == b
    return math.isclose(a, b, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
