"""A step of `make lint`: each public name explains its parameters, and has an example."""

import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator

from api_reference import PUBLIC


def _parameters(item: object) -> list[str]:
    """The names of a function's parameters, or of a class's public fields."""
    if inspect.isfunction(item):
        names = list(inspect.signature(item).parameters)
    elif dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item)]
    else:
        names = list(getattr(item, "model_fields", ()))
    return [name for name in names if not name.startswith("_")]


def _faults() -> Iterator[str]:
    for name, item in PUBLIC.items():
        prose, prompt, _ = (item.__doc__ or "").partition(">>> ")
        if not prompt:
            yield f"{name}: its docstring has no example"
        for parameter in _parameters(item):
            if not re.search(rf"\b{parameter}\b", prose):
                yield f"{name}: its docstring does not explain {parameter}"


if __name__ == "__main__":
    sys.exit("\n".join(_faults()) or None)
