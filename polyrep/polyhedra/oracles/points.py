"""A list of points and rays as an oracle, and the pool of those that a search has met."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from polyrep.polyhedra.linalg.matrices import Matrix, matrix, product
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import Oracle, TightRows

_MOST_VIOLATORS = 20
"""A further pass over the list costs less than to hand a long part of it to Python."""


def slacks(generators: Matrix, inequality: Sequence[int]) -> Matrix:
    """The exact slack of an inequality at each homogeneous point or ray."""
    return product(generators, matrix([inequality], len(inequality)).T).ravel()


class PointList(Oracle):
    """The hull of some `generators`, which are the rows of a matrix. Each answer is one pass."""

    name = "the list of points"

    def __init__(self, generators: Matrix) -> None:
        self.generators = generators

    def violators(self, inequality: Vector) -> list[Vector]:
        values = slacks(self.generators, inequality)
        violating = np.flatnonzero(values < 0)
        worst = violating[values[violating].argsort(kind="stable")[:_MOST_VIOLATORS]]
        return list(map(tuple, self.generators[worst].tolist()))

    def on(self, face: TightRows) -> "PointList":
        tight = self.generators
        for row in face.conditions():
            tight = tight[slacks(tight, row) == 0]
        return PointList(tight)


class Pool(PointList):
    """A list that grows. With a `capacity`, it forgets those that were added longest ago."""

    def __init__(self, width: int, capacity: float = math.inf) -> None:
        super().__init__(matrix([], width))
        self._capacity = capacity
        self._rows: dict[Vector, Matrix] = {}

    def add(self, generators: Iterable[Vector]) -> list[Vector]:
        """Put the generators at the end of the list, and return those that are new."""
        if not (latest := dict.fromkeys(generators)):
            return []
        new = [each for each in latest if each not in self._rows]
        for each in latest:
            row = self._rows.pop(each, None)
            self._rows[each] = matrix([each], len(each)) if row is None else row
        while len(self._rows) > self._capacity:
            del self._rows[next(iter(self._rows))]
        self.generators = np.concatenate(list(self._rows.values()))
        return new
