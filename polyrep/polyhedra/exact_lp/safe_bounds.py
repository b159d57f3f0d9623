"""LP bounds that cannot pass the optimum, and how they are rounded for printing."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import numpy as np

from polyrep.base.errors import InputError, NumericalError, TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.integer_form import DualBound, all_multipliers
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.proofs.optimum import costs_to_minimize
from polyrep.solvers.highs import Relaxation

DIGITS = 8
"""A bound is printed with this many significant digits, or with all that are before the point."""

DIGITS_OF_A_DOUBLE = 15

_LP_ERROR = 1e-11
"""The relative error of a well-solved LP's value. A bound within it is as good as HiGHS's own."""

_MARGINS = (1e-9, 1e-7, 1e-5)
"""The shifts that are tried in turn. A larger one is surer to work, and loses more of the bound."""


@dataclass(frozen=True)
class SafeBound:
    """A bound on a formulation's objective, or its infeasibility, proved by exact multipliers."""

    formulation: Formulation = field(repr=False)
    dual: DualBound = field(repr=False)

    @property
    def value(self) -> Rational:
        model = self.formulation
        return exact(model.offset + (-self.dual.value if model.maximize else self.dual.value))

    def multipliers(self) -> dict[str, Rational]:
        """Give the weights on rows, cuts and bounds, each in its `>=` form.

        Their sum is the bound on the costs to minimise, or a contradiction.
        """
        return all_multipliers(self.dual, self.formulation, costs_to_minimize(self.formulation))


def settled(lp: CheckedLp, proposal: Proposal, deadline: Deadline) -> Proposal:
    """Replace HiGHS's status, value and point by the exact ones, or raise `TimeLimitError`."""
    if proposal.proved:
        return proposal
    if proposal.status == "infeasible" and (ray := next(proposal.rounded_bounds(), None)):
        return replace(proposal, proved=ray)
    point, bound, is_unbounded = lp.optimum(replace(proposal, deadline=deadline))
    if point is None or bound is None:
        return replace(proposal, status="unbounded" if is_unbounded else "infeasible", proved=bound)
    return replace(
        proposal,
        status="optimal",
        value=as_float(bound.value),
        point=np.array([*map(as_float, point)]),
        proved=bound,
        proved_point=point,
    )


def safe_bound(
    lp: CheckedLp, proposal: Proposal, deadline: Deadline, polishing: float
) -> SafeBound | None:
    """Prove a bound as near to the proposal's value as is printed, by the cheapest means.

    Once there is any bound, exact pivoting gets only the seconds of `polishing`. None if there is
    none at the deadline.
    """
    model = lp.formulation
    if proposal.proved or proposal.status != "optimal":
        return SafeBound(model, proposal.proved) if proposal.proved else None
    best = None
    with suppress(TimeLimitError):
        for dual in _without_pivoting(model, replace(proposal, deadline=deadline)):
            if best is None or dual.value > best.dual.value:
                best = SafeBound(model, dual)
                if _is_as_good(best, proposal):
                    return best
        pivoted = settled(lp, proposal, deadline.within(polishing) if best else deadline).proved
        return SafeBound(model, pivoted) if pivoted else None
    return best


def _without_pivoting(model: Formulation, proposal: Proposal) -> Iterator[DualBound]:
    """Yield ever costlier bounds. A large basis may take all the time, so it gets only half."""
    yield from proposal.rounded_bounds()
    deadline = proposal.deadline
    with suppress(TimeLimitError):
        if bound := replace(proposal, deadline=deadline.within(deadline.remaining / 2)).basis_bound:
            yield bound
    yield from bounds_by_shifted_costs(model, proposal)


def bounds_by_shifted_costs(model: Formulation, proposal: Proposal) -> Iterator[DualBound]:
    """Yield a bound where HiGHS's dual values fail on a variable that has only one bound.

    A reduced cost that should be 0 may have the wrong sign by a rounding error, and would then need
    the missing bound. Dual values for slightly shifted costs leave each such sign a margin.
    """
    # A variable without an upper bound needs a reduced cost that is not negative, and vice versa.
    needed_sign = np.array([(up is None) - (low is None) for low, up in model.variables.ranges])
    if proposal.box or not needed_sign.any():
        return
    with suppress(NumericalError):
        with proposal.deadline.enforced():
            highs = Relaxation(model)
            added = proposal.rows.take(np.arange(len(model.rows), len(proposal.rows)))
            highs.add(added, as_cuts=True)
        for margin in _MARGINS:
            highs.shift_costs(-margin * needed_sign, proposal.raw_basis)
            if highs.solve(proposal.deadline) != "optimal":
                return
            shifted = replace(proposal, raw_duals=highs.row_duals, raw_basis=highs.raw_basis)
            step = Fraction(margin) * proposal.dual_unit
            pairs = zip(proposal.form.costs, needed_sign.tolist(), strict=True)
            # A variable without any bound needs a reduced cost of exactly 0, as only a basis gives.
            bound = next(shifted.rounded_bounds(), None) or shifted.basis_bound_for(
                [cost - step * sign for cost, sign in pairs]
            )
            if bound:
                yield bound
                return


def _is_as_good(bound: SafeBound, proposal: Proposal) -> bool:
    """Whether it prints as HiGHS's value does, so that 585 never shows as 584.99999."""
    if bound.dual.value == 0 and abs(proposal.value) < _LP_ERROR:
        return True
    hoped = Fraction(proposal.value + _LP_ERROR * abs(proposal.value))
    best = SafeBound(bound.formulation, bound.dual._replace(value=max(hoped, bound.dual.value)))
    maximize = bound.formulation.maximize
    return bound_text(bound.value, maximize) == bound_text(best.value, maximize)


def as_float(value: Rational) -> float:
    """Convert a number that is to be reported."""
    try:
        return float(value)
    except OverflowError:
        raise InputError("a value of this model is above 1e308, too large to report") from None


def bound_float(value: Rational, maximize: bool) -> float:
    """Give the nearest double whose shortest decimal is still a bound."""
    nearest = as_float(value)
    excess = exact(nearest) - value
    if excess < 0 if maximize else excess > 0:
        return math.nextafter(nearest, math.inf if maximize else -math.inf)
    return nearest


def bound_text(value: Rational | float, maximize: bool) -> str:
    """Print a bound, rounded so that it is still a bound."""
    number = exact(value)
    whole_digits = len(str(abs(int(number))))
    digits = max(DIGITS, whole_digits) if whole_digits <= DIGITS_OF_A_DOUBLE else DIGITS
    context = Context(prec=digits, rounding=ROUND_CEILING if maximize else ROUND_FLOOR)
    rounded = context.divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"{rounded:f}" if digits > DIGITS else f"{float(rounded):.{DIGITS}g}"
