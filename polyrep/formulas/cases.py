"""One size of a model, with the points that decide exactly what is valid and what is a facet."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product as tuples
from operator import getitem
from typing import NamedTuple

import numpy as np

from polyrep.base.components import components
from polyrep.base.limits import check_time
from polyrep.formulas.parameters import Parameters, model_of
from polyrep.formulas.vocabulary import Vocabulary
from polyrep.model.indices import Stem
from polyrep.model.inequality import Inequality
from polyrep.model.integer_arrays import Flags, Positions
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    coprime_rows,
    kernel,
    matrix,
    narrowed,
    product,
    rank,
)
from polyrep.polyhedra.linalg.vectors import to_vector
from polyrep.subject import Subject

Direction = Hashable
"""A left side, up to positive multiples and the hull's equations. It determines a facet."""

_BATCH_ENTRIES = 2_000_000
"""So many slacks are computed at once."""


class Cells(NamedTuple):
    """The tuples of indices that a stem could have, as positions on their axes, and the variables.

    A tuple that has no variable has the column −1. Both orders of an edge have the same column.
    """

    positions: Positions
    columns: Positions


class Case:
    """A formulation with its generators, and perhaps its facets, as rows (−b, a) of a·x ≥ b.

    Attributes:
        values: The parameters, by their names in formulas.
        is_listed: Whether the `facets` are all there are.
        rows: The directions of the rows and the bounds that touch the hull.
        new: The other facets, by their directions.
        explained: The directions of the `rows`, and of the facets that a family has so far.
    """

    def __init__(
        self,
        subject: Subject,
        vocabulary: Vocabulary,
        generators: Generators,
        facets: Matrix | None = None,
        is_listed: bool = False,
    ) -> None:
        self.subject, self.is_listed, self.vocabulary = subject, is_listed, vocabulary
        self.model = model = model_of(subject)
        self.indexing = vocabulary.indexing.on(model)
        self.numbers = Parameters(subject).numbers
        self.values = vocabulary.values(self.numbers, self.indexing)
        self.generators, self._cells = generators, dict[Stem, Cells]()
        self.equations = matrix(kernel(generators.rows)[1], len(model.variables) + 1)
        along = matrix(kernel(self.equations[:, 1:])[1], len(model.variables))
        self.dimension, self._along = len(along), along.T
        self._ranks: dict[bytes, bool] = {}
        sides = self.vectors(side for row in model.constraints.values() for side in row.sides())
        self.rows = set(self.directions(sides[self.slacks(sides) == 0, 1:]))
        self.rows.update(self.directions(self._caps[:, 1:]))
        if subject.given_points:  # They have no rows, but a bound is no finding.
            units = np.eye(len(model.variables), dtype=np.int64)
            self.rows.update(self.directions(np.concatenate([units, -units])))
        self.explained = set(self.rows)
        facets = sides[:0] if facets is None else facets
        self._facets = dict(zip(self.directions(facets[:, 1:]), facets, strict=True))
        self.new = {key: facet for key, facet in self._facets.items() if key not in self.rows}

    def vectors(self, inequalities: Iterable[Inequality]) -> Matrix:
        index = self.model.index
        return matrix((to_vector(each, index) for each in inequalities), len(index) + 1)

    def directions(self, left_sides: Matrix) -> list[Direction]:
        reduced = coprime_rows(product(left_sides, self._along))
        return list(map(tuple, reduced.tolist()))

    def clutter(self, facet: Direction) -> tuple[int, int]:
        """A key by which the new facets with few terms and small numbers come first."""
        return int(np.count_nonzero(self.new[facet][1:])), int(abs(self.new[facet]).sum())

    @cached_property
    def orbit_of(self) -> Mapping[Direction, Direction]:
        """For each new facet, the first of its orbit under the symmetric axes."""
        directions, index = list(self.new), self.model.index
        left_sides = matrix(self.new.values(), len(index) + 1)[:, 1:]
        position = {each: k for k, each in enumerate(directions)}
        edges = []
        for axis in filter(self.vocabulary.is_symmetric, range(len(self.indexing.axes))):
            for renaming in self.indexing.exchanges(axis):
                moved = left_sides[:, [index[renaming.get(name, name)] for name in index]]
                edges += [(k, position.get(x, k)) for k, x in enumerate(self.directions(moved))]
        orbits = components(len(directions), edges)
        return {directions[k]: directions[orbit[0]] for orbit in orbits for k in orbit}

    def slacks(self, vectors: Matrix) -> Matrix:
        """Give each inequality's least slack, times a positive number; −1 if there is no least."""
        lowest, is_bounded = self.least(vectors)
        return np.where(is_bounded, lowest, -1)

    def least(self, vectors: Matrix) -> tuple[Matrix, Flags]:
        """Give each least value at a point, times `denominator`, and whether no ray lowers it."""
        lowest = [np.zeros(0, dtype=np.int64)]
        lowest += [values.min(axis=1) for values in self._values_at_points(vectors)]
        is_bounded = np.asarray((product(vectors, self._rays.T) >= 0).all(axis=1))
        return np.concatenate(lowest), is_bounded

    def are_facets(self, vectors: Matrix) -> Flags:
        """Tell for each bounded left side whether it is least on a facet."""
        if self.is_listed:
            return np.array([x in self._facets for x in self.directions(vectors[:, 1:])], bool)
        on_rays = product(vectors, self._rays.T) == 0
        on_points = (x == x.min() for batch in self._values_at_points(vectors) for x in batch)
        return np.array(list(map(self._span_facet, on_points, on_rays)), dtype=bool)

    def _values_at_points(self, vectors: Matrix) -> Iterator[Matrix]:
        step = max(1, _BATCH_ENTRIES // len(self._points))
        for start in range(0, len(vectors), step):
            check_time()
            yield product(vectors[start : start + step], self._points.T)

    def _span_facet(self, on_points: Flags, on_rays: Flags) -> bool:
        if on_points.sum() + on_rays.sum() < self.dimension:
            return False
        key = np.packbits(np.concatenate([on_points, on_rays])).tobytes()
        if key not in self._ranks:
            points = self._points[on_points]
            # Reduced generators span more than the hull. A face within a cap is none of its facets.
            is_proper = (product(points, self._caps.T) > 0).any(axis=0).all()
            spanned = np.concatenate([points, self._rays[on_rays]])
            self._ranks[key] = bool(is_proper) and rank(spanned) == self.dimension
        return self._ranks[key]

    @cached_property
    def _caps(self) -> Matrix:
        return self.vectors(self.generators.caps)

    @cached_property
    def _rays(self) -> Matrix:
        return np.compress(self.generators.rows[:, 0] == 0, self.generators.rows, axis=0)

    @cached_property
    def denominator(self) -> int:
        """The least common denominator of the points."""
        return math.lcm(*set(self.generators.rows[:, 0].tolist()) - {0})

    @cached_property
    def _points(self) -> Matrix:
        """The points, each with the `denominator` as its first entry."""
        points: Matrix = self.generators.rows[self.generators.rows[:, 0] > 0]
        if self.denominator == 1:
            return points
        return narrowed(points.astype(object) * (self.denominator // points[:, :1].astype(object)))

    @cached_property
    def scale(self) -> int:
        """A factor that makes each of the model's numbers an integer."""
        lists = [x if isinstance(x, tuple) else (x,) for x in self.values.values()]
        return math.lcm(*(getattr(a, "denominator", 1) for each in lists for a in each))

    @cached_property
    def is_integer(self) -> Flags:
        """Tell the integer variables. In a list of integer points, all of them count as such."""
        return self.model.variables.integer | bool(
            self.subject.given_points and self.denominator == 1
        )

    def is_binary(self, stem: Stem) -> bool:
        variables = (self.model.variables[j] for j in self.cells(stem).columns.tolist() if j >= 0)
        return all(x.integer and (x.lower, x.upper) == (0, 1) for x in variables)

    def cells(self, stem: Stem) -> Cells:
        if stem not in self._cells:
            values = [self.indexing.axes[axis].values for axis in stem.axes]
            every = [
                positions
                for positions in tuples(*(range(len(each)) for each in values))
                if len(set(zip(stem.axes, positions, strict=True))) == len(positions)
            ]
            names = (stem.variable(map(getitem, values, positions)) for positions in every)
            columns = np.array([self.model.index.get(name, -1) for name in names], dtype=np.intp)
            positions = np.array(every, dtype=np.intp).reshape(len(every), len(values))
            self._cells[stem] = Cells(positions, columns)
        return self._cells[stem]


def count_orbits(facets: Iterable[tuple[Case, Direction]]) -> int:
    """Count facets up to symmetry, or else a single class with many images would beat a family."""
    return len({(case, case.orbit_of[facet]) for case, facet in facets})
