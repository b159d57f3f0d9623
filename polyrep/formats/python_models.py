"""Python files with a function `model(...)`, named as in `tsp.py:cities=5..7,seed=1`."""

import ast
import inspect
import math
import os
import re
import reprlib
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, TypeVar

from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.base.messages import count_text, unknown
from polyrep.base.rational import exact
from polyrep.base.relative_paths import with_relative_paths
from polyrep.base.user_code import call_user_code
from polyrep.base.user_files import blamed_on, run_file
from polyrep.formats.libraries.kinds import is_library_model
from polyrep.formats.options import Reading
from polyrep.formats.text import read_text
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.subject import Subject

Other = TypeVar("Other")

MAX_GRID = 10_000
"""Every model of a grid is built and held in memory. A larger grid is likely a typing error."""

_CALL = re.compile(r"(?P<path>.+?\.py)(?::(?P<parameters>.*))?", re.IGNORECASE | re.DOTALL)
_ASSIGNMENT = re.compile(r"\s*(?P<name>[^\W\d]\w*)\s*=(?P<value>.*)", re.DOTALL)
_RANGE = re.compile(r"(-?[0-9]{1,18})\.\.(-?[0-9]{1,18})")
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|.""", re.DOTALL)
_FRACTION = re.compile(r"-?[0-9]+/[0-9]+")
_WORDS = {"true": True, "false": False}


@dataclass(frozen=True)
class ModelCall:
    """A Python file, and for each parameter that is given, its values as they were typed."""

    path: Path
    grid: Mapping[str, Sequence[str]]

    def __str__(self) -> str:
        given = ",".join(f"{key}={','.join(texts)}" for key, texts in self.grid.items())
        return f"{self.path}:{given}" if given else str(self.path)

    def singles(self) -> list["ModelCall"]:
        """A call for each way to choose one value of each parameter."""
        count = math.prod(map(len, self.grid.values()))
        _check_grid(count, self.path)
        return [
            ModelCall(self.path, {key: [text] for key, text in zip(self.grid, texts, strict=True)})
            for texts in product(*self.grid.values())
        ]

    def with_values(self, values: Mapping[str, Any]) -> "ModelCall":
        """The call with further parameters, each a number, text or a truth value."""
        self._refuse_twice(values)
        return ModelCall(self.path, {**self.grid, **{key: [repr(x)] for key, x in values.items()}})

    def arguments(self, further: Mapping[str, Any]) -> dict[str, Any]:
        """The value of each parameter, along with `further` ones. A grid is refused."""
        self._refuse_twice(further)
        for key, texts in self.grid.items():
            if len(texts) > 1:
                raise InputError(
                    f"{self.path}: {key} has {len(texts)} values, but only conjecture, generalize, "
                    "study, plans and bound --each (in Python: compare_cuts_by_size) take a grid; "
                    f"for one value that is a list, write {key}=[...]"
                )
        try:
            return {key: _value(text) for key, (text,) in self.grid.items()} | dict(further)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def to_json(self) -> dict[str, Any]:
        """The value of each parameter, or its text where JSON has no such single value."""
        return {
            key: value if isinstance(value, int | float | str) else self.grid[key][0]
            for key, value in self.arguments({}).items()
        }

    def _refuse_twice(self, names: Iterable[str]) -> None:
        if twice := [name for name in names if name in self.grid]:
            raise InputError(f"{self.path}: the parameter {twice[0]} is given twice")


def model_call(source: object) -> ModelCall | None:
    """Split a source into a Python file and its parameters. None if it names no Python file."""
    if not isinstance(source, str | os.PathLike):
        return None
    text = str(os.fspath(source))
    match = _CALL.fullmatch(text)
    if not match or (match["parameters"] and os.path.isfile(text)):  # noqa: PTH113
        return None
    path = Path(match["path"])
    return ModelCall(path, _grid(match["parameters"], path) if match["parameters"] else {})


def expanded(sources: Iterable[Other]) -> list[Other | str]:
    """The sources, with each grid of a Python model replaced by its single models."""
    found: list[Other | str] = []
    for source in sources:
        call = model_call(source)
        found += map(str, call.singles()) if call else [source]
    return found


def flag_value(given: object) -> Any:
    """Read the text of a flag such as --horizon, where it stands for a model's parameter."""
    if isinstance(given, list):
        return [*map(flag_value, given)]
    return _value(given) if isinstance(given, str) else given


