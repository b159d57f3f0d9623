"""Worker processes under a watch on their time and memory.

A Dask worker calls this. On its machine a user's own `experiments` package may hide ours, so this
file is in polyrep, and passes each job on as bytes without unpickling it.
"""

import os
import pickle
import queue
import signal
import subprocess
import threading
import time
from collections import deque
from contextlib import suppress
from enum import Enum, auto
from subprocess import PIPE
from typing import IO, Any, NamedTuple

import psutil

from polyrep.base.child_pool import ONE_THREAD
from polyrep.base.child_process import kill_with_descendants, python_command
from polyrep.base.compiled import announce_compiling
from polyrep.base.errors import ComputationError

_MEGABYTE = 2**20
_POLL_SECONDS = 0.05
"""How often a worker's memory is read: often enough to stop it before the machine swaps."""
_PAUSE_SECONDS = 5
"""A gap this long between two looks at a worker means that the machine slept."""
_ATTEMPTS = 3
"""How often a run is tried if it keeps being disturbed from outside."""
_RESTART_GROWTH = 500 * _MEGABYTE
"""A worker that has grown by this much since its first run is replaced."""
_RESTART_SHARE = 1 / 4
"""So is one that has grown by this share of the memory limit."""
_LONGEST_LINE = 500
"""The most bytes of a dying worker's error output that go into the message."""


class Event(Enum):
    """What a worker reports during a run."""

    CLOCK_STARTED = auto()
    """The timed part of a run begins, and with it the watch for a hang."""
    COMPILING = auto()
    """Numba starts to compile, which the user should hear of."""


class Ready(NamedTuple):
    """A worker's report that it has loaded its libraries.

    `pid` is the process to watch. On Windows, the one that we start may be only a launcher.
    """

    pid: int


class Request(NamedTuple):
    """One run for a worker.

    Attributes:
        job: The pickled job.
        setup_limit: The seconds allowed before the timed part starts.
        solve_limit: The seconds allowed for the timed part.
        memory_limit: In megabytes.
        sequels: Further jobs for this machine, unless this one fails. Each result goes under its
            key here, so that no sequel can cost the run or count towards its time and memory.
    """

    job: bytes
    setup_limit: float
    solve_limit: float
    memory_limit: float
    sequels: "tuple[tuple[str, Request], ...]" = ()


def failure(kind: str, message: str) -> dict[str, Any]:
    """Make the result of a run that failed."""
    return {"status": "failed", "failure": kind, "message": message}


class Workers:
    """Starts processes as they are needed, and keeps them for later runs. Thread-safe.

    Each runs `program`: Python code that reads pickled jobs from its input until that ends. To its
    output it pickles `Ready` once, and then for each job any `Event`s and a dict as the result.
    """

    def __init__(self, program: str) -> None:
        self._program = program
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._lock, self._closed = threading.Lock(), False

    def run(self, request: Request) -> dict[str, Any]:
        """Run a job in a worker, and then its sequels."""
        result = self._run(request)
        if result["status"] != "failed":
            result |= {key: self._run(sequel) for key, sequel in request.sequels}
        return result

    def _run(self, request: Request) -> dict[str, Any]:
        """A job that is stopped or paused from outside is tried again."""
        for _ in range(_ATTEMPTS):
            worker = self._take()
            result = worker.run(request)
            with self._lock:
                if worker.alive:
                    self._idle.append(worker)
                else:
                    self._all.discard(worker)
            if not worker.disturbed:
                return result
        return failure("interrupted", f"it was paused or stopped from outside {_ATTEMPTS} times")

    def _take(self) -> "_Worker":
        """Return an idle worker, or else start one."""
        with self._lock:
            if self._closed:
                raise KeyboardInterrupt
            while self._idle:
                if (worker := self._idle.pop()).alive:
                    return worker
            self._all.add(worker := _Worker(self._program))
            return worker

    def close(self) -> None:
        """Kill all workers, and start no more."""
        with self._lock:
            self._closed = True
            for worker in self._all:
                worker.kill()


_shared: dict[str, Workers] = {}


