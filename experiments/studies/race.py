"""The timed step of a study: one instance, solved once in each configuration."""

import gc
from collections.abc import Callable, Sequence
from functools import partial

from cuts.separators.selection import Cuts
from cuts.solving.job import solve
from cuts.solving.result import SolveResult, unprepared_run
from polyrep.base.limits import Progress
from polyrep.jobs.user_families import Family
from polyrep.model.instance import Instance
from polyrep.model.subject import Subject

CONFIGURATIONS = {
    "scip": "SCIP's defaults",
    "settings": "our settings, no cuts",
    "cuts": "our settings and cuts",
    "own": "the problem's own method",
}


def race(
    subject: Subject,
    formulation: str,
    cuts: Cuts,
    plugins: Sequence[Family],
    time_limit: float | None,
    seed: int,
    progress: Progress,
) -> dict[str, SolveResult]:
    """Solve in each of the `CONFIGURATIONS` that applies, one after the other."""
    instance = subject.instance
    on_formulation = partial(
        solve, instance, formulation=formulation, time_limit=time_limit, seed=seed
    )
    jobs = {
        "scip": partial(on_formulation, method="scip"),
        "settings": partial(on_formulation, method="branch-and-cut", cuts="none"),
        "cuts": partial(on_formulation, method="branch-and-cut", cuts=cuts, plugins=plugins),
    }
    runs: dict[str, SolveResult] = {}
    for name, job in jobs.items():
        if name == "settings" and not subject.hooks.solver_hooks():
            runs[name] = runs["scip"]  # A second run of the same would only show noise.
            continue
        runs[name] = _run(name, job, progress)
    return runs | _own_run(instance, time_limit, seed, progress)


def race_without_formulation(
    instance: Instance, formulation: str, time_limit: float | None, seed: int, progress: Progress
) -> dict[str, SolveResult]:
    """Give the runs where the formulation was not built in time: only an own method can start."""
    ours = unprepared_run("branch-and-cut")
    runs = {"scip": unprepared_run("scip"), "settings": ours, "cuts": ours}
    if formulation in instance.subproblems:  # The own method solves another problem.
        return runs
    return runs | _own_run(instance, time_limit, seed, progress)


def _own_run(
    instance: Instance, time_limit: float | None, seed: int, progress: Progress
) -> dict[str, SolveResult]:
    """Run the problem's own method, if it has one that solves what its formulations state."""
    if not (instance.automatic_method and instance.formulations_are_exact):
        return {}
    return {
        "own": _run("own", partial(solve, instance, time_limit=time_limit, seed=seed), progress)
    }


def _run(name: str, job: Callable[[], SolveResult], progress: Progress) -> SolveResult:
    progress(f"solving with {CONFIGURATIONS[name]}")
    gc.collect()  # No run should pay for freeing the last one's model.
    return job()
