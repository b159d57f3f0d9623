"""A linear program scaled to integers, in which multipliers give a bound quickly and exactly.

Any multipliers y of the right signs give a valid bound: c·x = y·Ax + (c − yA)·x, where the first
part is at least y·b, and the variables' bounds limit the second (Neumaier and Shcherbina 2004).
So errors in a solver's dual values can weaken the bound, but never make it wrong.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.rational import Rational, coprime, exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import divided
from polyrep.model.part_arrays import Rows, Variables
from polyrep.model.polytope_hints import Point
from polyrep.proofs.implication import bound_multipliers
from polyrep.proofs.tree import Range, is_empty

Box = Mapping[int, Range]
"""The ranges that differ from the formulation's, by the position of their variable."""


class DualBound(NamedTuple):
    """A proved lower bound, or with `infeasible` the proof that there is no point.

    Its multipliers on the matrix of `rows` are `weights` over `denominator`, by position.
    """

    value: Rational
    rows: Rows
    weights: Mapping[int, int]
    denominator: int
    infeasible: bool = False

    def multipliers(self) -> dict[str, Rational]:
        """The multipliers on the rows as they are written, each in its `>=` form."""
        return self.rows.multipliers(self.weights, self.denominator)


EMPTY_BOX = DualBound(1, Rows.of([], Variables.of([])), {}, 1, infeasible=True)
"""A box in which some lower bound is above its upper one is infeasible without any multiplier."""


def all_multipliers(dual: DualBound, model: Formulation, costs: Point) -> dict[str, Rational]:
    """Give the weights on rows and on the model's own bounds, each in its `>=` form.

    Their sum is the bound on these costs, or a contradiction.
    """
    if dual is EMPTY_BOX:
        name = next(x.name for x in model.variables if is_empty((x.lower, x.upper)))
        return {f"lower({name})": 1, f"upper({name})": 1}
    terms, _ = dual.rows.matrix.total(dual.weights)
    total = {model.variables.names[j]: divided(a, dual.denominator) for j, a in terms.items() if a}
    return dual.multipliers() | bound_multipliers({} if dual.infeasible else costs, total)


class LpOptimum(NamedTuple):
    """The exact answer to a linear program.

    An optimum has a `point` and a `bound` of the same value. An infeasible program has only a
    `bound`, which says so. An unbounded one has a `point`, and a `ray` along which it improves.
    """

    point: Sequence[Rational] | None
    bound: DualBound | None
    ray: Point | None = None


class IntegerForm:
    """The bounds of a formulation, and an objective to minimise as `costs` over `denominator`."""

    def __init__(self, formulation: Formulation, objective: Point) -> None:
        self.names = formulation.variables.names
        self.ranges: Sequence[Range] = formulation.variables.ranges
        self.denominator = scale = math.lcm(*{a.denominator for a in objective.values()})
        self.costs = [0] * len(self.ranges)
        for name, a in objective.items():
            self.costs[formulation.index[name]] = a.numerator * (scale // a.denominator)

    def ranges_in(self, box: Box) -> list[Range]:
        return [box.get(j) or each for j, each in enumerate(self.ranges)]

    def exact_bound(
        self, rows: Rows, duals: Mapping[int, Rational], box: Box, infeasible: bool
    ) -> DualBound | None:
        """`bound`, for multipliers that are fractions."""
        denominator, *weights = coprime([1, *duals.values()])
        return self.bound(
            rows, dict(zip(duals, weights, strict=True)), denominator, box, infeasible
        )

    def bound(
        self, rows: Rows, weights: Mapping[int, int], denominator: int, box: Box, infeasible: bool
    ) -> DualBound | None:
        """Find what multipliers prove about `costs`·x, or with `infeasible` about 0.

        None if they prove nothing: a variable lacks a bound that they need, or 0 is not refuted.
        """
        matrix = rows.matrix
        weights = {i: y for i, y in weights.items() if y > 0 or (y and matrix.is_equation[i])}
        terms, rhs = matrix.total(weights)
        reduced = [0 if infeasible else cost * denominator for cost in self.costs]
        for j, a in terms.items():
            reduced[j] -= a
        total: Rational = rhs
        for j, cost in enumerate(reduced):
            if cost:
                lower, upper = box.get(j) or self.ranges[j]
                cheapest = lower if cost > 0 else upper
                if cheapest is None:
                    return None
                total += cost * cheapest
        if infeasible and total <= 0:
            return None
        denominator *= self.denominator
        return DualBound(Fraction(total, denominator), rows, weights, denominator, infeasible)

    def value(self, point: Sequence[Rational]) -> Rational:
        total = sum(cost * x for cost, x in zip(self.costs, point, strict=True) if x)
        return exact(Fraction(total, self.denominator))
