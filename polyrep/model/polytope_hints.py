"""What a problem may know about its own polytope, to make the generic tools faster or clearer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.inequality import Inequality

Point = Mapping[str, Rational]
"""Exact values by name. Absent variables are 0."""


@dataclass(frozen=True)
class ReducedGenerators:
    """A polytope as conv `points` + cone `rays`, cut by `caps`. That takes far fewer generators.

    The `points` are feasible and each cap is a facet. Every feasible point is one of `points` plus
    rays, and no ray loosens a cap.
    """

    points: Iterable[Mapping[str, int]]
    rays: Iterable[Mapping[str, int]]
    caps: Sequence[Inequality]
    size_at_least: int
    count_points: Callable[[], int]


class Oracle(Protocol):
    """Optimisation over a formulation's feasible points. The points that it returns are exact.

    `exact` says whether its answer that there is no such point is exact too.
    """

    @property
    def name(self) -> str: ...

    @property
    def exact(self) -> bool: ...

    def below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        """A feasible point with objective·point < value, on which the valid `face` is tight."""
        ...


@dataclass(frozen=True)
class Grid:
    """The variables laid out as a table: a heading, the column labels, and labelled rows."""

    heading: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[str]]]

    def format(self, inequality: Inequality) -> str:
        """The coefficients in their places, with dots for zeros."""
        table = [(self.heading, list(self.columns))] + [
            (label, [str(inequality.coefficients.get(name, ".")) for name in names])
            for label, names in self.rows
        ]
        margin = max(len(label) for label, _ in table)
        width = max((len(cell) for _, cells in table for cell in cells), default=0) + 1
        lines = [
            f"{label:{margin}} " + "".join(c.rjust(width) for c in cells) for label, cells in table
        ]
        return "\n".join(lines) + f"  {inequality.sense} {inequality.rhs}"
