"""The facets that `separate` found, in a terminal."""

from textwrap import indent
from typing import TYPE_CHECKING

from experiments.cli.terminal import say
from experiments.cli.views.common import show_point
from experiments.cli.views.hull import TITLES
from experiments.cli.views.verdict import show_evidence, show_verdict
from polyrep.base.digits import exact_text
from polyrep.base.rational import Rational

if TYPE_CHECKING:
    from polyrep import Separation
    from polyrep.polyhedra.separation.result import FacetClass

_FIRST_CLASSES = 20
"""So many classes are listed without --all."""


def show_separation(found: "Separation", everything: bool) -> None:
    say(found.summary(), "bold")
    if found.lp_bound is not None:
        _show_bounds(found, found.lp_bound)
    if found.violated_equations:
        say("Equations of the integer hull that the point violates", "cyan")
        for equation in found.violated_equations:
            say(f"  {equation.inequality}")
    if found.rounds and (everything or len(found.rounds) == 1):
        show_point("The point that is cut off first", found.rounds[0].point)
    shown = found.classes if everything else found.classes[:_FIRST_CLASSES]
    for members in shown:
        _show_class(found, members, everything)
    if len(shown) < len(found.classes):
        say(f"... and {len(found.classes) - len(shown):,} more classes; --all lists them", "dim")
    _show_evidence(found)
    if found.undecided:
        show_verdict(found.undecided)
        show_evidence(found.undecided)


def _show_bounds(found: "Separation", lp_bound: Rational) -> None:
    bounds = [f"LP bound {exact_text(lp_bound)}"]
    if found.bound is not None and (found.rounds or found.bound != lp_bound):
        bounds.append(f"now {exact_text(found.bound)}")
    if found.optimum is not None:
        bounds.append(f"optimum {exact_text(found.optimum)}")
    elif found.rounds:
        bounds.append("optimum not proved")
    line = ", ".join(bounds)
    if (closed := found.gap_closed(found.bound)) is not None:
        line += f": {_percent(closed)} of the gap is closed"
    if by_equations := found.gap_closed(found.equations_bound):
        line += f", {_percent(by_equations)} by the equations of the hull"
    say(f"  {line}")


def _show_class(found: "Separation", members: "FacetClass", everything: bool) -> None:
    first, count = members.facets[0], len(members.facets)
    notes = [f"{count:,} found"]
    alone, without = map(found.closed_by_facets, (members.bound_alone, members.bound_without))
    if alone is not None:
        notes.append(f"closes {_percent(alone)} alone")
    if len(found.classes) > 1 and without is not None:
        notes.append(f"the others close {_percent(without)}")
    say(f"{TITLES[first.kind].format(first.family)} ({'; '.join(notes)})", "cyan")
    for facet in members.facets if everything else [first]:
        form = found.readable(facet)
        say(f"  {form}" + (f"   [{facet.name}]" if facet.name else ""))
        if found.grid and facet is first:
            say(indent(found.grid.format(form), "    "), "dim")


def _percent(share: Rational) -> str:
    """Write a share, but never as 100% while some gap is left."""
    return f"{float(share) if share == 1 else min(float(share), 0.999):.1%}"


def _show_evidence(found: "Separation") -> None:
    if found.rounds:
        say(f"Checked exactly: {found.dimension} independent feasible points on each facet.", "dim")
    proved = ["validity"] if found.rounds else []
    if found.optimum is not None:
        proved.append("the optimum")
    if found.ending in ("empty", "off-equations"):
        proved.append("the dimension")
    if proved:
        say(f"Proved in exact arithmetic: {', '.join(proved)}.", "dim")
