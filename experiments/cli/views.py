"""How results that several commands show look in a terminal."""

from collections import defaultdict
from textwrap import indent
from typing import TYPE_CHECKING

from experiments.cli.terminal import say

if TYPE_CHECKING:
    from cuts import Proof
    from polyrep import Facet, Hull

_GROUPS = {"row": "Model rows", "bound": "Bounds", "known": "Known family: {}", "new": "New"}
_SHORT_LIST, _FIRST_FEW = 12, 5


def number(value: float | None) -> str:
    """Two decimals, or as many as show five digits."""
    if value is None:
        return "unknown"
    return f"{value:.2f}".rstrip("0").rstrip(".") if abs(value) >= 100 else f"{value + 0.0:.5g}"


def show_hull(hull: "Hull", shorten: bool = False) -> bool:
    """Print the facets by group. Returns whether `shorten` left any out."""
    check = f"confirmed by {hull.confirmed_by}" if hull.confirmed_by else "one engine only"
    say(f"Integer hull (exact; {hull.engine}, {check})", "bold")
    say(f"  {hull.summary()}")
    groups: dict[str, list[Facet]] = defaultdict(list)
    for equation in hull.equations:
        groups["Equations"].append(equation)
    for facet in hull.facets:
        groups[_GROUPS[facet.kind].format(facet.family)].append(facet)
    groups.setdefault(_GROUPS["new"], [])
    left_out = False
    for title, members in groups.items():
        say(f"  {title} ({len(members)})", "cyan")
        shown = members[:_FIRST_FEW] if shorten and len(members) > _SHORT_LIST else members
        _show_facets(shown)
        if len(shown) < len(members):
            say(f"    ... and {len(members) - len(shown)} more", "dim")
            left_out = True
    return left_out


def _show_facets(facets: list["Facet"]) -> None:
    if facets and all(facet.kind == "bound" for facet in facets):
        for start in range(0, len(facets), 4):
            say("    " + "   ".join(str(facet.inequality) for facet in facets[start : start + 4]))
        return
    width = max((len(facet.name) + 2 for facet in facets if facet.name), default=0)
    for facet in facets:
        say(f"    {facet.name or '':{width}}{facet.inequality}")


def show_proof(proof: "Proof") -> None:
    say(f"Proof of {proof.conclusion} (exact; Chvátal rank at most {proof.rank})", "bold")
    say(indent(str(proof), "  "))
