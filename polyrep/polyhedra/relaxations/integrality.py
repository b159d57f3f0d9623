"""Whether all vertices of a relaxation are integral in the integer variables, decided exactly.

Three tests are tried in turn: total unimodularity (Hoffman and Kruskal 1956), a search for a
fractional vertex with random objectives, and the enumeration of all vertices.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import absolute
from polyrep.display.blocks import Block, Line, point_lines
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.parts import Variable
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.hulls.cone import describe
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.enumeration import integer_points
from polyrep.polyhedra.hulls.generators import integer_part
from polyrep.polyhedra.hulls.polyhedron import constraint_matrix
from polyrep.polyhedra.linalg.matrices import hermite_form, matrix
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized
from polyrep.polyhedra.relaxations.unimodularity import evidently_unimodular, sign_matrix

MAX_VARIABLES = 40
"""The vertices are enumerated for at most this many free variables."""
MAX_ASSIGNMENTS = 5_000
"""The most assignments of the fixed variables; each takes a vertex enumeration of its own."""
_PROBES = 40
"""The number of objectives tried before the vertices are enumerated."""
_COST_RANGES = ((1, 20), (-20, -1), (-20, 20), (10, 11))
"""Random costs are in turn positive, negative, mixed and nearly equal, to reach varied vertices."""
_FRACTIONAL_VERTEX = "this vertex is fractional"
_FRACTIONAL_FACE = "there are lines, and the minimal face through this point has no integer point"


@dataclass(frozen=True)
class Integrality(Shown):
    """Whether an LP relaxation is integral, with the evidence.

    Attributes:
        reason: How the question was decided, in words.
        vertex: A fractional vertex, including the values of any fixed variables. Variables that it
            omits are 0. If there are lines, a point of a minimal face that holds no integer point.
            None if the relaxation is integral.

    Example:
        >>> import polyrep
        >>> polyrep.integral(Formulation.parse("a", ["2 a <= 1"])).vertex
        {'a': Fraction(1, 2)}
    """

    reason: str
    vertex: Point | None = None

    @property
    def integral(self) -> bool:
        """Whether every vertex is integral in the integer variables."""
        return self.vertex is None

    def summary(self) -> str:
        """The answer and its reason in one line."""
        return f"{'' if self.integral else 'not '}integral: {self.reason}"

    def to_json(self) -> dict[str, Any]:
        """The answer, its reason and the vertex as plain data."""
        return {
            "integral": self.integral,
            "reason": self.reason,
            "vertex": point_to_json(self.vertex),
        }

    def _blocks(self) -> Iterator[Block]:
        yield Line(self.summary(), "answer")
        if self.vertex is not None:
            yield from point_lines("Vertex", self.vertex)


def integrality(
    formulation: Formulation, fixed: Sequence[str], deadline: Deadline, progress: Progress
) -> Integrality:
    """Decide whether the relaxation is integral at every integer value of the `fixed` variables."""
    if _is_unimodular_system(formulation, fixed):
        return Integrality("the matrix is totally unimodular, and the right-hand sides are whole")
    free = [x for x in formulation.variables if x.name not in fixed]
    if not any(x.integer for x in free):
        return Integrality("no integer variable is free, and the continuous ones are not tested")
    progress("looking for a fractional vertex")
    for vertex in _sampled_vertices(formulation, fixed, deadline):
        if _is_fractional(vertex, formulation):
            return Integrality(_FRACTIONAL_VERTEX, vertex)
    size = len(free)
    check_size(
        size,
        MAX_VARIABLES,
        f"no fractional vertex was found, but listing all takes {size} variables",
    )
    count, has_lines = 0, False
    for values in integer_points(
        integer_part(formulation, deadline, fixed), MAX_ASSIGNMENTS, deadline
    ):
        assignment = dict(zip(fixed, values.tolist(), strict=True))
        rest = formulation.fixed(assignment)
        lines, rays = describe(constraint_matrix(rest), NATIVE, deadline, progress)
        vertices = [dehomogenized(ray) for ray in rays if ray[0]]
        across = _across_lines(lines, free)
        for coordinates in vertices:
            vertex = _ordered(
                assignment | dict(zip(rest.index, coordinates, strict=True)), formulation
            )
            if any(dot(weights, vertex) % 1 for weights in across):
                return Integrality(_FRACTIONAL_FACE if lines else _FRACTIONAL_VERTEX, vertex)
        count += len(vertices)
        has_lines = has_lines or bool(lines)
    if not count:
        return Integrality("the relaxation is empty")
    listed = f"all {count:,} {'minimal faces' if has_lines else 'vertices'} were listed"
    if all(x.integer for x in free):
        return Integrality(listed)
    return Integrality(f"{listed}; the continuous variables are not tested")


def _across_lines(lines: Sequence[Vector], variables: Sequence[Variable]) -> list[Point]:
    """A basis of the whole-number weightings of the integer variables that no line changes.

    The minimal face through a point holds an integer point exactly if all these are whole there.
    Without lines, they are the integer variables themselves.
    """
    columns = {x.name: j for j, x in enumerate(variables, start=1) if x.integer}
    # Each row of the Hermite normal form of [lines | identity] is a weighting, after its products
    # with the lines. The rows in which these vanish are the basis.
    rows = [
        [*(line[j] for line in lines), *(1 if x == name else 0 for x in columns)]
        for name, j in columns.items()
    ]
    return [
        dict(zip(columns, row[len(lines) :], strict=True))
        for row in hermite_form(matrix(rows, len(lines) + len(columns))).tolist()
        if not any(row[: len(lines)])
    ]


def _is_fractional(point: Point, formulation: Formulation) -> bool:
    return any(x.integer and point.get(x.name, 0) % 1 for x in formulation.variables)


def _ordered(point: Point, formulation: Formulation) -> Point:
    """The point's nonzero values, in the formulation's order."""
    return sparse({name: point.get(name, 0) for name in formulation.index})


def _is_unimodular_system(formulation: Formulation, fixed: Sequence[str]) -> bool:
    """Whether the free variables' matrix is evidently totally unimodular, with integer sides."""
    free = dict.fromkeys(name for name in formulation.index if name not in fixed)
    rows: list[Inequality] = [row.normalized() for row in formulation.constraints.values()]
    if any(absolute(a) != 1 for row in rows for x, a in row.coefficients.items() if x in free):
        return False
    return evidently_unimodular(sign_matrix(rows[: len(formulation.rows)], list(free)))


def _sampled_vertices(
    formulation: Formulation, fixed: Sequence[str], deadline: Deadline
) -> Iterator[Point]:
    """The optima of the model's objective, then of random ones, with fixed values rounded up."""
    source = random.Random(0)
    sign = -1 if formulation.maximize else 1
    own = {name: sign * a for name, a in formulation.objective.items()}
    relaxation = ExactRelaxation(formulation, deadline)
    if relaxation.has_lines:
        return
    for probe in range(_PROBES):
        low, high = _COST_RANGES[probe % len(_COST_RANGES)]
        objective = {x: source.randint(low, high) for x in formulation.index} if probe > 0 else own
        if (found := relaxation.minimize(objective)) is None:
            return
        assignment = {name: math.ceil(found.point.get(name, 0)) for name in fixed}
        if not assignment:
            yield found.point
        elif all(
            row.inequality.holds(assignment)
            for row in formulation.bounds
            if row.inequality.coefficients.keys() <= assignment.keys()
        ):
            rest = formulation.fixed(assignment)
            found = ExactRelaxation(rest, deadline).minimize(
                {x: objective.get(x, 0) for x in rest.index}
            )
            if found:
                yield _ordered({**assignment, **found.point}, formulation)
