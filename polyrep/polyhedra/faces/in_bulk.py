"""Decides many inequalities at once, by their exact products with a hull's listed generators."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from polyrep.base.errors import ComputationError
from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.faces.verdict import Claims
from polyrep.polyhedra.hulls.cone import Description, height_batches, rank_test
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.hulls.integer_hull import proper_facets
from polyrep.polyhedra.hulls.readable import readable_equations
from polyrep.polyhedra.linalg.matrices import Matrix, independent_rows, kernel, matrix
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_equation, to_vector
from polyrep.polyhedra.oracles.oracle import to_point
from polyrep.polyhedra.oracles.points import PointList, slacks


class ListedHull:
    """The integer hull of a formulation, by its generators. It needs no list of the facets."""

    def __init__(self, model: Formulation, generators: Generators, deadline: Deadline) -> None:
        self._model, self._generators, self._deadline = model, generators, deadline
        rows = generators.rows
        # Points come before rays, and of the worst violators the sparsest is met first.
        self._rows = rows[np.lexsort([(rows != 0).sum(axis=1), rows[:, 0] == 0])]
        self._point_count = int(np.count_nonzero(rows[:, 0]))
        self._checked: dict[Vector, Point] = {}
        self._canonical: dict[Vector, Vector] = {}

    @cached_property
    def _equations(self) -> list[Vector]:
        return list(map(tuple, kernel(self._rows)[1]))

    def canonical(self, inequality: Inequality) -> Vector:
        """Give inequalities that differ by a factor and the hull's equations the same vector."""
        vector = to_vector(inequality, self._model.index)
        if vector not in self._canonical:
            self._canonical[vector] = reduce(vector, self._equations)
        return self._canonical[vector]

    def counterexamples(self, vectors: Iterable[Vector]) -> dict[Vector, Point | None]:
        """Give each inequality a feasible point that violates it, or None if it is valid.

        One that only a ray violates is left out if there are caps, as they may cut that ray short.
        """
        pending = list(dict.fromkeys(vectors))
        if not self._point_count:
            return dict.fromkeys(pending)
        found: dict[Vector, Point | None] = {}
        remaining = iter(pending)
        for heights in height_batches(self._matrix(pending), self._rows, self._deadline):
            worst = heights[:, : self._point_count].argmin(axis=1)
            at_a_point = heights[np.arange(len(heights)), worst] < 0
            on_a_ray = heights[:, self._point_count :].min(axis=1, initial=0) < 0
            for k, vector in zip(range(len(heights)), remaining, strict=False):
                if at_a_point[k]:
                    found[vector] = self._feasible(tuple(self._rows[worst[k]].tolist()))
                elif not on_a_ray[k]:
                    found[vector] = None
                elif not self._generators.caps:
                    far_out = PointList(self._rows).violating_point(vector)
                    assert far_out, "the hull has a point, and a ray leads from it to a violator"
                    found[vector] = self._feasible(far_out)
        return found

    def facets_among(self, vectors: Iterable[Vector]) -> set[Vector]:
        """Pick the facets from some canonical vectors, by the rank of the generators on each."""
        if not self._point_count:
            return set()
        given = set(vectors)
        pending = [vector for vector in given if any(vector)]
        wanted = self._rows.shape[1] - len(self._equations) - 1
        reach_rank = rank_test(self._rows, wanted, len(pending), self._deadline)
        marks: list[bool] = []
        for heights in height_batches(self._matrix(pending), self._rows, self._deadline):
            holds = heights.min(axis=1) >= 0
            marks += (holds & reach_rank((heights == 0) & holds[:, None])).tolist()
        of_cone = [vector for vector, mark in zip(pending, marks, strict=True) if mark]
        cone = Description(self._equations, of_cone)
        return given.intersection(
            proper_facets(cone, self._generators, self._model.index, self._deadline)
        )

    def face(self, vector: Vector) -> Claims | None:
        """The dimension and the further equations of a valid inequality's face.

        None if the inequality is valid only thanks to the caps.
        """
        heights = slacks(self._rows, vector)
        if (heights < 0).any():
            return None
        index, tight = self._model.index, self._rows[heights == 0]
        dimension = len(index) - len(self._equations) if self._point_count else -1
        if not tight[:, 0].any():
            return Claims(True, False, dimension, -1)
        for cap in self._generators.caps:
            room = slacks(tight, to_vector(cap, index))
            if not (room > 0).any():  # No ray loosens a cap, so the face stays on this one.
                tight = tight[room == 0]
        basis = [Facet(to_equation(each, index)) for each in kernel(tight)[1]]
        equations = readable_equations(basis, self._model)
        known = [*self._equations, vector]
        every = self._matrix([*known, *(to_vector(x.inequality, index) for x in equations)])
        further = [equations[k - len(known)] for k in independent_rows(every) if k >= len(known)]
        own = len(index) - len(basis)
        return Claims(True, own == dimension - 1, dimension, own, face_equations=further)

    def _matrix(self, vectors: Sequence[Vector]) -> Matrix:
        return matrix(vectors, self._rows.shape[1])

    def _feasible(self, vector: Vector) -> Point:
        """The point by its names, checked against the formulation."""
        if vector not in self._checked:
            point = to_point(vector, self._model.index)
            if broken := self._model.violated(point):
                raise ComputationError(f"a generator of the hull breaks {broken}")
            self._checked[vector] = point
        return self._checked[vector]
