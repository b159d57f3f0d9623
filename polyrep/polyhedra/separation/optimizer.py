"""Optimisation over a face, through an oracle that only promises some point below a value."""

from typing import NamedTuple

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.polytope_hints import Oracle, Point
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.exact_mip.questions import best_completion
from polyrep.polyhedra.faces.oracles import ExactOracle
from polyrep.polyhedra.faces.verdict import on_face
from polyrep.polyhedra.linalg.vectors import Vector, to_inequality


class TightRows(NamedTuple):
    """The feasible points at which some rows are tight.

    Unless the rows are all `valid`, that is only a slice, on which the exact oracle must answer.
    """

    rows: tuple[Vector, ...] = ()
    valid: bool = True

    def conditions(self) -> list[Vector]:
        """Few rows that say the same. Valid ones are all tight exactly if their sum is."""
        rows = [tuple(map(sum, zip(*self.rows, strict=True)))] if self.valid else self.rows
        return [row for row in rows if any(row)]


WHOLE = TightRows()


class Optimizer:
    """An oracle whose answers come from a finite set, so that a loop over them ends."""

    def __init__(self, formulation: Formulation, oracle: Oracle, deadline: Deadline) -> None:
        self._model, self._oracle, self._deadline = formulation, oracle, deadline
        self._is_boxed = all(None not in (x.lower, x.upper) for x in formulation.variables)
        self._is_mixed = not all(x.integer for x in formulation.variables)

    def ray(self, objective: Point, face: TightRows = WHOLE) -> Point | None:
        """A direction in which the objective falls for ever, on a face that is not empty.

        With rational data, such an integer hull has the rays of its relaxation.
        """
        if self._is_boxed:
            return None
        found = ExactRelaxation(self._on(face), self._deadline).minimize(objective)
        return found.ray if found else None

    def below(self, objective: Point, value: Rational, face: TightRows = WHOLE) -> Point | None:
        """A point with objective·point < value, and the best continuous values for its integers."""
        self._deadline.check()
        if face.valid:
            point = self._oracle.below(objective, value, self.summed(face), self._deadline)
        else:
            point = ExactOracle(self._on(face)).below(objective, value, None, self._deadline)
        if point is None or not self._is_mixed:
            return point
        best = best_completion(self._on(face).minimizing(objective), point, self._deadline)
        return sparse(best) if best and dot(objective, best) <= dot(objective, point) else point

    def minimum(self, objective: Point, start: Point) -> Point:
        """An optimal point, from the feasible `start`. The objective must have no `ray`."""
        best = start
        while (better := self.below(objective, dot(objective, best))) is not None:
            gain, best = dot(objective, best) - dot(objective, better), better
            # Asking for ever larger gains keeps the calls few, however little each one brings.
            while (better := self.below(objective, dot(objective, best) - gain)) is not None:
                gain, best = 2 * gain, better
        return best

    def summed(self, face: TightRows) -> Inequality | None:
        """The one inequality by which an oracle knows a face."""
        rows = face.conditions()
        return to_inequality(rows[0], self._model.index).oriented() if rows else None

    def _on(self, face: TightRows) -> Formulation:
        model = self._model
        for row in face.conditions():
            model = on_face(model, to_inequality(row, model.index))
        return model
