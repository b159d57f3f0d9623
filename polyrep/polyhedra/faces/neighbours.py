"""Cheap steps from one feasible point to others, which spare the oracle most of its calls.

A step changes one variable, and then mends the rows that this breaks, one variable at a time.
"""

import math
import random
from collections.abc import Iterable, Iterator
from fractions import Fraction

from polyrep.base.rational import Rational, absolute, exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot
from polyrep.model.parts import Variable
from polyrep.model.polytope_hints import Point

_MAX_REPAIRS = 60


def simplest(formulation: Formulation, point: Point, violated: Inequality) -> Point:
    """The point with values set to 0 while it stays feasible, and violates the `>=` row as much."""
    no_higher = Inequality(violated.coefficients, "<=", dot(violated.coefficients, point))
    return Moves(formulation, no_higher).thinned(point)


class Moves:
    """Steps that keep the formulation's rows, bounds and integrality, and one further row."""

    def __init__(self, formulation: Formulation, also: Inequality | None) -> None:
        given = [row.inequality for row in formulation.rows] + ([also] if also else [])
        self._variables = {x.name: x for x in formulation.variables}
        self._rows = [side for row in given for side in row.normalized().sides()]
        self._columns: dict[str, list[tuple[int, Rational]]] = {x: [] for x in self._variables}
        for number, row in enumerate(self._rows):
            for name, a in row.coefficients.items():
                self._columns[name].append((number, a))
        self._lazy = formulation.lazy
        self._random = random.Random(0)

    def around(self, point: Point, names: Iterable[str]) -> Iterator[Point]:
        """Changes to the feasible `point` that keep it so, each starting from one of `names`."""
        slack = [row.slack(point) for row in self._rows]
        for name in names:
            for sign in (1, -1):
                if step := self._first_step(self._variables[name], sign, point, slack):
                    changes = self._mend(name, step, point, slack)
                    yield from (each for each in changes if self._keeps_lazy_rows(point, each))

    def _keeps_lazy_rows(self, point: Point, change: Point) -> bool:
        if not self._lazy:
            return True
        moved = {**point, **{name: point.get(name, 0) + step for name, step in change.items()}}
        return not any(family.broken(moved) for family in self._lazy)

    def thinned(self, point: Point) -> Point:
        kept = {name: point[name] for name in self._variables if point.get(name)}
        slack = [row.slack(kept) for row in self._rows]
        for name in [*kept] * 2:  # One zero can make room for another.
            x, value = self._variables[name], kept.get(name, 0)
            allowed = (x.lower or 0) <= 0 <= (x.upper or 0)
            if (
                value
                and allowed
                and all(slack[r] >= a * value for r, a in self._columns[name])
                and self._keeps_lazy_rows(kept, {name: -value})
            ):
                del kept[name]
                for row, a in self._columns[name]:
                    slack[row] -= a * value
        return kept

    def _first_step(self, x: Variable, sign: int, point: Point, slack: list[Rational]) -> Rational:
        """A unit. A continuous variable goes less far, if that breaks nothing."""
        bound = x.upper if sign > 0 else x.lower
        room = 1 if bound is None else min(1, sign * (bound - point.get(x.name, 0)))
        if x.integer:
            return sign * (room == 1)
        limits = (
            Fraction(slack[row], -sign * a) for row, a in self._columns[x.name] if sign * a < 0
        )
        return exact(sign * (min([room, *limits]) or room))

    def _mend(
        self, name: str, step: Rational, point: Point, slack: list[Rational]
    ) -> Iterator[Point]:
        change: dict[str, Rational] = {}
        now = slack.copy()
        broken: set[int] = set()
        for _ in range(_MAX_REPAIRS):
            change[name] = step
            for row, a in self._columns[name]:
                now[row] += a * step
                (broken.add if now[row] < 0 else broken.discard)(row)
            if not broken:
                yield change
                return
            if (repair := self._repair(min(broken), point, now, change)) is None:
                return
            name, step = repair

    def _repair(
        self, row: int, point: Point, slack: list[Rational], moved: Point
    ) -> tuple[str, Rational] | None:
        """The change to one untouched variable that mends `row` and leaves fewest others broken."""
        options = [each for each in self._rows[row].coefficients.items() if each[0] not in moved]
        self._random.shuffle(options)
        best, least = None, math.inf
        for name, a in options:
            x = self._variables[name]
            size = -(slack[row] // absolute(a)) if x.integer else Fraction(-slack[row], absolute(a))
            step = exact(size if a > 0 else -size)
            value = point.get(name, 0) + step
            if (x.lower is not None and value < x.lower) or (
                x.upper is not None and value > x.upper
            ):
                continue
            harm = sum((slack[r] + b * step < 0) - (slack[r] < 0) for r, b in self._columns[name])
            if harm < least:
                best, least = (name, step), harm
        return best
