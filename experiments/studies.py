"""The `study` job: facets, bounds without and with cuts, and solve times without and with cuts."""

import gc
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from cuts.bounding import BoundResult, bound
from cuts.separators.selection import Cuts
from cuts.solving.choosing import choose
from cuts.solving.job import solve
from cuts.solving.result import SolveResult
from experiments.environment import environment
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import (
    ComputationError,
    InputError,
    LimitError,
    TimeLimitError,
    UnboundedError,
)
from polyrep.base.limits import Deadline, Progress, limits_in_force, silent
from polyrep.base.rational import Rational
from polyrep.formats.instances import Source, load
from polyrep.jobs.integer_hull import facets
from polyrep.jobs.user_families import Family, FamilySource, load_family
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.model.linearization import linearized
from polyrep.model.solution import Solution
from polyrep.model.subject import Subject
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.problems.schema import InstanceFile

FORMAT = {"format": "polyrep-study", "version": 1}

CONFIGURATIONS = {
    "scip": "SCIP's defaults",
    "settings": "our settings, no cuts",
    "cuts": "our settings and cuts",
    "own": "the problem's own method",
}

_TOLERANCE = 1e-6
_HULL_SHARE = 0.25


@dataclass(frozen=True)
class InstanceStudy:
    """One instance's results.

    `lp_bounds` has each formulation's LP value; `bound` and `runs` are for the one studied. The
    runs are "scip" (its defaults), "settings" (ours, with no cuts) and "cuts" (ours, with cuts),
    and "own" for a problem's own method. Where we have no settings, "settings" is "scip".
    """

    instance: Instance
    hull: Hull | None
    hull_skipped: str | None
    lp_bounds: Mapping[str, float | None]
    bound: BoundResult
    runs: Mapping[str, SolveResult]

    @property
    def optimum(self) -> Rational | None:
        """None unless some run finished."""
        finished = any(run.status == "optimal" for run in self.runs.values())
        return self.solution.cost if finished and self.solution else None

    @property
    def solution(self) -> Solution | None:
        """The best that any run found."""
        sign = -1 if self.bound.formulation.maximize else 1
        found = [run.solution for run in self.runs.values() if run.solution]
        return min(found, key=lambda solution: sign * solution.cost, default=None)

    @property
    def gap_closed(self) -> float | None:
        """The share of the gap between LP and optimum that the cuts close. None without a gap."""
        lp, tightened = self.bound.lp_bound, self.bound.bound
        if lp is None or tightened is None or self.optimum is None:
            return None
        if math.isclose(lp, self.optimum, rel_tol=1e-9):
            return None
        return (tightened - lp) / (self.optimum - lp)

    def summary(self) -> str:
        optimum = "unknown" if self.optimum is None else f"{float(self.optimum):.12g}"
        return f"{self.instance.name}: {self.bound.summary()}; optimum {optimum}"

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.instance.name,
            "formulation": self.bound.formulation.name,
            "lp_bound": self.bound.lp_bound,
            "cut_bound": self.bound.bound,
            "optimum": None if self.optimum is None else float(self.optimum),
            "gap_closed": self.gap_closed,
            "facets": len(self.hull.facets) if self.hull else None,
            "lp_bounds": dict(self.lp_bounds),
            "cut_loop": self.bound.to_json(),
            "runs": {name: run.to_json() for name, run in self.runs.items()},
            "solution": self.solution.to_json() if self.solution else None,
            "hull": self.hull.to_json() if self.hull else None,
            "hull_skipped": self.hull_skipped,
            "instance": _as_file(self.instance),
        }


@dataclass(frozen=True)
class Study:
    """Hulls and the costs of solutions are exact. Bounds and optimality are floating-point."""

    instances: tuple[InstanceStudy, ...]
    seed: int
    time_limit: float | None
    environment: Mapping[str, str | int | None]

    def summary(self) -> str:
        return "\n".join(each.summary() for each in self.instances)

    def to_json(self) -> dict[str, Any]:
        return FORMAT | {
            "seed": self.seed,
            "time_limit": None if self.time_limit == math.inf else self.time_limit,
            "environment": dict(self.environment),
            "instances": [each.to_json() for each in self.instances],
        }