def _grid(text: str, path: Path) -> dict[str, list[str]]:
    """Read "a=1..3,5,b=2": a piece without a name is a further value of the last parameter."""
    grid: dict[str, list[str]] = {}
    name = None
    for piece in _pieces(text, path):
        value = piece
        if assignment := _ASSIGNMENT.fullmatch(piece):
            name, value = assignment["name"], assignment["value"]
            if name in grid:
                raise InputError(f"{path}: the parameter {name} is given twice")
        if name is None or not value.strip():
            raise InputError(f"{path}: expected parameters such as n=5 or n=5..7, not {text!r}")
        grid.setdefault(name, []).extend(_spelled_out(value.strip(), path))
    return {name: list(dict.fromkeys(texts)) for name, texts in grid.items()}


def _pieces(text: str, path: Path) -> list[str]:
    """Split text at the commas that are outside brackets and quotes."""
    pieces, depth = [""], 0
    for token in _TOKEN.findall(text):
        if token in ("(", "[", "{"):
            depth += 1
        elif token in (")", "]", "}"):
            depth -= 1
        if token == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    if depth:
        raise InputError(f"{path}: the brackets in {text!r} do not match")
    return pieces


def _spelled_out(text: str, path: Path) -> list[str]:
    """Each number of a range such as 3..6. Any other text stands for itself."""
    if not (ends := _RANGE.fullmatch(text)):
        return [text]
    numbers = range(int(ends[1]), int(ends[2]) + 1)
    if not numbers:
        raise InputError(f"{path}: the range {text} is empty")
    _check_grid(len(numbers), path)
    return [*map(str, numbers)]


def _check_grid(count: int, path: Path) -> None:
    check_size(count, MAX_GRID, f"{path}: the grid has {count_text(count)} models")


def _value(text: str) -> Any:
    """Read a Python literal, a fraction, true or false. All else is text, and nothing is run."""
    if _FRACTION.fullmatch(text):
        return exact(text)
    not_a_literal = suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError)
    with not_a_literal, warnings.catch_warnings(action="ignore"):
        return ast.literal_eval(text)
    return _WORDS.get(text, text)


class Made(NamedTuple):
    """What `model(...)` returned, its file, a name for it, and all the function's arguments."""

    model: object
    file: str
    name: str
    parameters: dict[str, Any]
    again: "Callable[[Mapping[str, Any]], Made]"
    """Calls the function once more, with some other arguments."""


def run_model(call: ModelCall, reading: Reading) -> Made:
    """Run a file, and call its `model` with the call's parameters and the further `keys`."""
    path, given = call.path, call.arguments(reading.keys)
    found = vars(run_file(path, read_text(path, reading.encoding))).get("model")
    if isinstance(found, Formulation | Instance | Subject) or is_library_model(found):
        return _call(lambda: found, given, str(path), path.stem)  # A script has built it already.
    if not callable(found):
        raise InputError(f"{path}: expected a function `model(...)` that returns the model")
    return _call(found, given, str(path), path.stem)


def call_function(function: FunctionType, given: Mapping[str, Any]) -> Made:
    """Call a function that returns a model, such as one in a notebook."""
    return _call(function, given, function.__code__.co_filename, function.__name__)


def _call(function: Callable[..., object], given: Mapping[str, Any], file: str, stem: str) -> Made:
    """Call a function that is defined in `file`. The model is named `stem` and what is `given`."""
    name = " ".join([stem, *(f"{key}={_shown(value)}" for key, value in given.items())])
    parameters = _with_defaults(function, given, file)
    with blamed_on(file, name if given else file):
        model = call_user_code(lambda: function(**given))
    if model is None:
        raise InputError(f"{file}: model(...) returns nothing; add `return`")
    return Made(
        model, file, name, parameters, lambda other: _call(function, {**given, **other}, file, stem)
    )


def _with_defaults(
    function: Callable[..., object], given: Mapping[str, Any], file: str
) -> dict[str, Any]:
    """Add the defaults to the arguments given, and refuse unknown and missing ones."""
    every = inspect.signature(function).parameters.values()
    named = {x.name: x for x in every if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)}
    takes_any = any(x.kind is x.VAR_KEYWORD for x in every)
    for key in given:
        if key not in named and not takes_any:
            cause = unknown("parameter", key, named) if named else f"it has no parameter {key!r}"
            raise InputError(f"{file}: {cause}")
    if missing := [key for key, x in named.items() if key not in given and x.default is x.empty]:
        example = ",".join(f"{key}=..." for key in missing)
        advice = f"write {file}:{example}, or in Python load(..., {example})"
        raise InputError(f"{file}: no value for {', '.join(missing)}; {advice}")
    return {key: x.default for key, x in named.items()} | dict(given)


def _shown(value: object) -> str:
    """A parameter's value, short enough for the name of an instance."""
    text = str(value) if isinstance(value, str | Number) else reprlib.repr(value)
    return with_relative_paths(" ".join(text.split()), Path())
