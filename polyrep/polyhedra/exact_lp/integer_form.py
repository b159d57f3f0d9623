"""A linear program scaled to integers, in which multipliers give a bound quickly and exactly.

Any multipliers y of the right signs give a valid bound: c·x = y·Ax + (c − yA)·x, where the first
part is at least y·b, and the variables' bounds limit the second (Neumaier and Shcherbina 2004).
So errors in a solver's dual values can weaken the bound, but never make it wrong.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polyrep.base.rational import Rational, coprime, exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import combine
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.proofs.implication import bound_multipliers
from polyrep.proofs.tree import Range, is_empty
from polyrep.solvers.scaling import row_numbers, row_unit

Box = Mapping[int, Range]
"""The ranges that differ from the formulation's, by the position of their variable."""


class IntegerRow:
    """A row as `terms`·x ≥ `rhs`, or as an equation.

    It is `scale` times the row as written, and HiGHS holds `share` times it. Most rows never get
    a multiplier, so these four are computed when one of them is first read.
    """

    terms: dict[int, int]
    rhs: int
    scale: int
    share: float

    def __init__(self, row: Row, index: Mapping[str, int], as_cut: bool = False) -> None:
        self.row, self._index, self._as_cut = row, index, as_cut
        self.is_equation = row.inequality.sense == "=="

    def __getattr__(self, name: str) -> Any:
        if name not in IntegerRow.__annotations__:
            raise AttributeError(name)
        self._convert()
        return getattr(self, name)

    @property
    def largest_in_highs(self) -> float:
        """The size of its largest coefficient, as HiGHS holds it."""
        return max(map(abs, row_numbers(self.row.inequality, self._as_cut)[1]), default=0.0)

    def _convert(self) -> None:
        written, index = self.row.inequality, self._index
        coefficients, rhs = written.coefficients, written.rhs
        multiple = math.lcm(rhs.denominator, *{a.denominator for a in coefficients.values()})
        self.scale = scale = -multiple if written.sense == "<=" else multiple
        self.terms = {
            index[x]: a.numerator * (scale // a.denominator) for x, a in coefficients.items()
        }
        self.rhs = rhs.numerator * (scale // rhs.denominator)
        unit = row_unit(written, self._as_cut)
        try:
            self.share = unit.denominator / (unit.numerator * scale)
        except OverflowError:
            self.share = math.inf


class DualBound(NamedTuple):
    """A proved lower bound, or with `infeasible` the proof that there is no point.

    Its multipliers on the integer rows are `weights` over `denominator`.
    """

    value: Rational
    weights: Mapping[IntegerRow, int]
    denominator: int
    infeasible: bool = False

    def multipliers(self) -> dict[str, Rational]:
        """The multipliers on the rows as they are written, each in its `>=` form."""
        return {
            row.row.name: exact(Fraction(weight * abs(row.scale), self.denominator))
            for row, weight in self.weights.items()
        }


EMPTY_BOX = DualBound(1, {}, 1, infeasible=True)
"""A box in which some lower bound is above its upper one is infeasible without any multiplier."""


def all_multipliers(dual: DualBound, model: Formulation, costs: Point) -> dict[str, Rational]:
    """Give the weights on rows and on the model's own bounds, each in its `>=` form.

    Their sum is the bound on these costs, or a contradiction.
    """
    if dual is EMPTY_BOX:
        name = next(x.name for x in model.variables if is_empty((x.lower, x.upper)))
        return {f"lower({name})": 1, f"upper({name})": 1}
    found = dual.multipliers()
    total = combine((found[each.row.name], each.row.inequality) for each in dual.weights)
    return found | bound_multipliers({} if dual.infeasible else costs, total.coefficients)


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
        self.names = list(formulation.index)
        self.ranges: Sequence[Range] = [(x.lower, x.upper) for x in formulation.variables]
        self.denominator = scale = math.lcm(*{a.denominator for a in objective.values()})
        self.costs = [0] * len(self.ranges)
        for name, a in objective.items():
            self.costs[formulation.index[name]] = a.numerator * (scale // a.denominator)

    def ranges_in(self, box: Box) -> list[Range]:
        return [box.get(j) or each for j, each in enumerate(self.ranges)]

    def exact_bound(
        self, duals: Mapping[IntegerRow, Rational], box: Box, infeasible: bool
    ) -> DualBound | None:
        """`bound`, for multipliers that are fractions."""
        denominator, *weights = coprime([1, *duals.values()])
        return self.bound(dict(zip(duals, weights, strict=True)), denominator, box, infeasible)

    def bound(
        self, weights: Mapping[IntegerRow, int], denominator: int, box: Box, infeasible: bool
    ) -> DualBound | None:
        """Find what multipliers prove about `costs`·x, or with `infeasible` about 0.

        None if they prove nothing: a variable lacks a bound that they need, or 0 is not refuted.
        """
        weights = {row: y for row, y in weights.items() if y > 0 or (y and row.is_equation)}
        reduced = [0 if infeasible else cost * denominator for cost in self.costs]
        total: Rational = 0
        for row, y in weights.items():
            total += y * row.rhs
            for j, a in row.terms.items():
                reduced[j] -= y * a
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
        return DualBound(Fraction(total, denominator), weights, denominator, infeasible)

    def value(self, point: Sequence[Rational]) -> Rational:
        total = sum(cost * x for cost, x in zip(self.costs, point, strict=True) if x)
        return exact(Fraction(total, self.denominator))
