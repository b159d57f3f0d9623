"""The timed step of a study: one instance, solved once in each configuration."""

import gc
from collections.abc import Sequence
from functools import partial

from cuts.separators.selection import Cuts
from cuts.solving.job import solve
from cuts.solving.result import SolveResult
from polyrep.base.limits import Progress
from polyrep.jobs.user_families import Family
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
    timed = partial(solve, instance, time_limit=time_limit, seed=seed)
    on_formulation = partial(timed, formulation=formulation)
    jobs = {
        "scip": partial(on_formulation, method="scip"),
        "settings": partial(on_formulation, method="branch-and-cut", cuts="none"),
        "cuts": partial(on_formulation, method="branch-and-cut", cuts=cuts, plugins=plugins),
    }
    if instance.automatic_method and instance.formulations_are_exact:
        jobs["own"] = timed
    runs: dict[str, SolveResult] = {}
    for name, job in jobs.items():
        if name == "settings" and not subject.hooks.solver_hooks():
            runs[name] = runs["scip"]  # A second run of the same would only show noise.
            continue
        progress(f"solving with {CONFIGURATIONS[name]}")
        gc.collect()  # No run should pay for freeing the last one's model.
        runs[name] = job()
    return runs
