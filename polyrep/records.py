"""Validated data from users' files, with errors that name the place and the cause."""

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from polyrep.errors import InputError
from polyrep.names import unknown
from polyrep.rational import Rational, exact

Place = tuple[str | int, ...]

_EXPECTED = {
    "missing": "this key is required",
    "model_type": "expected a table of keys and values",
    "string_type": "expected text in quotes",
    "tuple_type": "expected a list",
    "bool_parsing": "expected true or false",
}


class FieldError(ValueError):
    """Lets a validator blame a place inside the value that it checks."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place = place


def _at_least_one(value: object) -> int:
    number = exact(value)
    if not isinstance(number, int):
        raise ValueError(f"must be a whole number, not {value}")
    if number < 1:
        raise ValueError(f"must be at least 1, not {number}")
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


Count = Annotated[int, PlainValidator(_at_least_one)]
Name = Annotated[str, AfterValidator(_printable)]


class Record(BaseModel):
    """Frozen, validated data that rejects unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", str(key), cls.model_fields))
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
    try:
        return f" (of {data[place[0]][place[1]]['name']!r})"
    except (LookupError, TypeError):
        return ""
