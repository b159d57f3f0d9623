"""The integer hull of a formulation, with its facets in the formulation's own terms.

The feasible points are listed, an engine converts them to an H-representation, and the facets are
labelled and grouped into orbits.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, compress, zip_longest
from operator import itemgetter
from typing import Any

from polyrep.base.errors import ComputationError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import counted
from polyrep.display.blocks import Block, Line, more
from polyrep.display.notebook import Shown
from polyrep.model.blocks import block_lines
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Indexing, Overrides, read_indices
from polyrep.model.inequality import Inequality
from polyrep.model.integers import all_continuous
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid, ReducedGenerators
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.hulls import engines
from polyrep.polyhedra.hulls.cone import Description, describe, irredundant, tight_sets
from polyrep.polyhedra.hulls.facet_labels import (
    Facet,
    Recognizer,
    annotated,
    label_equations,
    label_facets,
    row_name,
)
from polyrep.polyhedra.hulls.facet_lines import (
    NEW,
    by_title,
    direction_lines,
    equation_lines,
    grid_lines,
    index_lines,
)
from polyrep.polyhedra.hulls.generators import Generators, listed_generators
from polyrep.polyhedra.hulls.polyhedron import Coordinates
from polyrep.polyhedra.hulls.readable import readable_equations, readable_form, readable_forms
from polyrep.polyhedra.hulls.shifts import classes_up_to_shifts
from polyrep.polyhedra.hulls.symmetry import Renaming, orbit_numbers
from polyrep.polyhedra.hulls.vertex_counts import vertex_counts
from polyrep.polyhedra.linalg.matrices import matrix, product
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized, reduce, to_vector
from polyrep.proofs.ranks import RankBounds

_SHORT_HULL, _FIRST_CLASSES = 50, 20
"""A hull of up to so many facets is listed in full, and of a longer one the first classes."""
_MARGIN = 17
"""The column in which inequalities start, which leaves room for the size of a class."""


@dataclass(frozen=True)
class Hull(Shown):
    """The integer hull of a formulation: the convex hull of its feasible points, computed exactly.

    If no variable is integer, this is just the LP relaxation, and `summary` says so.

    Attributes:
        dimension: The dimension of the hull; −1 if it is empty.
        equations: A basis of the equations that all feasible points satisfy.
        facets: The model's rows first, then bounds, members of known families, and new facets.
        classes: The facets that symmetries and shifts along ordered indices map onto each other,
            split by family. The first facet of a class represents it.
        points: The number of integer points, or None with continuous or unbounded variables.
        generators: The number of points and rays that the engine was given.
        engine: The name of the engine that computed the hull.
        confirmed_by: The name of a second engine that found the same hull, if one did.
        source: The formulation whose hull this is.
        grid: The variables laid out as a table, for printing facets, if an index is ordered.
        rays: The extreme rays of an unbounded hull, with a coordinate per variable.
        lines: A basis of the directions in which it is unbounded both ways.
        class_vertices: For each class, the number of the hull's vertices on its first facet. It is
            empty if the hull came from reduced generators, and has too many points to list.
        indexing: The indices in the variables' names, and their kinds. None if the hull is empty.

    Example:
        >>> import polyrep
        >>> polyrep.facets(Formulation.parse("ab", ["2 a + 2 b <= 3"])).summary()
        '3 integer points, dimension 2, 3 facets in 2 classes'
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
    rays: tuple[Coordinates, ...] = ()
    lines: tuple[Coordinates, ...] = ()
    class_vertices: tuple[int, ...] = field(default=(), compare=False)
    indexing: Indexing | None = field(default=None, repr=False, compare=False)
    _spanned_by: Generators | None = field(default=None, repr=False, compare=False, kw_only=True)

    def readable(self, facet: Facet) -> Inequality:
        """The facet as the row, bound or member of a family that it is, or else in a sparse form.

        That form has two terms if any form has, and otherwise one sign if any has. Only equations
        allow several forms. It may print with terms on both sides, or with (1 - x).
        """
        return readable_form(facet, self.equations, self.source)

    def _readable_forms(self, others: Iterable[Facet] = ()) -> dict[Facet, Inequality]:
        """The forms in which to show the first facet of each class, and these `others`."""
        firsts = (members[0] for members in self.classes)
        return readable_forms(chain(firsts, others), self.equations, self.source)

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
        return self.source.replaced(rows=rows)

    def summary(self) -> str:
        """One line with the dimension and the numbers of points, equations, facets and classes."""
        if self.dimension < 0:
            return "empty: there is no feasible point"
        points = "" if self.points is None else f"{counted(self.points, 'integer point')}, "
        if all_continuous(self.source):
            points = "no integer variable, "
        directions = {"ray": self.rays, "line": self.lines}
        unbounded = "".join(f", {counted(len(x), kind)}" for kind, x in directions.items() if x)
        equations = f"{counted(len(self.equations), 'equation')}, " if self.equations else ""
        return (
            f"{points}dimension {self.dimension}, {equations}"
            f"{counted(len(self.facets), 'facet')} in {counted(len(self.classes), 'class')}"
            f"{unbounded}"
        )

    def to_latex(self, every_facet: bool = False) -> str:
        """An amsmath `align*` of the equations and one facet per class, or of `every_facet`."""
        from polyrep.model.symbolic import aligned  # Loads SymPy.

        lines = [(e.inequality, e.family) for e in readable_equations(self.equations, self.source)]
        forms = self._readable_forms(self.facets if every_facet else ())
        for members in ((facet,) for facet in self.facets) if every_facet else self.classes:
            size = f" ({len(members)} facets)" if len(members) > 1 else ""
            lines.append((forms[members[0]], members[0].family + size))
        return aligned((inequality.to_sympy(True), note) for inequality, note in lines)

    def to_sympy(self) -> list[Any]:
        """The equations and then the facets, as SymPy relations."""
        return [each.inequality.to_sympy() for each in (*self.equations, *self.facets)]

    def to_json(self) -> dict[str, Any]:
        """The hull as plain data. Each facet carries the number of its class, from 0."""
        number = {facet: k for k, members in enumerate(self.classes) for facet in members}
        forms = self._readable_forms()
        return {
            "dimension": self.dimension,
            "block": self.source.block,
            "only_relaxation": all_continuous(self.source),
            "points": self.points,
            "generators": self.generators,
            "engine": self.engine,
            "confirmed_by": self.confirmed_by,
            "families": dict(Counter(facet.family for facet in self.facets)),
            "equations": [equation.to_json() for equation in self.equations],
            "facets": [facet.to_json() | {"class": number[facet]} for facet in self.facets],
            "classes": [
                {
                    "count": len(members),
                    "representative": members[0].to_json(),
                    "readable": forms[members[0]].to_json(),
                    "vertices": vertex_count,
                }
                for members, vertex_count in zip_longest(self.classes, self.class_vertices)
            ],
            "indices": self.indexing.to_json() if self.indexing else [],
            "variables": list(self.source.index),
            "rays": [list(ray) for ray in self.rays],
            "lines": [list(line) for line in self.lines],
        }

    def _blocks(
        self, everything: bool = False, ranks: Mapping[Facet, RankBounds] | None = None
    ) -> Iterator[Block]:
        """Each class with its size. A short hull, or `everything`, gets the members too."""
        yield from block_lines(self.source.block)
        yield from self._heading()
        yield from index_lines(self.indexing)
        yield from equation_lines(self.equations, self.source)
        everything = everything or len(self.facets) <= _SHORT_HULL
        most = None if everything else _FIRST_CLASSES
        groups = self._classes_by_title()
        firsts = [members[0] for classes in groups.values() for members in classes[:most]]
        listed = [*firsts, *self.facets] if everything else firsts
        forms = readable_forms(listed, self.equations, self.source)
        vertices = dict(zip((each[0] for each in self.classes), self.class_vertices, strict=False))
        for title, classes in groups.items():
            yield Line(f"{title} ({sum(map(len, classes)):,})", "heading", 2)
            for members in classes[:most]:
                first, *others = members
                notes = row_name(first)
                if first in vertices:
                    notes.append(counted(vertices[first], "vertex"))
                if ranks:
                    notes.append(RankBounds.spanning([ranks[each] for each in members]).summary())
                yield class_line(len(members), forms[first], notes)
                if first.kind in ("known", "new"):
                    yield from grid_lines(self.grid, forms[first], _MARGIN + 2)
                for facet in others if everything else ():
                    yield Line(annotated(forms[facet], row_name(facet)), indent=_MARGIN)
            yield from more(len(classes) - len(classes[:most]), 4, noun="more classes")
        yield from direction_lines(self.rays, self.lines, self.source, everything)
        if not everything:
            hint = " --all lists every class and facet."
            yield Line("Each line stands for a class.", "remark", 2, hint)

    def _heading(self, named: bool = False) -> Iterator[Block]:
        kind = "LP relaxation" if all_continuous(self.source) else "Integer hull"
        of_what = f" of the {self.source.name} formulation" if named else ""
        yield Line(f"{kind}{of_what} (exact; {self._engines()})", "answer")
        yield Line(self.summary(), indent=2)

    def _engines(self) -> str:
        check = f"confirmed by {self.confirmed_by}" if self.confirmed_by else "one engine only"
        return f"{self.engine}, {check}"

    def _classes_by_title(self) -> dict[str, list[tuple[Facet, ...]]]:
        """The title of new facets is always there, since none is a finding too."""
        groups = by_title(self.classes, itemgetter(0))
        groups.setdefault(NEW, [])
        return groups


