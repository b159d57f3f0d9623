"""The `bound` job: the LP bound, and what cuts raise it to."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from cuts.bound_result import BoundResult, unprepared_bound
from cuts.closure import reaches_closure
from cuts.cut_finder import count_by_separator
from cuts.cutting_plane_loop import Rounds
from cuts.higher_ranks import run_ranks
from cuts.refutation import examined
from cuts.scip_bound import scip_bound
from cuts.separators.learning.small_cases import Learn, small_cases
from cuts.separators.selection import Cuts, Selection
from cuts.separators.table import LEARNT, SCIP
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.formats.instances import Source
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import FamilySource
from polyrep.model.blocks import Blocks
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Overrides
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_lp.checked import with_rows_of_its_lp
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_lp.safe_bounds import SafeBound, bound_float, safe_bound, settled
from polyrep.polyhedra.exact_mip.delicacy import (
    FEW_VARIABLES,
    effort_for_opinion,
    effort_to_decide,
    is_delicate,
)
from polyrep.subject import Subject

_GRACE = 5.0
"""Proving the bound may take so many seconds past the time limit."""

_LOSS, _NOISE = 1e-6, 1e-9
"""The share of an LP's value that its proof may lose unseen, and the error of a value near 0."""

_GLANCE = 0.5
"""The seconds for proving the bound without cuts, which the one with cuts implies anyway."""


