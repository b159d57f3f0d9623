"""What a problem may know about its own polytope, to make the generic tools faster or clearer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, in_full, to_json
from polyrep.model.inequality import Inequality

_MOST_GRID_ROWS = 10
"""A higher grid leaves out the rows in which an inequality has no term."""

Point = Mapping[str, Rational]
"""Exact values by name. Absent variables are 0."""


def difference(point: Point, origin: Point) -> Point:
    return {x: d for x in {**origin, **point} if (d := point.get(x, 0) - origin.get(x, 0))}


def point_to_json(point: Point | None) -> dict[str, int | str] | None:
    return None if point is None else {name: to_json(value) for name, value in point.items()}


@dataclass(frozen=True)
class ReducedGenerators:
    """A V-representation of an integer hull that is far smaller than the list of its points.

    The hull is conv `points` + cone `rays`, intersected with `caps`.

    Attributes:
        points: Feasible points. Every feasible point is one of them plus rays.
        rays: Directions, none of which loosens a cap.
        caps: The facets that cut the rays off.
        size_at_least: A lower bound on the number of generators, to refuse a large hull early.
        count_points: Counts all the integer points, which are never listed.
    """

    points: Iterable[Mapping[str, int]]
    rays: Iterable[Mapping[str, int]]
    caps: Sequence[Inequality]
    size_at_least: int
    count_points: Callable[[], int]


class Optimizer(Protocol):
    """A problem's own algorithm for any linear objective, which the hook `oracle` gives.

    Its points are exact. `exact` says whether its answer that there is none is exact too.
    """

    @property
    def name(self) -> str: ...

    @property
    def exact(self) -> bool: ...

    def below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        """Find a feasible point with objective·point < value, or return None if there is none.

        With `face`, which must be valid, only points at which it is tight count.
        """
        ...


@dataclass(frozen=True)
class Grid:
    """The variables laid out as a table: a heading, the column labels, and labelled rows.

    A cell that has no variable holds the empty name.
    """

    heading: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[str]]]

    def holds(self, inequality: Inequality) -> bool:
        """Whether each of an inequality's variables has a place."""
        return inequality.coefficients.keys() <= {name for _, names in self.rows for name in names}

    def format(self, inequality: Inequality) -> str:
        """Print an inequality's coefficients in their places, with dots for zeros."""
        terms = inequality.coefficients
        table = [(self.heading, list(self.columns))] + [
            (label, [in_full(terms[name]) if name in terms else name and "." for name in names])
            for label, names in self.rows
            if len(self.rows) <= _MOST_GRID_ROWS or not terms.keys().isdisjoint(names)
        ]
        margin = max(len(label) for label, _ in table)
        width = max((len(cell) for _, cells in table for cell in cells), default=0) + 1
        lines = [
            f"{label:{margin}} " + "".join(c.rjust(width) for c in cells) for label, cells in table
        ]
        relation = f"{inequality.sense} {in_full(inequality.rhs)}"
        return "\n".join([*map(str.rstrip, lines[:-1]), f"{lines[-1]}  {relation}"])
