"""Decides whether a loop that has converged in floating point has reached its closure's value.

The cuts prove that the closure's value is no weaker than the bound. It is no stronger if the LP's
exact optimum violates no cut of the families, so the loop goes on in rational arithmetic until that
holds. This would take most models far longer than the loop did. Where the numbers are harmless and
the bound is insensitive, it therefore looks only at what tolerances may have hidden altogether.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from cuts.cut_finder import CutFinder
from cuts.cutting_plane_loop import Rounds
from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_lp.safe_bounds import settled
from polyrep.polyhedra.exact_mip.delicacy import (
    FEW_VARIABLES,
    effort_for_opinion,
    effort_to_decide,
    is_delicate,
)
from polyrep.separators.protocol import ExactPoint, Separator, is_exact

_NEARLY_INTEGRAL = 1e-5
"""Separators in floating point pass over a variable that is this near to an integer."""

_MOST_SENSITIVE = 1000
"""A bound that moves by more times its size than the rows do makes their tolerance matter."""

_MOVED = 1e-5
"""If exact rounds change the bound by this share, floating point has missed more than noise."""

_FEW_FRACTIONAL = 5
"""With so few fractional variables, a thorough round takes hardly longer than any other."""

_QUIET_ROUNDS = 8
"""On harmless numbers, so many exact rounds that leave the bound as it is confirm it."""


def reaches_closure(rounds: Rounds, separators: Sequence[Separator], deadline: Deadline) -> bool:
    """Add the cuts that floating point has missed, and say whether the bound is the closure's."""
    if not all(is_exact(each) or getattr(each, "seeks_closure", False) for each in separators):
        return False
    finder = CutFinder(rounds.lp.formulation, separators)
    effort = effort_to_decide(deadline, deadline.elapsed)
    try:
        if _is_trusted(rounds, separators) and _is_confirmed(rounds, finder, effort):
            return True
        return _converges(rounds, finder, effort, thorough=True)
    except TimeLimitError:
        if not deadline.remaining:
            rounds.status = "time-limit"
        return False


def _is_confirmed(rounds: Rounds, finder: CutFinder, effort: Deadline) -> bool:
    """Whether exact rounds leave a trusted bound as it is. They are thorough if that is cheap."""
    assert rounds.last
    model, claimed = rounds.lp.formulation, rounds.bounds[-1]
    has_exact = any(hasattr(each, "separate_exactly") for each in finder.separators)
    values = rounds.last.point[model.variables.integer]
    fractional = (abs(values - values.round()) > _NEARLY_INTEGRAL).sum()
    if len(model.variables) <= FEW_VARIABLES or (has_exact and fractional <= _FEW_FRACTIONAL):
        with suppress(TimeLimitError):
            if _converges(rounds, finder, effort_for_opinion(effort, 0), True, _QUIET_ROUNDS):
                return True
    if has_exact:
        _converges(rounds, finder, effort, False, _QUIET_ROUNDS)
    return rounds.status == "optimal" and math.isclose(rounds.bounds[-1], claimed, rel_tol=_MOVED)


def _is_trusted(rounds: Rounds, separators: Sequence[Separator]) -> bool:
    """Whether cuts that are violated within a solver's tolerance could hardly move the bound."""
    assert rounds.last
    model = rounds.lp.formulation
    point = dict(zip(model.index, map(round, rounds.last.point.tolist()), strict=True))
    return (
        all(is_exact(each) and not getattr(each, "is_coarse", False) for each in separators)
        and not is_delicate(model, point)
        and _sensitivity(rounds.last) <= _MOST_SENSITIVE * abs(rounds.bounds[-1])
    )


def _sensitivity(solved: Proposal) -> float:
    """The most that the LP's value would move if each row moved by its largest coefficient."""
    unit = solved.dual_unit / solved.form.denominator
    sizes = solved.rows.matrix.sizes.tolist()
    moves = (
        abs(Fraction(y * solved.shares[i])) * sizes[i] for i, y in enumerate(solved.raw_duals) if y
    )
    return float(unit * sum(moves))


def _converges(
    rounds: Rounds,
    finder: CutFinder,
    effort: Deadline,
    thorough: bool,
    most_rounds: float = math.inf,
) -> bool:
    """Run exact rounds, and say whether they have ended at a point that no separator cuts off."""
    last_round = len(rounds.bounds) + most_rounds
    if rounds.status == "optimal":
        rounds.settle(effort)
    while rounds.status == "optimal" and len(rounds.bounds) < last_round:
        assert rounds.last and rounds.last.proved_point is not None
        values = rounds.last.proved_point
        doubtful = _fractional(rounds.lp.formulation, values)
        if not thorough:
            doubtful = _hidden(rounds, doubtful, effort)
        with effort.enforced():
            cuts, is_decided = finder.violated_exactly(
                ExactPoint(values, doubtful, thorough, effort)
            )
        if not cuts:
            return is_decided
        rounds.add_exactly(cuts, effort)
    return False


def _fractional(model: Formulation, values: Sequence[Rational]) -> frozenset[int]:
    integers = np.flatnonzero(model.variables.integer).tolist()
    return frozenset(j for j in integers if values[j].denominator > 1)


def _hidden(rounds: Rounds, fractional: frozenset[int], effort: Deadline) -> frozenset[int]:
    """The variables that only seem integral, unless rounding them all leaves the LP's value.

    They mostly do, being due to the rounded numbers of cuts.
    """
    assert rounds.last and rounds.last.proved_point is not None
    values = rounds.last.proved_point
    box = {
        j: (round(values[j]), round(values[j]))
        for j in fractional
        if absolute(values[j] - round(values[j])) < _NEARLY_INTEGRAL
    }
    if box:
        rounded = settled(rounds.lp, rounds.lp.propose(box), effort)
        loss = rounded.value - rounds.last.value if rounded.status == "optimal" else math.inf
        if loss <= _MOVED * abs(rounds.bounds[-1]):
            return frozenset()
    return frozenset(box)
