"""The integer hull of a formulation, with its facets in the formulation's own terms."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from polyrep.errors import ComputationError, TimeLimitError
from polyrep.formulation import Formulation, Row
from polyrep.inequality import Inequality
from polyrep.limits import Deadline, Progress, silent
from polyrep.polyhedra import engines
from polyrep.polyhedra.cone import Description, describe
from polyrep.polyhedra.matrices import Matrix
from polyrep.polyhedra.points import integer_points
from polyrep.polyhedra.vectors import Vector, reduce, to_equation, to_inequality, to_vector

Kind = Literal["row", "bound", "known", "new"]
KINDS: tuple[Kind, ...] = ("row", "bound", "known", "new")


@dataclass(frozen=True)
class Facet:
    """A facet or equation of a hull, in coprime integers and reduced modulo the equations.

    `kind` says whether it is a model row, a bound, a member of a known family, or new. `name` is
    that of the row, bound or member, and `family` is its family.
    """

    inequality: Inequality
    kind: Kind = "new"
    family: str = "new"
    name: str | None = None

    def to_json(self) -> dict[str, Any]:
        labels = {"family": self.family, "kind": self.kind, "name": self.name}
        return self.inequality.to_json() | labels


@dataclass(frozen=True)
class Hull:
    """The convex hull of the feasible points. Exact. The empty hull has dimension −1."""

    dimension: int
    equations: tuple[Facet, ...]
    facets: tuple[Facet, ...]
    points: int
    engine: str
    confirmed_by: str | None

    def summary(self) -> str:
        if self.dimension < 0:
            return "empty: there is no integer point"
        equations = f"{len(self.equations)} equations, " * bool(self.equations)
        return (
            f"{self.points:,} integer points, dimension {self.dimension}, "
            f"{equations}{len(self.facets):,} facets"
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "dimension": self.dimension,
            "points": self.points,
            "engine": self.engine,
            "confirmed_by": self.confirmed_by,
            "families": dict(Counter(facet.family for facet in self.facets)),
            "equations": [equation.to_json() for equation in self.equations],
            "facets": [facet.to_json() for facet in self.facets],
        }


def integer_hull(
    formulation: Formulation,
    known: Iterable[Row] = (),
    *,
    engine: str = "auto",
    confirm: bool = False,
    deadline: Deadline | None = None,
    progress: Progress = silent,
) -> Hull:
    """With `confirm`, a second engine repeats the work, if it is installed and up to the size."""
    progress("listing the integer points")
    points = integer_points(formulation, engines.choose(engine, math.inf).max_points, deadline)
    first = engines.choose(engine, len(points))
    if not len(points):
        return Hull(-1, (), (), 0, first.name, None)
    generators = np.column_stack([np.ones(len(points), dtype=np.int64), points])
    progress(f"hull of {len(points):,} points with {first.name}")
    description = describe(generators, first, deadline)
    confirmed_by = _confirm(description, generators, first, deadline, progress) if confirm else None
    dimension = len(formulation.variables) - len(description.equations)
    # The cone over a single point has one facet, which is no facet of the point.
    facets = tuple(_label_facets(description, formulation, known)) if dimension else ()
    equations = tuple(_label_equations(description, formulation))
    return Hull(dimension, equations, facets, len(points), first.name, confirmed_by)


def _confirm(
    description: Description,
    generators: Matrix,
    first: engines.Engine,
    deadline: Deadline | None,
    progress: Progress,
) -> str | None:
    """The name of a second engine that finds the same hull, or None if none can finish."""
    for second in engines.ENGINES.values():
        if second != first and len(generators) <= second.max_points and second.installed:
            progress(f"confirming the hull with {second.name}")
            with suppress(TimeLimitError):
                if describe(generators, second, deadline) != description:
                    raise ComputationError(f"{first.name} and {second.name} disagree on the hull")
                return second.name
    return None


def _candidates(formulation: Formulation, known: Iterable[Row]) -> Iterator[tuple[Kind, Row]]:
    yield from (("row", row) for row in formulation.rows)
    yield from (("bound", row) for row in formulation.bounds)
    yield from (("known", row) for row in known)


def _label_facets(hull: Description, formulation: Formulation, known: Iterable[Row]) -> list[Facet]:
    """Rows come first, in the model's order; then bounds, known families, and the new facets."""
    index = formulation.index
    wanted = set(hull.facets)
    labelled: dict[Vector, Facet] = {}
    verbatim: set[Vector] = set()
    for kind, row in _candidates(formulation, known):
        vector = to_vector(row.inequality, index)
        canonical = reduce(vector, hull.equations)
        if canonical not in wanted or canonical in verbatim:
            continue
        # Modulo equations several may match. A row or bound that needs no rewriting is clearest.
        if vector == canonical and (kind != "known" or canonical not in labelled):
            verbatim.add(canonical)
            labelled.pop(canonical, None)
            labelled[canonical] = Facet(row.inequality.normalized(), kind, row.family, row.name)
        elif canonical not in labelled:
            labelled[canonical] = Facet(to_inequality(canonical, index), kind, row.family, row.name)
    new = sorted(wanted - labelled.keys(), key=_simplest_first)
    return [*labelled.values(), *(Facet(to_inequality(vector, index)) for vector in new)]


def _simplest_first(vector: Vector) -> tuple[int, int, list[int]]:
    return abs(vector[0]), sum(map(abs, vector)), [-a for a in vector]


def _label_equations(hull: Description, formulation: Formulation) -> Iterator[Facet]:
    """An equation takes the label of a row or bound that says the same when it is tight."""
    labels: dict[Vector, tuple[Kind, str, str]] = {}
    for kind, row in _candidates(formulation, ()):
        vector = to_vector(row.inequality, formulation.index)
        for either in (vector, tuple(-a for a in vector)):
            labels.setdefault(either, (kind, row.family, row.name))
    for vector in hull.equations:
        equation = to_equation(vector, formulation.index)
        yield Facet(equation, *labels[vector]) if vector in labels else Facet(equation)
