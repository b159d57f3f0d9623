"""The feasible points and rays met so far, and the search for more that violate an inequality."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline, check_time
from polyrep.model.formulation import Formulation
from polyrep.model.polytope_hints import Oracle, Point
from polyrep.polyhedra.linalg.matrices import Matrix, independent_rows, matrix, narrowed, product
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized, homogeneous
from polyrep.polyhedra.separation.exchanges import Exchanges
from polyrep.polyhedra.separation.optimizer import Optimizer, TightRows
from polyrep.polyhedra.separation.polar import as_floats, slacks
from polyrep.solvers.array_lp import Floats

_ROUNDED = 10_000
"""An oracle in floating point copes badly with larger coefficients, so it first gets these."""

_MOST_STEPS = 10
"""Steps to nearby points could crawl along a long range for ever, where the oracle jumps."""


class Pool:
    """Holds `generators` as homogeneous vectors. They are exact, whatever the oracle."""

    def __init__(self, formulation: Formulation, oracle: Oracle, deadline: Deadline) -> None:
        self.formulation, self._index = formulation, formulation.index
        self.optimizer = Optimizer(formulation, oracle, deadline)
        self.generators = matrix([], len(self._index) + 1)
        self._exchanges = Exchanges(formulation)
        self._seen: set[Vector] = set()
        self._has_long_ranges = not all(x.binary for x in formulation.variables)
        self._steps_since_oracle = 0

    def vectors(self, points: Iterable[Point], lead: int = 1) -> Matrix:
        """Points as homogeneous vectors; with a `lead` of 0, rays."""
        return matrix((homogeneous(lead, p, self._index) for p in points), len(self._index) + 1)

    def add(self, generators: Matrix) -> Matrix:
        """Keep the generators, and return those that are new."""
        listed = dict.fromkeys(map(tuple, generators.tolist()))
        new = matrix((each for each in listed if each not in self._seen), generators.shape[1])
        self._seen.update(listed)
        self.generators = narrowed(np.concatenate([self.generators, new]))
        self._exchanges.learn(new)
        return new

    def points(self, generators: Matrix) -> list[Point]:
        """The points among some generators, by name."""
        rows = (dehomogenized(row) for row in generators.tolist() if row[0])
        return [{x: a for x, a in zip(self._index, row, strict=True) if a} for row in rows]

    def on(self, face: TightRows) -> Matrix:
        """The known generators that lie on a face."""
        return self.generators[~product(self.generators, self._conditions(face).T).any(axis=1)]

    def points_on(self, face: TightRows) -> list[Point]:
        """Independent known points that span all those known on a face."""
        tight = self.on(face)
        points = tight[tight[:, 0] > 0]
        return self.points(points[independent_rows(points)])

    def violators(self, inequality: Vector, face: TightRows) -> Matrix:
        """Generators on a face that violate an inequality; none if it is valid there.

        The oracle is asked only if the known points and their neighbours all satisfy it.
        """
        known = self.on(face)
        if len(found := known[slacks(known, inequality) < 0]):
            return found
        found = self.nearby(as_floats(matrix([inequality], len(inequality)))[0], face)
        if len(found := found[slacks(found, inequality) < 0]):
            return found
        return self.from_oracle(inequality, face)

    def nearby(self, inequality: Floats, face: TightRows) -> Matrix:
        """New points near the known ones that seem to violate an inequality in floating point."""
        check_time()
        self._steps_since_oracle += 1
        if self._has_long_ranges and self._steps_since_oracle > _MOST_STEPS:
            return self.generators[:0]
        return self.add(self._exchanges.violators(inequality, self._conditions(face)))

    def from_oracle(self, inequality: Vector, face: TightRows) -> Matrix:
        """A ray or a point that violates an inequality which the known ones satisfy, if any."""
        self._steps_since_oracle = 0
        constant, *normal = inequality
        terms = {x: a for x, a in zip(self._index, normal, strict=True) if a}
        if (ray := self.optimizer.ray(terms, face)) is not None:
            return self.add(self.vectors([ray], lead=0))
        found = self._by_rounding(terms, face)
        if len(found) and slacks(found, inequality)[0] < 0:
            return self.add(found)
        point = self.optimizer.below(terms, -constant, face)
        found = self.vectors([] if point is None else [point])
        if (slacks(found, inequality) >= 0).any():
            raise NumericalError("the oracle's point does not violate the inequality")
        return self.add(found)

    def _by_rounding(self, terms: dict[str, int], face: TightRows) -> Matrix:
        """A point that beats all known ones in a rounded objective, if the true one is large."""
        known = self.on(face)
        points = known[known[:, 0] > 0]
        largest = max(map(abs, terms.values()), default=0)
        if largest <= _ROUNDED or not len(points):
            return known[:0]
        rounded = {x: round(Fraction(a * _ROUNDED, largest)) for x, a in terms.items()}
        values = slacks(points, [0, *(rounded.get(x, 0) for x in self._index)])
        least = min(map(Fraction, values.tolist(), points[:, 0].tolist()))
        point = self.optimizer.below(rounded, least, face)
        return self.vectors([] if point is None else [point])

    def _conditions(self, face: TightRows) -> Matrix:
        return matrix(face.conditions(), len(self._index) + 1)
