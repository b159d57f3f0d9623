"""How much of each hull a study shows. `command` is the one that would list all its facets."""

from collections.abc import Iterator

from polyrep.base.messages import counted
from polyrep.display.blocks import Block, Line, more
from polyrep.polyhedra.hulls.facet_lines import NEW, by_title, equation_lines, named_lines
from polyrep.polyhedra.hulls.integer_hull import Hull, class_line
from polyrep.polyhedra.orbits.result import HullOrbits

_SHORT_GROUP, _FIRST_FEW = 12, 5
"""A group of up to so many facets is listed in full, and of a longer one the first few."""


def first_facets(hull: Hull, command: str) -> Iterator[Block]:
    """The equations, and the first facets under each title."""
    yield from hull._heading(named=True)
    yield from equation_lines(hull.equations, hull.source)
    groups = by_title(hull.facets, lambda facet: facet)
    groups.setdefault(NEW, [])
    for title, facets in groups.items():
        yield Line(f"{title} ({len(facets):,})", "heading", 2)
        shown = facets[:_FIRST_FEW] if len(facets) > _SHORT_GROUP else facets
        yield from named_lines([(facet, hull.readable(facet)) for facet in shown])
        yield from more(len(facets) - len(shown), indent=4)
    if any(len(facets) > _SHORT_GROUP for facets in groups.values()):
        yield Line(style="remark", indent=2, hint=f"To list them all: {command}")


def outline(hull: Hull) -> Iterator[Block]:
    """A hull in a few lines: its size, its groups, and the first classes beyond the model."""
    yield from hull._heading(named=True)
    groups = hull._classes_by_title()
    sizes = (f"{title} ({sum(map(len, classes)):,})" for title, classes in groups.items())
    yield Line(", ".join(sizes), "heading", 2)
    beyond_model = [members for members in hull.classes if members[0].kind in ("known", "new")]
    for members in beyond_model[:_FIRST_FEW]:
        yield class_line(len(members), hull.readable(members[0]), [members[0].family])
    if (rest := len(beyond_model) - _FIRST_FEW) > 0:
        yield Line(f"... and {counted(rest, 'more class')}", "remark", 4)


def first_orbits(orbits: HullOrbits, name: str, command: str) -> Iterator[Block]:
    """The first orbits under each title, in place of the hull of the formulation `name`."""
    why = f"The hull of {name} is too large to list"
    yield Line(f"{why}, so it is shown up to symmetry.", "remark")
    yield from orbits._blocks(first=_FIRST_FEW)
    purpose = "To list them all" if orbits.complete else "To search for longer"
    yield Line(style="remark", indent=2, hint=f"{purpose}: {command} --up-to-symmetry")
