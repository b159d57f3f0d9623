"""The pure cutting-plane loop: solve the LP, add violated cuts, and repeat from the last basis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

from cuts.separator import Cut, CutFinder, Separator, is_exact
from polyrep.base.errors import NumericalError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.base.messages import unused
from polyrep.model.formulation import Formulation, Row
from polyrep.model.solution import Status
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_lp.safe_bounds import as_float, settled

Ending = Status | Literal["stalled"]

STALL_ROUNDS = 30
_STALL_SHARE = 1e-3
"""A heuristic may find cuts forever. It stops once so many rounds add this share to its gain."""

_NOISE = 1e-9
"""A relative change in an LP's value below this is rounding error."""

_PURGE_EVERY = 5
"""Dropping the slack cuts after so many rounds keeps the LP small, at few cuts found again."""


@dataclass
class Rounds:
    """What the loop did. `bounds[k]` is the floating-point LP value after k rounds.

    `cuts` maps each cut to its separator's name. `first` and `last` are the first and the last LP
    that were solved, from which safe bounds follow.
    """

    lp: CheckedLp
    status: Ending = "optimal"
    bounds: list[float] = field(default_factory=list)
    cuts: dict[Cut, str] = field(default_factory=dict)
    first: Proposal | None = None
    last: Proposal | None = None


def cut_name(formulation: Formulation, number: int) -> str:
    """Name the cut with this number, from 1, as a row."""
    return unused(f"cut_{number}", formulation.constraints)


def cutting_planes(
    formulation: Formulation,
    separators: Sequence[Separator],
    deadline: Deadline,
    progress: Progress = silent,
    enough: float = math.inf,
) -> Rounds:
    """Add cuts until none is found or the bound reaches `enough`; the status is then "optimal".

    Raises `TimeLimitError` only if time runs out while the LP is loaded.
    """
    with preparation(deadline.remaining):
        rounds = Rounds(CheckedLp(formulation, deadline))
    try:
        rounds.status = _loop(rounds, separators, deadline, progress, enough)
    except TimeLimitError:
        rounds.status = "time-limit"
    return rounds


def _loop(
    rounds: Rounds,
    separators: Sequence[Separator],
    deadline: Deadline,
    progress: Progress,
    enough: float,
) -> Ending:
    lp, bounds, model = rounds.lp, rounds.bounds, rounds.lp.formulation
    finder = CutFinder(model, separators)
    numbers: dict[Cut, int] = {}
    fresh: dict[Cut, str] = {}
    in_lp: list[Cut] = []
    while True:
        proposal = lp.propose()
        if proposal.status != "optimal":
            proposal = settled(lp, proposal)
        if proposal.status not in ("optimal", "infeasible", "unbounded"):
            if not bounds:
                deadline.check()
                raise NumericalError(
                    "HiGHS fails on the relaxation, which is too large to pivot on"
                )
            return "stalled"
        rounds.first, rounds.last = rounds.first or proposal, proposal
        rounds.cuts |= fresh
        if proposal.status != "optimal":
            return cast(Status, proposal.status)
        bounds.append(as_float(model.offset) + (-1 if model.maximize else 1) * proposal.value)
        if bounds[-1] >= enough:
            return "optimal"
        present = set(in_lp)
        with deadline.enforced():
            found = finder.violated(proposal.point)
            fresh = {cut: name for name, cut in found if cut not in present}
        if separators:
            deadline.check()
        if not fresh:
            return "optimal"
        if _stalled(bounds) and not all(map(is_exact, separators)):
            return "stalled"
        progress(f"cutting planes, round {len(bounds)}, from bound {bounds[-1]:.6g}")
        if _is_time_to_purge(bounds) and not proposal.proved:
            in_lp = [in_lp[k] for k in lp.drop_slack_additions()]
        in_lp += fresh
        for cut in fresh:
            numbers.setdefault(cut, len(numbers) + 1)
        lp.add(Row(cut_name(model, numbers[cut]), cut.inequality) for cut in fresh)


def _is_time_to_purge(bounds: list[float]) -> bool:
    """Only while the bound moves, so that the same cuts cannot come and go forever."""
    return len(bounds) % _PURGE_EVERY == 0 and not math.isclose(
        bounds[-1], bounds[-_PURGE_EVERY], rel_tol=_NOISE
    )


def _stalled(bounds: list[float]) -> bool:
    if len(bounds) <= STALL_ROUNDS:
        return False
    lately, in_all = abs(bounds[-1] - bounds[-1 - STALL_ROUNDS]), abs(bounds[-1] - bounds[0])
    return lately <= _STALL_SHARE * in_all + _NOISE * abs(bounds[0])
