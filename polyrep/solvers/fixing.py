"""Reductions that fix variables at zero, applied before a model is loaded into a solver.

Its presolve would do the same, but loading the idle rows can take longer than the whole solve.
"""

from collections.abc import Iterable, Sequence

from polyrep.model.formulation import Formulation
from polyrep.model.parts import Row


def zeros_and_rows(
    formulation: Formulation, reductions: Iterable[Row]
) -> tuple[set[str], Sequence[Row]]:
    """Find the variables that the reductions fix at zero, and the rows that can then be violated.

    Such a reduction says that a sum of variables, whose lower bounds are 0, is at most 0.
    """
    reductions = list(reductions)
    from_zero = {x.name for x in formulation.variables if x.lower == 0}
    zeros: set[str] = set()
    for row in reductions:
        terms, sense, rhs = row.inequality.coefficients, row.inequality.sense, row.inequality.rhs
        if (sense, rhs) == ("<=", 0) and all(a > 0 and x in from_zero for x, a in terms.items()):
            zeros.update(terms)

    def may_be_violated(row: Row) -> bool:
        if row.inequality.rhs:
            return True
        for x, a in row.inequality.coefficients.items():
            if x not in zeros:
                only_helps = x in from_zero and row.inequality.sense == (">=" if a > 0 else "<=")
                if not only_helps:
                    return True
        return False

    rows = [*formulation.rows, *reductions]
    return zeros, list(filter(may_be_violated, rows)) if zeros else rows
