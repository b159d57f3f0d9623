"""The affine hull of the feasible points, or of those on a face, from an optimisation oracle.

Independent points bound the dimension from below, and equations from above. A direction that
neither accounts for goes to the oracle, which returns a new point or proves a new equation.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from polyrep.base.limits import Deadline, Progress, check_time
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot, sparse
from polyrep.model.polytope_hints import Point, difference
from polyrep.polyhedra.faces.neighbours import Moves
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.linalg.span import Span
from polyrep.polyhedra.linalg.vectors import to_vector
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    TightRows,
)
from polyrep.proofs.tree import CONTRADICTION

_FRUITLESS_WALKS = 2


@dataclass(frozen=True)
class AffineHull:
    """Affinely independent points, and the equations that were not known beforehand."""

    points: Sequence[Point] = ()
    equations: Sequence[Facet] = ()

    @property
    def dimension(self) -> int:
        return len(self.points) - 1


def affine_hull(
    formulation: Formulation,
    oracle: Oracle,
    deadline: Deadline,
    progress: Progress,
    *,
    face: Inequality | None = None,
    known: Iterable[Inequality] = (),
    seeds: Sequence[Point] = (),
    walk: bool = True,
) -> AffineHull:
    """`face` is a valid inequality, `known` are equations, and `seeds` are points on the face."""
    if face:
        oracle = oracle.on(TightRows((to_vector(face, formulation.index),)))
    origin = seeds[0] if seeds else oracle.counterexample(CONTRADICTION, formulation.index)
    if origin is None:
        return AffineHull()
    search = _AffineSearch(formulation, origin, [*known, *([face] if face else [])])
    for seed in seeds[1:]:
        search.offer(seed)
    moves = Moves(formulation, face.tight() if face else None) if walk else None
    while search.undecided:
        deadline.check()
        progress(f"{'face' if face else 'polytope'}: {search.undecided} dimensions undecided")
        if moves:
            search.walk(moves, deadline)
        if search.undecided:
            search.ask(oracle)
    return AffineHull(search.points, search.equations)


class _AffineSearch:
    def __init__(
        self, formulation: Formulation, origin: Point, known: Iterable[Inequality]
    ) -> None:
        self._names = formulation.index
        self.points = [origin]
        self.equations: list[Facet] = []
        self._directions, self._constant = Span(self._names), Span(self._names)
        self._unvisited = [origin]
        for equation in known:
            self._constant.add(equation.coefficients)
        fixed = {
            x.name for x in formulation.variables if x.lower is not None and x.lower == x.upper
        }
        self._tight: list[Facet] = []
        for kind, rows in (("row", formulation.rows), ("bound", formulation.bounds)):
            for row in rows:
                check_time()
                label = Facet(
                    row.inequality, "row" if kind == "row" else "bound", row.family, row.name
                )
                if row.inequality.slack(origin) != 0:
                    continue
                if row.inequality.sense == "==" or row.inequality.coefficients.keys() <= fixed:
                    self._prove(label)
                else:
                    self._tight.append(label)

    @property
    def undecided(self) -> int:
        return len(self._names) - self._directions.rank - self._constant.rank

    def offer(self, point: Point) -> None:
        self._accept(point, difference(point, self.points[0]))

    def walk(self, moves: Moves, deadline: Deadline) -> None:
        """Step around the newest points for as long as that finds anything."""
        fruitless = 0
        while self._unvisited and self.undecided and fruitless < _FRUITLESS_WALKS:
            base, before = self._unvisited.pop(), self.undecided
            open_names = {x for normal in self._directions.normals for x in normal}
            for change in moves.around(base, [x for x in self._names if x in open_names]):
                deadline.check()
                moved = {**base, **{x: base.get(x, 0) + step for x, step in change.items()}}
                self._accept(moved, change)
                if not self.undecided:
                    return
            fruitless = fruitless + 1 if self.undecided == before else 0

    def ask(self, oracle: Oracle) -> None:
        """Decide at least one more dimension."""
        self._tight = [t for t in self._tight if t.inequality.coefficients not in self._constant]
        if suspects := self._tight:
            # These all have one sign, so one call settles them together.
            total = combine((1, suspect.inequality) for suspect in suspects)
            tests = [Inequality(total.coefficients, "<=", total.rhs)]
        else:
            open_normals = (n for n in self._directions.normals if n not in self._constant)
            normal = min(open_normals, key=len)
            ordered = {x: normal[x] for x in self._names if x in normal}
            suspects = [Facet(Inequality(ordered, "==", dot(normal, self.points[0])))]
            tests = list(suspects[0].inequality.sides())
        for test in tests:
            if (point := oracle.counterexample(test, self._names)) is not None:
                self.offer(point)
                return
        for suspect in suspects:
            self._prove(suspect)

    def _accept(self, point: Point, change: Point) -> None:
        """Keep `point`, which is `change` away from one already kept, if it is independent."""
        if self._directions.add(change):
            self.points.append(sparse(point))
            self._unvisited.append(self.points[-1])
            self._tight = [t for t in self._tight if not dot(t.inequality.coefficients, change)]

    def _prove(self, label: Facet) -> None:
        if self._constant.add(label.inequality.coefficients):
            equation = label.inequality.normalized().tight()
            self.equations.append(Facet(equation, label.kind, label.family, label.name))