@checked_arguments
def study(
    *sources: Source,
    formulation: str | None = None,
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    engine: str = "auto",
    time_limit: float | None = 120,
    seed: int = 0,
    progress: Progress = silent,
) -> Study:
    """Study each instance in turn. `time_limit` holds for each step on its own.

    A hull that is too large, or takes a quarter of that time, is skipped. The other steps go on.

    >>> study("two-parts").summary()
    'two-parts: LP bound 13.5; 14 with 1 cut (converged); optimum 14'
    """
    families = [load_family(plugin) for plugin in plugins]
    choices = [
        choose(
            load(source),
            method="branch-and-cut",
            cuts=cuts,
            plugins=families,
            formulation=formulation,
        )
        for source in sources
    ]
    for choice in choices:  # A mistake in the last one should not cost the work on the first.
        choice.selection.separators(linearized(choice.subject.formulation), Deadline())
    solve(Formulation.parse(["x"], []))  # Untimed: starting SCIP is no run's cost.
    results = []
    for choice in choices:
        instance = choice.subject.instance
        report = partial(_prefixed, progress, instance.name)
        hull, skipped = None, None
        try:
            hull = facets(
                instance,
                formulation=formulation,
                engine=engine,
                confirm=True,
                plugins=[family for family in families if family.inequalities],
                time_limit=time_limit and time_limit * _HULL_SHARE,
                progress=report,
            )
        except (LimitError, TimeLimitError, UnboundedError) as reason:
            skipped = str(reason)
        relax = partial(bound, instance, time_limit=time_limit, progress=report)
        tightened = relax(formulation=formulation, cuts=cuts, plugins=families)
        lp_bounds = {
            name: tightened.lp_bound
            if name == tightened.formulation.name
            else _lp_bound(relax, name)
            for name in dict.fromkeys([*instance.compared_formulations, tightened.formulation.name])
        }
        runs = _race(choice.subject, formulation, cuts, families, time_limit, seed, report)
        results.append(InstanceStudy(instance, hull, skipped, lp_bounds, tightened, runs))
        _require_consistency(results[-1])
    return Study(tuple(results), seed, time_limit, environment())


def _as_file(instance: Instance) -> dict[str, Any] | None:
    with suppress(InputError):  # A function or distribution from Python has no place in a file.
        return instance.to_json() if isinstance(instance, InstanceFile) else None
    return None


def _lp_bound(relax: Callable[..., BoundResult], formulation: str) -> float | None:
    """None for a formulation that is too large, as the others may be small enough."""
    with suppress(LimitError), limits_in_force():
        return relax(formulation=formulation, cuts="none").lp_bound
    return None


def _prefixed(progress: Progress, name: str, step: str) -> None:
    progress(f"{name}: {step}")


def _race(
    subject: Subject,
    formulation: str | None,
    cuts: Cuts,
    plugins: Sequence[Family],
    time_limit: float | None,
    seed: int,
    progress: Progress,
) -> dict[str, SolveResult]:
    instance = subject.instance
    run = partial(solve, instance, formulation=formulation, time_limit=time_limit, seed=seed)
    jobs = {
        "scip": partial(run, method="scip"),
        "settings": partial(run, method="branch-and-cut", cuts="none"),
        "cuts": partial(run, method="branch-and-cut", cuts=cuts, plugins=plugins),
    }
    if instance.automatic_method and instance.formulations_are_exact:
        jobs["own"] = partial(solve, instance, time_limit=time_limit, seed=seed)
    runs: dict[str, SolveResult] = {}
    for name, job in jobs.items():
        if name == "settings" and not subject.hooks.solver_hooks():
            runs[name] = runs["scip"]  # A second run of the same would only show noise.
            continue
        progress(f"solving with {CONFIGURATIONS[name]}")
        gc.collect()  # No run should pay for freeing the last one's model.
        runs[name] = job()
    return runs


def _require_consistency(result: InstanceStudy) -> None:
    """A bound past a feasible solution, from any step, means an invalid cut or a failed solver."""
    if result.solution is None:
        return
    cost = float(result.solution.cost)
    sign = -1 if result.bound.formulation.maximize else 1
    claims = {"the cutting-plane loop": result.bound} | {
        CONFIGURATIONS[name]: run for name, run in result.runs.items()
    }
    for source, claim in claims.items():
        past = claim.bound is not None and sign * (claim.bound - cost) > _TOLERANCE * max(
            1, abs(cost)
        )
        if past or claim.status == "infeasible":
            raise ComputationError(
                f"{result.instance.name}: a solution costs {cost:.12g}, which contradicts "
                f"{source} ({claim.summary()}); a cut may be invalid"
            )
