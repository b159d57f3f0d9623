"""The `study` job: facets, bounds without and with cuts, and solve times without and with cuts."""

import gc
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from cuts.bound_result import BoundResult, unprepared_bound
from cuts.bounding import bound
from cuts.separators.learning.small_cases import Learn
from cuts.separators.selection import Cuts
from cuts.solving.choosing import choose
from cuts.solving.job import solve
from cuts.solving.result import SolveResult, unprepared_run
from experiments.environment import environment
from experiments.studies.hulls import hulls_in_reach
from experiments.studies.results import CONFIGURATIONS, InstanceStudy, Study
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import ComputationError, LimitError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, limits_in_force, preparation, silent
from polyrep.formats.instances import Source
from polyrep.formats.python_models import expanded
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource, load_family
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Overrides
from polyrep.subject import Subject

_BOUND_TOLERANCE = 1e-6
"""A bound may pass a solution's cost by this share of it: the solvers' feasibility tolerance."""
_HULL_SHARE = 0.25
"""The share of the time limit that a hull gets, as one that is slow to come seldom comes at all."""


@checked_arguments
def study(
    *sources: Source,
    formulation: str | None = None,
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    learn: Learn = (),
    indices: Overrides | None = None,
    engine: str = "auto",
    time_limit: float | None = 120,
    seed: int = 0,
    progress: Progress = silent,
) -> Study:
    """List each instance's facets, and compare its bounds and solve times without and with cuts.

    A hull that is out of reach is left out, with the reason, and the other steps go on. That of the
    formulation studied is then sought up to symmetry, which gives all its orbits or a sample.

    Args:
        *sources: Files, names of examples, `Instance`s or `Formulation`s. A Python model may come
            with a grid, as in "tsp.py:cities=5..7".
        formulation: The name of the formulation to study. By default it is the problem's first,
            and the hulls of the others are listed too where they take moments.
        cuts: The separators: names, a group such as "all", or `Separator`s.
        plugins: Families of inequalities of your own, to separate and to name facets by. One
            that brings its own `separate` is never listed, and so names no facet.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        learn: Small cases whose facets become cuts, as for `cuts.bound`. Each run learns anew.
        indices: The kinds of index in those cases.
        engine: The hull engine: "native", "cdd", "normaliz" or "auto".
        time_limit: In seconds, for each step on its own. A hull gets a quarter of it.
        seed: The solvers' random seed.
        progress: Is called with a line of text as each step starts.

    Returns:
        The hulls, bounds and timed runs of each instance.

    Raises:
        InputError: A source cannot be read, or an argument does not fit it.
        LimitError: The formulation studied is too large to build.
        TimeLimitError: A plugin's file did not load within the time limit.
        ComputationError: A solver or engine failed, or two steps contradict each other.

    Example:
        >>> study("two-parts").summary()
        'two-parts: LP bound 13.5; 14 with 1 cut (converged); optimum 14'
    """
    Deadline(time_limit)  # Refuses a bad limit before any work.
    with preparation(time_limit):
        families = [load_family(plugin) for plugin in plugins]
    subjects = [subject_of(source, formulation, lazy) for source in expanded(sources)]
    asked: dict[str, Any] = {"cuts": cuts, "plugins": families, "learn": learn, "indices": indices}
    # A mistake in the last one should not cost the work on the first.
    prepared = [_prepared(each, asked, time_limit) for each in subjects]
    solve(Formulation.parse(["x"], []))  # Untimed: starting SCIP is no run's cost.
    hull_seconds = None if time_limit is None else time_limit * _HULL_SHARE

    def study_one(given: Subject, built: Subject | None) -> InstanceStudy:
        subject = built or given
        instance, name = subject.intact_instance or subject, subject.formulation_name()
        report = partial(_prefixed, progress, subject.name)
        if built is None:
            loop = unprepared_bound(name)
            return InstanceStudy(
                instance,
                hull=None,
                hull_skipped="the formulation was not built within the time limit",
                lp_bounds=_lp_bounds(subject, loop, time_limit, report),
                bound=loop,
                runs=_race_without_formulation(subject, name, time_limit, seed, report),
            )
        others = [other for other in _compared(subject) if other != name]
        hulls = hulls_in_reach(
            subject, name, [] if formulation else others, engine, families, hull_seconds, report
        )
        loop = bound(subject, **asked, time_limit=time_limit, progress=report)
        result = InstanceStudy(
            instance,
            hull=hulls.found.pop(name, None),
            hull_skipped=hulls.skipped.pop(name, None),
            lp_bounds=_lp_bounds(subject, loop, time_limit, report),
            bound=loop,
            runs=_race(subject, name, asked, time_limit, seed, report),
            other_hulls=hulls.found,
            other_hulls_skipped=hulls.skipped,
            orbits=hulls.orbits,
        )
        _require_consistency(result)
        return result

    results = tuple(map(study_one, subjects, prepared))
    return Study(results, seed, time_limit, environment())


