"""How hot loops run: as machine code from Numba, or on tiny inputs as the Python that they are.

Compiling takes seconds, and a tiny job milliseconds. So each algorithm asks `worth_compiling` for
its input's size, and calls the `version` of its kernels that fits. The choice never depends on what
Numba has cached, so that a run takes the same time whenever it is repeated. An algorithm that is
timed has a function `load_kernels`, which compiles what it needs before the clock starts.
"""

import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

from polyrep.base.limits import CLOCK

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE_FAILURES = (OSError, EOFError, pickle.UnpicklingError, AttributeError, ImportError)
"""What Numba raises for a file of its cache that cannot be written or read, is cut short, or is
from a version of ours in which a class had another name."""

_forced: ContextVar[bool | None] = ContextVar("forced", default=None)
_listeners: list[Callable[[str], None]] = []


def kernel(function: Function) -> Function:
    """Decorate a function that runs as machine code, without the GIL so that Ctrl-C is heard."""
    return _jit(function)


def inlined(function: Function) -> Function:
    """Decorate a small function that is compiled into the kernels that call it."""
    return _jit(function, inline="always")


def worth_compiling(size: float, most_uncompiled: float) -> bool:
    """Say whether an input of this size gets compiled kernels."""
    forced = _forced.get()
    return size > most_uncompiled if forced is None else forced


@contextmanager
def forced_choice(compiled: bool) -> Iterator[None]:
    """Inside a `with` block, have `worth_compiling` give this answer for every size."""
    token = _forced.set(compiled)
    try:
        yield
    finally:
        _forced.reset(token)


def version(function: Function, compiled: bool) -> Function:
    """Give a kernel itself, or a function with the same results that compiles nothing."""
    return function if compiled else cast(Function, _uncompiled(function))


@contextmanager
def on_compiling(listener: Callable[[str], None]) -> Iterator[None]:
    """Inside a `with` block, tell `listener` what Numba starts to compile, in any thread.

    Loading from Numba's cache does not count.
    """
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce_compiling(what: str) -> None:
    """Tell the listeners of `on_compiling`."""
    for listener in _listeners:
        listener(what)


def _jit(function: Function, **options: Any) -> Function:
    CLOCK.stop()
    try:
        from numba import njit  # Only now, so that the command line can listen without loading it.

        _watch_numba()
    finally:
        CLOCK.resume()
    try:
        compiled: Any = njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # No folder can be written for the cache, so each process compiles anew.
        return cast(Function, njit(nogil=True, **options)(function))
    if hasattr(compiled, "_cache"):  # Numba has no public way to go on after its cache fails.
        compiled._cache = _OptionalCache(compiled._cache)
    return cast(Function, compiled)


class _OptionalCache:
    """Numba's cache of one function, but a full disk or an unreadable file only costs time."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(*_CACHE_FAILURES):
            return self._inner.load_overload(*arguments)
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._inner.save_overload(*arguments)
        except _CACHE_FAILURES:
            # Numba writes its index first, which may now point to an older version's machine code.
            with suppress(OSError):
                self._inner.flush()


@cache
def _watch_numba() -> None:
    """Have Numba's compilations announced, each by the name of its file, and left untimed."""
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            module = started.data["dispatcher"].py_func.__module__ or "numba"
            if not module.startswith("numba"):  # Its own helpers are steps of the same work.
                announce_compiling(module.rpartition(".")[2])

        def on_end(self, ended: Any) -> None:
            pass

    class ClockStopper(event.Listener):
        def on_start(self, started: Any) -> None:
            CLOCK.stop()

        def on_end(self, ended: Any) -> None:
            CLOCK.resume()

    event.register("numba:compile", Announcer())
    event.register("numba:compiler_lock", ClockStopper())  # Also held while the cache is read.


@cache
def _uncompiled(function: Any) -> Callable[..., Any]:
    """The Python function behind a kernel. Like machine code, it lets numbers overflow silently."""
    import numpy as np

    return np.errstate(all="ignore")(_python_copy(function))


def _python_copy(function: Any) -> Callable[..., Any]:
    """A copy of a kernel's Python function, in which other kernels are such copies as well."""
    import numpy as np
    from numba.cpython.unsafe import numbers
    from numba.extending import is_jitted

    original = function.py_func if is_jitted(function) else function
    names = dict(original.__globals__)
    for name in original.__code__.co_names:
        value: Any = names.get(name)
        if is_jitted(value):
            names[name] = _python_copy(value)
        elif value is np and "random" in original.__code__.co_names:
            names[name] = _numpy_with_own_random()
        elif value is numbers:
            names[name] = SimpleNamespace(trailing_zeros=_trailing_zeros)
    return FunctionType(original.__code__, names, argdefs=original.__defaults__)


@cache
def _numpy_with_own_random() -> object:
    """NumPy as kernels see it: each thread has a generator of its own, which is not the user's."""
    import numpy as np

    class KernelNumpy(threading.local):
        def __init__(self) -> None:
            self.random = np.random.RandomState()  # From a seed, it draws what Numba's does.

        def __getattr__(self, name: str) -> Any:
            return getattr(np, name)

    return KernelNumpy()


def _trailing_zeros(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1
