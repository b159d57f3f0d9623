"""The polar LP, whose vertices are the facets of the hull of the points and rays known so far.

Its variables are an inequality b + a·x ≥ 0, scaled to have slack 1 at a centre inside the hull.
Each point or ray gives a row, and the objective is the slack at a target. So the optimum is the
facet through which the line from the centre to the target leaves the hull: a target cut, as in
Buchheim, Liers and Oswald (2008). All vectors here are in coordinates that no equation ties.
"""

from collections.abc import Sequence
from contextlib import suppress

import highspy
import numpy as np
from scipy.sparse import csr_array

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline
from polyrep.base.rational import coprime
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.hulls.polyhedron import system_of
from polyrep.polyhedra.linalg.matrices import Matrix, kernel, matrix
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import (
    slack,
)
from polyrep.polyhedra.oracles.points import slacks
from polyrep.solvers.array_lp import Floats
from polyrep.solvers.highs import Basis, Solver


def as_floats(vectors: Matrix) -> Floats:
    """Each row divided by its largest absolute entry, so that a double holds it."""
    largest = np.maximum(abs(vectors).max(axis=1, keepdims=True), 1)
    return np.asarray(vectors / largest, dtype=float)


class Polar(Solver):
    """The LP for one target. It allows only inequalities that are tight at the points `through`."""

    def __init__(self, centre: Vector, target: Vector, through: Matrix, deadline: Deadline) -> None:
        super().__init__()
        self._centre, self._target, self._deadline = centre, target, deadline
        self._through, size = through, len(centre)
        self._rows = matrix([], size)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
        scaled_centre, costs = as_floats(matrix([centre, target], size))
        self._highs.changeColsCost(size, np.arange(size, dtype=np.int32), costs)
        self._add_rows(scaled_centre[None], 1, 1)
        self._add_rows(as_floats(through), 0, 0)

    def add(self, generators: Matrix) -> None:
        """Allow only inequalities that hold for these points and rays."""
        self._rows = np.concatenate([self._rows, generators])
        self._add_rows(as_floats(generators), 0, np.inf)

    def _add_rows(self, rows: Floats, lower: float, upper: float) -> None:
        sparse, count = csr_array(rows), len(rows)
        starts, columns = sparse.indptr[:-1].astype(np.int32), sparse.indices.astype(np.int32)
        sides = np.full(count, float(lower)), np.full(count, float(upper))
        self._highs.addRows(count, *sides, sparse.nnz, starts, columns, sparse.data)

    def propose(self) -> Floats | None:
        """Solve in floating point. None if HiGHS fails."""
        with suppress(NumericalError):
            if self.solve(self._deadline) == "optimal":
                return np.array(self._highs.getSolution().col_value)
        self._deadline.check()
        self._highs.clearSolver()
        return None

    def vertex(self) -> Vector:
        """After `propose`, an exact vertex. It cuts off the target, if any vertex does."""
        found = self._vertex_of_basis()
        if found and slack(found, self._target) < 0 and slacks(self._rows, found).min() >= 0:
            return found
        return self._exact_optimum()

    def _vertex_of_basis(self) -> Vector | None:
        """The inequality through the generators that HiGHS holds tight, if they determine one."""
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not solved or (basis := Basis.of(self._highs.getBasis())) is None:
            return None
        first = 1 + len(self._through)
        tight = np.setdiff1d(np.arange(len(self._rows)), np.array(basis.rows) - first)
        _, normals = kernel(np.concatenate([self._through, self._rows[tight]]))
        if len(normals) != 1:
            return None
        found = coprime(normals[0])
        return tuple(found if slack(found, self._centre) > 0 else (-a for a in found))

    def _exact_optimum(self) -> Vector:
        names = [f"a_{j}" for j in range(len(self._centre))]

        def terms(vector: Sequence[int]) -> dict[str, int]:
            return dict(zip(names, vector, strict=True))

        rows = [Inequality(terms(self._centre), "==", 1)]
        rows += [Inequality(terms(each), "==", 0) for each in self._through.tolist()]
        rows += [Inequality(terms(each), ">=", 0) for each in self._rows.tolist()]
        lp = ExactRelaxation(system_of(names, rows, "polar"), self._deadline)
        found = lp.minimize(terms(self._target))
        if found is None:
            raise NumericalError("the oracle has found points on both sides of a face")
        return tuple(coprime(found.point.get(name, 0) for name in names))
