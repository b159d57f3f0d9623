"""The `solve` job: SCIP, HiGHS, our branch and cut, or a problem's own method."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from cuts.refutation import warn_of_violated_plugins
from cuts.separators.learning.small_cases import Learn
from cuts.separators.selection import Cuts
from cuts.solving.choosing import MIP_METHODS, choose
from cuts.solving.result import SolveResult, unprepared_run
from cuts.solving.running import SolveRun
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.formats.instances import Source
from polyrep.formats.output import require_folder, writes
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.model.blocks import Blocks
from polyrep.model.indices import Overrides
from polyrep.solvers.scip import Parameter, require_seed


@plain_interrupts()
@checked_arguments
@writes("certificate")
def solve(
    source: Source,
    *,
    method: str = "auto",
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    learn: Learn = (),
    indices: Overrides | None = None,
    without: str | Iterable[str] = (),
    formulation: str | None = None,
    parameters: Mapping[str, Parameter] | None = None,
    exact: bool = False,
    certificate: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> SolveResult:
    """Find an optimal solution, or at the time limit the best one so far and a bound.

    "Infeasible" and "unbounded" are always proved, and so is "optimal" where floating point cannot
    be trusted. If that proof takes far longer than the solver did, the status is "undecided".

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        method: "scip" or "highs" (with their defaults), "branch-and-cut" (SCIP with our settings
            and cuts), or one of the instance's own `methods`. "auto" takes the problem's own
            method, unless another argument calls for a formulation.
        cuts: The separators of branch and cut: names, a group such as "all", or `Separator`s.
        plugins: Families of inequalities of your own, which are separated as well.
        lazy: Families of inequalities that are rows of the model, in the form of plugins.
        blocks: Rows over whose hull `block-hull` separates, as for `bound`.
        learn: Small cases of the same model, such as "cut.py:n=5..6". Images of their facets are
            separated wherever this model implies the rows of their proofs.
        indices: The kinds of index in those cases, as for `integer_hull`.
        without: What to switch off in branch and cut: any of "counts" (branching on running
            counts), "heuristic", "fixing" (by bounds, which needs the heuristic), "reductions"
            and "settings" (our values of SCIP's parameters).
        formulation: The name of the formulation to solve; by default the problem's first.
        parameters: Values for SCIP's parameters, by name.
        exact: Prove the status and the bound in rational arithmetic: by the problem's own method if
            that is exact, and otherwise by the method "exact", a branch and bound.
        certificate: A .json or .vipr file in which to write the proof. It implies that method.
        time_limit: In seconds of wall-clock time. The method gets all of it. Before that, loading
            the plugins and building the formulation may take as long again.
        seed: The solver's random seed.
        progress: Is called with a line of text as each step starts.

    Returns:
        The status, the checked solution, the bound and the time taken.

    Raises:
        InputError: The source cannot be read, or an argument does not fit the method.
        LimitError: The instance is too large for the method.
        ComputationError: A cut of your own removes a feasible solution, or a method failed.

    Example:
        >>> solve("two-parts").summary()
        'optimal: objective 14'
    """
    subject = subject_of(source, lazy=lazy)
    require_seed(seed)
    progress("loading the solver")
    clock = Deadline(time_limit)
    try:
        with clock.paused(), preparation(time_limit):
            choice = choose(
                subject,
                method=method,
                cuts=cuts,
                plugins=plugins,
                blocks=blocks,
                learn=learn,
                indices=indices,
                without=without,
                formulation=formulation,
                parameters=parameters,
                exact=exact,
                certificate=None if certificate is None else require_folder(Path(certificate)),
            )
            method = choice.method
            if method in MIP_METHODS:
                choice.model()
    except TimeLimitError:
        return unprepared_run(method)
    run = SolveRun(choice, seed, clock, progress)
    result = run.result()
    if result.solution and choice.selection.families:
        # This is only advice, so a plugin that fails on the solution must not cost the result.
        with clock.paused(), suppress(TimeLimitError, InputError), preparation(clock.remaining):
            warn_of_violated_plugins(
                choice.selection.families, subject, choice.model(), result.solution.values
            )
    return SolveResult.of(choice, result, run.method, run.times)
