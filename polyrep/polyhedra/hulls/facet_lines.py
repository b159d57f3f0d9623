"""The lines that the descriptions of hulls, orbits and single facets share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from polyrep.base.messages import listed
from polyrep.base.rational import in_full
from polyrep.display.blocks import Cell, Line, more
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Indexing
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Grid
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.polyhedron import Coordinates
from polyrep.polyhedra.hulls.readable import readable_equations

NEW = "New"
_TITLES = {"row": "Model rows", "bound": "Bounds", "known": "Known family: {}", "new": NEW}
_BOUNDS_PER_LINE = 4
_FIRST_DIRECTIONS = 20

_Item = TypeVar("_Item")


def title_of(facet: Facet) -> str:
    """The heading under which a facet is listed."""
    return ("Classical family: {}" if facet.classical else _TITLES[facet.kind]).format(facet.family)


def by_title(items: Iterable[_Item], facet_of: Callable[[_Item], Facet]) -> dict[str, list[_Item]]:
    """Group classes, orbits or the like under the headings of their facets."""
    groups = defaultdict(list)
    for item in items:
        groups[title_of(facet_of(item))].append(item)
    return dict(sorted(groups.items(), key=lambda group: group[0] == NEW))


def grid_lines(grid: Grid | None, form: Inequality, indent: int) -> Iterator[Line]:
    """The coefficients in their places, if they all have one. Two are plain enough without."""
    if grid and len(form.coefficients) > 2 and grid.holds(form):
        yield Line(grid.format(form), "remark", indent)


def index_lines(indexing: Indexing | None) -> Iterator[Line]:
    """The kind of each index that takes several values, with the places at which it occurs."""
    kinds = (
        [
            f"{axis.kind} in {listed(indexing.places(k))}"
            for k, axis in enumerate(indexing.axes)
            if len(axis.values) > 1
        ]
        if indexing
        else []
    )
    if kinds:
        yield Line(f"Indices: {listed(kinds, '; ')}", indent=2)


def named_lines(forms: Sequence[tuple[Facet, Inequality]]) -> Iterator[Line]:
    """The forms of facets after their names. Bounds are short, so several share a line."""
    if all(facet.kind == "bound" for facet, _ in forms):
        for start in range(0, len(forms), _BOUNDS_PER_LINE):
            parts: list[Cell] = []
            for _, form in forms[start : start + _BOUNDS_PER_LINE]:
                parts += ["   ", form]
            yield Line(parts[1:], indent=4)
        return
    width = max((len(facet.name) + 2 for facet, _ in forms if facet.name), default=0)
    for facet, form in forms:
        yield Line([(facet.name or "").ljust(width), form], indent=4)


def equation_lines(equations: Sequence[Facet], source: Formulation) -> Iterator[Line]:
    """The equations of a hull, if it has any."""
    if equations:
        yield Line(f"Equations ({len(equations)})", "heading", 2)
        yield from named_lines([(x, x.inequality) for x in readable_equations(equations, source)])


def direction_lines(
    rays: Sequence[Coordinates], lines: Sequence[Coordinates], source: Formulation, everything: bool
) -> Iterator[Line]:
    """The rays and lines of a hull, each by its entries that are not 0."""
    for title, directions in (("Rays", rays), ("Lines", lines)):
        if directions:
            yield Line(f"{title} ({len(directions):,})", "heading", 2)
        shown = directions if everything else directions[:_FIRST_DIRECTIONS]
        for direction in shown:
            entries = zip(source.index, direction, strict=True)
            yield Line(", ".join(f"{name} = {in_full(a)}" for name, a in entries if a), indent=4)
        yield from more(len(directions) - len(shown), indent=4)
