"""What makes the hull of infinitely many integer points a finite task, after Meyer (1974).

A point of the relaxation is a convex combination of vertices plus multiples of rays and lines.
Scale each ray and line to be whole in the integer variables. Taking whole multiples of them away
from a feasible point then leaves a feasible point that is less than one step along each from the
vertices. So the integer hull is the hull of the feasible points in a box, plus the rays and lines.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, check_size, limits_lifted
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, Variable
from polyrep.polyhedra.hulls.cone import Description, describe
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.enumeration import limited_blocks, shown_count
from polyrep.polyhedra.hulls.polyhedron import MAX_VARIABLES, constraint_matrix
from polyrep.polyhedra.linalg.matrices import Matrix, homogenized, matrix, product
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized

MAX_BOX_POINTS = 10_000_000
"""The points of the box that are looked at. Few of them are kept, so these take only seconds."""
MAX_COMPARISONS = 100_000_000
"""The native engine's work on the relaxation's vertices, which is then some seconds."""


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
        vertices = [dehomogenized(each) for each in generators if each[0]]
        rays = [each for each in generators if not each[0]]
        opposite = [tuple(-a for a in line) for line in lines]
        self.directions = matrix([*rays, *lines, *opposite], size + 1)
        self._rays = matrix(rays, size + 1)
        ray_steps, line_steps = (_steps(each, formulation.variables) for each in (rays, lines))
        # By Carathéodory's theorem, a point needs no more rays than there are variables.
        variables = list(formulation.variables)
        for j, x in enumerate(variables):
            if x.integer:
                along_rays = sorted(step[j] for step in ray_steps)
                along_lines = [step[j] for step in line_steps]
                down, up = along_rays[:size] + along_lines, along_rays[-size:] + along_lines
                variables[j] = _within_reach(x, [vertex[j] for vertex in vertices], down, up)
        self.boxed = replace(formulation.minimizing({}), variables=variables)

    def minimal_points(self, limit: int) -> Matrix:
        """The points of a pure integer program's box, but for those a ray away from another."""
        steps = product(self._rays, self._constraints.T)
        kept, count = [self.directions[:0]], 0
        for block in limited_blocks(self.boxed, MAX_BOX_POINTS, self._deadline, _box_finding):
            points = homogenized(block)
            slack = product(points, self._constraints.T)
            for step in steps:
                self._deadline.check()
                cannot_step_back = (slack < step).any(axis=1)
                points, slack = points[cannot_step_back], slack[cannot_step_back]
            kept.append(points)
            count += len(points)
            check_size(count, limit, f"its hull needs at least {count:,} points")
        return np.concatenate(kept)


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
