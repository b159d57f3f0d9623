"""Limits on work: sizes that are refused up front, and deadlines.

An algorithm takes a `Deadline`, and checks it where it can stop with a partial answer. Work that
has none, such as building a model, takes no argument: it runs inside `Deadline.enforced`, where
each new variable, inequality or solver's row calls `check_time`.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from polyrep.base.errors import InputError, LimitError, TimeLimitError

Progress = Callable[[str], None]
"""Receives a short description of the step that is starting."""

LONGEST_WAIT = 1e6
"""In seconds. A longer wait overflows the system's timers, so it counts as no limit."""

LEAST_PREPARATION = 1.0
"""In seconds. However short the limit, a small model is built and a mistake in it is reported."""

_NO_TIME = 1e-9
"""A time limit that runs out at once. One of 0 would be refused."""

_lifted = ContextVar("lifted", default=False)
_in_force: "ContextVar[Deadline | None]" = ContextVar("deadline", default=None)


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


class _Clock:
    """The wall-clock and processor seconds that every deadline reads. Stops may be nested."""

    def __init__(self) -> None:
        self._lock, self._stops = threading.RLock(), 0
        self._wall_skipped = self._cpu_skipped = 0.0
        self._stopped_at: tuple[float, float] | None = None

    def wall(self) -> float:
        stopped_at = self._stopped_at
        return stopped_at[0] if stopped_at else time.perf_counter() - self._wall_skipped

    def cpu(self) -> float:
        stopped_at = self._stopped_at
        return stopped_at[1] if stopped_at else time.process_time() - self._cpu_skipped

    def stop(self) -> None:
        with self._lock:
            self._stopped_at = self.wall(), self.cpu()
            self._stops += 1

    def resume(self) -> None:
        with self._lock:
            self._stops -= 1
            if self._stopped_at and not self._stops:
                self._wall_skipped = time.perf_counter() - self._stopped_at[0]
                self._cpu_skipped = time.process_time() - self._stopped_at[1]
                self._stopped_at = None


CLOCK = _Clock()
"""It is stopped while Numba loads or compiles, which so counts towards no limit and no timing."""


class Deadline:
    """A time limit in wall-clock seconds, running from the moment it is made."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not seconds > 0:
            raise InputError(f"the time limit must be a positive number of seconds, not {seconds}")
        self.seconds = math.inf if seconds is None else seconds
        self._start, self._cpu_start = CLOCK.wall(), CLOCK.cpu()

    def within(self, seconds: float) -> "Deadline":
        """Give a deadline that ends in `seconds`, or with this one if that is sooner."""
        shorter = Deadline()
        shorter.seconds = min(seconds, self.remaining)
        return shorter

    @contextmanager
    def enforced(self) -> Iterator["Deadline"]:
        """Inside a `with` block, have `check_time` and `call_user_code` hold to this deadline.

        It takes the place of any other, so `Deadline().enforced()` lifts the limit for a while.
        """
        token = _in_force.set(self if self.seconds < math.inf else None)
        try:
            yield self
        except TimeLimitError:
            if self.remaining:
                raise
            raise self.error() from None  # It names the whole limit, not an inner job's rest.
        finally:
            _in_force.reset(token)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out the time that a `with` block takes."""
        elapsed, cpu_elapsed = self.elapsed, self.cpu_elapsed
        try:
            yield
        finally:
            self._start = CLOCK.wall() - elapsed
            self._cpu_start = CLOCK.cpu() - cpu_elapsed

    @property
    def elapsed(self) -> float:
        """The wall-clock seconds so far."""
        return CLOCK.wall() - self._start

    @property
    def cpu_elapsed(self) -> float:
        """The processor seconds that this process has used so far."""
        return CLOCK.cpu() - self._cpu_start

    @property
    def remaining(self) -> float:
        """The seconds left: 0 once time has run out, and infinity without a limit."""
        return max(0.0, self.seconds - self.elapsed)

    def rest(self) -> float | None:
        """Give the seconds left, as the argument `time_limit` of another job."""
        return None if self.seconds == math.inf else self.remaining or _NO_TIME

    def check(self) -> None:
        """Raise `TimeLimitError` if time has run out."""
        if not self.remaining:
            raise self.error()

    def error(self) -> TimeLimitError:
        """Make the error that says that time has run out."""
        return TimeLimitError(f"the time limit of {self.seconds:g} s ran out")


def preparation(time_limit: float | None) -> AbstractContextManager[Deadline]:
    """Enforce a limit on the work before a search, such as building or loading a model."""
    return Deadline(None if time_limit is None else max(time_limit, LEAST_PREPARATION)).enforced()


def deadline_in_force() -> Deadline | None:
    """Give the deadline of the innermost `Deadline.enforced`, if it ever ends."""
    return _in_force.get()


def check_time() -> None:
    """Raise `TimeLimitError` if a deadline is in force and has passed."""
    if (deadline := _in_force.get()) is not None:
        deadline.check()
