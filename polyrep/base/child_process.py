"""Runs a function in a process of its own, which Ctrl-C or a deadline can stop at any moment.

cddlib never checks for signals. `multiprocessing` would run the user's script again, and neither it
nor loky can start a process from a worker of Dask or of a user's `multiprocessing.Pool`.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from subprocess import PIPE
from typing import TypeVar

from polyrep.base.errors import ComputationError
from polyrep.base.limits import LONGEST_WAIT, Deadline

Argument = TypeVar("Argument")
Result = TypeVar("Result")

SERVER = f"from {__name__} import serve; serve()"
"""The program of a child that makes the calls which it is sent."""

_PR_SET_PDEATHSIG = 1
"""Linux's request for a signal when the parent process dies."""


def python_command(program: str) -> list[str]:
    """The command that runs this code with our import path. Engines pass numbers on as digits."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; {program}"
    return [sys.executable, "-X", "int_max_str_digits=0", "-c", code, *sys.path]


def call_isolated(
    function: Callable[[Argument], Result], argument: Argument, deadline: Deadline
) -> Result:
    """Return `function(argument)` from a child process, which imports the function by name."""
    job = pickle.dumps((function, argument))
    timeout = deadline.remaining if deadline.remaining < LONGEST_WAIT else None
    with subprocess.Popen(python_command(SERVER), stdin=PIPE, stdout=PIPE, stderr=PIPE) as child:
        try:
            output, errors = child.communicate(job, timeout)
        except subprocess.TimeoutExpired:
            raise deadline.error() from None
        finally:
            kill_with_descendants(child)
    if child.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if child.returncode:
        last_words = errors.decode(errors="replace").strip().rpartition("\n")[2]
        cause = last_words or "it may have run out of memory"
        raise ComputationError(f"the engine stopped with status {child.returncode}: {cause}")
    result: Result = pickle.loads(output)
    return result


def kill_with_descendants(child: "subprocess.Popen[bytes]") -> None:
    """Kill a process and all that it has started, and wait for its end.

    On Windows, a virtual environment's `python` is only a launcher, whose child does the work.
    """
    if child.poll() is None:
        import psutil  # Only now, as most children end by themselves.

        with suppress(psutil.Error):
            for descendant in psutil.Process(child.pid).children(recursive=True):
                with suppress(psutil.Error):
                    descendant.kill()
        child.kill()
    child.wait()


def serve() -> None:
    """Run in the child: read calls from standard input until it ends, and write results back."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Do not outlive a parent that is killed.
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    with os.fdopen(os.dup(1), "wb") as results:
        os.dup2(2, 1)  # What a native library prints must not get into the result.
        while True:
            try:
                function, argument = pickle.load(sys.stdin.buffer)
            except EOFError:
                return
            pickle.dump(function(argument), results)
            results.flush()