def run_here(program: str, request: Request) -> dict[str, Any]:
    """Run a job in one of this process's own workers, which run `program`."""
    return _shared.setdefault(program, Workers(program)).run(request)


class _Worker:
    """One process. `disturbed` says that its last run was paused or stopped from outside."""

    def __init__(self, program: str) -> None:
        # In a session of its own, or on Windows a group, it does not get the terminal's Ctrl-C.
        # It ends with its input.
        self._process = subprocess.Popen(
            python_command(program),
            stdin=PIPE,
            stdout=PIPE,
            stderr=PIPE,
            env=os.environ | ONE_THREAD,  # So that times are comparable.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._watched = psutil.Process(self._process.pid)
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._last_words: deque[bytes] = deque(maxlen=1)
        self._ready, self._settled_memory, self.disturbed = False, 0, False
        self._listener = threading.Thread(
            target=self._listen, args=[self._process.stderr], daemon=True
        )
        self._listener.start()
        threading.Thread(target=self._receive, args=[self._process.stdout], daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        kill_with_descendants(self._process)

    def _listen(self, stream: IO[bytes]) -> None:
        """Keep the last line of the error output, which may explain a crash."""
        with stream:
            while line := stream.readline(_LONGEST_LINE):
                self._last_words.append(line)

    def _receive(self, stream: IO[bytes]) -> None:
        """Queue the worker's messages, and then None when it has ended."""
        with stream, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(None)

    def run(self, request: Request) -> dict[str, Any]:
        assert self._process.stdin
        self.disturbed = False
        self._last_words.clear()
        with suppress(OSError):  # If it has died, that shows below.
            pickle.dump(request.job, self._process.stdin)
            self._process.stdin.flush()
        result, peak = self._watch(request)
        self._settled_memory = self._settled_memory or self._memory()
        # What one run leaves behind must not count against the next.
        tolerated = min(_RESTART_GROWTH, request.memory_limit * _MEGABYTE * _RESTART_SHARE)
        grown = self._memory() - self._settled_memory > tolerated
        if grown or self.disturbed or result["status"] == "failed":
            self.kill()
            with suppress(OSError):
                self._process.stdin.close()
        return result | {"peak_memory_mb": peak // _MEGABYTE}

    def _watch(self, request: Request) -> tuple[dict[str, Any], int]:
        """Wait for the result or a broken limit, and return that with the peak memory in bytes."""
        start, allowed = time.monotonic(), request.setup_limit
        peak, looked = 0, time.time()
        while True:
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                message = ""
            peak = max(peak, self._memory())
            before, looked = looked, time.time()
            if looked - before > _PAUSE_SECONDS:
                self.disturbed = True
                return failure("interrupted", "it was paused"), peak
            if peak > request.memory_limit * _MEGABYTE:
                return failure(
                    "memory", f"it passed the limit of {request.memory_limit:g} MB"
                ), peak
            if isinstance(message, dict):
                return message, peak
            if message is None:
                return self._death(), peak
            if isinstance(message, Ready):
                self._ready = True
                with suppress(psutil.Error):  # If it has died since, the next message says so.
                    self._watched = psutil.Process(message.pid)
            if message is Event.COMPILING:
                announce_compiling("in a worker process")
            if message is Event.CLOCK_STARTED:
                start, allowed = time.monotonic(), request.solve_limit
            if time.monotonic() - start > allowed:
                return failure("hung", f"it gave no answer within {allowed:g} s"), peak

    def _memory(self) -> int:
        with suppress(psutil.Error):
            return self._watched.memory_info().rss
        return 0

    def _death(self) -> dict[str, Any]:
        """Make the result of a run whose process has ended without an answer."""
        code = self._process.wait()
        self._listener.join(1)
        words = b"".join(self._last_words).decode(errors="replace").strip()
        if code >= 0 and not self._ready:
            raise ComputationError(f"a worker process could not start: {words}")
        self.disturbed = -code in (signal.SIGINT, signal.SIGTERM) or not self._ready
        cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"status {code}"
        if words:
            cause += f": {words}"
        return failure("crash", f"its process ended with {cause}")