def class_line(size: int, form: Inequality, notes: Iterable[str | None]) -> Line:
    """The line for a class of facets. A bare count in front would read as a coefficient."""
    indent = 4
    lead = f"class of {size:,}: ".ljust(_MARGIN - indent)
    return Line([lead, *annotated(form, notes)], indent=indent)


def integer_hull(
    formulation: Formulation,
    *,
    known: Iterable[Row] = (),
    recognize: Recognizer = lambda _: None,
    reduction: ReducedGenerators | None = None,
    thin: bool = False,
    generators: Generators | None = None,
    symmetries: Iterable[Renaming] | None = None,
    maps: Sequence[AffineMap] = (),
    indices: Overrides | None = None,
    grid: Grid | None = None,
    engine: str = "auto",
    confirm: bool = False,
    deadline: Deadline | None = None,
    progress: Progress = silent,
) -> Hull:
    """Compute the integer hull of a formulation, and label and group its facets.

    Args:
        formulation: The model.
        known: Members of known families. A facet that equals one takes its label.
        recognize: Is asked about each facet that has no label yet, for families too large to list.
        reduction: Fewer generators of the same hull, to use in place of all feasible points.
        thin: Without a `reduction`, let monotone variables thin out a long list of generators.
        generators: The hull's points and rays, if they need not be listed from the formulation.
        symmetries: Renamings of variables that group the facets, besides the hull's own group.
        maps: The user's symmetries, which are checked and added to that group.
        indices: The kinds of index that the user states.
        grid: A layout of the variables for printing, in place of the one by their indices.
        engine: "native", "cdd", "normaliz", or "auto" to choose by the number of generators.
        confirm: Have a second engine repeat the work, if one is installed and up to the size.
            If time runs out meanwhile, the hull is returned unconfirmed.
        deadline: When to give up; by default never.
        progress: Is called with a line of text as the work goes on.

    Returns:
        The equations and facets of the hull, with their labels and classes.

    Raises:
        InputError: The engine is unknown or not installed.
        UnboundedError: The range of an integer variable is too wide to list.
        LimitError: There are too many generators for the engine, or too many facets.
        TimeLimitError: The deadline passed before the first engine finished.
        ComputationError: An engine failed or returned a non-facet, or two engines disagree.
    """
    deadline = deadline or Deadline()
    limit = engines.choose(engine, math.inf).limit(bool(reduction))
    generators = generators or listed_generators(
        formulation, reduction, limit, deadline, progress, thin
    )
    indexing = indexing_of(formulation, generators, indices)
    size = len(generators.rows)
    first = engines.choose(engine, size)
    if not size:
        return Hull(-1, (), (), (), generators.points, 0, first.name, None, formulation)
    progress(f"hull of {size:,} generators with {first.name}")
    cone = describe(generators.rows, first, deadline, progress, generators.ordered)
    hull = Description(cone.equations, proper_facets(cone, generators, formulation.index, deadline))
    progress(f"labelling {len(hull.facets):,} facets")
    facets = label_facets(hull, formulation, known, recognize)
    equations = tuple(label_equations(hull, formulation))
    orbits = orbit_numbers(list(facets), formulation, generators, cone, symmetries, maps, deadline)
    classes = classes_up_to_shifts(facets, orbits, hull.equations, indexing)
    rays, lines = _rays_and_lines(cone, generators, formulation.index, deadline)
    firsts = [to_vector(members[0].inequality, formulation.index) for members in classes]
    counts = (
        [0] * len(firsts)
        if lines
        else vertex_counts(firsts, formulation, generators, cone, deadline)
    )
    # This comes last, so that the hull is complete if time runs out in it.
    reduced = bool(reduction or generators.caps)
    others = [e for e in engines.ENGINES.values() if e != first and size <= e.limit(reduced)]
    second = next((e for e in others if e.installed), None) if confirm else None
    confirmed = second is not None and _confirms(second, cone, generators, deadline, progress)
    return Hull(
        len(formulation.variables) - len(hull.equations),
        equations,
        tuple(facets.values()),
        classes,
        generators.points,
        size,
        first.name,
        second.name if second and confirmed else None,
        formulation,
        grid or indexing.grid(),
        rays,
        lines,
        tuple(counts),
        indexing,
        _spanned_by=generators,
    )


