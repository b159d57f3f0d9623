"""Parametrised models: Python files with a function `model(...)`."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.relative_paths import with_relative_paths
from polyrep.base.user_code import call_user_code
from polyrep.base.user_files import blamed_on, run_file
from polyrep.formats.libraries.kinds import is_library_model
from polyrep.formats.options import Reading
from polyrep.formats.parameters import ModelCall
from polyrep.formats.text import read_text
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.subject import Subject


class Made(NamedTuple):
    """What `model(...)` returned, its file, a name for it, and all the function's arguments."""

    model: object
    file: str
    name: str
    parameters: dict[str, Any]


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
    return Made(model, file, name, parameters)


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
