"""Checks on the data from users' files, with errors that name the place and the cause."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import (
    ValidationError,
)
from pydantic_core import ErrorDetails

from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, exact, to_json

T = TypeVar("T")
Place = tuple[str | int, ...]

EXCLUDED = "excluded"
"""Stands for null in a list, in the formats that have no null."""

_MOST_FAULTS = 10
"""An error lists this many faults, and counts the others."""
_SMALLEST_DECIMAL, _LARGEST_DECIMAL = 1e-300, 1e15
"""Outside this range, a float underflows or has no digits left for a fractional part."""

_EXPECTED = {
    "missing": "this key is required",
    "model_type": "expected a table of keys and values",
    "string_type": "expected text in quotes",
    "tuple_type": "expected a list",
    "bool_parsing": "expected true or false",
    "bool_type": "expected true or false",
}
"""Our wording for pydantic's types of error."""


class FieldError(ValueError):
    """Lets a validator blame a place inside the value that it checks."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def whole(value: object, least: int) -> int:
    """Read an integer that is at least `least`."""
    number = exact(value)
    if not isinstance(number, int):
        raise ValueError(f"must be a whole number, not {value}")
    if number < least:
        raise ValueError(f"must be at least {least}, not {number}")
    return number


def non_negative(value: object) -> Rational:
    """Read an exact number that is at least 0."""
    if (number := exact(value)) < 0:
        raise ValueError(f"must not be negative, but is {value}")
    return number


def as_written(value: Rational) -> int | float | str:
    """Write a number as a decimal if that reads back the same, and otherwise as a fraction."""
    in_range = _SMALLEST_DECIMAL < value < _LARGEST_DECIMAL
    if value.denominator > 1 and in_range and exact(float(value)) == value:
        return float(value)
    return to_json(value)


def each_of(values: Iterable[object], read: Callable[[object], T]) -> tuple[T, ...]:
    """Read a list, and blame a fault on its position."""
    found = []
    for position, entry in enumerate(values):
        try:
            found.append(read(entry))
        except ValueError as error:
            raise FieldError((position,), str(error)) from None
    return tuple(found)


def positions(names: Sequence[str], key: str) -> dict[str, int]:
    """Map each name to its position in the list under `key`. Refuse one that is used twice."""
    index: dict[str, int] = {}
    for position, name in enumerate(names):
        if (first := index.setdefault(name, position)) != position:
            raise FieldError((key, position, "name"), f"{key}[{first}] has the same name")
    return index


def position_of(name: str, index: Mapping[str, int], kind: str, *place: str | int) -> int:
    """Look up the name of a `kind` of thing, and blame an unknown one on `place`."""
    if name not in index:
        raise FieldError(place, unknown(kind, name, index))
    return index[name]


def input_error(
    error: ValidationError, data: Mapping[str, Any], source: str | Callable[[Place], str]
) -> InputError:
    """Word what pydantic found wrong in `data`, with a line for each fault."""
    faults = [_describe(fault, data, source) for fault in error.errors()]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS} more"]
    return InputError("\n".join(faults))


def _describe(
    fault: ErrorDetails, data: Mapping[str, Any], source: str | Callable[[Place], str]
) -> str:
    """Word one fault as "file: place: cause"."""
    raised = fault.get("ctx", {}).get("error")
    cause = str(raised) if raised else _EXPECTED.get(fault["type"], fault["msg"].lower())
    place = (*fault["loc"], *(raised.place if isinstance(raised, FieldError) else ()))
    where = source(place) if callable(source) else source
    if not place:
        return f"{where}: {cause}"
    if callable(source) and len(place) > 2:  # In a table, `where` has named the cell already.
        _table, _row, column, *_ = place
        cause = "needs a value" if fault["type"] == "missing" else cause
        return f"{where}: {column}{_owner(place, data)}: {cause}"
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)
    return f"{where}: {path.removeprefix('.')}{_owner(place, data)}: {cause}"


def _owner(place: Place, data: Any) -> str:
    """Name the list entry that holds `place`, which is easier to find in a file than an index."""
    for key in ("name", "between", "connection"):
        with suppress(LookupError, TypeError):
            return f" (of {data[place[0]][place[1]][key]!r})"
    return ""
