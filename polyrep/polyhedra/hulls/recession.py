"""What makes the hull of infinitely many integer points a finite task, after Meyer (1974).

A point of the relaxation is a convex combination of vertices plus multiples of rays and lines.
Scale each ray and line to be whole in the integer variables. Taking whole multiples of them away
from a feasible point then leaves a feasible point that is less than one step along each from the
vertices. So the integer hull is the hull of the feasible points in a box, plus the rays and lines.

The lines are dealt with first: whole steps along them bring some variables into a short range.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, check_size, limits_lifted
from polyrep.base.messages import unused
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.hulls.cone import Description, describe
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.enumeration import limited_blocks, shown_count
from polyrep.polyhedra.hulls.polyhedron import MAX_VARIABLES, constraint_matrix
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    hermite_form,
    homogenized,
    kernel,
    matrix,
    product,
)
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized

MAX_BOX_POINTS = 10_000_000
"""The points of the box that are looked at. Few of them are kept, so these take only seconds."""
MAX_COMPARISONS = 100_000_000
"""The native engine's work on the relaxation's vertices, which is then some seconds."""
_DOMINATING_POINTS = 100
"""So many points of least slack are compared with all others. They leave few that are needless."""


class Recession:
    """The directions in which a relaxation is unbounded, and the box that they call for.

    Attributes:
        directions: The extreme rays, and each line both ways, as homogeneous vectors.
        boxed: The formulation with finite bounds on its integer variables. Its feasible points and
            the `directions` generate the integer hull.
    """

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        """Take a formulation whose relaxation is not empty."""
        self._deadline = deadline
        size = len(formulation.variables)
        check_size(size, MAX_VARIABLES, f"it has {size:,} variables")
        self._constraints = constraint_matrix(formulation)
        lines, generators = _generators(self._constraints, deadline)
        rays = [each for each in generators if not each[0]]
        opposite = [tuple(-a for a in line) for line in lines]
        self.directions = matrix([*rays, *lines, *opposite], size + 1)
        self._rays = matrix(rays, size + 1)
        folded = _folded(formulation.minimizing({}), lines)
        if folded.variables != formulation.variables:
            _, generators = _generators(constraint_matrix(folded), deadline)
        self.boxed = _boxed(folded, generators)

    def minimal_points(self, limit: int) -> Matrix:
        """The points of a pure integer program's box, but for many that the rays make needless."""
        steps = product(self._rays, self._constraints.T)
        kept = self.directions[:0]
        for block in limited_blocks(self.boxed, MAX_BOX_POINTS, self._deadline, _box_finding):
            points = homogenized(block)
            slack = product(points, self._constraints.T)
            for step in steps:
                self._deadline.check()
                cannot_step_back = (slack < step).any(axis=1)
                points, slack = points[cannot_step_back], slack[cannot_step_back]
            kept = self.undominated(np.concatenate([kept, points]))
            check_size(len(kept), limit, f"its hull needs at least {len(kept):,} points")
        return kept

    def undominated(self, points: Matrix) -> Matrix:
        """The points, less some that have at least as much slack in each row as another one has.

        Such a point is the other one plus a direction, so the hull does not need it.
        """
        slack = product(points, self._constraints.T)
        # The row 1 ≥ 0 comes first, and so each point's denominator.
        totals = [sum(row) // row[0] for row in slack.tolist()]
        kept = np.array(sorted(range(len(points)), key=totals.__getitem__), dtype=np.intp)
        position = 0
        while position < min(len(kept), _DOMINATING_POINTS):
            self._deadline.check()
            pivot, later = slack[kept[position]], slack[kept[position + 1 :]]
            scaled = later if pivot[0] == 1 else later.astype(object) * int(pivot[0])
            dominated = (scaled >= product(later[:, :1], pivot[None])).all(axis=1)
            position += 1
            kept = np.concatenate([kept[:position], kept[position:][~dominated]])
        return points[np.sort(kept)]


def _folded(formulation: Formulation, lines: Sequence[Vector]) -> Formulation:
    """Bound integer variables so that one point is left of those that whole steps on lines join.

    Those steps form a lattice. In its Hermite normal form, each basis vector starts with an entry
    h in a variable of its own, which it can so bring into the range from 0 to h − 1.
    """
    variables = list(formulation.variables)
    integer = [j for j, x in enumerate(variables) if x.integer]
    size = len(integer)
    _, normals = kernel(matrix(([line[j + 1] for j in integer] for line in lines), size))
    count = len(normals)
    if count == size:
        return formulation
    # The rows of this form that start with zeros are the whole vectors orthogonal to the normals.
    stacked = np.column_stack([matrix(normals, size).T, np.eye(size, dtype=np.int64)])
    form = hermite_form(stacked)
    for row, column in enumerate((form != 0).argmax(axis=1).tolist()):
        if column >= count:
            j = integer[column - count]
            variables[j] = replace(variables[j], lower=0, upper=int(form[row, column]) - 1)
    return formulation.replaced(variables=variables)


def _boxed(formulation: Formulation, generators: Sequence[Vector]) -> Formulation:
    """Keep the integer variables less than a step along each ray away from the vertices."""
    variables, size = list(formulation.variables), len(formulation.variables)
    vertices = [dehomogenized(each) for each in generators if each[0]]
    steps = _steps([each for each in generators if not each[0]], variables)
    # By Carathéodory's theorem, a point needs no more rays than there are variables.
    for j, x in enumerate(variables):
        if x.integer:
            moves = sorted(step[j] for step in steps)
            at_vertices = [vertex[j] for vertex in vertices]
            variables[j] = _within_reach(x, at_vertices, moves[:size], moves[-size:])
    # The same limit on the left sides of rows cuts a thin, slanted region out of the box.
    limits = []
    for row in formulation.rows:
        terms = row.inequality.oriented().coefficients
        columns = {formulation.index[name]: a for name, a in terms.items()}
        if row.inequality.sense != "==" and all(variables[j].integer for j in columns):
            most = max(sum(a * vertex[j] for j, a in columns.items()) for vertex in vertices)
            rises = sorted(sum(a * step[j] for j, a in columns.items()) for step in steps)
            name = unused(f"reach({row.name})", formulation.constraints)
            limits.append(Row(name, Inequality(terms, "<=", most + sum(rises[-size:]))))
    return formulation.replaced(variables=variables).with_rows(limits)


def _generators(constraints: Matrix, deadline: Deadline) -> Description:
    """The relaxation's lines, and its vertices and rays, if they are in reach."""
    try:
        with limited_work(WorkLimit(done=math.inf if limits_lifted() else MAX_COMPARISONS)):
            return describe(constraints, NATIVE, deadline)
    except LimitError:
        finding = "listing the vertices of its relaxation takes too many comparisons"
        check_size(math.inf, MAX_COMPARISONS, finding)
        raise


def _steps(directions: Sequence[Vector], variables: Sequence[Variable]) -> list[list[int]]:
    """For each direction, the shortest step that is whole in the integer variables, in those."""
    steps = []
    for _, *direction in directions:
        part = [a if x.integer else 0 for a, x in zip(direction, variables, strict=True)]
        divisor = math.gcd(*part) or 1
        steps.append([a // divisor for a in part])
    return steps


def _within_reach(
    x: Variable, at_vertices: list[Rational], down: list[int], up: list[int]
) -> Variable:
    """Bound an integer variable by its values at the vertices, plus less than each whole step."""
    fall, rise = sum(a for a in down if a < 0), sum(a for a in up if a > 0)
    least, most = min(at_vertices), max(at_vertices)
    lower = math.floor(least + fall) + 1 if fall else math.ceil(least)
    upper = math.ceil(most + rise) - 1 if rise else math.floor(most)
    return replace(x, lower=lower, upper=upper)


def _box_finding(count: float) -> str:
    return f"the box around its vertices has an estimated {shown_count(count)}"