def indexing_of(
    formulation: Formulation, generators: Generators, indices: Overrides | None
) -> Indexing:
    """Read the indices. A list of points has no rows, and so its points must tell their kinds."""
    return read_indices(formulation, indices, None if formulation.rows else generators.rows)


def _rays_and_lines(
    cone: Description, generators: Generators, index: Mapping[str, int], deadline: Deadline
) -> tuple[tuple[Coordinates, ...], tuple[Coordinates, ...]]:
    """The hull's extreme rays and its lines. A ray that ends at a cap is none of them."""
    directions = generators.rows[generators.rows[:, 0] == 0]
    caps = matrix((to_vector(cap, index) for cap in generators.caps), len(index) + 1)
    directions = directions[(product(directions, caps.T) >= 0).all(axis=1)]
    if not len(directions):
        return (), ()
    lines, rays = irredundant(directions, cone, deadline)
    return tuple(map(dehomogenized, rays)), tuple(map(dehomogenized, lines))


def _confirms(
    engine: engines.Engine,
    cone: Description,
    generators: Generators,
    deadline: Deadline,
    progress: Progress,
) -> bool:
    """Repeat the hull with `engine`: True if it agrees, False if time runs out. Else raise."""
    progress(f"confirming the hull with {engine.name}")
    with suppress(TimeLimitError):
        if describe(generators.rows, engine, deadline, progress) != cone:
            raise ComputationError(f"{engine.name} and the first engine disagree on the hull")
        return True
    return False


def proper_facets(
    cone: Description, generators: Generators, index: Mapping[str, int], deadline: Deadline
) -> list[Vector]:
    """The caps, and the cone's facets that are still facets once the caps cut it.

    Such a facet holds a point (which 1 ≥ 0 does not), and for each cap one that is clear of it.
    """
    points = generators.rows[generators.rows[:, 0] > 0]
    if len(points) == len(generators.rows) and len(cone.facets) > 1 and not generators.caps:
        return cone.facets  # Each facet of a polytope holds a point, unless the polytope is one.
    caps = [to_vector(cap, index) for cap in generators.caps]
    clear = product(points, matrix(caps, len(index) + 1).T) > 0
    proper: list[Any] = [
        on.any(axis=1) & (product(on, clear) > 0).all(axis=1)
        for on in tight_sets(matrix(cone.facets, len(index) + 1), points, deadline)
    ]
    kept = list(compress(cone.facets, chain.from_iterable(proper)))
    return kept + [reduce(cap, cone.equations) for cap in caps]
