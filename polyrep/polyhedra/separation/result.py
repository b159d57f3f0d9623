"""What `separate` finds: facets, their classes, and what they do for the bound."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from polyrep.base.digits import exact_text
from polyrep.base.messages import counted
from polyrep.base.rational import Rational, absolute, to_json
from polyrep.display.blocks import ALL_LISTS_THEM, Block, Line, more, point_lines
from polyrep.display.notebook import Shown
from polyrep.model.blocks import block_lines
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Grid, Point, point_to_json
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.facet_labels import Facet, annotated
from polyrep.polyhedra.hulls.facet_lines import grid_lines, title_of
from polyrep.polyhedra.hulls.readable import readable_form

Ending = Literal[
    "rounds", "in-hull", "gap-closed", "off-equations", "empty", "undecided", "time-limit"
]

_ENDINGS: dict[Ending, str] = {
    "rounds": "",
    "in-hull": "the point lies in the integer hull",
    "gap-closed": "the bound has reached the optimum",
    "off-equations": "the point violates an equation of the integer hull",
    "empty": "there is no feasible point",
    "undecided": "what the oracle found could not be proved in time",
    "time-limit": "time ran out",
}
_FIRST_CLASSES = 20
"""So many classes are listed unless all are asked for."""


@dataclass(frozen=True)
class Round:
    """One facet, the point that it cuts off, its verdict, and the LP bound with all so far."""

    facet: Facet
    point: Point
    verdict: Verdict
    bound: Rational | None

    @property
    def violation(self) -> Rational:
        return -self.facet.inequality.slack(self.point)


@dataclass(frozen=True)
class FacetClass:
    """Facets that are alike, and the LP bounds with these alone and with all the others."""

    facets: tuple[Facet, ...]
    bound_alone: Rational | None
    bound_without: Rational | None


@dataclass(frozen=True)
class Separation(Shown):
    """Facets of an integer hull that cut off a point, or one LP optimum after another.

    All of it is proved. A bound is None if its LP has no optimum, or time ran out first.

    Attributes:
        source: The formulation whose hull this is about. If it is a block, the points, the bounds
            and the optimum are those of the whole model.
        ending: Why the search ended: "rounds" (all were run), "in-hull", "gap-closed",
            "off-equations", "empty", "undecided" or "time-limit".
        dimension: That of the integer hull; −1 if it is empty, and None if it is not known.
        equations: A basis of the equations of the hull. Every bound but `lp_bound` has them.
        violated_equations: Those that the point, or the first LP optimum, violates.
        rounds: For each facet in turn: the `facet`, the `point` that it cuts off, the `violation`,
            the `verdict` of `check`, and the `bound` with the facets so far.
        classes: The `facets` that are alike, each class with its `bound_alone` and the
            `bound_without` it. The class that closes most alone comes first.
        lp_bound: The bound of the LP relaxation.
        equations_bound: The same with the equations, from which the facets start.
        bound: The bound with all the facets.
        optimum: The integer optimum, if it could be proved.
        undecided: The verdict on a last inequality that could not be proved to be a facet.
        oracle: The name of what found the points.
        grid: The variables laid out as a table, for printing facets, if the problem has one.
        best_found: With a block, the value of the best solution found. Without an `optimum` the gap
            is measured to this, so the true shares may be larger.

    Example:
        >>> import polyrep
        >>> triangle = ["a + b <= 1", "b + c <= 1", "a + c <= 1"]
        >>> model = Formulation.parse("abc", triangle, objective="a + b + c", maximize=True)
        >>> found = polyrep.separate(model)
        >>> found.lp_bound, found.bound, found.gap_closed(found.bound)
        (Fraction(3, 2), 1, Fraction(1, 1))
    """

    source: Formulation = field(repr=False)
    ending: Ending
    dimension: int | None = None
    equations: Sequence[Facet] = ()
    violated_equations: Sequence[Facet] = ()
    rounds: Sequence[Round] = field(default=(), repr=False)
    classes: Sequence[FacetClass] = ()
    lp_bound: Rational | None = None
    equations_bound: Rational | None = None
    bound: Rational | None = None
    optimum: Rational | None = None
    undecided: Verdict | None = field(default=None, repr=False)
    oracle: str = ""
    grid: Grid | None = field(default=None, repr=False)
    best_found: Rational | None = None

    @property
    def facets(self) -> tuple[Facet, ...]:
        """The facets in the order found, in the canonical form of `facets`."""
        return tuple(each.facet for each in self.rounds)

    @property
    def exact(self) -> bool:
        """Whether no claim was left open because it rests on floating point."""
        return self.ending != "undecided" and self.undecided is None

    def readable(self, facet: Facet) -> Inequality:
        """The facet as the row or member of a family that it is, or else in a sparse form."""
        return readable_form(facet, self.equations, self.source)

    def gap_closed(self, bound: Rational | None) -> Fraction | None:
        """The share of the way from `lp_bound` to `optimum` or `best_found` that a bound closes."""
        goal = self.best_found if self.optimum is None else self.optimum
        if bound is None or self.lp_bound is None or goal is None or goal == self.lp_bound:
            return None
        return Fraction(bound - self.lp_bound, goal - self.lp_bound)

    def closed_by_facets(self, bound: Rational | None) -> Fraction | None:
        """The same share, less what the equations close without any facet."""
        closed, by_equations = self.gap_closed(bound), self.gap_closed(self.equations_bound)
        return None if closed is None or by_equations is None else closed - by_equations

    def summary(self) -> str:
        """One line with the numbers of facets and classes, and why the search ended early."""
        found = f"{counted(len(self.rounds), 'facet')} in {counted(len(self.classes), 'class')}"
        reason = _ENDINGS[self.ending]
        if self.source.block:
            reason = reason.replace("the integer hull", "the block's hull")
        if not self.rounds:
            return f"no facet: {reason}"
        return f"{found}, and then {reason}" if reason else found

    def to_latex(self) -> str:
        """An amsmath `align*` with one facet of each class."""
        from polyrep.model.symbolic import aligned  # Loads SymPy.

        firsts = (each.facets[0] for each in self.classes)
        return aligned((self.readable(facet).to_sympy(True), facet.family) for facet in firsts)

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep separate --json` prints."""
        number = {facet: k for k, each in enumerate(self.classes) for facet in each.facets}
        forms = {facet: self.readable(facet).to_json() for facet in self.facets}
        return {
            "status": self.ending if self.ending in ("time-limit", "undecided") else "complete",
            "ending": self.ending,
            "block": self.source.block,
            "dimension": self.dimension,
            "lp_bound": _number(self.lp_bound),
            "bound": _number(self.bound),
            "optimum": _number(self.optimum),
            "best_found": _number(self.best_found),
            "exact_lp_bound": _exactly(self.lp_bound),
            "exact_bound": _exactly(self.bound),
            "exact_optimum": _exactly(self.optimum),
            "gap_closed": _number(self.gap_closed(self.bound)),
            "gap_closed_by_equations": _number(self.gap_closed(self.equations_bound)),
            "undecided": self.undecided.to_json() if self.undecided else None,
            "oracle": self.oracle,
            "exact": self.exact,
            "equations": [each.to_json() for each in self.equations],
            "violated_equations": [each.to_json() for each in self.violated_equations],
            "facets": [
                each.facet.to_json()
                | {
                    "class": number[each.facet],
                    "readable": forms[each.facet],
                    "point": point_to_json(each.point),
                    "violation": to_json(each.violation),
                    "bound": _number(each.bound),
                }
                for each in self.rounds
            ],
            "classes": [
                {
                    "count": len(each.facets),
                    "representative": each.facets[0].to_json(),
                    "readable": forms[each.facets[0]],
                    "bound_alone": _number(each.bound_alone),
                    "gap_closed": _number(self.closed_by_facets(each.bound_alone)),
                    "gap_closed_without": _number(self.closed_by_facets(each.bound_without)),
                }
                for each in self.classes
            ],
        }

    def _blocks(self, everything: bool = False) -> Iterator[Block]:
        yield from block_lines(self.source.block)
        yield Line(self.summary(), "answer")
        if self.lp_bound is not None:
            yield Line(self._bounds_text(self.lp_bound), indent=2)
        if self.violated_equations:
            yield Line("Equations of the integer hull that the point violates", "heading")
            yield from (Line(each.inequality, indent=2) for each in self.violated_equations)
        if self.rounds and (everything or len(self.rounds) == 1):
            yield from self._first_point()
        shown = self.classes if everything else self.classes[:_FIRST_CLASSES]
        for members in shown:
            yield from self._class_lines(members, everything)
        yield from more(len(self.classes) - len(shown), 0, ALL_LISTS_THEM, "more classes")
        yield from self._evidence()
        if self.undecided:
            yield from self.undecided._blocks()

    def _first_point(self) -> Iterator[Block]:
        title, first = "The point that is cut off first", self.rounds[0]
        if not self.source.block:
            return point_lines(title, first.point)
        names = self.readable(first.facet).coefficients
        own = {name: value for name, value in first.point.items() if name in names}
        return point_lines(f"{title}, in its facet's variables", own)

    def _text(self, bound: Rational) -> str:
        """The exact bound of a block's whole model may fill lines, and is left to the JSON."""
        text = exact_text(bound)
        return text.partition(" (")[0] if self.source.block else text

    def _bounds_text(self, lp_bound: Rational) -> str:
        bounds = [f"LP bound {self._text(lp_bound)}"]
        if self.bound is not None and (self.rounds or self.bound != lp_bound):
            bounds.append(f"now {self._text(self.bound)}")
        if self.optimum is not None:
            bounds.append(f"optimum {exact_text(self.optimum)}")
        elif self.best_found is not None:
            bounds.append(f"best solution found {self._text(self.best_found)}")
        elif self.rounds:
            bounds.append("optimum not proved")
        text = ("Whole model: " if self.source.block else "") + ", ".join(bounds)
        if (closed := self.gap_closed(self.bound)) is not None:
            at_least = "at least " if self.optimum is None else ""
            text += f": {at_least}{_percent(closed)} of the gap is closed"
        if by_equations := self.gap_closed(self.equations_bound):
            text += f", {_percent(by_equations)} by the equations of the hull"
        return text

    def _class_lines(self, members: FacetClass, everything: bool) -> Iterator[Block]:
        first = members.facets[0]
        notes = [f"{len(members.facets):,} found"]
        alone, without = map(self.closed_by_facets, (members.bound_alone, members.bound_without))
        if alone is not None:
            notes.append(f"closes {_percent(alone)} alone")
        elif self.source.block and members.bound_alone is not None:
            notes.append(f"bound {self._text(members.bound_alone)} alone")
        if len(self.classes) > 1 and without is not None:
            notes.append(f"the others close {_percent(without)}")
        yield Line(f"{title_of(first)} ({'; '.join(notes)})", "heading")
        for facet in members.facets if everything else [first]:
            form = self.readable(facet)
            yield Line(annotated(form, [facet.name]), indent=2)
            if facet is first:
                yield from grid_lines(self.grid, form, indent=4)

    def _evidence(self) -> Iterator[Block]:
        proved = []
        if self.rounds:
            sizes = sorted({each.verdict.dimension or 0 for each in self.rounds})
            points = f"{' or '.join(map(str, sizes))} independent feasible points"
            yield Line(f"Checked exactly: {points} on each facet.", "remark")
            proved.append("validity")
        if self.optimum is not None:
            proved.append("the optimum")
        if self.ending == "off-equations" or self.dimension == -1:
            proved.append("the dimension")
        if proved:
            yield Line(f"Proved in exact arithmetic: {', '.join(proved)}.", "remark")


def _percent(share: Rational) -> str:
    """Write a share, but never as 100% while some gap is left."""
    return f"{float(share) if share == 1 else min(float(share), 0.999):.1%}"


def _number(value: Rational | None) -> float | None:
    """None also where no float is large enough. The exact keys then have the value."""
    return None if value is None or absolute(value) > sys.float_info.max else float(value)


def _exactly(value: Rational | None) -> int | str | None:
    return None if value is None else to_json(value)
