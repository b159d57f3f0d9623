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

from cuts.separators.blocks.block import Block, UndecidedError, as_floats, scaled
from cuts.separators.blocks.oracle import BlockOracle
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import contradiction, negated, slack

_INSIDE = 1e-5
"""A point counts as inside if it need move only this share of its way to the centre."""

_NEGLIGIBLE = 1e-9
"""A rounding with less weight than this in the combination is there by rounding error alone."""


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


def separating(point: Sequence[Rational], oracle: BlockOracle, deadline: Deadline) -> Vector | None:
    """Give a valid inequality that the point violates, or None if it is in the hull.

    There is no tolerance. An exact LP finds the inequality, with coefficients up to 1, that the
    known points and rays satisfy and the point violates most (Boyd 1994).
    """
    names = [f"a{j}" for j in range(len(point) + 1)]
    variables = [Variable(names[0], None, None, integer=False)]
    variables += [Variable(name, -1, 1, integer=False) for name in names[1:]]
    lp = CheckedLp(Formulation(variables, [], dict(zip(names, [1, *point], strict=True))), deadline)
    target, inequality = coprime([1, *point]), contradiction(len(point))
    while violators := oracle.violators(inequality):
        lp.add(
            Row("generator", Inequality(dict(zip(names, each, strict=True)), ">=", 0))
            for each in violators
        )
        best = lp.optimum(lp.propose()).point
        assert best is not None  # All zeros are feasible.
        inequality = tuple(coprime(best))
        if slack(inequality, target) >= 0:
            return None
    return inequality


def feasible_roundings(block: Block, point: NDArray[np.float64]) -> tuple[list[Vector], bool]:
    """Round a point of a pure integer block. Give the feasible results, and whether all are.

    The point is a convex combination of these roundings, by systematic sampling (Madow 1949). Each
    changes a row's left side by at most its largest coefficient. So if the row has some slack, they
    are all feasible, and show that the point is in the hull without any LP.
    """
    leading = np.array(scaled(block.rows[0].vector)[1:])
    order, signs = abs(leading).argsort(), np.where(leading < 0, -1, 1)
    values = (signs * point)[order]
    floors = np.floor(values)
    # Lay the fractional parts end to end. Those are rounded up that hold a point of a unit grid.
    ends = np.concatenate(([0], np.cumsum(values - floors)))
    shifts = np.sort(np.append(-ends % 1, 1))
    middles = ((shifts[1:] + shifts[:-1]) / 2)[np.diff(shifts) > _NEGLIGIBLE]
    rounded = np.empty((len(middles), len(point)))
    rounded[:, order] = floors + np.diff(np.floor(ends + middles[:, None]), axis=1)
    vectors = [(1, *map(int, each)) for each in (signs * rounded).tolist()]
    feasible = [each for each in vectors if block.meets_rows(each)]
    return feasible, len(feasible) == len(vectors)
