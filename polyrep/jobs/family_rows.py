"""Asks a user's family for the lazy rows that a point may violate."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational
from polyrep.jobs.user_families import Family
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.integer_arrays import Floats
from polyrep.model.lazy_rows import DoubtfulRowError, Member, Values
from polyrep.model.matrix import RowMatrix
from polyrep.model.parts import Row, Variable
from polyrep.subject import Subject

_ROUNDING_ERROR = 1e-12
"""A sum of doubles is off by far less than this share of the sum of its terms' sizes."""

_EXACT_INTEGERS = 2.0**52
"""Doubles add integers without any error while the sizes of the terms sum to less."""

_LARGEST = 1e150
"""The square of a larger number could overflow."""

_MARGIN = 1e-9
"""How far inside a row the point is moved, as a share of the row's size."""

_MOST_MOVES = 50
"""At a vertex, a move inside one row may leave another, and so on in turn."""

_Point = Mapping[str, float]


class FamilyRows:
    """A user's family on one formulation. One without `separate` is listed at once."""

    def __init__(self, family: Family, subject: Subject, model: Formulation) -> None:
        self._family, self._subject, self._model = family, subject, model
        self._listed: list[Member] = []
        self._table: _RowTable | None = None
        if not (family.separate or family.inequalities):
            raise InputError(f"{family.name}: a lazy family needs `inequalities` or `separate`")
        if not family.separate:
            self._listed = self._labelled(family.members(subject, model))
            self._table = _RowTable([row for _, row in self._listed], model.index)

    def candidates(self, point: Values) -> list[Member]:
        if self._table:
            values = [point[name] for name in self._model.index]
            return [self._listed[k] for k in self._table.doubtful(values)]
        return self._labelled(self._family.violated(self._subject, self._model, _floats(point)))

    def behind(self, last: Inequality, point: Values) -> Iterator[Member]:
        if self._table or not _is_integer_point(floats := _floats(point), self._model):
            return
        try:
            yield from _members_behind(last, floats, self.candidates, self._model)
        except DoubtfulRowError as error:
            raise DoubtfulRowError(f"{self._family.name}: {error}") from None

    def members(self, most: int | None) -> list[Member] | None:
        if self._table:
            return self._listed[:most]
        if not self._family.inequalities:
            return None
        return self._labelled(self._family.members(self._subject, self._model, most))

    def _labelled(self, rows: Iterable[Row]) -> list[Member]:
        """Keep the user's labels. The numbers of the others start anew in each call, so they go."""
        return [
            ("" if row.name == f"{row.family}_{number}" else row.name, row.inequality)
            for number, row in enumerate(rows, start=1)
        ]


def _floats(point: Values) -> dict[str, float]:
    return {name: float(value) for name, value in point.items()}


class _RowTable:
    """The `>=` sides of many inequalities in doubles, to test them all at once."""

    def __init__(self, rows: Sequence[Inequality], index: Mapping[str, int]) -> None:
        self._sides, self._owners = RowMatrix.of(rows, index).sides()
        self._rhs, self._values = _doubles(self._sides.rhs), _doubles(self._sides.entries)
        self._norms = np.sqrt(self._by_side(self._values**2)).clip(min=1)

    def doubtful(self, point: Sequence[float | Rational]) -> list[int]:
        """List the rows that do not surely hold, by position, and the most violated first."""
        values = _doubles(np.array(point, dtype=object))
        terms = self._values * values[self._sides.columns]
        slack, size = self._by_side(terms) - self._rhs, self._by_side(abs(terms)) + abs(self._rhs)
        error = _ROUNDING_ERROR * size
        if not any(x % 1 for x in point):  # Spares the many rows that are just tight.
            error[size < _EXACT_INTEGERS] = 0
        found = np.flatnonzero(~(slack >= error))
        order = np.argsort(slack[found] / self._norms[found], kind="stable")
        return list(dict.fromkeys(self._owners[found[order]].tolist()))

    def _by_side(self, terms: Floats) -> Floats:
        return self._sides.by_row(np.add, terms)


def _doubles(numbers: NDArray[Any]) -> Floats:
    """NaN for a number that is too large, so that its row never surely holds."""
    return np.where(abs(numbers) < _LARGEST, numbers, np.nan).astype(float)


def _members_behind(
    last: Inequality, point: _Point, ask: Callable[[_Point], Sequence[Member]], model: Formulation
) -> Iterator[Member]:
    """Yield what a family gives near a point, at which its `last` row was not violated.

    A family may stop at the first row that it takes for violated. If that row holds for us, through
    its rounding errors or within a solver's tolerance, the family has not accepted the point. So it
    is asked again, about a point that is moved just inside the row.

    Raises:
        DoubtfulRowError: It stays unclear whether the family accepts the point.
    """
    row, moved = last, point
    for _ in range(_MOST_MOVES):
        if _surely_holds(row, moved):
            return  # The family yields this row whether or not it is violated.
        if row.sense == "==" or not row.coefficients:
            break
        moved = _moved_inside(row.oriented(), moved, model)
        yield from (members := ask(moved))
        if members:
            _, row = members[-1]
        elif _is_integer_point(moved, model):
            return
        else:
            break  # At a fractional point a family may miss members.
    if not _is_exact_in_floats(last, point):
        raise DoubtfulRowError(
            f"`separate` ends with {last} at a point where that is tight, so it may have stopped "
            "at a rounding error; yield only rows that are violated by more than 1e-9"
        )


def _is_integer_point(point: _Point, model: Formulation) -> bool:
    return not any(point[x.name] % 1 for x in model.variables if x.integer)


def _slack(row: Inequality, point: _Point) -> float:
    """The slack of a `>=` row."""
    return sum(float(a) * point[name] for name, a in row.coefficients.items()) - float(row.rhs)


def _size(row: Inequality, point: _Point) -> float:
    return sum(abs(float(a)) * max(1, abs(point[name])) for name, a in row.coefficients.items())


def _surely_holds(row: Inequality, point: _Point) -> bool:
    return all(_slack(side, point) > _ROUNDING_ERROR * _size(side, point) for side in row.sides())


def _is_exact_in_floats(row: Inequality, point: _Point) -> bool:
    numbers = (row.rhs, *row.coefficients.values(), *(point[name] for name in row.coefficients))
    return not any(x % 1 for x in numbers) and _size(row, point) < _EXACT_INTEGERS


def _moved_inside(row: Inequality, point: _Point, model: Formulation) -> _Point:
    """Project onto a `>=` row with a margin. If possible, integers stay whole and bounds hold."""

    def has_room(x: Variable) -> bool:
        return point[x.name] != (x.upper if row.coefficients[x.name] > 0 else x.lower)

    variables = [model.variables[model.index[name]] for name in row.coefficients]
    free = [x for x in variables if has_room(x)]
    movable = [x for x in free if not x.integer] or free or variables
    direction = {x.name: float(row.coefficients[x.name]) for x in movable}
    shortfall = _MARGIN * _size(row, point) - _slack(row, point)
    step = shortfall / sum(a * a for a in direction.values())
    return {**point, **{name: point[name] + step * a for name, a in direction.items()}}
