"""What a user says about how to read their files: the flags that every command takes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

_options: ContextVar[Mapping[str, Any]] = ContextVar("options", default=MappingProxyType({}))


@contextmanager
def reading(options: Mapping[str, Any]) -> Iterator[None]:
    """They hold for all that is read inside the `with` block. None says nothing."""
    token = _options.set({**_options.get(), **{k: v for k, v in options.items() if v is not None}})
    try:
        yield
    finally:
        _options.reset(token)


def option(name: str) -> Any:
    return _options.get().get(name)


def given_keys() -> dict[str, Any]:
    """The options that stand for keys of the instance."""
    return {
        key: value for key, value in _options.get().items() if key not in ("encoding", "decimal")
    }


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")
