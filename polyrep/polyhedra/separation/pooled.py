"""An oracle that spares another most of its calls, by the points met so far and steps from them.

The difference of two feasible points keeps every equation, and integrality. Where it is short, it
often leads from a third point to a feasible one too. Among tours, such differences are the
exchanges of two or three edges; here they are learnt from the points, for any model.
"""

from collections.abc import Iterable
from copy import copy
from fractions import Fraction
from typing import Self

import numpy as np

from polyrep.base.limits import Deadline, check_time
from polyrep.base.rational import coprime
from polyrep.model.formulation import Formulation
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.hulls.polyhedron import constraint_matrix
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    independent_rows,
    magnitude,
    matrix,
    product,
)
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous
from polyrep.polyhedra.oracles.formulations import ExactOracle
from polyrep.polyhedra.oracles.oracle import Oracle, TightRows, slack, to_point
from polyrep.polyhedra.oracles.points import PointList, Pool, slacks
from polyrep.solvers.array_lp import Floats

_ROUNDED = 10_000
"""An oracle in floating point copes badly with larger coefficients, so it first gets these."""

_MOST_STEPS = 10
"""Steps to nearby points could crawl along a long range for ever, where the oracle jumps."""

_NEAREST = 4
"""A new point gives its differences from so many of the known points nearest to it."""
_MOST_DIFFERENCES = 4000
"""Only so many differences are kept, the shortest, to bound the work of one search."""
_STARTS = 200
"""A search starts from so many points, those with the least slack."""
_TRIED, _KEPT = 400, 20
"""Of the most violating results, so many are checked against the rows, and so many returned."""
_CLEARLY = 1e-6
"""A point violates the polar LP's proposal only if by more than that LP's tolerance."""
_LARGEST = 2**50
"""With entries below this, the sum of three points is exact in int64 and in a double."""


def as_floats(vectors: Matrix) -> Floats:
    """Each row divided by its largest absolute entry, so that a double holds it."""
    largest = np.maximum(abs(vectors).max(axis=1, keepdims=True), 1)
    return np.asarray(vectors / largest, dtype=float)


class PooledOracle(Oracle):
    """Asks another oracle only if the points in the `pool` and their neighbours give no answer.

    It also takes slices, which the exact oracle answers. Its faces all share the pool.
    """

    def __init__(self, formulation: Formulation, oracle: Oracle, deadline: Deadline) -> None:
        self.name, self.exact = oracle.name, oracle.exact
        self._index, self._width = formulation.index, len(formulation.index) + 1
        self.pool, self._exchanges = Pool(self._width), _Exchanges(formulation)
        self._for_faces, self._for_slices = oracle, ExactOracle(formulation, deadline)
        self._face = TightRows()
        self._has_long_ranges = not all(x.binary for x in formulation.variables)
        self._steps_since_oracle = 0

    def on(self, face: TightRows) -> Self:
        narrower = copy(self)
        narrower._face = self._face & face
        return narrower

    @property
    def known(self) -> PointList:
        """The generators in the pool that lie on the face."""
        return self.pool.on(self._face)

    @property
    def _oracle(self) -> Oracle:
        return (self._for_faces if self._face.valid else self._for_slices).on(self._face)

    def spanning_points(self) -> list[Point]:
        """Independent known points that span all those known."""
        points = self._known_points()
        return [to_point(each, self._index) for each in points[independent_rows(points)].tolist()]

    def add_points(self, points: Iterable[Point]) -> None:
        self._add(homogeneous(1, point, self._index) for point in points)

    def violating_point(self, inequality: Vector) -> Vector | None:
        return self._oracle.violating_point(inequality)

    def violators(self, inequality: Vector) -> list[Vector]:
        if found := self.known.violators(inequality):
            return found
        nearby = self.nearby(as_floats(matrix([inequality], self._width))[0])
        if found := [each for each in nearby if slack(inequality, each) < 0]:
            return found
        self._steps_since_oracle = 0
        found = self._by_rounding(inequality) or self._oracle.violators(inequality)
        self._add(found)
        return found

    def nearby(self, inequality: Floats) -> list[Vector]:
        """New points near the known ones that seem to violate an inequality in floating point."""
        check_time()
        self._steps_since_oracle += 1
        if self._has_long_ranges and self._steps_since_oracle > _MOST_STEPS:
            return []
        found = self._exchanges.violators(inequality, matrix(self._face.conditions(), self._width))
        return self._add(map(tuple, found.tolist()))

    def _by_rounding(self, inequality: Vector) -> list[Vector]:
        """Violators that beat all known points in a rounded objective, if the true one is large."""
        largest = max(map(abs, inequality[1:]), default=0)
        if largest <= _ROUNDED or not len(points := self._known_points()):
            return []
        rounded = [round(Fraction(a * _ROUNDED, largest)) for a in inequality[1:]]
        least = min(map(Fraction, slacks(points, [0, *rounded]).tolist(), points[:, 0].tolist()))
        found = self._oracle.violators(tuple(coprime([-least, *rounded])))
        return [each for each in found if slack(inequality, each) < 0]

    def _known_points(self) -> Matrix:
        generators = self.known.generators
        return generators[generators[:, 0] > 0]

    def _add(self, generators: Iterable[Vector]) -> list[Vector]:
        new = self.pool.add(generators)
        self._exchanges.learn(matrix(new, self._width))
        return new


