"""Validated data from users' files, with errors that name the place and the cause."""

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, Self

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

from polyrep.errors import InputError
from polyrep.names import unknown
from polyrep.rational import Rational, exact, to_json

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


def _whole(value: object, least: int) -> int:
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


def as_written(value: Rational) -> int | float | str:
    """A decimal where that reads back as the same number, and otherwise a fraction."""
    if value.denominator > 1 and 1e-300 < value < 1e15 and exact(float(value)) == value:
        return float(value)
    return to_json(value)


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
Whole = Annotated[int, PlainValidator(lambda value: _whole(value, 0))]
Count = Annotated[int, PlainValidator(lambda value: _whole(value, 1))]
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
    def from_json(cls, data: Mapping[str, Any], source: str) -> Self:
        """Validate `data`. Each line of the error names `source`, a place and a cause."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = [f"{source}: {_describe(fault, data)}" for fault in error.errors()]
            if len(faults) > 10:
                faults[10:] = [f"and {len(faults) - 10} more"]
            raise InputError("\n".join(faults)) from None

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


def _describe(fault: ErrorDetails, data: Mapping[str, Any]) -> str:
    raised = fault.get("ctx", {}).get("error")
    cause = str(raised) if raised else _EXPECTED.get(fault["type"], fault["msg"].lower())
    place = (*fault["loc"], *(raised.place if isinstance(raised, FieldError) else ()))
    if not place:
        return cause
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)
    return f"{path.removeprefix('.')}{_owner(place, data)}: {cause}"


def _owner(place: Place, data: Any) -> str:
    """The name of the list entry that holds `place`: easier to find in a file than an index."""
    for key in ("name", "between", "connection"):
        with suppress(LookupError, TypeError):
            return f" (of {data[place[0]][place[1]][key]!r})"
    return ""
