"""An integer hull in a terminal: facet by facet for a study, or class by class."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from textwrap import indent
from typing import TYPE_CHECKING

import cuts
from experiments.cli.terminal import say

if TYPE_CHECKING:
    from polyrep import Facet, Hull

_TITLES = {"row": "Model rows", "bound": "Bounds", "known": "Known family: {}", "new": "New"}
_SHORT_GROUP, _FIRST_FEW = 12, 5
_SHORT_HULL, _FIRST_CLASSES = 50, 20
_MARGIN = 17

_Class = Sequence["Facet"]


def show_facets(hull: "Hull") -> bool:
    """Print the first facets of each group. Returns whether any were left out."""
    _show_heading(hull)
    left_out = False
    for title, singles in _grouped((facet,) for facet in hull.facets).items():
        say(f"  {title} ({len(singles)})", "cyan")
        shown = singles[:_FIRST_FEW] if len(singles) > _SHORT_GROUP else singles
        _show_lines([facet for (facet,) in shown])
        if len(shown) < len(singles):
            say(f"    ... and {len(singles) - len(shown)} more", "dim")
            left_out = True
    return left_out


def show_classes(
    hull: "Hull", everything: bool, ranks: Mapping["Facet", "cuts.RankBounds"]
) -> None:
    """Print each class with its count. A short hull, or `everything`, gets the members too."""
    _show_heading(hull)
    everything = everything or len(hull.facets) <= _SHORT_HULL
    for title, classes in _grouped(hull.classes).items():
        say(f"  {title} ({sum(map(len, classes)):,})", "cyan")
        shown = classes if everything else classes[:_FIRST_CLASSES]
        for first, *others in shown:
            notes = [first.name] * (first.kind == "row")
            if ranks:
                notes.append(
                    cuts.RankBounds.spanning([ranks[f] for f in (first, *others)]).summary()
                )
            # A bare count in front would read as the first coefficient.
            size = f"    class of {len(others) + 1:,}:"
            say(f"{size:{_MARGIN - 1}} {first.inequality}" + "".join(f"   [{x}]" for x in notes))
            if hull.grid and first.kind in ("known", "new"):
                say(indent(hull.grid.format(first.inequality), " " * (_MARGIN + 2)), "dim")
            for facet in others * everything:
                name = f"   [{facet.name}]" * (facet.kind == "row")
                say(f"{'':{_MARGIN}}{facet.inequality}{name}")
        if len(shown) < len(classes):
            say(f"    ... and {len(classes) - len(shown):,} more classes", "dim")
    if not everything:
        say("  Each line stands for a class. --all lists every class and facet.", "dim")


def _show_heading(hull: "Hull") -> None:
    check = f"confirmed by {hull.confirmed_by}" if hull.confirmed_by else "one engine only"
    say(f"Integer hull (exact; {hull.engine}, {check})", "bold")
    say(f"  {hull.summary()}")
    if hull.equations:
        say(f"  Equations ({len(hull.equations)})", "cyan")
        _show_lines(hull.equations)


def _grouped(classes: Iterable[_Class]) -> dict[str, list[_Class]]:
    groups: dict[str, list[_Class]] = defaultdict(list)
    for members in classes:
        groups[_TITLES[members[0].kind].format(members[0].family)].append(members)
    groups.setdefault(_TITLES["new"], [])
    return groups


def _show_lines(facets: Sequence["Facet"]) -> None:
    if facets and all(facet.kind == "bound" for facet in facets):
        for start in range(0, len(facets), 4):
            say("    " + "   ".join(str(facet.inequality) for facet in facets[start : start + 4]))
        return
    width = max((len(facet.name) + 2 for facet in facets if facet.name), default=0)
    for facet in facets:
        say(f"    {facet.name or '':{width}}{facet.inequality}")
