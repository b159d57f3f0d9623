"""The H- and V-representation of a polyhedron, computed exactly from either one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from polyrep.base.arguments import require_type
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.base.messages import counted
from polyrep.base.rational import Rational, coprime, exact, in_full, to_json
from polyrep.display.blocks import ALL_LISTS_THEM, Block, Line, Listing, more
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.hulls import engines
from polyrep.polyhedra.hulls.cone import Description, describe, irredundant
from polyrep.polyhedra.hulls.incidence import (
    Lists,
    adjacent_facets,
    adjacent_generators,
    incidence_matrix,
)
from polyrep.polyhedra.linalg.matrices import Matrix, matrix
from polyrep.polyhedra.linalg.vectors import (
    dehomogenized,
    simplest_first,
    to_equation,
    to_inequality,
    to_vector,
)

Coordinates = tuple[Rational, ...]

MAX_VARIABLES = 200
"""Beyond this dimension a conversion is refused, since it would rarely finish."""
_FIRST_FEW = 50
"""So many facets or vertices are listed unless all are asked for: about a screen."""


@dataclass(frozen=True)
class PointSet(Shown):
    """A polyhedron in V-representation: conv(points) + cone(rays) + span(lines).

    The vectors may be redundant. Their numbers are stored as exact rationals.

    Attributes:
        variables: The names of the coordinates.
        points: The points, each with a coordinate per variable.
        rays: Directions in which the polyhedron is unbounded.
        lines: Directions in which it is unbounded both ways.

    Raises:
        InputError: A vector has the wrong number of coordinates.

    Example:
        >>> PointSet(["x", "y"], [(0, 0), (1, 0.5)], rays=[(0, 1)]).points
        ((0, 0), (1, Fraction(1, 2)))
    """

    variables: Sequence[str]
    points: Sequence[Coordinates]
    rays: Sequence[Coordinates] = ()
    lines: Sequence[Coordinates] = ()

    def __post_init__(self) -> None:
        require_type(self.variables, Sequence[Any], "the variables")
        size = len(self.variables)
        for kind in ("points", "rays", "lines"):
            require_type(getattr(self, kind), Sequence[Sequence[Any]], f"the {kind}")
            vectors = tuple(tuple(map(exact, vector)) for vector in getattr(self, kind))
            if any(len(vector) != size for vector in vectors):
                raise InputError(f"each of the {kind} needs {size} coordinates")
            object.__setattr__(self, kind, vectors)
        object.__setattr__(self, "variables", tuple(self.variables))

    def _blocks(self, everything: bool = False) -> Iterator[Block]:
        yield Line(f"{counted(len(self.points), 'point')} (exact)", "answer")
        for title, vectors in (("", self.points), ("Rays", self.rays), ("Lines", self.lines)):
            if vectors:
                if title:
                    yield Line(title, "heading")
                yield _vector_listing(self.variables, vectors, None if everything else _FIRST_FEW)


@dataclass(frozen=True)
class Polyhedron(Shown):
    """A polyhedron with its H- and V-representation, both minimal and canonical.

    Attributes:
        variables: The names of the coordinates.
        dimension: The dimension of the polyhedron; −1 if it is empty.
        equations: A basis of the equations that hold on it.
        facets: An inequality per facet, reduced modulo the equations.
        vertices: Its vertices. If it has `lines`, a point of each minimal face.
        rays: Its extreme rays, modulo the lines.
        lines: A basis of its lineality space.

    Example:
        >>> import polyrep
        >>> polyrep.relaxation(Formulation.parse("ab", ["2 a + 2 b <= 3"])).summary()
        'dimension 2 of 2; equations: 0, facets: 5, vertices: 5, rays: 0, lines: 0'
    """

    variables: tuple[str, ...]
    dimension: int = -1
    equations: tuple[Inequality, ...] = ()
    facets: tuple[Inequality, ...] = ()
    vertices: tuple[Coordinates, ...] = ()
    rays: tuple[Coordinates, ...] = ()
    lines: tuple[Coordinates, ...] = ()

    def point_set(self) -> PointSet:
        """The V-representation alone."""
        return PointSet(self.variables, self.vertices, self.rays, self.lines)

    def formulation(self, name: str = "polyhedron") -> Formulation:
        """The H-representation as a formulation called `name`, over free, continuous variables."""
        rows = [*self.equations, *self.facets] if self.vertices else [Inequality({}, ">=", 1)]
        return system_of(self.variables, rows, name)

    def incidence(self) -> Lists:
        """For each facet, the positions of the vertices and rays on it. Rays follow vertices."""
        return tuple(tuple(np.flatnonzero(row).tolist()) for row in self._incidence_matrix())

    def facet_adjacency(self, progress: Progress = silent) -> Lists:
        """For each facet, the positions of the facets that meet it in a ridge."""
        pointed_dimension = self.dimension - len(self.lines)
        return adjacent_facets(
            self._incidence_matrix(), len(self.vertices), pointed_dimension, progress
        )

    def vertex_adjacency(self, progress: Progress = silent) -> Lists:
        """For each vertex and then each ray, the positions of those with which it spans an edge."""
        pointed_dimension = self.dimension - len(self.lines)
        return adjacent_generators(
            self._incidence_matrix(), len(self.vertices), pointed_dimension, progress
        )

    def _incidence_matrix(self) -> Matrix:
        index, width = {x: j for j, x in enumerate(self.variables)}, len(self.variables) + 1
        generators = [*((1, *x) for x in self.vertices), *((0, *ray) for ray in self.rays)]
        facets = matrix((to_vector(facet, index) for facet in self.facets), width)
        return incidence_matrix(facets, matrix(map(coprime, generators), width))

    def summary(self) -> str:
        """One line with the dimension and the sizes of both representations."""
        if self.dimension < 0:
            return "empty"
        parts = ("equations", "facets", "vertices", "rays", "lines")
        counts = (f"{part}: {len(getattr(self, part)):,}" for part in parts)
        return f"dimension {self.dimension} of {len(self.variables)}; {', '.join(counts)}"

    def to_json(self) -> dict[str, Any]:
        """Both representations as plain data."""
        generators = {"vertices": self.vertices, "rays": self.rays, "lines": self.lines}
        return {
            "dimension": self.dimension,
            "variables": list(self.variables),
            "equations": [equation.to_json() for equation in self.equations],
            "facets": [facet.to_json() for facet in self.facets],
        } | {key: [list(map(to_json, row)) for row in rows] for key, rows in generators.items()}

    def _blocks(
        self, everything: bool = False, relations: Mapping[str, Lists] | None = None
    ) -> Iterator[Block]:
        """Both representations, and any incidence and adjacency, given by their JSON keys."""
        yield Line(f"{self.summary()} (exact)", "answer")
        most = None if everything else _FIRST_FEW
        for part, rows in (("equations", self.equations), ("facets", self.facets)):
            if rows:
                yield Line(f"{part.capitalize()} ({len(rows):,})", "heading")
            for label, row in zip(self._labels(part), rows[:most], strict=False):
                yield Line([f"{label}:  ", row] if relations else row, indent=2)
            yield from more(len(rows) - len(rows[:most]), 2, ALL_LISTS_THEM)
        for part in ("vertices", "rays", "lines"):
            if vectors := getattr(self, part):
                yield Line(f"{part.capitalize()} ({len(vectors):,})", "heading")
                labels = self._labels(part) if relations else []
                yield _vector_listing(self.variables, vectors, most, labels)
        for key, lists in (relations or {}).items():
            yield from self._relation_lines(key, lists, most)

    def _labels(self, part: str) -> list[str]:
        """The names by which incidence and adjacency refer to the facets, vertices or rays."""
        return [f"{part[0]}{k}" for k in range(1, len(getattr(self, part)) + 1)]

    def _relation_lines(self, key: str, lists: Lists, most: int | None) -> Iterator[Block]:
        facets, generators = self._labels("facets"), self._labels("vertices") + self._labels("rays")
        title, owners, members = {
            "incidence": ("On each facet", facets, generators),
            "facet_adjacency": ("Adjacent facets", facets, facets),
            "vertex_adjacency": ("Adjacent vertices and rays", generators, generators),
        }[key]
        yield Line(title, "heading")
        for owner, positions in zip(owners, lists[:most], strict=False):
            yield Line(" ".join([f"{owner}:", *(members[k] for k in positions)]), indent=2)
        yield from more(len(lists) - len(lists[:most]), 2, ALL_LISTS_THEM)


def _vector_listing(
    variables: Sequence[str],
    vectors: Sequence[Coordinates],
    most: int | None,
    labels: Sequence[str] = (),
) -> Listing:
    """Tabulate the first vectors, with a column per variable, and one for any labels."""
    header, rows = list(map(str, variables)), [list(map(in_full, x)) for x in vectors[:most]]
    if labels:
        header = ["", *header]
        rows = [[f"{label}:", *row] for label, row in zip(labels, rows, strict=False)]
    return Listing(header, rows, range(len(header)), length=len(vectors), hint=ALL_LISTS_THEM)


def system_of(names: Iterable[str], rows: Iterable[Inequality], name: str) -> Formulation:
    """Plain inequalities as a formulation over free, continuous variables."""
    variables = [Variable(each, None, None, integer=False) for each in names]
    return Formulation(
        variables, [Row(f"row_{k}", row) for k, row in enumerate(rows, 1)], name=name
    )


def constraint_matrix(formulation: Formulation) -> Matrix:
    """The homogenised relaxation: a vector for 1 ≥ 0 and for each side of each row and bound."""
    sides = (side for row in formulation.constraints.values() for side in row.sides())
    vectors = (to_vector(side, formulation.index) for side in (Inequality({}, ">=", -1), *sides))
    return matrix(vectors, len(formulation.variables) + 1)


def generator_matrix(source: PointSet) -> Matrix:
    """The homogenised point set: a vector for each point and ray, and two for each line."""
    opposite = [[-a for a in line] for line in source.lines]
    directions = [(0, *ray) for ray in (*source.rays, *source.lines, *opposite)]
    rows = [*((1, *point) for point in source.points), *directions]
    return matrix(map(coprime, rows), len(source.variables) + 1)


def polyhedron(
    source: Formulation | PointSet,
    engine: str = "auto",
    deadline: Deadline | None = None,
    progress: Progress = silent,
) -> Polyhedron:
    """Both representations of a formulation's LP relaxation, or of a point set's convex hull."""
    deadline = deadline or Deadline()
    names = tuple(source.index if isinstance(source, Formulation) else source.variables)
    check_size(len(names), MAX_VARIABLES, f"the polyhedron has {len(names):,} variables")
    if isinstance(source, Formulation):
        given = constraint_matrix(source)
    else:
        given = generator_matrix(source)
    computed = describe(given, engines.choose(engine, len(given)), deadline, progress)
    picked = irredundant(given, computed, deadline)
    if isinstance(source, Formulation):
        return _dehomogenize(names, outer=picked, inner=computed)
    return _dehomogenize(names, outer=computed, inner=picked)


def _dehomogenize(names: tuple[str, ...], outer: Description, inner: Description) -> Polyhedron:
    """The polyhedron of a cone with H-representation `outer` and V-representation `inner`.

    `inner` describes the dual cone, so its equations are lines and its facets are extreme rays.
    """
    vertices = sorted(dehomogenized(ray) for ray in inner.facets if ray[0])
    if not vertices:
        return Polyhedron(names)
    return Polyhedron(
        names,
        len(names) - len(outer.equations),
        tuple(to_equation(equation, names) for equation in outer.equations),
        # The cone may have the facet 1 ≥ 0, which is none of the polyhedron's.
        tuple(
            to_inequality(f, names) for f in sorted(outer.facets, key=simplest_first) if any(f[1:])
        ),
        tuple(vertices),
        tuple(dehomogenized(ray) for ray in inner.facets if not ray[0]),
        tuple(map(dehomogenized, inner.equations)),
    )
