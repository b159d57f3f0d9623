"""What a problem's data is made of: the types of its fields, its records, and its instance file."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)

from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import Place, as_written, input_error, non_negative, whole
from polyrep.model.instance import Instance
from polyrep.separators.menu import CutMenu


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


Amount = Annotated[Rational, PlainValidator(non_negative), PlainSerializer(as_written)]
"""An exact number that is not negative."""
_FINITE = 10**100
"""Products of a few numbers up to this size still fit a float."""
Moderate = Annotated[
    Rational,
    PlainValidator(lambda value: _within(value, 0, _FINITE, "not be negative, nor above 1e100")),
    PlainSerializer(as_written),
]
"""An `Amount` that is small enough for a model in floating point."""
Positive = Annotated[
    Rational,
    PlainValidator(
        lambda value: _within(
            value, Fraction(1, _FINITE), _FINITE, "be positive, between 1e-100 and 1e100"
        )
    ),
    PlainSerializer(as_written),
]
"""A number above 0, of a size that suits floating point."""
Probability = Annotated[
    Rational,
    PlainValidator(lambda value: _within(value, 0, 1, "lie between 0 and 1; give 2% as 0.02")),
    PlainSerializer(as_written),
]
"""A number between 0 and 1."""
Whole = Annotated[int, PlainValidator(lambda value: whole(value, 0))]
"""An integer that is at least 0."""
Count = Annotated[int, PlainValidator(lambda value: whole(value, 1))]
"""An integer that is at least 1."""
Name = Annotated[str, AfterValidator(_printable)]
"""Text that is not empty, and fits on one line."""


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
            raise input_error(error, data, source) from None

    def changed(self, **changes: object) -> Self:
        """Return a copy with these keys changed, validated anew."""
        return type(self)(**{key: getattr(self, key) for key in type(self).model_fields} | changes)

    def to_json(self) -> dict[str, Any]:
        """Return the keys and values as a file would hold them."""
        return self.model_dump(mode="json", exclude_none=True)

    def numbers(self) -> dict[str, list[Rational]]:
        """Collect the exact numbers at any depth by their keys, such as all costs and all rates."""
        found = defaultdict(list)
        entries = list(self)
        while entries:
            key, value = entries.pop()
            if isinstance(value, int | Fraction):
                found[key].append(value)
            elif isinstance(value, tuple):
                entries += [(key, each) for each in value]
            elif isinstance(value, Record):
                entries += value
        return found


class InstanceFile(Record, Instance):
    """An instance that can be read from a file and saved to one. Each field is a key there.

    Attributes:
        problem: Which problem this is an instance of, such as "lora".
        version: The version of the file format.
        name: What the instance is called in results and messages.
        description: Free text, such as where the data come from.
    """

    problem: str
    version: Literal[1] = 1
    name: Name = "instance"
    description: str | None = None

    maximize: ClassVar[bool] = False
    cut_menu: ClassVar[CutMenu] = CutMenu()

    @model_validator(mode="before")
    @classmethod
    def _without_warnings(cls, data: Any) -> Any:
        """What `generate --json` prints is an instance, with the `warnings` of every command."""
        if isinstance(data, Mapping) and isinstance(data.get("warnings"), list):
            return {key: value for key, value in data.items() if key != "warnings"}
        return data

    def content(self) -> dict[str, Any]:
        """Give the data that decide the results, which is all but the name and the description.

        Defaults are left out, so that a key that a later version adds changes no run's hash.
        """
        data = self.model_dump(mode="json", exclude={"name", "description"}, exclude_defaults=True)
        return data | {"problem": self.problem}
