"""Validated data from users' files, with errors that name the place and the cause."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Annotated, Any, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, exact, to_json

T = TypeVar("T")
Place = tuple[str | int, ...]

EXCLUDED = "excluded"
"""Stands for null in a list, in the formats that have no null."""

_EXPECTED = {
    "missing": "this key is required",
    "model_type": "expected a table of keys and values",
    "string_type": "expected text in quotes",
    "tuple_type": "expected a list",
    "bool_parsing": "expected true or false",
    "bool_type": "expected true or false",
}


class FieldError(ValueError):
    """Lets a validator blame a place inside the value that it checks."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def whole(value: object, least: int) -> int:
    number = exact(value)
    if not isinstance(number, int):
        raise ValueError(f"must be a whole number, not {value}")
    if number < least:
        raise ValueError(f"must be at least {least}, not {number}")
    return number


def non_negative(value: object) -> Rational:
    if (number := exact(value)) < 0:
        raise ValueError(f"must not be negative, but is {value}")
    return number


def _printable(name: str) -> str:
    if not name.strip():
        raise ValueError("must not be empty")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise ValueError(f"must not hold line breaks or control characters, but is {name!r}")
    return name


def _within(value: object, low: Rational, high: Rational, remedy: str) -> Rational:
    if not low <= (number := exact(value)) <= high:
        raise ValueError(f"is {value}, but must {remedy}")
    return number


def as_written(value: Rational) -> int | float | str:
    """A decimal where that reads back as the same number, and otherwise a fraction."""
    if value.denominator > 1 and 1e-300 < value < 1e15 and exact(float(value)) == value:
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
    """Where each name stands in the list under `key`. Refuses one that is used twice."""
    index: dict[str, int] = {}
    for position, name in enumerate(names):
        if (first := index.setdefault(name, position)) != position:
            raise FieldError((key, position, "name"), f"{key}[{first}] has the same name")
    return index


def position_of(name: str, index: Mapping[str, int], kind: str, *place: str | int) -> int:
    if name not in index:
        raise FieldError(place, unknown(kind, name, index))
    return index[name]


Amount = Annotated[Rational, PlainValidator(non_negative), PlainSerializer(as_written)]
"""An exact number that is not negative."""
_FINITE = 10**100
Moderate = Annotated[
    Rational,
    PlainValidator(lambda value: _within(value, 0, _FINITE, "not be negative, nor above 1e100")),
    PlainSerializer(as_written),
]
"""For the models in floating point, as are the next two."""
Positive = Annotated[
    Rational,
    PlainValidator(
        lambda value: _within(
            value, Fraction(1, _FINITE), _FINITE, "be positive, between 1e-100 and 1e100"
        )
    ),
    PlainSerializer(as_written),
]
Probability = Annotated[
    Rational,
    PlainValidator(lambda value: _within(value, 0, 1, "lie between 0 and 1; give 2% as 0.02")),
    PlainSerializer(as_written),
]
Whole = Annotated[int, PlainValidator(lambda value: whole(value, 0))]
Count = Annotated[int, PlainValidator(lambda value: whole(value, 1))]
Name = Annotated[str, AfterValidator(_printable)]


class Record(BaseModel):
    """Frozen, validated data that rejects unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            known = cls.model_fields
            for key in data:
                if key not in known:
                    raise ValueError(unknown("key", str(key), known))
        return data

    @classmethod
    def from_json(cls, data: Mapping[str, Any], source: str | Callable[[Place], str]) -> Self:
        """Validate `data`. Each line of the error names `source`, a place and a cause.

        A function as `source` says where a place in the data stands in the user's file.
        """
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = [_describe(fault, data, source) for fault in error.errors()]
            if len(faults) > 10:
                faults[10:] = [f"and {len(faults) - 10} more"]
            raise InputError("\n".join(faults)) from None

    def changed(self, **changes: object) -> Self:
        """A copy with these keys changed, validated anew."""
        return type(self)(**{key: getattr(self, key) for key in type(self).model_fields} | changes)

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


def _describe(
    fault: ErrorDetails, data: Mapping[str, Any], source: str | Callable[[Place], str]
) -> str:
    raised = fault.get("ctx", {}).get("error")
    cause = str(raised) if raised else _EXPECTED.get(fault["type"], fault["msg"].lower())
    place = (*fault["loc"], *(raised.place if isinstance(raised, FieldError) else ()))
    where = source(place) if callable(source) else source
    if not place:
        return f"{where}: {cause}"
    if callable(source) and len(place) > 2:  # The cell says more than a position would.
        cause = "needs a value" if fault["type"] == "missing" else cause
        return f"{where}: {place[2]}{_owner(place, data)}: {cause}"
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)
    return f"{where}: {path.removeprefix('.')}{_owner(place, data)}: {cause}"


def _owner(place: Place, data: Any) -> str:
    """The name of the list entry that holds `place`: easier to find in a file than an index."""
    for key in ("name", "between", "connection"):
        with suppress(LookupError, TypeError):
            return f" (of {data[place[0]][place[1]][key]!r})"
    return ""
