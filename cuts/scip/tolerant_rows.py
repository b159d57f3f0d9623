"""Widens the rows of a user's SCIP model to what SCIP accepts, so that exact cuts are valid for it.

To SCIP, x/3 + y/3 + z/3 ≥ 1 holds at (1, 1, 1). Read exactly, its 0.3333333333333333 falls short,
and rounding would then prove x + y + z ≥ 4. A row with round numbers has no such point: an
integer point that misses it does so by more than the tolerance. It is left as it is.
"""

from collections.abc import Iterator
from dataclasses import replace

from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable


def widened(formulation: Formulation, tolerance: Rational) -> Formulation:
    """Relax by SCIP's relative `tolerance` each row and bound whose numbers are finer than that."""

    def margin(side: Rational, *coefficients: Rational) -> Rational:
        accepted = tolerance * max(1, absolute(side))
        return accepted if granularity([side, *coefficients]) <= accepted else 0

    def variable(x: Variable) -> Variable:
        if x.integer:  # SCIP has rounded its bounds.
            return x
        lower = None if x.lower is None else x.lower - margin(x.lower, 1)
        upper = None if x.upper is None else x.upper + margin(x.upper, 1)
        return replace(x, lower=lower, upper=upper)

    def rows(row: Row) -> Iterator[Row]:
        given = row.inequality
        if not (slack := margin(given.rhs, *given.coefficients.values())):
            yield row
            return
        names = (row.name, unused(f"{row.name}(upper)", formulation.constraints))
        for name, side in zip(names, given.sides(), strict=False):
            yield Row(name, Inequality(side.coefficients, ">=", side.rhs - slack), row.family)

    return formulation.replaced(
        variables=[*map(variable, formulation.variables)],
        rows=[each for row in formulation.rows for each in rows(row)],
    )
