"""The runs of an experiment as read from its folder, and what they say when taken together."""

import os
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from experiments.runs.store import Store

Record = dict[str, Any]

SOLVED = ("optimal", "infeasible", "unbounded")

_TOLERANCE = 1e-6


class Results:
    """The runs of the plan that was last run there, under its names. Some may be "missing"."""

    def __init__(self, folder: str | os.PathLike[str], solutions: bool = True) -> None:
        store = Store(folder)
        experiment = store.experiment()
        self.name: str = experiment["name"]
        self.time_limit: float = experiment["time_limit"]
        self.baseline: str = experiment["baseline"]
        self.settings: dict[str, Record] = {x["name"]: x for x in experiment["configurations"]}
        self.instances: dict[str, Record] = {x["name"]: x for x in experiment["instances"]}
        self.runs: list[Record] = []
        for label in experiment["runs"]:
            self.runs.append((store.result(label["key"]) or {"status": "missing"}) | label)
            if not solutions:
                self.runs[-1] |= {"solution": None, "duals": None}
        self.others = len(set(store.keys()) - {run["key"] for run in self.runs})
        """How many results in the folder belong to other plans."""

    def grouped(self, *keys: str) -> dict[Any, list[Record]]:
        groups = defaultdict(list)
        for run in self.runs:
            groups[run[keys[0]] if len(keys) == 1 else tuple(run[key] for key in keys)].append(run)
        return dict(groups)

    @cached_property
    def trials(self) -> list[dict[str, Record]]:
        """For each instance and seed that all have been run on, each configuration's run."""
        return [
            {run["configuration"]: run for run in runs}
            for runs in self.grouped("instance", "seed").values()
            if all(run["status"] != "missing" for run in runs)
        ]

    @cached_property
    def optima(self) -> dict[str, float]:
        return {x["instance"]: x["objective"] for x in self.runs if x["status"] == "optimal"}

    def seconds(self, run: Record) -> float:
        """A run that solved nothing counts with the time limit."""
        return float(run["seconds"]) if run["status"] in SOLVED else self.time_limit

    def gap_closed(self, run: Record, bound: float | None) -> float | None:
        """The share of the gap between the run's LP bound and the optimum. None without a gap."""
        lp, optimum = run.get("lp_bound"), self.optima.get(run["instance"])
        if lp is None or optimum is None or bound is None or _close(lp, optimum):
            return None
        return float(min(1, max(0, (bound - lp) / (optimum - lp))))

    @cached_property
    def environments(self) -> list[Record]:
        found = (run["environment"] for run in self.runs if "environment" in run)
        return list({tuple(each.items()): each for each in found}.values())

    def disagreements(self) -> Iterator[str]:
        """Each instance on which one run's solution beats what another has proved."""
        for name, runs in self.grouped("instance").items():
            sign = -1 if self.instances[name]["maximize"] else 1
            found = [run for run in runs if run.get("objective") is not None]
            best = min(found, key=lambda run: sign * run["objective"], default=None)
            for run in runs:
                claim = run.get("objective" if run["status"] == "optimal" else "bound")
                beaten = best and claim is not None and sign * (claim - best["objective"]) > 0
                if best and beaten and not _close(claim, best["objective"]):
                    said = (
                        f"the {'optimum' if run['status'] == 'optimal' else 'bound'} {claim:.12g}"
                    )
                elif best and run["status"] == "infeasible":
                    said = "that it is infeasible"
                else:
                    continue
                yield (
                    f"Configurations disagree on {name}: {_who(run)} reports {said}, "
                    f"but {_who(best)} has a solution of {best['objective']:.12g}."
                )
                break


def _who(run: Record) -> str:
    return f"{run['configuration']} (seed {run['seed']})"


def _close(a: Any, b: Any) -> bool:
    return bool(abs(a - b) <= _TOLERANCE * max(abs(a), abs(b), 1e-3))
