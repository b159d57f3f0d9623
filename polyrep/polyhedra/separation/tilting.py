"""Turns a valid inequality into a facet that holds its face, and that still cuts off a target.

A vertex of the polar LP passes through as many independent feasible points and rays as a facet
needs, so it is a facet once the oracle finds nothing that violates it. Generating those rows is
slow in many dimensions. So the inequality is first turned one dimension at a time, as in Chvátal,
Cook and Espinoza (2013), and the polar LP decides what is left.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import highspy
import numpy as np
from scipy.sparse import csr_array

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.faces.affine_hull import AffineHull, affine_hull
from polyrep.polyhedra.hulls.polyhedron import system_of
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    independent_rows,
    kernel,
    matrix,
    spanning_columns,
)
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_inequality
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    TightRows,
    contradiction,
    lifting_step,
    negated,
    slack,
)
from polyrep.polyhedra.oracles.points import slacks
from polyrep.polyhedra.separation.pooled import PooledOracle, as_floats
from polyrep.solvers.array_lp import Floats
from polyrep.solvers.highs import Basis, Solver

POLAR_DIMENSIONS = 12
"""With up to so many dimensions left, the polar LP takes a fraction of a second."""


class Tilter:
    """Works on one integer hull that is not empty. Each call profits from the points of the last.

    Facets and `equations` are vectors in the canonical form of `facets`. A target is a homogeneous
    point of the affine hull, or a direction in it.
    """

    def __init__(
        self,
        formulation: Formulation,
        oracle: Oracle,
        polytope: AffineHull,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self.model, self._polytope = formulation, polytope
        self._deadline, self.progress = deadline, progress
        self.oracle = PooledOracle(formulation, oracle, deadline)
        self.oracle.add_points(polytope.points)
        spanning = self.oracle.pool.generators
        self.equations: list[Vector] = [tuple(each) for each in kernel(spanning)[1]]

    def tilted(self, cut: Vector, target: Vector) -> Vector:
        """A facet that holds the face of a valid cut, and also cuts off the target."""
        cut = self.tightened(cut)
        while True:
            tight = self.spanning(TightRows((cut,)))
            known = [*self.equations, cut]
            listed = [*known, *map(tuple, sorted(kernel(tight)[1], key=np.count_nonzero))]
            further = [listed[k] for k in independent_rows(matrix(listed, len(cut)))][len(known) :]
            if not further:
                return reduce(cut, self.equations)
            if len(further) <= POLAR_DIMENSIONS:
                return self.best_facet(target, tight, TightRows())
            self.progress(f"tilting, with {len(further):,} dimensions to go")
            cut = self._turned(cut, further[0], target)

    def tightened(self, cut: Vector) -> Vector:
        """A valid cut, moved until it is tight at a feasible point."""
        if self.oracle.on(TightRows((cut,))).spanning_points():
            return cut
        return self._lifted_from(negated(contradiction(len(cut) - 1)), cut)

    def spanning(self, face: TightRows) -> Matrix:
        """The pool's generators on a face, with enough new points that they span it."""
        on_face = self.oracle.on(face)
        if rows := face.conditions():
            hull = affine_hull(
                self.model,
                self.oracle,
                self._deadline,
                self.progress,
                face=to_inequality(rows[0], self.model.index).oriented(),
                known=[each.inequality for each in self._polytope.equations],
                seeds=on_face.spanning_points(),
            )
            self.oracle.add_points(hull.points)
        return on_face.known.generators

    def best_facet(self, target: Vector, tight: Matrix, face: TightRows) -> Vector:
        """The optimum of the polar LP on a face, among the facets through the `tight` generators.

        The pool must span the face. If the result does not cut off the target, then no facet does,
        and it need not be valid.
        """
        oracle = self.oracle.on(face)
        generators = oracle.known.generators
        free = spanning_columns(generators)
        through = tight[independent_rows(tight)][:, free]
        aim = tuple(target[j] for j in free)
        polar = _Polar(_centre(generators[:, free]), aim, through, self._deadline)
        polar.add(generators[:, free])
        proposal, entries = np.zeros(len(target)), np.zeros(len(target), dtype=object)
        while True:
            self.progress(f"looking for a facet, with {len(oracle.pool.generators):,} points")
            found = []
            if (solution := polar.propose()) is not None:
                proposal[free] = solution
                found = oracle.nearby(proposal)
            if not found:
                entries[free] = polar.vertex()
                facet = tuple(entries)
                if slack(facet, target) >= 0 or not (found := oracle.violators(facet)):
                    return facet
            polar.add(matrix(found, len(target))[:, free])

    def _turned(self, cut: Vector, equation: Vector, target: Vector) -> Vector:
        """Turn a valid cut about its face until it meets a further point, by a face's equation.

        That is to lift a side of the equation from the face. The two results add up to a multiple
        of the cut, so one of them still cuts off the target.
        """
        sides = [equation, negated(equation)]
        first, second = sorted(sides, key=lambda side: slack(side, target))
        turned = self._lifted_from(cut, first)
        return turned if slack(turned, target) < 0 else self._lifted_from(cut, second)

    def _lifted_from(self, row: Vector, inequality: Vector) -> Vector:
        """Add to an inequality the least multiple of a valid row that makes it valid."""
        if (lifted := lifting_step(self.oracle, inequality, row)) is None:
            raise NumericalError("the oracle finds no point off a proper face")
        return lifted.inequality


def _centre(generators: Matrix) -> Vector:
    """The mean of the points, moved along the rays. It lies inside the hull of them all."""
    rows = generators.tolist()
    scaled = [row if row[0] <= 1 else [Fraction(a, row[0]) for a in row] for row in rows]
    return tuple(coprime(map(sum, zip(*scaled, strict=True))))


class _Polar(Solver):
    """The LP whose vertices are the facets of the hull of the points and rays known so far.

    Its variables are an inequality b + a·x ≥ 0, tight at the points `through` and scaled to have
    slack 1 at a centre inside the hull. Each point or ray gives a row, and the objective is the
    slack at a target. So the optimum is the facet through which the line from the centre to the
    target leaves the hull: a target cut, as in Buchheim, Liers and Oswald (2008). All vectors here
    are in coordinates that no equation ties.
    """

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
