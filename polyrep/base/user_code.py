"""Holds a user's own code to the time limit, although it never looks at the clock.

Where it can, the code runs in place and an alarm signal interrupts it, because some libraries work
only in the main thread. Elsewhere, as in SCIP's thread or on Windows, it runs in a thread of its
own, which is told to stop and then left behind.
"""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

from polyrep.base.file_watch import watch_users_code
from polyrep.base.limits import LONGEST_WAIT, Deadline, deadline_in_force

Result = TypeVar("Result")

_POLL_SECONDS = 0.05
"""How often the clock is read once time may be up: often enough to seem immediate."""


class _Stop(BaseException):
    """Ends a user's code. Like Ctrl-C, it passes through `except Exception`."""


def call_user_code(function: Callable[[], Result]) -> Result:
    """Return `function()`, or raise `TimeLimitError` when the deadline in force has passed."""
    watch_users_code()
    deadline = deadline_in_force()
    if deadline is None or deadline.remaining > LONGEST_WAIT:
        return function()
    deadline.check()
    call = _call_with_alarm if _alarm_is_free() else _call_in_thread
    try:
        return call(function, deadline)
    except _Stop:
        deadline.check()
        raise  # It is meant for an outer call: the user's code has started a job of its own.


def _alarm_is_free() -> bool:
    """Whether this thread can take an alarm, and the program has no use of its own for it."""
    return (
        sys.platform != "win32"
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) is not None
        and not any(signal.getitimer(signal.ITIMER_REAL))
    )


def _call_with_alarm(function: Callable[[], Result], deadline: Deadline) -> Result:
    running = True

    def ring(*_: object) -> None:
        if running and not deadline.remaining:  # Compiling may have moved the deadline.
            raise _Stop

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(deadline.remaining, _POLL_SECONDS), _POLL_SECONDS)
        return function()
    finally:
        running = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        if signal.getsignal(signal.SIGALRM) is ring:  # A library may have set its own on import.
            signal.signal(signal.SIGALRM, previous)


def _call_in_thread(function: Callable[[], Result], deadline: Deadline) -> Result:
    outcome: Future[Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            if not outcome.done():
                outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=[work], daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            deadline.check()
            thread.join(_POLL_SECONDS)
    finally:
        if not outcome.done():
            _raise_stop_in(thread)
    return outcome.result()


def _raise_stop_in(thread: threading.Thread) -> None:
    """End a thread at its next line of Python, so that a busy loop slows no later run."""
    identifier = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(identifier, ctypes.py_object(_Stop))
