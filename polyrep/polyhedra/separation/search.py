"""Finds a facet that cuts off a point: first any valid cut, which is then tilted into a facet.

The cut comes from the first of these that gives one. The last always does, if there is any.

1. A row that the point violates.
2. The parity of the rows nearest to the point.
3. The polar LP over the variables that are at no bound, if they are few, and then lifting: a local
   cut, as in Applegate, Bixby, Chvátal and Cook (2001).
4. 0 ≥ 1, lifted from a face of the nearest rows that holds no feasible point.
5. A local cut in the face of all the rows that are tight at the point, however large that is.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from polyrep.base.rational import coprime
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.linalg.matrices import independent_rows, kernel, matrix
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous, to_vector
from polyrep.polyhedra.oracles.oracle import (
    TightRows,
    contradiction,
    lifting_step,
    slack,
)
from polyrep.polyhedra.separation.tilting import POLAR_DIMENSIONS, Tilter

_SMALL = 2
"""With larger coefficients, a row's slack is rarely 0 or 1, so its parity gives a very weak cut."""

_ODD_CONSTANT = 1
"""The parities of a row as bits, if only its constant is odd."""


class FacetSearch:
    """The searches over one integer hull."""

    def __init__(self, tilter: Tilter) -> None:
        self._tilter, self._oracle, self._model = tilter, tilter.oracle, tilter.model
        self._contradiction = contradiction(len(self._model.variables))

    def cutting_off(self, point: Point, rows: Sequence[Vector]) -> Iterator[Vector]:
        """Facets that a point of the affine hull violates; none if it is in the integer hull.

        Each costs more to find than the last. `rows` are valid, and among those equally near the
        point, a facet leans on the earliest.
        """
        if not self._model.violated(point):
            return
        target = homogeneous(1, point, self._model.index)
        ranked = sorted(rows, key=lambda row: slack(row, target))
        is_cut_off = False
        for cut in self._quick_cuts(ranked, target):
            if cut and slack(cut, target) < 0:
                is_cut_off = True
                yield self._tilter.tilted(cut, target)
        tight = [row for row in ranked if not slack(row, target)]
        if not is_cut_off and (cut := self._from_own_face(self._independent(tight), target)):
            yield self._tilter.tilted(cut, target)

    def _quick_cuts(self, ranked: Sequence[Vector], target: Vector) -> Iterator[Vector | None]:
        """Valid inequalities that may cut off the target."""
        yield from ranked[:1]
        yield self._by_parity(sorted(ranked, key=lambda x: (slack(x, target), np.count_nonzero(x))))
        bounds = [x for x in ranked if np.count_nonzero(x[1:]) == 1 and not slack(x, target)]
        bounds = self._independent(bounds)
        if len(self._model.variables) - len(bounds) <= POLAR_DIMENSIONS:
            # Lifting down before up keeps the coefficients small, as it does for covers.
            yield self._from_own_face(sorted(bounds, key=lambda x: min(x[1:]) < 0), target)
        else:
            yield self._from_empty_face(self._independent(ranked))

    def _by_parity(self, rows: Sequence[Vector]) -> Vector | None:
        model = self._model
        continuous = [j for j, x in enumerate(model.variables, start=1) if not x.integer]

        def integral(vectors: Iterable[Vector]) -> list[Vector]:
            return [each for each in vectors if not any(each[j] for j in continuous)]

        # The canonical equations may have lost parities that the model's own still show.
        own = (row.inequality for row in model.rows if row.inequality.sense == "==")
        equations = [*(to_vector(each, model.index) for each in own), *self._tilter.equations]
        small = (row for row in rows if max(map(abs, row[1:]), default=0) <= _SMALL)
        return _parity_cut(integral(equations), integral(small))

    def _independent(self, rows: Sequence[Vector]) -> list[Vector]:
        """The earliest rows whose left sides are independent of each other and of the equations."""
        equations = self._tilter.equations
        normals = matrix([*equations, *rows], len(self._contradiction))[:, 1:]
        return [rows[k - len(equations)] for k in independent_rows(normals)[len(equations) :]]

    def _from_empty_face(self, rows: Sequence[Vector]) -> Vector | None:
        """Lift 0 ≥ 1 from the fewest first rows that no feasible point has tight, if any."""

        def is_empty(count: int) -> bool:
            return not self._oracle.on(TightRows(tuple(rows[:count]))).violators(
                self._contradiction
            )

        count = bisect_left(range(len(rows) + 1), True, key=is_empty)
        return self._lifted(self._contradiction, rows[:count]) if count <= len(rows) else None

    def _from_own_face(self, rows: Sequence[Vector], target: Vector) -> Vector | None:
        """Cut the target off within the face of rows that are tight at it, and lift that cut."""
        face = TightRows(tuple(rows))
        generators = self._tilter.spanning(face)
        for equation in kernel(generators)[1]:
            if excess := slack(equation, target):
                return self._lifted(tuple(a if excess < 0 else -a for a in equation), rows)
        cut = self._tilter.best_facet(target, generators[:0], face)
        return self._lifted(cut, rows) if slack(cut, target) < 0 else None

    def _lifted(self, cut: Vector, rows: Sequence[Vector]) -> Vector:
        """Make valid everywhere a cut that is so where the rows are tight. The last goes first."""
        for count in reversed(range(len(rows))):
            self._tilter.progress(f"lifting, with {count + 1:,} rows to go")
            on_face = self._oracle.on(TightRows(tuple(rows[:count])))
            if lifted := lifting_step(on_face, cut, rows[count]):
                cut = lifted.inequality
        return cut


def _parity_cut(equations: Sequence[Vector], rows: Sequence[Vector]) -> Vector | None:
    """A cut from the fewest first rows that give one. All must be over integer variables only.

    If some rows add up to even coefficients and an odd constant, then their slacks have an odd sum
    at every integer point. So that sum is at least 1: a {0, ½}-cut. Elimination modulo 2 finds such
    rows if there are any (Caprara, Fischetti and Letchford 2000).
    """
    listed = [*equations, *rows]
    basis: dict[int, tuple[int, int]] = {}  # By its highest bit: a sum's parities, and its rows.
    for k, row in enumerate(listed):
        parities, members = sum(1 << j for j, a in enumerate(row) if a % 2), 1 << k
        while pivot := basis.get(parities.bit_length()):
            parities, members = parities ^ pivot[0], members ^ pivot[1]
        if parities == _ODD_CONSTANT:
            chosen = (each for i, each in enumerate(listed) if members >> i & 1)
            constant, *terms = map(sum, zip(*chosen, strict=True))
            return tuple(coprime([constant - 1, *terms]))
        if parities:
            basis[parities.bit_length()] = parities, members
    return None
