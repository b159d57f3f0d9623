"""An executor whose calls run in child processes, which end at once when it is shut down.

`child_process` says why no library's pool will do.
"""

import os
import pickle
import subprocess
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from subprocess import DEVNULL, PIPE
from typing import Any

from polyrep.base.child_process import SERVER, kill_with_descendants, python_command
from polyrep.base.errors import ComputationError

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
"""The environment of a process that is meant to use one core."""


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ChildPool(Executor):
    """Runs functions that can be imported by name in `size` processes, started when needed."""

    def __init__(self, size: int) -> None:
        self._threads, self._own = ThreadPoolExecutor(size), threading.local()
        self._children: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, partial(function, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._closed = True
        for child in self._children:
            kill_with_descendants(child)
        self._threads.shutdown(cancel_futures=True)
        for child in self._children:
            with suppress(OSError), child:  # This closes its pipes.
                pass

    def _call(self, call: Callable[[], Any]) -> Any:
        child = self._child()
        assert child.stdin and child.stdout
        try:
            pickle.dump((_attempt, call), child.stdin)
            child.stdin.flush()
            result, error = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ComputationError(
                f"a worker process stopped with status {child.wait()}: "
                "it may have run out of memory"
            ) from None
        if error:
            raise error
        return result

    def _child(self) -> "subprocess.Popen[bytes]":
        """The process of this thread. In a session of its own, it does not get Ctrl-C."""
        with self._lock:
            if self._closed:
                raise ComputationError("the worker processes have been stopped")
            if not hasattr(self._own, "child"):
                self._own.child = subprocess.Popen(
                    python_command(SERVER),
                    stdin=PIPE,
                    stdout=PIPE,
                    stderr=DEVNULL,
                    env=os.environ | ONE_THREAD,
                    start_new_session=True,
                )
                self._children.append(self._own.child)
        child: subprocess.Popen[bytes] = self._own.child
        return child


def _attempt(call: Callable[[], Any]) -> tuple[Any, Exception | None]:
    """Run in the child: the call's result, or its error."""
    try:
        return call(), None
    except Exception as error:
        return None, error
