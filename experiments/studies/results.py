"""What a study finds: for each instance its hulls, its bounds and its timed runs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from cuts.bound_result import BoundResult
from cuts.solving.result import SolveResult
from experiments.reports.tables import cost_of, value_text
from polyrep.base.errors import InputError
from polyrep.base.notebook import Block, Shown
from polyrep.base.rational import Rational, to_json
from polyrep.model.instance import Instance
from polyrep.model.solution import Solution
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.records import InstanceFile

FORMAT = {"format": "polyrep-study", "version": 1}

_NO_GAP = 1e-9
"""A relative gap up to this is the LP solver's rounding, of which cuts can close no share."""


@dataclass(frozen=True)
class InstanceStudy(Shown):
    """The results of a study for one instance.

    The formulation studied is the one that was asked for, or else the problem's first.

    Attributes:
        instance: The instance.
        hull: The integer hull of the formulation studied, or None if it was left out.
        hull_skipped: Why that hull was left out, or None.
        lp_bounds: The LP bound of each formulation, by name. None if it is too large or has none.
        bound: The cutting-plane loop on the formulation studied.
        runs: The timed solves of that formulation: "scip" (SCIP's defaults), "settings" (ours,
            with no cuts) and "cuts" (ours, with cuts); and "own" for a problem's own method.
            Where we have no settings, "settings" is the same run as "scip".
        other_hulls: The integer hulls of the other formulations that are in reach, by name.
        other_hulls_skipped: Why each of the remaining formulations' hulls was left out, by name.
        orbits: If `hull` was left out, the orbits of its facets as far as they were found, or None.

    Example:
        >>> from experiments import study
        >>> (result,) = study("lru-definition-pump").instances
        >>> {name: len(hull.facets) for name, hull in result.hulls.items()}
        {'big-m': 5, 'extended': 5}
    """

    instance: Instance
    hull: Hull | None
    hull_skipped: str | None
    lp_bounds: Mapping[str, float | None]
    bound: BoundResult
    runs: Mapping[str, SolveResult]
    other_hulls: Mapping[str, Hull] = field(default_factory=dict)
    other_hulls_skipped: Mapping[str, str] = field(default_factory=dict)
    orbits: HullOrbits | None = None

    @property
    def facet_count(self) -> int | None:
        """The number of facets of the formulation studied, or None if it is not known."""
        if self.hull:
            return len(self.hull.facets)
        return self.orbits.facet_count if self.orbits and self.orbits.complete else None

    @property
    def hulls(self) -> dict[str, Hull]:
        """All the hulls that were computed, by formulation, with that of the one studied first."""
        studied = {self.bound.formulation.name: self.hull} if self.hull else {}
        return {**studied, **self.other_hulls}

    @property
    def hulls_skipped(self) -> dict[str, str]:
        """Why each hull was left out, by formulation, with that of the one studied first."""
        studied = {self.bound.formulation.name: self.hull_skipped} if self.hull_skipped else {}
        return {**studied, **self.other_hulls_skipped}

    @property
    def optimum(self) -> Rational | None:
        """The optimal cost, or None if no run finished."""
        return self.optimal_solution.cost if self.optimal_solution else None

    @property
    def optimal_solution(self) -> Solution | None:
        """The best solution, if a run has found an optimum."""
        finished = any(run.status == "optimal" for run in self.runs.values())
        return self.solution if finished else None

    @property
    def solution(self) -> Solution | None:
        """The best solution that any run found, or None."""
        best = max if self.bound.formulation.maximize else min
        found = [run.solution for run in self.runs.values() if run.solution]
        return best(found, key=lambda solution: solution.cost, default=None)

    @property
    def gap_closed(self) -> float | None:
        """The share of the gap between LP and optimum that the cuts close. None without a gap."""
        lp, tightened = self.bound.lp_bound, self.bound.bound
        if lp is None or tightened is None or self.optimum is None:
            return None
        if math.isclose(lp, self.optimum, rel_tol=_NO_GAP):
            return None
        return (tightened - lp) / (self.optimum - lp)

    def summary(self) -> str:
        """Give the bounds and the optimum in one line."""
        best = self.optimal_solution
        optimum = value_text(cost_of(best)) if best else "unknown"
        return f"{self.instance.name}: {self.bound.summary()}; optimum {optimum}"

    def to_json(self) -> dict[str, Any]:
        """Give this instance's entry in the output of `polyrep study --json`."""
        best = self.optimal_solution
        return {
            "name": self.instance.name,
            "formulation": self.bound.formulation.name,
            "lp_bound": self.bound.lp_bound,
            "cut_bound": self.bound.bound,
            "optimum": None if self.optimum is None else float(self.optimum),
            "exact_optimum": to_json(best.cost) if best and best.cost_is_exact else None,
            "gap_closed": self.gap_closed,
            "facets": self.facet_count,
            "lp_bounds": dict(self.lp_bounds),
            "cut_loop": self.bound.to_json(),
            "runs": {name: run.to_json() for name, run in self.runs.items()},
            "solution": self.solution.to_json() if self.solution else None,
            "hull": _hull_json(self.hull) if self.hull else None,
            "hull_skipped": self.hull_skipped,
            "orbits": self.orbits.to_json() if self.orbits else None,
            "other_hulls": {name: _hull_json(hull) for name, hull in self.other_hulls.items()},
            "other_hulls_skipped": dict(self.other_hulls_skipped),
            "instance": _instance_json(self.instance),
        }

    def _blocks(self) -> Iterator[Block]:
        from experiments.reports import study  # It imports this module.

        yield f"{self.instance.name}: {self.instance.summary()}"
        for table in (study.hulls_table, study.bounds_table, study.times_table):
            yield from table(self)._blocks()


@dataclass(frozen=True)
class Study(Shown):
    """The results of a study, with what it takes to repeat it.

    Hulls, LP bounds and the costs of solutions are exact. A solver's word on optimality is not.

    Attributes:
        instances: The results for each instance, in the order given.
        seed: The solvers' random seed.
        time_limit: The limit for each step, in seconds.
        environment: The processor, and the versions of Python and the solvers.

    Example:
        >>> from experiments import study
        >>> [each.optimum for each in study("two-parts").instances]
        [14]
    """

    instances: tuple[InstanceStudy, ...]
    seed: int
    time_limit: float | None
    environment: Mapping[str, str | int | None]

    def summary(self) -> str:
        """Give the bounds and the optimum, in one line per instance."""
        return "\n".join(each.summary() for each in self.instances)

    def to_json(self) -> dict[str, Any]:
        """Give what `polyrep study --json` prints, and `study.json` holds."""
        return FORMAT | {
            "seed": self.seed,
            "time_limit": None if self.time_limit == math.inf else self.time_limit,
            "environment": dict(self.environment),
            "instances": [each.to_json() for each in self.instances],
        }

    def _blocks(self) -> Iterator[Block]:
        from experiments.reports.study import summary_table  # It imports this module.

        for each in self.instances:
            yield from each._blocks()
        yield from summary_table(self)._blocks()


def _hull_json(hull: Hull) -> dict[str, Any]:
    return {"formulation": hull.source.name} | hull.to_json()


def _instance_json(instance: Instance) -> dict[str, Any] | None:
    """The instance as a file would hold it, or None if no file can."""
    try:
        return instance.to_json() if isinstance(instance, InstanceFile) else None
    except InputError:  # It holds a Python function or distribution.
        return None