class _Exchanges:
    """Learns from homogeneous points with integer entries. It ignores any others."""

    def __init__(self, formulation: Formulation) -> None:
        self._model = formulation
        self._constraints = constraint_matrix(formulation)
        width = len(formulation.variables) + 1
        self._points, self._steps = matrix([], width), matrix([], width)
        self._seen: set[bytes] = set()

    def learn(self, generators: Matrix) -> None:
        usable = [each for each in generators if each[0] == 1 and magnitude(each) < _LARGEST]
        new = np.array(usable, dtype=np.int64).reshape(len(usable), self._points.shape[1])
        self._points = np.concatenate([self._points, new])
        steps = []
        for point in new:
            nearest = np.argsort((self._points != point).sum(axis=1), kind="stable")
            for step in self._points[nearest[1 : _NEAREST + 1]] - point:
                if step.tobytes() not in self._seen:
                    self._seen |= {step.tobytes(), (-step).tobytes()}
                    steps += [step, -step]
        if steps:
            known = np.concatenate([steps, self._steps])
            shortest_first = np.argsort((known != 0).sum(axis=1), kind="stable")
            self._steps = known[shortest_first[:_MOST_DIFFERENCES]]

    def violators(self, inequality: Floats, tight: Matrix) -> Matrix:
        """Some feasible points at which the rows `tight` are so, and that violate b + a·x ≥ 0."""
        starts = self._points[~product(self._points, tight.T).any(axis=1)]
        steps = self._steps[(self._steps @ inequality < -_CLEARLY)]
        steps = steps[~product(steps, tight.T).any(axis=1)]
        if not len(starts) or not len(steps):
            return steps[:0]
        starts = starts[np.argsort(starts @ inequality, kind="stable")[:_STARTS]]
        after = (starts @ inequality)[:, None] + steps @ inequality
        # Most steps fail by leaving the range of the known points, which one product shows.
        ends = np.hstack([starts == self._points.min(axis=0), starts == self._points.max(axis=0)])
        outwards = np.hstack([steps < 0, steps > 0])
        inside = ends.astype(np.float32) @ outwards.T.astype(np.float32) == 0
        start, step = np.nonzero(inside & (after < -_CLEARLY))
        best = np.argsort(after[start, step], kind="stable")[:_TRIED]
        found = starts[start[best]] + steps[step[best]]
        found = found[list({point.tobytes(): k for k, point in enumerate(found)}.values())]
        found = found[(product(found, self._constraints.T) >= 0).all(axis=1)][:_KEPT]
        return found[[self._keeps_lazy_rows(point) for point in found.tolist()]]

    def _keeps_lazy_rows(self, vector: list[int]) -> bool:
        point = dict(zip(self._model.index, vector[1:], strict=True))
        return not any(family.broken(point) for family in self._model.lazy)
