"""An integer hull up to symmetry, as the user gets it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.base.messages import count_text, counted
from polyrep.display.blocks import Block, Line, more
from polyrep.display.notebook import Shown
from polyrep.model.blocks import block_lines
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Indexing
from polyrep.model.inequality import Inequality
from polyrep.model.integers import all_continuous
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid
from polyrep.polyhedra.groups.polytope_group import PolytopeGroup
from polyrep.polyhedra.hulls.facet_labels import Facet, annotated, row_name
from polyrep.polyhedra.hulls.facet_lines import (
    by_title,
    direction_lines,
    equation_lines,
    grid_lines,
    index_lines,
)
from polyrep.polyhedra.hulls.polyhedron import Coordinates
from polyrep.polyhedra.hulls.readable import readable_equations, readable_form, readable_forms
from polyrep.polyhedra.linalg.matrices import Matrix, matrix
from polyrep.polyhedra.linalg.vectors import reduce, to_inequality, to_vector

MAX_EXPANDED = 1_000_000
"""The most facets that orbits are expanded to. Each takes about two kilobytes."""
_FIRST_ORBITS = 200
"""Of a longer group of orbits, only so many are shown unless all are asked for."""


@dataclass(frozen=True)
class FacetOrbit:
    """The facets that the symmetries map one facet to.

    Attributes:
        representative: One of them: a row, bound or member of a known family, if any of them is.
        size: Their number.
        in_model: How many of them are rows or bounds of the formulation.
        vertices: The number of the hull's vertices on each, or None if that is not known.
        treated: Whether the orbits of all their neighbours are known to have been found.

    Example:
        >>> import polyrep
        >>> hull = polyrep.facets(polyrep.generate("cut", nodes=5), up_to_symmetry=True)
        >>> [(orbit.representative.family, orbit.size, orbit.vertices) for orbit in hull.orbits]
        [('triangle', 40, 12), ('new', 16, 10)]
    """

    representative: Facet
    size: int
    in_model: int
    vertices: int | None
    treated: bool

    def _notes(self) -> list[str | None]:
        notes = row_name(self.representative)
        if 0 < self.in_model < self.size:
            notes.append(f"{self.in_model:,} in the model")
        if self.vertices is not None:
            notes.append(counted(self.vertices, "vertex"))
        return notes if self.treated else [*notes, "untreated"]


@dataclass(frozen=True)
class HullOrbits(Shown):
    """An integer hull by one facet from each orbit of its symmetry group. Each is a proved facet.

    Attributes:
        source: The formulation whose hull this is.
        dimension: The dimension of the hull; −1 if it is empty.
        points: The number of integer points, or None with continuous or unbounded variables.
        equations: A basis of the equations that all feasible points satisfy.
        orbits: Those of the model's rows first, then of bounds, known families, and new facets.
        status: "complete", or why orbits may be missing: "time-limit" or "size-limit".
        method: "tangent cones", "adjacency decomposition" or "plain hull".
        group_order: The number of symmetries.
        group_kind: "trivial", "permutations", "permutations and complements" or "affine maps",
            with a note if the user's maps were added.
        all_affine: Whether every affine symmetry was sought, which it is if the points are few.
        rays: The extreme rays of an unbounded hull, with a coordinate per variable.
        lines: A basis of the directions in which it is unbounded both ways.
        grid: The variables laid out as a table, for printing facets, if an index is ordered.
        indexing: The indices in the variables' names, and their kinds.

    Example:
        >>> import polyrep
        >>> polyrep.facets(polyrep.generate("cut", nodes=6), up_to_symmetry=True).summary()
        '32 integer points, dimension 15, 368 facets in 3 orbits'
    """

    source: Formulation = field(repr=False)
    dimension: int
    points: int | None
    equations: tuple[Facet, ...] = ()
    orbits: tuple[FacetOrbit, ...] = ()
    status: str = "complete"
    method: str = "plain hull"
    group_order: int = 1
    group_kind: str = "trivial"
    all_affine: bool = True
    rays: tuple[Coordinates, ...] = ()
    lines: tuple[Coordinates, ...] = ()
    grid: Grid | None = field(default=None, repr=False)
    _group: PolytopeGroup | None = field(default=None, repr=False, compare=False)
    indexing: Indexing | None = field(default=None, repr=False, compare=False)

    @property
    def complete(self) -> bool:
        """Whether it is proved that there is no further orbit."""
        return self.status == "complete"

    @property
    def facet_count(self) -> int:
        """The number of facets in the orbits. Unless `complete`, the hull may have more."""
        return sum(orbit.size for orbit in self.orbits)

    @property
    def untreated(self) -> tuple[FacetOrbit, ...]:
        """The orbits that may have unknown neighbours."""
        return tuple(orbit for orbit in self.orbits if not orbit.treated)

    def readable(self, facet: Facet) -> Inequality:
        """The facet in a form to read, as from `Hull.readable`."""
        return readable_form(facet, self.equations, self.source)

    def expand(self, orbit: FacetOrbit) -> list[Inequality]:
        """All facets of an orbit, in canonical form. Raises `LimitError` past a million."""
        check_size(orbit.size, MAX_EXPANDED, f"the orbit has {count_text(orbit.size)} facets")
        return [to_inequality(image, self.source.index) for image in self._images(orbit).tolist()]

    def _images(self, orbit: FacetOrbit) -> Matrix:
        assert self._group, "only an empty hull has none, and that has no orbit"
        index = self.source.index
        equations = [to_vector(each.inequality, index) for each in self.equations]
        normal = reduce(to_vector(orbit.representative.inequality, index), equations)
        return self._group.orbit(matrix([normal], len(normal))[0])

    def formulation(self) -> Formulation:
        """The source with the equations and all facets of the orbits as rows.

        Its relaxation is the hull. Raises `InputError` unless the orbits are `complete`.
        """
        if not self.complete:
            raise InputError(
                "orbits may be missing, so these facets do not describe the hull. Finish the "
                "search (`state=` lets it go on), or list the facets so far with `expand(orbit)`"
            )
        if self.dimension < 0:
            return self.source.replaced(rows=[Row("empty", Inequality({}, ">=", 1))])
        count = self.facet_count
        check_size(count, MAX_EXPANDED, f"the orbits expand to {count_text(count)} facets")
        rows = [
            Row(f"equation_{k}", each.inequality, each.family)
            for k, each in enumerate(self.equations, start=1)
        ]
        for k, orbit in enumerate(self.orbits, start=1):
            members = enumerate(self.expand(orbit), start=1)
            rows += [Row(f"orbit_{k}_{j}", facet, f"orbit_{k}") for j, facet in members]
        return self.source.replaced(rows=rows)

    def summary(self) -> str:
        """One line with the dimension and the numbers of points, equations, facets and orbits."""
        if self.dimension < 0:
            return "empty: there is no feasible point"
        parts = [] if self.points is None else [counted(self.points, "integer point")]
        if all_continuous(self.source):
            parts = ["no integer variable"]
        parts.append(f"dimension {self.dimension}")
        if self.equations:
            parts.append(counted(len(self.equations), "equation"))
        found = f"{counted(self.facet_count, 'facet')} in {counted(len(self.orbits), 'orbit')}"
        parts.append(found if self.complete else f"at least {found}")
        directions = {"ray": self.rays, "line": self.lines}
        return ", ".join(parts + [counted(len(x), kind) for kind, x in directions.items() if x])

    def to_latex(self) -> str:
        """An amsmath `align*` of the equations and one facet per orbit."""
        from polyrep.model.symbolic import aligned  # Loads SymPy.

        lines = [(e.inequality, e.family) for e in readable_equations(self.equations, self.source)]
        for orbit, form in zip(self.orbits, self._readable_forms(), strict=True):
            lines.append((form, f"{orbit.representative.family} ({counted(orbit.size, 'facet')})"))
        notice = "" if self.complete else "% Not complete: orbits may be missing.\n"
        return notice + aligned((inequality.to_sympy(True), note) for inequality, note in lines)

    def to_sympy(self) -> list[Any]:
        """The equations and then one facet per orbit, as SymPy relations."""
        listed = (*self.equations, *(orbit.representative for orbit in self.orbits))
        return [each.inequality.to_sympy() for each in listed]

    def to_json(self) -> dict[str, Any]:
        """The hull as plain data."""
        return {
            "status": self.status,
            "complete": self.complete,
            "dimension": self.dimension,
            "block": self.source.block,
            "only_relaxation": all_continuous(self.source),
            "points": self.points,
            "group_order": self.group_order,
            "group_kind": self.group_kind,
            "all_affine": self.all_affine,
            "method": self.method,
            "facet_count": self.facet_count,
            "untreated": len(self.untreated),
            "equations": [equation.to_json() for equation in self.equations],
            "orbits": [
                vars(orbit)
                | {"representative": orbit.representative.to_json(), "readable": form.to_json()}
                for orbit, form in zip(self.orbits, self._readable_forms(), strict=True)
            ],
            "indices": self.indexing.to_json() if self.indexing else [],
            "variables": list(self.source.index),
            "rays": [list(ray) for ray in self.rays],
            "lines": [list(line) for line in self.lines],
        }

    def _readable_forms(self) -> list[Inequality]:
        facets = [orbit.representative for orbit in self.orbits]
        forms = readable_forms(facets, self.equations, self.source)
        return [forms[facet] for facet in facets]

    def _blocks(self, everything: bool = False, first: int = _FIRST_ORBITS) -> Iterator[Block]:
        """The group, and each orbit with its size: under each title the `first` so many."""
        kind = "LP relaxation" if all_continuous(self.source) else "Integer hull"
        yield from block_lines(self.source.block)
        yield Line(f"{kind} up to symmetry (exact; {self.method})", "answer")
        yield Line(self.summary(), indent=2)
        if self.dimension < 0:
            return
        scope = "all" if self.all_affine else "there may be further"
        group = f"Group of order {count_text(self.group_order)}: {self.group_kind}"
        yield Line(f"{group} ({scope} affine symmetries)", indent=2)
        yield from index_lines(self.indexing)
        if not self.complete:
            untreated = counted(len(self.untreated), "orbit")
            yield Line(f"Not complete: {untreated} may have unknown neighbours", "caution", 2)
        yield from equation_lines(self.equations, self.source)
        yield from self._orbit_lines(None if everything else first)
        yield from direction_lines(self.rays, self.lines, self.source, everything)

    def _orbit_lines(self, most: int | None) -> Iterator[Block]:
        groups = by_title(self.orbits, attrgetter("representative"))
        shown = [orbit for orbits in groups.values() for orbit in orbits[:most]]
        forms = readable_forms((x.representative for x in shown), self.equations, self.source)
        leads = {x.size: f"orbit of {count_text(x.size)}: " for x in shown}
        width = max(map(len, leads.values()), default=0)
        for title, orbits in groups.items():
            yield Line(f"{title} ({counted(len(orbits), 'orbit')})", "heading", 2)
            for orbit in orbits[:most]:
                lead, form = leads[orbit.size].ljust(width), forms[orbit.representative]
                yield Line([lead, *annotated(form, orbit._notes())], indent=4)
                if not orbit.in_model:
                    yield from grid_lines(self.grid, form, width + 6)
            yield from more(len(orbits) - len(orbits[:most]), 4, ", which --all lists")