def _prepared(
    subject: Subject, asked: Mapping[str, Any], time_limit: float | None
) -> Subject | None:
    """Build the formulation and try the separators' setup. None if it is not built in time."""
    built = None
    with suppress(TimeLimitError), preparation(time_limit) as deadline:
        choice = choose(subject, method="branch-and-cut", **asked)
        model, built = choice.model(), choice.subject
        choice.selection.separators(model, deadline)
    return built


def _compared(subject: Subject) -> tuple[str, ...]:
    """The formulations to compare. Others may lack the variables of lazy rows or of `integers`."""
    return subject.intact_instance.compared_formulations if subject.intact_instance else ()


def _prefixed(progress: Progress, name: str, step: str) -> None:
    progress(f"{name}: {step}")


def _lp_bounds(
    subject: Subject, loop: BoundResult, time_limit: float | None, progress: Progress
) -> dict[str, float | None]:
    """The LP bound of each formulation, given the cutting-plane loop on the one studied."""
    relax = partial(bound, subject, cuts="none", time_limit=time_limit, progress=progress)
    studied = loop.formulation.name
    bounds: dict[str, float | None] = dict.fromkeys(_compared(subject))
    bounds[studied] = loop.lp_bound
    for name in bounds:
        if name != studied:
            # One that is too large stays unknown, as the rest may be small enough.
            with suppress(LimitError), limits_in_force():
                bounds[name] = relax(formulation=name).lp_bound
    return bounds


def _require_consistency(result: InstanceStudy) -> None:
    """Check that no step has ruled out the best solution, as an invalid cut would."""
    if result.solution is None:
        return
    cost = float(result.solution.cost)
    sign = -1 if result.bound.formulation.maximize else 1
    allowance = _BOUND_TOLERANCE * max(1, abs(cost))
    claims: dict[str, BoundResult | SolveResult] = {"the cutting-plane loop": result.bound}
    claims |= {CONFIGURATIONS[name]: run for name, run in result.runs.items()}
    for source, claim in claims.items():
        passes_cost = claim.bound is not None and sign * (claim.bound - cost) > allowance
        if passes_cost or claim.status == "infeasible":
            raise ComputationError(
                f"{result.instance.name}: a solution costs {cost:.12g}, which contradicts "
                f"{source} ({claim.summary()}); a cut may be invalid"
            )


def _race(
    subject: Subject,
    formulation: str,
    asked: Mapping[str, Any],
    time_limit: float | None,
    seed: int,
    progress: Progress,
) -> dict[str, SolveResult]:
    """Solve in each of the `CONFIGURATIONS` that applies, one after the other."""
    on_formulation = partial(
        solve, subject, formulation=formulation, time_limit=time_limit, seed=seed
    )
    jobs = {
        "scip": partial(on_formulation, method="scip"),
        "settings": partial(on_formulation, method="branch-and-cut", cuts="none"),
        "cuts": partial(on_formulation, method="branch-and-cut", **asked),
    }
    runs: dict[str, SolveResult] = {}
    for name, job in jobs.items():
        if name == "settings" and not subject.hooks.solver_hooks():
            runs[name] = runs["scip"]  # A second run of the same would only show noise.
            continue
        runs[name] = _run(name, job, progress)
    return runs | _own_run(subject, time_limit, seed, progress)


def _race_without_formulation(
    subject: Subject, formulation: str, time_limit: float | None, seed: int, progress: Progress
) -> dict[str, SolveResult]:
    """Give the runs where the formulation was not built in time: only an own method can start."""
    ours = unprepared_run("branch-and-cut")
    runs = {"scip": unprepared_run("scip"), "settings": ours, "cuts": ours}
    instance = subject.intact_instance
    if instance and formulation in instance.subproblems:  # The own method solves another problem.
        return runs
    return runs | _own_run(subject, time_limit, seed, progress)


def _own_run(
    subject: Subject, time_limit: float | None, seed: int, progress: Progress
) -> dict[str, SolveResult]:
    """Run the problem's own method, if it has one that solves what its formulations state."""
    instance = subject.intact_instance
    if not (instance and instance.automatic_method and instance.formulations_are_exact):
        return {}
    return {
        "own": _run("own", partial(solve, instance, time_limit=time_limit, seed=seed), progress)
    }


def _run(name: str, job: Callable[[], SolveResult], progress: Progress) -> SolveResult:
    progress(f"solving with {CONFIGURATIONS[name]}")
    gc.collect()  # No run should pay for freeing the last one's model.
    return job()
