"""Exact linear programming over a formulation's relaxation, for one objective after another."""

from typing import NamedTuple

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.integer_form import DualBound, all_multipliers
from polyrep.polyhedra.linalg.span import Span

_NEAR = 1e-6
"""HiGHS's value may fall short of the true one by this share."""


class Minimum(NamedTuple):
    """An optimal point: a vertex, if there is any. With a `ray`, the objective falls along it."""

    point: Point
    ray: Point | None = None


class ExactRelaxation:
    """Minimises any objective over a formulation's rows and bounds, in rational arithmetic.

    It raises `TimeLimitError` at the deadline.
    """

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self._formulation, self._index = formulation, formulation.index
        self._lp = CheckedLp(formulation, deadline)
        self._evidence: DualBound | None = None

    @property
    def has_lines(self) -> bool:
        """Whether some direction changes no row and no variable that has a bound."""
        model = self._formulation
        free = [x.name for x in model.variables if x.lower is None and x.upper is None]
        span = Span(free)
        for row in model.rows:
            span.add(row.inequality.coefficients)
        return span.rank < len(free)

    def minimize(self, objective: Point) -> Minimum | None:
        """Find an optimal point or an improving ray. None if the relaxation is empty."""
        self._lp.set_objective(objective)
        point, self._evidence, ray = self._lp.optimum(self._lp.propose(), at_vertex=True)
        if point is None:
            return None
        return Minimum(sparse(dict(zip(self._index, point, strict=True))), ray)

    def below(self, objective: Point, value: Rational) -> Point | None:
        """A point of the relaxation with objective·point < value."""
        if (found := self.minimize(objective)) is None:
            return None
        if dot(objective, found.point) < value:
            return found.point
        if found.ray is None:
            return None
        moved = along_ray(found.point, found.ray, objective, value)
        return {name: moved[name] for name in self._index if name in moved}

    def implying(self, claim: Inequality) -> dict[str, Rational] | None:
        """Find multipliers that imply a `>=` claim, without pivoting. None says nothing.

        They may name lazy rows, which their families have then found.
        """
        self._lp.set_objective(claim.coefficients)
        proposal = self._lp.propose()
        if (
            proposal.status != "optimal"
            or proposal.value + _NEAR * (1 + abs(proposal.value)) < claim.rhs
        ):
            return None
        bound = proposal.simple_bound()
        if bound is None or bound.value < claim.rhs:
            bound = proposal.basis_bound
        if bound is None or bound.value < claim.rhs:
            return None
        return all_multipliers(bound, self._formulation, claim.coefficients)

    def best_multipliers(self, claim: Inequality) -> dict[str, Rational] | None:
        """Find multipliers whose sum has the claim's left side and the highest right side.

        For an empty relaxation they sum to a contradiction. None if the left side is unbounded.
        """
        found = self.minimize(claim.coefficients)
        if found and found.ray:
            return None
        return self.last_multipliers(claim if found else None)

    def last_multipliers(self, claim: Inequality | None) -> dict[str, Rational]:
        """The evidence of the last `minimize`: for this claim's left side, or for emptiness."""
        assert self._evidence
        costs = claim.coefficients if claim else {}
        return all_multipliers(self._evidence, self._formulation, costs)


def along_ray(point: Point, ray: Point, objective: Point, value: Rational) -> Point:
    """Move a point by whole steps of an improving ray, until objective·point < value."""
    steps = max(0, (dot(objective, point) - value) // -dot(objective, ray) + 1)
    return sparse({x: point.get(x, 0) + steps * ray.get(x, 0) for x in {**point, **ray}})
