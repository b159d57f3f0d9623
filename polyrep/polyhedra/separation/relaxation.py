"""The LP relaxation with some facets added, solved exactly, and with lazy rows as it needs them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, granularity
from polyrep.model.blocks import rows_within
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_lp.checked import with_rows_of_its_lp
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.linalg.vectors import Vector, to_vector
from polyrep.proofs.optimum import costs_to_minimize


class LpVertex(NamedTuple):
    """An optimal point, its value, the dual values, and the rows that were added."""

    point: Point
    value: Rational
    duals: Point
    cuts: Sequence[Row]

    def rows_of(self, part: Formulation) -> list[Vector]:
        """The inequalities of the model or of a block, and its cuts, by falling dual value."""
        own = rows_within(part, self.cuts)
        return inequality_rows(with_found_rows(part.with_rows(own)), self.duals)


def lp_optimum(
    formulation: Formulation, cuts: Iterable[Inequality], deadline: Deadline
) -> LpVertex | None:
    """Solve the relaxation with the cuts. None if it is empty or unbounded."""
    added = [Row(unused(f"(cut {k})", formulation.constraints), x) for k, x in enumerate(cuts)]
    model = with_rows_of_its_lp(formulation.with_rows(added), deadline)
    costs, lp = costs_to_minimize(model), ExactRelaxation(model, deadline)
    found = lp.minimize(costs)
    if found is None or found.ray:
        return None
    duals = lp.last_multipliers(Inequality(costs, ">=", 0))
    return LpVertex(found.point, model.value(found.point), duals, added)


def inequality_rows(formulation: Formulation, duals: Point) -> list[Vector]:
    """The rows and bounds that are no equations, by the falling cost of a unit of their slack."""

    def price(name: str) -> Rational:
        row = formulation.constraints[name]
        return duals[name] * granularity([row.rhs, *row.coefficients.values()])

    names = [name for name, row in formulation.constraints.items() if row.sense != "=="]
    names.sort(key=lambda name: -price(name) if name in duals else 0)
    return [to_vector(formulation.constraints[name], formulation.index) for name in names]
