"""Decides whether a point lies in a block's hull, and if not finds a facet between them.

An LP moves the point towards the centre of the known points, until it is a convex combination of
these plus known rays. Its basis gives a hyperplane there, which is computed in integers. The oracle
either proves that valid, or adds what violates it. These are the target cuts of Buchheim, Liers and
Oswald (2008), which are facets when the centre is inside the hull.
"""

from collections.abc import Sequence

import highspy
import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from cuts.separators.blocks.block import UndecidedError, as_floats, contradiction, negated, scaled
from cuts.separators.blocks.oracle import BlockOracle
from polyrep.base.rational import coprime
from polyrep.polyhedra.linalg.vectors import Vector

_INSIDE = 1e-5
"""A point counts as inside if it need move only this share of its way to the centre."""


class Membership:
    """The LP for one point at a time. Its first column is the move, and the rest `generators`."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        self.generators: list[Vector] = []
        """The points and rays that the last separation knew at its end."""
        self.basic: list[Vector] = []
        """Those of them that were in its last basis."""

    def separate(
        self, point: NDArray[np.float64], known: Sequence[Vector], oracle: BlockOracle
    ) -> Vector | None:
        """Give a valid inequality that the point violates, or None if it is in the hull."""
        self.generators, self.basic = [], []
        fresh = list(known)
        if not any(each[0] for each in known):
            if not (points := oracle.violators(contradiction(len(point)))):
                return contradiction(len(point))
            fresh += points
        if not len(point):
            return None
        self._start(len(point))
        while fresh:
            self._add(fresh, point)
            self._aim()
            if self._solve() <= _INSIDE:
                return None
            inequality = self._hyperplane()
            violators = oracle.violators(inequality)
            fresh = [each for each in violators if each not in self._present]
            if violators and not fresh:  # The LP is content within its tolerance.
                return oracle.made_valid(inequality)
        return inequality

    def _start(self, size: int) -> None:
        """Set up the row that makes the weights add up to 1, and a row for each variable."""
        self._highs.clearModel()
        sides = np.zeros(size + 1)
        sides[0] = 1
        nothing = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(sides), sides, sides, 0, nothing, nothing, np.zeros(0))
        self._highs.addCol(1, 0, highspy.kHighsInf, 0, nothing, np.zeros(0))
        self._sum = np.zeros(len(sides))
        self._present: set[Vector] = set()

    def _add(self, generators: Sequence[Vector], point: NDArray[np.float64]) -> None:
        self.generators += generators
        self._present.update(generators)
        columns = np.array([as_floats(each) for each in generators])
        columns[:, 1:] -= columns[:, :1] * point  # The point is the origin.
        self._sum += columns.sum(axis=0)
        count, size = columns.shape
        zeros, infinite = np.zeros(count), np.full(count, highspy.kHighsInf)
        starts = np.arange(0, count * size, size, dtype=np.int32)
        rows = np.tile(np.arange(size, dtype=np.int32), count)
        status = self._highs.addCols(
            count, zeros, zeros, infinite, count * size, starts, rows, columns.ravel()
        )
        if status == highspy.HighsStatus.kError:
            raise UndecidedError

    def _aim(self) -> None:
        """Have the point move towards the centre of all that is known now."""
        for row, entry in enumerate((self._sum / self._sum[0]).tolist()):
            if row:
                self._highs.changeCoeff(row, 0, -entry)

    def _solve(self) -> float:
        """Give the least move."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._highs.clearSolver()
            self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise UndecidedError
        # HiGHS numbers the basic columns from 0 upwards, and the basic rows from -1 downwards.
        basis = self._highs.getBasicVariables()[1].tolist()  # type: ignore[attr-defined]
        self.basic = [self.generators[k - 1] for k in basis if k > 0]
        self._unused_rows = {-1 - k for k in basis if k < 0}
        return self._highs.getObjectiveValue()

    def _hyperplane(self) -> Vector:
        """The inequality that is tight at the basic generators, and cuts the point off."""
        size = len(self._sum)
        rows = [k for k in range(size) if k not in self._unused_rows]
        entries = [each[k] for each in self.basic for k in rows]
        kernel, dimension = fmpz_mat(len(self.basic), len(rows), entries).nullspace()
        if dimension != 1:
            raise UndecidedError
        found = dict(zip(rows, coprime(int(kernel[i, 0]) for i in range(len(rows))), strict=True))
        inequality = tuple(found.get(k, 0) for k in range(size))
        outwards = self._highs.getSolution().row_dual[1:]
        agreement = np.dot(scaled(inequality)[1:], outwards)
        return inequality if agreement < 0 else negated(inequality)
