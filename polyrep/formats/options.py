"""The options for reading a source, such as `encoding` and `horizon`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from polyrep.base.arguments import require_type, tuple_of

READING_OPTIONS = ("encoding", "decimal", "integers")
"""Every other option stands for a key of the instance, or for a parameter of a Python model."""


@dataclass(frozen=True)
class Reading:
    """The options of one call of `load`, which its readers are handed."""

    encoding: str | None = None
    decimal: str | None = None
    integers: tuple[str, ...] = ()
    keys: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Reading":
        """Sort and check the options. A value of None is left out."""
        keys = {name: value for name, value in options.items() if value is not None}
        encoding, decimal = keys.pop("encoding", None), keys.pop("decimal", None)
        for name, text in (("encoding", encoding), ("decimal", decimal)):
            if text is not None:
                require_type(text, str, name)
        names = keys.pop("integers", ())
        integers = (names,) if isinstance(names, str) else tuple_of(str, names, "integers")
        return cls(encoding, decimal, integers, keys)


def flag(key: str) -> str:
    """Spell an option as on the command line: `--occasion-cost` for `occasion_cost`."""
    return "--" + key.replace("_", "-")
