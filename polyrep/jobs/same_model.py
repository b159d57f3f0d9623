"""Whether a certificate is about a given model."""

from collections.abc import Callable

from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality

OTHER_SET = "the certificate has other variables, bounds or rows"
OTHER_OBJECTIVE = "the certificate has another objective"


def feasible_set(
    formulation: Formulation, spell: Callable[[str], str] = str
) -> tuple[dict[str, bool], set[Inequality]]:
    """Describe the variables and constraints in a way that ignores order, scale and row names."""
    sides = (side for row in formulation.constraints.values() for side in row.normalized().sides())
    return (
        {spell(x.name): x.integer for x in formulation.variables},
        {
            Inequality({spell(x): a for x, a in side.coefficients.items()}, ">=", side.rhs)
            for side in sides
        },
    )
