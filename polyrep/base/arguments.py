"""Checks the arguments of public functions, so that a wrong type gets a plain message at once.

A function's annotations say what it wants. They are read leniently: a NumPy integer is an `int`,
and any iterable is a `Sequence`. pydantic does not fit: it converts "no" and fractions, or else
refuses NumPy's integers, and it wraps or refuses generators.
"""

import inspect
import numbers
import os
import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import wraps
from types import FunctionType, NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

from polyrep.base.errors import InputError
from polyrep.base.limits import silent

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_LISTS = (Iterable, Sequence)
_READ_AS = {int: numbers.Integral, float: numbers.Real, Sequence: Iterable, Any: object}
_IN_WORDS: dict[Any, str] = {
    str: "text",
    int: "an integer",
    float: "a number",
    bool: "True or False",
    NoneType: "None",
    os.PathLike: "a path",
    Mapping: "a dict",
    Callable: "a function",
    FunctionType: "a function",
}
_ADVICE = {"SolveResult": "; to certify an optimum, call `cuts.solve(..., certificate=path)`"}


def wrong_type(what: str, wanted: str, value: object) -> InputError:
    """Make the error for a value of the wrong type: "seed must be an integer, not 1.5"."""
    if isinstance(value, str | bytes | numbers.Number | list | tuple | set | dict | None):
        shown = reprlib.repr(value)
    else:
        shown = _with_article(type(value).__name__)
    advice = _ADVICE.get(type(value).__name__, "")
    return InputError(f"{what} must be {wanted}, not {shown}{advice}")


def tuple_of(kind: type[Result], values: Iterable[Result], what: str) -> tuple[Result, ...]:
    """Return the values as a tuple, if each is of this kind. `what` names them in the error."""
    if not isinstance(values, Iterable):
        raise wrong_type(what, f"a list, each entry {_in_words(kind)}", values)
    entries = tuple(values)
    for entry in entries:
        if not isinstance(entry, kind):
            raise wrong_type(f"each of {what}", _in_words(kind), entry)
    return entries


def checked_arguments(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Make a function raise `InputError` for an argument that does not fit its annotation.

    Where the meaning is plain, the argument is put right instead: 2.0 for an integer, a single
    entry for a list, and None or an empty list for nothing.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def checked(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        try:
            call = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        for name, value in call.arguments.items():
            parameter = signature.parameters[name]
            if parameter.kind is parameter.VAR_POSITIONAL:
                for entry in value:
                    require_type(entry, parameter.annotation, f"each of {name}")
            elif parameter.kind is not parameter.VAR_KEYWORD:
                call.arguments[name] = _as_meant(value, parameter)
                require_type(call.arguments[name], parameter.annotation, name)
        return function(*call.args, **call.kwargs)

    return checked


def _as_meant(value: Any, parameter: inspect.Parameter) -> Any:
    """Put an argument right where its meaning is plain, and otherwise return it as it is."""
    annotation = parameter.annotation
    if value is None and parameter.default in (silent, ()):
        return parameter.default
    if isinstance(value, list | tuple) and not value and not _fits(value, annotation):
        return None if parameter.default is None else value
    if isinstance(value, float) and value.is_integer() and int in _alternatives(annotation):
        return int(value)
    if get_origin(annotation) in _LISTS and not isinstance(value, Mapping):
        (entry,) = get_args(annotation)
        if _fits(value, entry):
            return [value]
    return value


def require_type(value: object, annotation: Any, what: str) -> None:
    """Raise `InputError` unless the value fits the annotation. `what` names it in the message."""
    if not _fits(value, annotation):
        raise wrong_type(what, _in_words(annotation), value)
    # Other iterables are left alone, since looking at their entries may use them up.
    if isinstance(value, list | tuple | set | dict):
        for option in _alternatives(annotation):
            if get_origin(option) in _LISTS:
                (kind,) = get_args(option)
                # Entries of one type fit alike, so a long list costs little.
                for entry in {type(entry): entry for entry in value}.values():
                    require_type(entry, kind, f"each of {what}")


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    is_union = get_origin(annotation) in (Union, UnionType)
    return get_args(annotation) if is_union else (annotation,)


def _fits(value: object, annotation: Any) -> bool:
    return any(_is_a(value, get_origin(each) or each) for each in _alternatives(annotation))


def _is_a(value: object, kind: Any) -> bool:
    if kind is bool:
        return isinstance(value, Hashable) and value in {False, True}  # Also NumPy's, 0 and 1.
    if not isinstance(kind, type) or getattr(kind, "_is_protocol", False):
        return True  # `isinstance` cannot tell, so the function has to look for itself.
    return isinstance(value, _READ_AS.get(kind, kind))


def _in_words(annotation: Any) -> str:
    """Describe an annotation: "text, a path or None" for `str | PathLike[str] | None`."""
    words = []
    for option in _alternatives(annotation):
        kind = get_origin(option) or option
        if kind in _LISTS:
            (entry,) = get_args(option)
            words.append("a list" if entry is Any else f"a list (each entry {_in_words(entry)})")
        else:
            own = getattr(kind, "in_words", None)
            words.append(own or _IN_WORDS.get(kind) or _with_article(kind.__name__))
    *first, last = words
    return f"{', '.join(first)} or {last}" if first else last


def _with_article(noun: str) -> str:
    return f"an {noun}" if noun[0].lower() in "aeiou" else f"a {noun}"
