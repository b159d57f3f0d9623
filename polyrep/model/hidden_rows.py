"""Finds the lazy rows that a family's `separate` hides behind a row which is not violated.

A family may stop at the first row that it takes for violated. If that row holds for us, through
the family's rounding errors or within a solver's tolerance, the family has not accepted the point.
So it is asked again, about a point that is moved just inside the row.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.lazy_rows import DoubtfulRowError, Member
from polyrep.model.parts import Variable
from polyrep.model.row_table import EXACT_INTEGERS, ROUNDING_ERROR

_MARGIN = 1e-9
"""How far inside a row the point is moved, as a share of the row's size."""

_MOST_MOVES = 50
"""At a vertex, a move inside one row may leave another, and so on in turn."""

_Point = Mapping[str, float]


def members_behind(
    last: Inequality, point: _Point, ask: Callable[[_Point], Sequence[Member]], model: Formulation
) -> Iterator[Member]:
    """Yield what a family gives near a point, at which its `last` row was not violated.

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
        elif is_integer_point(moved, model):
            return
        else:
            break  # At a fractional point a family may miss members.
    if not _is_exact_in_floats(last, point):
        raise DoubtfulRowError(
            f"`separate` ends with {last} at a point where that is tight, so it may have stopped "
            "at a rounding error; yield only rows that are violated by more than 1e-9"
        )


def is_integer_point(point: _Point, model: Formulation) -> bool:
    return not any(point[x.name] % 1 for x in model.variables if x.integer)


def _slack(row: Inequality, point: _Point) -> float:
    """The slack of a `>=` row."""
    return sum(float(a) * point[name] for name, a in row.coefficients.items()) - float(row.rhs)


def _size(row: Inequality, point: _Point) -> float:
    return sum(abs(float(a)) * max(1, abs(point[name])) for name, a in row.coefficients.items())


def _surely_holds(row: Inequality, point: _Point) -> bool:
    return all(_slack(side, point) > ROUNDING_ERROR * _size(side, point) for side in row.sides())


def _is_exact_in_floats(row: Inequality, point: _Point) -> bool:
    numbers = (row.rhs, *row.coefficients.values(), *(point[name] for name in row.coefficients))
    return not any(x % 1 for x in numbers) and _size(row, point) < EXACT_INTEGERS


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
