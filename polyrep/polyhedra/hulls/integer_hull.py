"""The integer hull of a formulation, with its facets in the formulation's own terms."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from polyrep.base.errors import ComputationError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import counted
from polyrep.model.formulation import Formulation, Row
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Grid, ReducedGenerators
from polyrep.polyhedra.hulls import engines
from polyrep.polyhedra.hulls.cone import Description, describe, heights
from polyrep.polyhedra.hulls.facet_labels import Facet, Recognizer, label_equations, label_facets
from polyrep.polyhedra.hulls.generators import Generators, all_generators, reduced_generators
from polyrep.polyhedra.hulls.symmetry import Renaming, detect_symmetries, orbits
from polyrep.polyhedra.linalg.matrices import matrix, product
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector


@dataclass(frozen=True)
class Hull:
    """The convex hull of the feasible points. Exact. The empty hull has dimension −1.

    `classes` groups the facets of each family by symmetry; the first of a class represents it.
    `points` counts the integer points, and is None with continuous variables.
    """

    dimension: int
    equations: tuple[Facet, ...]
    facets: tuple[Facet, ...]
    classes: tuple[tuple[Facet, ...], ...]
    points: int | None
    generators: int
    engine: str
    confirmed_by: str | None
    source: Formulation = field(repr=False)
    grid: Grid | None = field(default=None, repr=False)

    def formulation(self) -> Formulation:
        """The source with the equations and facets as rows: its relaxation is this hull."""
        if self.dimension < 0:
            rows = [Row("empty", Inequality({}, ">=", 1))]
        else:
            named = {"equation": self.equations, "facet": self.facets}
            rows = [
                Row(f"{stem}_{k}", each.inequality, each.family)
                for stem, group in named.items()
                for k, each in enumerate(group, start=1)
            ]
        return replace(self.source, rows=rows)

    def summary(self) -> str:
        if self.dimension < 0:
            return "empty: there is no feasible point"
        points = "" if self.points is None else f"{counted(self.points, 'integer point')}, "
        equations = f"{counted(len(self.equations), 'equation')}, " * bool(self.equations)
        return (
            f"{points}dimension {self.dimension}, {equations}"
            f"{counted(len(self.facets), 'facet')} in {counted(len(self.classes), 'class')}"
        )

    def to_latex(self, every_facet: bool = False) -> str:
        """An amsmath `align*`, with a line for each equation and for each class or facet."""
        from polyrep.model.symbolic import aligned  # Loads SymPy.

        singles = (*self.equations, *self.facets) if every_facet else self.equations
        groups = [*((each,) for each in singles), *(() if every_facet else self.classes)]
        return aligned(
            (
                first.inequality.to_sympy(True),
                first.family + f" ({len(rest) + 1} facets)" * bool(rest),
            )
            for first, *rest in groups
        )

    def to_sympy(self) -> list[Any]:
        """The equations and then the facets, as SymPy relations."""
        return [each.inequality.to_sympy() for each in (*self.equations, *self.facets)]

    def to_json(self) -> dict[str, Any]:
        number = {facet: k for k, members in enumerate(self.classes) for facet in members}
        return {
            "dimension": self.dimension,
            "points": self.points,
            "generators": self.generators,
            "engine": self.engine,
            "confirmed_by": self.confirmed_by,
            "families": dict(Counter(facet.family for facet in self.facets)),
            "equations": [equation.to_json() for equation in self.equations],
            "facets": [facet.to_json() | {"class": number[facet]} for facet in self.facets],
            "classes": [
                {"count": len(members), "representative": members[0].to_json()}
                for members in self.classes
            ],
        }


def integer_hull(
    formulation: Formulation,
    *,
    known: Iterable[Row] = (),
    recognize: Recognizer = lambda _: None,
    reduction: ReducedGenerators | None = None,
    symmetries: Iterable[Renaming] | None = None,
    grid: Grid | None = None,
    engine: str = "auto",
    confirm: bool = False,
    deadline: Deadline | None = None,
    progress: Progress = silent,
) -> Hull:
    """With `confirm`, a second engine repeats the work, if one is installed and up to the size."""
    deadline = deadline or Deadline()
    limit = engines.choose(engine, math.inf).limit(bool(reduction))
    progress("listing the generators")
    if reduction:
        generators = reduced_generators(formulation, reduction, limit, deadline)
    else:
        generators = all_generators(formulation, limit, deadline)
    size = len(generators.rows)
    first = engines.choose(engine, size)
    if not size:
        return Hull(-1, (), (), (), generators.points, 0, first.name, None, formulation)
    progress(f"hull of {size:,} generators with {first.name}")
    cone = describe(generators.rows, first, deadline, progress)
    others = [
        e for e in engines.ENGINES.values() if e != first and size <= e.limit(bool(reduction))
    ]
    second = next((e for e in others if e.installed), None) if confirm else None
    confirmed = second is not None and _confirms(second, cone, generators, deadline, progress)
    hull = Description(
        cone.equations, _proper_facets(cone, generators, formulation.index, deadline)
    )
    facets = label_facets(hull, formulation, known, recognize)
    renamings = detect_symmetries(formulation) if symmetries is None else symmetries
    return Hull(
        len(formulation.variables) - len(hull.equations),
        tuple(label_equations(hull, formulation)),
        tuple(facets.values()),
        _classes(facets, orbits(list(facets), hull.equations, renamings, formulation.index)),
        generators.points,
        size,
        first.name,
        second.name if second and confirmed else None,
        formulation,
        grid,
    )


def _confirms(
    engine: engines.Engine,
    cone: Description,
    generators: Generators,
    deadline: Deadline,
    progress: Progress,
) -> bool:
    """False only if time runs out."""
    progress(f"confirming the hull with {engine.name}")
    with suppress(TimeLimitError):
        if describe(generators.rows, engine, deadline, progress) != cone:
            raise ComputationError(f"{engine.name} and the first engine disagree on the hull")
        return True
    return False


def _proper_facets(
    cone: Description, generators: Generators, index: Mapping[str, int], deadline: Deadline
) -> list[Vector]:
    """The caps, and the cone's facets that are still facets once the caps cut it.

    Such a facet holds a point (which 1 ≥ 0 does not), and for each cap one that is clear of it.
    """
    points = generators.rows[generators.rows[:, 0] > 0]
    caps = [to_vector(cap, index) for cap in generators.caps]
    clear = product(points, matrix(caps, len(index) + 1).T) > 0
    rows = heights(matrix(cone.facets, len(index) + 1), points, deadline)
    kept = [
        facet
        for facet, row in zip(cone.facets, rows, strict=True)
        if (row == 0).any() and clear[row == 0].any(axis=0).all()
    ]
    return kept + [reduce(cap, cone.equations) for cap in caps]


def _classes(
    facets: Mapping[Vector, Facet], groups: Iterable[list[int]]
) -> tuple[tuple[Facet, ...], ...]:
    """An orbit is split by family, so that a class never claims more than its label says."""
    orbit = {position: number for number, group in enumerate(groups) for position in group}
    classes = defaultdict(list)
    for position, facet in enumerate(facets.values()):
        classes[orbit[position], facet.kind, facet.family].append(facet)
    return tuple(map(tuple, classes.values()))