@plain_interrupts()
@checked_arguments
def bound(
    source: Source,
    *,
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    learn: Learn = (),
    indices: Overrides | None = None,
    formulation: str | None = None,
    max_rank: int = 1,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> BoundResult:
    """Solve the LP relaxation, and add cuts until the separators find no more.

    A quadratic objective is linearised first.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        cuts: The separators: names, a group such as "all" or "none", or `Separator`s. The name
            "scip", alone, gives SCIP's root bound and its cuts: unproved, and floating point.
        plugins: Families of inequalities of your own, which are separated as well.
        lazy: Families of inequalities that are rows of the model, in the form of plugins. The
            LP bound includes them.
        blocks: Rows over whose hull `block-hull` separates, such as "flow_{t}_*,cap_{t}", or a
            list of such blocks. `*` and `?` are wildcards, and each value of an index in braces
            gives a block. By default each row is one.
        learn: Small cases of the same model, such as "cut.py:n=5..6". Images of their facets are
            separated wherever this model implies the rows of their proofs.
        indices: The kinds of index in those cases, as for `integer_hull`.
        formulation: The name of the formulation; by default the problem's first.
        max_rank: Above 1, the cuts that bind become rows for further rounds, up to this rank.
            The ranks share the time limit.
        time_limit: In seconds of wall-clock time. At the limit, the last bound stands. Before the
            clock starts, loading the plugins and building the formulation may take as long again.
        progress: Is called with a line of text as each step starts.

    Returns:
        The bound before and after each round, and the cuts.

    Raises:
        InputError: The source cannot be read, or a separator does not apply to it.
        ComputationError: A cut of your own removes a feasible solution.

    Example:
        >>> bound("two-parts").summary()
        'LP bound 13.5; 14 with 1 cut (converged)'
    """
    _require_rank(max_rank)
    subject = subject_of(source, formulation, lazy)
    try:
        model, selection = _prepared(subject, cuts, plugins, blocks, learn, indices, time_limit)
    except TimeLimitError:
        return unprepared_bound(subject.formulation_name())
    if selection.has_scip:
        if selection.names or selection.own or selection.families or max_rank > 1:
            raise InputError(
                "the cuts scip are SCIP's own loop, which takes no other cuts, plugins or rank; "
                "--each (in Python: bound_by_family) sets them side by side"
            )
        return _scip_bound(subject, model, time_limit, progress)
    return _bound(model, selection, Deadline(time_limit), progress, max_rank)


@plain_interrupts()
@checked_arguments
def bound_by_family(
    source: Source,
    *,
    cuts: Cuts = "all",
    plugins: Sequence[FamilySource] = (),
    lazy: Sequence[FamilySource] = (),
    blocks: Blocks = (),
    learn: Learn = (),
    indices: Overrides | None = None,
    formulation: str | None = None,
    max_rank: int = 1,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> dict[str, BoundResult]:
    """Run the cutting-plane loop with each separator alone, to see what each is worth.

    Args:
        source: A file, the name of an example, an `Instance` or a `Formulation`.
        cuts: The separators: names, a group such as "all" or "none", or `Separator`s.
        plugins: Families of inequalities of your own, which are separated as well.
        lazy: As for `bound`.
        blocks: As for `bound`. If there are several entries, each is also run alone.
        learn: As for `bound`. If there are several classes of facets, each is also run alone.
        indices: As for `bound`.
        formulation: The name of the formulation; by default the problem's first.
        max_rank: As for `bound`.
        time_limit: In seconds of wall-clock time, for each separator.
        progress: Is called with a line of text as each step starts.

    Returns:
        The result of each separator, by its name. There is none if time ran out while the plugins
        were loaded or the formulation was built.

    Raises:
        InputError: The source cannot be read, or a separator does not apply to it.
        ComputationError: A cut of your own removes a feasible solution.

    Example:
        >>> bound_by_family("two-parts", cuts="three-window,odd-cycle")["odd-cycle"].bound
        13.5
    """
    _require_rank(max_rank)
    subject = subject_of(source, formulation, lazy)
    try:
        model, selection = _prepared(subject, cuts, plugins, blocks, learn, indices, time_limit)
    except TimeLimitError:
        return {}
    choices = {
        **{name: Selection(name, subject) for name in selection.names if name != LEARNT},
        **{own.name: Selection(own, subject) for own in selection.own},
        **{family.name: Selection("none", subject, [family]) for family in selection.families},
        **selection.block_choices(),
        **selection.learnt_choices(Deadline(time_limit)),
    }
    results = {
        name: _bound(model, choice, Deadline(time_limit), progress, max_rank)
        for name, choice in choices.items()
    }
    if selection.has_scip:
        results[SCIP] = _scip_bound(subject, model, time_limit, progress)
    return results


def _require_rank(max_rank: int) -> None:
    if max_rank < 1:
        raise InputError(f"max_rank must be at least 1, not {max_rank}")


def _scip_bound(
    subject: Subject, model: Formulation, time_limit: float | None, progress: Progress
) -> BoundResult:
    plain = _bound(model, Selection("none", subject), Deadline(time_limit), progress)
    return scip_bound(plain, time_limit, progress)


def _prepared(
    subject: Subject,
    cuts: Cuts,
    plugins: Sequence[FamilySource],
    blocks: Blocks,
    learn: Learn,
    indices: Overrides | None,
    time_limit: float | None,
) -> tuple[Formulation, Selection]:
    """Do the untimed work: load the plugins, build the formulation, and load the kernels."""
    with preparation(Deadline(time_limit).seconds):
        selection = Selection(
            cuts, subject, plugins, blocks, small_cases(learn, indices, subject.chosen_name)
        )
        model = subject.linear_model
    selection.load(model)
    return model, selection


def _bound(
    model: Formulation,
    selection: Selection,
    deadline: Deadline,
    progress: Progress,
    max_rank: int = 1,
) -> BoundResult:
    try:
        model = with_rows_of_its_lp(model, deadline)  # So that cuts can come from lazy rows.
        separators = selection.separators(model, deadline)
        progress(f"LP relaxation of the {model.name} formulation")
        rounds = Rounds(model, deadline, progress)
    except TimeLimitError:
        return replace(unprepared_bound(model.name), seconds=deadline.elapsed, formulation=model)
    rebuild = partial(selection.for_next_rank, separators, deadline=deadline)
    cuts, ends = run_ranks(rounds, separators, rebuild, max_rank)
    # Our separators see only the lazy rows of the first LP, and others may give further cuts.
    may_close = len(ends) == 1 and not (model.lazy and selection.names)
    closure = False
    if may_close and rounds.status == "optimal":
        closure = reaches_closure(rounds, separators, deadline)
        cuts, ends = list(rounds.cuts), [max(len(rounds.bounds) - 1, 0)]
    _settle(rounds, deadline)
    history, evidence = _safe_history(rounds, deadline)
    seconds = deadline.elapsed
    proved = examined(model, rounds.cuts)
    if evidence and model.lazy:
        model = with_found_rows(model, evidence.dual.multipliers())
    return BoundResult(
        rounds.status,
        tuple(history),
        tuple(cut if cut.proved else proved[cut] for cut in cuts),
        count_by_separator(separators, rounds.cuts),
        closure=closure and _proves_last_value(rounds, history),
        seconds=seconds,
        formulation=model,
        safe=True,
        evidence=evidence,
        rounds_by_rank=tuple(ends),
    )


def _proves_last_value(rounds: Rounds, history: list[float]) -> bool:
    """Whether the proved bound is as strong as the last LP's value. A hurried one is weaker."""
    assert rounds.last
    if rounds.status != "optimal" or not history:
        return False
    is_exact = rounds.last.proved is not None
    return is_exact or math.isclose(history[-1], rounds.bounds[-1], rel_tol=_LOSS, abs_tol=_NOISE)


def _settle(rounds: Rounds, deadline: Deadline) -> None:
    """Solve the last and the first LP exactly, if that costs next to nothing or HiGHS may err."""
    model = rounds.lp.formulation
    if rounds.first is None or rounds.last is None or not deadline.remaining:
        return
    if len(model.variables) > FEW_VARIABLES and not is_delicate(model, {}):
        return
    effort = effort_to_decide(deadline, deadline.elapsed)
    with suppress(TimeLimitError):
        if rounds.last.status == "optimal":
            rounds.settle(effort)
        if rounds.first is not rounds.last:
            rounds.first = settled(rounds.lp, rounds.first, effort)


def _safe_history(rounds: Rounds, deadline: Deadline) -> tuple[list[float], SafeBound | None]:
    """Give a proved bound for each round, with the proof of the last.

    Only the last LP needs proving, as the earlier values are clipped to its bound. The first is
    proved too, which rids its value of rounding errors. It stands in if time runs out on the last.
    """
    if rounds.first is None or rounds.last is None:
        return [], None
    polishing = effort_for_opinion(deadline, deadline.elapsed).seconds

    def proved(lp: Proposal, seconds: float) -> SafeBound | None:
        return safe_bound(rounds.lp, lp, Deadline(seconds), polishing)

    first = last = proved(rounds.last, deadline.remaining + _GRACE)
    if rounds.last is not rounds.first:
        first = proved(rounds.first, _GLANCE if last else _GRACE)
    if last is None and rounds.status != "unbounded":
        rounds.status, last = "time-limit", first
    if last is None:
        return [], None
    if last.dual.infeasible:
        rounds.status = "infeasible"
    if not rounds.bounds or rounds.first.status != "optimal":
        return [], last
    maximize = rounds.lp.formulation.maximize
    history = list(rounds.bounds)
    if first and first.dual.infeasible:
        rounds.status = "infeasible"
        return [], first
    if first:
        history[0] = bound_float(first.value, maximize)
    if last.dual.infeasible:  # Then any bound is true.
        return history, last
    if first and first.dual.value > last.dual.value:
        last = first
    final, weaker = bound_float(last.value, maximize), max if maximize else min
    return [*(weaker(each, final) for each in history[:-1]), final], last
