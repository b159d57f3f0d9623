"""LP bounds that cannot pass the optimum, and how they are rounded for printing."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import numpy as np

from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.integer_form import DualBound, all_multipliers
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_lp.shifted_costs import bounds_by_shifted_costs
from polyrep.polyhedra.proofs.optimum import costs_to_minimize

DIGITS = 8
"""A bound is printed with this many significant digits."""

_LP_ERROR = 1e-11
"""The relative error of a well-solved LP's value. A bound within it is as good as HiGHS's own."""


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


def settled(lp: CheckedLp, proposal: Proposal) -> Proposal:
    """Replace HiGHS's status, value and point by the exact ones, unless time runs out."""
    if proposal.status == "infeasible" and (ray := next(proposal.rounded_bounds(), None)):
        return replace(proposal, proved=ray)
    with suppress(TimeLimitError):
        optimum = lp.optimum(proposal)
        if optimum.point is None or optimum.bound is None:
            status = "unbounded" if optimum.ray else "infeasible"
            return replace(proposal, status=status, proved=optimum.bound)
        point, value = np.array([*map(as_float, optimum.point)]), as_float(optimum.bound.value)
        return replace(proposal, status="optimal", value=value, point=point, proved=optimum.bound)
    return proposal


def safe_bound(lp: CheckedLp, proposal: Proposal, quick: bool = False) -> SafeBound | None:
    """Prove a bound as near to the proposal's value as is printed, by the cheapest means.

    With `quick`, it gives up if the rounded duals prove nothing at all.
    """
    model = lp.formulation
    if proposal.proved or proposal.status != "optimal":
        return SafeBound(model, proposal.proved) if proposal.proved else None
    if quick and next(proposal.rounded_bounds(), None) is None:
        return None
    best = None
    for dual in _ever_costlier(lp, proposal):
        if best is None or dual.value > best.dual.value:
            best = SafeBound(model, dual)
            if lp.is_out_of_time or _is_as_good(best, proposal):
                break
    return best


def _ever_costlier(lp: CheckedLp, proposal: Proposal) -> Iterator[DualBound]:
    yield from proposal.rounded_bounds()
    with suppress(TimeLimitError):
        if proposal.basis_bound:
            yield proposal.basis_bound
    if (pivoted := settled(lp, proposal).proved) and not pivoted.infeasible:
        yield pivoted
    else:
        yield from bounds_by_shifted_costs(lp.formulation, proposal)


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
    """Print a bound to `DIGITS` digits, rounded so that it is still a bound."""
    number = exact(value)
    context = Context(prec=DIGITS, rounding=ROUND_CEILING if maximize else ROUND_FLOOR)
    rounded = context.divide(Decimal(number.numerator), Decimal(number.denominator))
    return f"{float(rounded):.{DIGITS}g}"
