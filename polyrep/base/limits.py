"""Limits on work: sizes that are refused up front, and deadlines."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from polyrep.base.errors import InputError, LimitError, TimeLimitError

Progress = Callable[[str], None]
"""Receives a short description of the step that is starting."""

_lifted = ContextVar("lifted", default=False)


class ClockStarted(str):
    """The progress event that loading and building are over, and the timed work begins.

    To a listener that only prints, it is a line of text like any other.
    """


def silent(_step: str) -> None:
    """Ignore a step. This is the default `Progress`."""


def no_limit() -> AbstractContextManager[None]:
    """Lift the size limits inside a `with` block, as `--no-limit` does for a command.

    Returns:
        A context manager. Inside it, jobs raise no `LimitError` for size, and may take very long
        or run out of memory instead. Time limits still hold.

    Example:
        >>> import polyrep
        >>> point = polyrep.PointSet([f"x{i}" for i in range(201)], [[0] * 201])
        >>> with no_limit():  # The limit is 200 variables.
        ...     polyrep.relaxation(point).dimension
        0
    """
    return _limits(lifted=True)


def limits_in_force() -> AbstractContextManager[None]:
    """Enforce the size limits inside a `with` block, so that optional work always stays small."""
    return _limits(lifted=False)


@contextmanager
def _limits(lifted: bool) -> Iterator[None]:
    token = _lifted.set(lifted)
    try:
        yield
    finally:
        _lifted.reset(token)


def limits_lifted() -> bool:
    """Tell whether this runs inside `no_limit`."""
    return _lifted.get()


def check_size(size: float, limit: int, finding: str) -> None:
    """Refuse work past `limit`. `finding` says what was measured, such as "it has 12 points"."""
    if size > limit and not _lifted.get():
        raise LimitError(
            f"{finding}, and the limit is {limit:,}.\n"
            "Lift it with --no-limit (in Python: `with polyrep.no_limit():`)."
        )


class Deadline:
    """A time limit in wall-clock seconds, running from the moment it is made."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError(f"the time limit must be a positive number of seconds, not {seconds}")
        self.seconds = math.inf if seconds is None else seconds
        self._start, self._cpu_start = time.perf_counter(), time.process_time()

    def within(self, seconds: float) -> "Deadline":
        """Give a deadline that ends in `seconds`, or with this one if that is sooner."""
        shorter = Deadline()
        shorter.seconds = min(seconds, self.remaining)
        return shorter

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out the time that a `with` block takes."""
        elapsed, cpu_elapsed = self.elapsed, self.cpu_elapsed
        try:
            yield
        finally:
            self._start = time.perf_counter() - elapsed
            self._cpu_start = time.process_time() - cpu_elapsed

    @property
    def elapsed(self) -> float:
        """The wall-clock seconds so far."""
        return time.perf_counter() - self._start

    @property
    def cpu_elapsed(self) -> float:
        """The processor seconds that this process has used so far."""
        return time.process_time() - self._cpu_start

    @property
    def remaining(self) -> float:
        """The seconds left: 0 once time has run out, and infinity without a limit."""
        return max(0.0, self.seconds - self.elapsed)

    def check(self) -> None:
        """Raise `TimeLimitError` if time has run out."""
        if not self.remaining:
            raise self.error()

    def error(self) -> TimeLimitError:
        """Make the error that says that time has run out."""
        return TimeLimitError(f"the time limit of {self.seconds:g} s ran out")
