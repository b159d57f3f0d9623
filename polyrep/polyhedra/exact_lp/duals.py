"""Proves that a relaxation implies an inequality, from rounded dual values. The proof is exact."""

from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.implication import (
    Multipliers,
    bound_multipliers,
    implies,
    weighted_sum,
)
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scaling import Objective

_SIMPLE_DENOMINATOR = 10**6
"""A double has the digits to pin down a fraction with a denominator up to this."""


class DualProver:
    """Finds multipliers for one claim after another, each LP starting from the last basis."""

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self._model, self._deadline = formulation, deadline

    def multipliers(self, claim: Inequality) -> Multipliers | None:
        """Multipliers that imply the `>=` claim. None says nothing: there may be some."""
        with suppress(NumericalError, OverflowError):  # Numbers beyond floating point.
            self._relaxation.set_objective(Objective(claim.coefficients, self._model.index))
            if self._relaxation.solve(self._deadline) == "optimal":
                return self._made_exact(self._relaxation.multipliers, claim)
        return None

    def _made_exact(self, duals: dict[str, float], claim: Inequality) -> Multipliers | None:
        """Round the duals to fractions, and let the bounds make up what their sum then lacks."""
        found: dict[str, Rational] = {
            row.name: Fraction(duals[row.name]).limit_denominator(_SIMPLE_DENOMINATOR)
            for row in self._model.rows
            if row.name in duals
        }
        if (total := weighted_sum(self._model, found)) is None:
            return None
        found |= bound_multipliers(claim.coefficients, total.coefficients)
        return found if implies(self._model, found, claim) else None

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._model.minimizing({}))
