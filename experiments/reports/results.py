"""The runs of an experiment as read from its folder, and what they say when taken together."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from experiments.reports.tables import value_text
from experiments.runs.store import Store, without_absolute_paths
from polyrep.base.rational import exact
from polyrep.base.relative_paths import with_relative_paths
from polyrep.model.solution import FINISHED

Record = dict[str, Any]

_RELATIVE_TOLERANCE = 1e-6
"""Closer objective values count as equal: this is SCIP's feasibility tolerance."""

_ABSOLUTE_TOLERANCE = 1e-9
"""The same near zero, where a relative tolerance says nothing: this is SCIP's epsilon."""


class Results:
    """The runs of the plan that was last run in a folder, under that plan's names.

    A run without a result has the status "missing". `solutions=False` drops the solutions, which
    can be large.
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
    def trials(self) -> list[dict[str, Record]]:
        """The runs by configuration, for each instance and seed on which none is missing."""
        return [
            {run["configuration"]: run for run in runs}
            for runs in self.grouped("instance", "seed").values()
            if all(run["status"] != "missing" for run in runs)
        ]

    @cached_property
    def optima(self) -> dict[str, float]:
        """The optimum of each instance that some run solved."""
        return {x["instance"]: x["objective"] for x in self.runs if x["status"] == "optimal"}

    def seconds(self, run: Record) -> float:
        """The time of a run, or the time limit if it did not solve its instance."""
        return float(run["seconds"]) if run["status"] in FINISHED else self.time_limit

    def gap_closed(self, run: Record, bound: float | None) -> float | None:
        """The share of the gap from the run's LP bound to the optimum that `bound` closes.

        It is None if there is no gap, or if one of the three values is unknown.
        """
        lp, optimum = run.get("lp_bound"), self.optima.get(run["instance"])
        if lp is None or optimum is None or bound is None or _close(lp, optimum):
            return None
        return float(min(1, max(0, (bound - lp) / (optimum - lp))))

    @cached_property
    def environments(self) -> list[Record]:
        """The distinct machines and software versions that the runs were made with."""
        found = (run["environment"] for run in self.runs if "environment" in run)
        return list({tuple(each.items()): each for each in found}.values())

    def disagreements(self) -> Iterator[str]:
        """A message for each instance on which one run's solution refutes another's claim."""
        for name, runs in self.grouped("instance").items():
            sign = -1 if self.instances[name]["maximize"] else 1
            found = [run for run in runs if run.get("objective") is not None]
            if not found:
                continue
            best = min(found, key=lambda run: sign * objective_of(run))
            for run in runs:
                if claim := _refuted_claim(run, objective_of(best), sign):
                    yield (
                        f"Configurations disagree on {name}: {_who(run)} reports {claim}, "
                        f"but {_who(best)} has a solution of {value_text(objective_of(best))}."
                    )
                    break


def objective_of(run: Record) -> Fraction | float:
    """The cost of a run's solution: exact, if the run has it so."""
    stated = run.get("exact_objective")
    return run["objective"] if stated is None else Fraction(exact(stated))


def _refuted_claim(run: Record, objective: Fraction | float, sign: int) -> str | None:
    """What a run claims that a solution of this objective refutes. `sign` is -1 to maximise."""
    value: Fraction | float | None
    if run["status"] == "optimal":
        kind, value = "optimum", objective_of(run)
    else:
        kind, value = "bound", run.get("bound")
    if value is not None and sign * (value - objective) > 0 and not _close(value, objective):
        return f"the {kind} {value_text(value)}"
    return "that it is infeasible" if run["status"] == "infeasible" else None


def _who(run: Record) -> str:
    return f"{run['configuration']} (seed {run['seed']})"


def _close(a: Fraction | float, b: Fraction | float) -> bool:
    """Whether a solver's tolerances can explain the difference. Between integers, they cannot."""
    if all(isinstance(x, Fraction) and x.denominator == 1 for x in (a, b)):
        return a == b
    return math.isclose(a, b, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
