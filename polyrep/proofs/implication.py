"""Multipliers that show an inequality to follow from a formulation's rows and bounds."""

from collections.abc import Mapping

from polyrep.base.rational import Rational, absolute, exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine
from polyrep.proofs.tree import remainder

Multipliers = Mapping[str, Rational]


def implies(formulation: Formulation, multipliers: Multipliers, claim: Inequality) -> bool:
    """Whether the sum has the left side of the `>=` claim, and a right side at least as high."""
    total = weighted_sum(formulation, multipliers)
    return total is not None and total.coefficients == claim.coefficients and total.rhs >= claim.rhs


def weighted_sum(formulation: Formulation, multipliers: Multipliers) -> Inequality | None:
    """None if a multiplier names no row, or is negative on an inequality."""
    rows = formulation.constraints
    if any(
        name not in rows or (u < 0 and rows[name].sense != "==") for name, u in multipliers.items()
    ):
        return None
    return combine((u, rows[name]) for name, u in multipliers.items())


def bound_multipliers(
    wanted: Mapping[str, Rational], given: Mapping[str, Rational]
) -> dict[str, Rational]:
    """Give the multipliers on variables' bounds that make up what `given` lacks of `wanted`."""
    return {
        f"lower({name})" if a > 0 else f"upper({name})": exact(absolute(a))
        for name, a in remainder(wanted, given).items()
    }
