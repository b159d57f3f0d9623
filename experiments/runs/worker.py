"""A worker process: it takes jobs from its input, one at a time, and answers on its output."""

import gc
import os
import pickle
import queue
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from cuts.bounding import bound
from cuts.solving.choosing import MIP_METHODS, Choice, choose
from cuts.solving.job import solve
from experiments.environment import environment
from experiments.runs.instances import Checked, check, remake, unpack
from experiments.runs.plan import Configuration
from experiments.runs.plugin_use import using
from experiments.runs.store import reworded
from polyrep.base.compiled import on_compiling
from polyrep.base.errors import NumericalError, PolyrepError
from polyrep.base.file_watch import watch_searches
from polyrep.base.limits import ClockStarted, no_limit
from polyrep.base.supervision import Event, Ready, failure
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import Family, run_family
from polyrep.model.formulation import Formulation

_STDIN, _STDOUT, _STDERR = 0, 1, 2


def serve() -> None:
    """Load the solvers, and then answer jobs until the input ends."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # As an exception, it might pass for a failure.
    # Neither a plugin nor a native library may get at the two streams of the protocol.
    requests, answers = os.fdopen(os.dup(_STDIN), "rb"), os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=[requests, jobs], daemon=True).start()

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    for method in ("scip", "highs"):  # Starting a solver is no run's cost.
        solve(Formulation.parse(["x"], []), method=method)
    machine = {"environment": environment()}
    watch_searches()
    gc.freeze()  # The collection before each run then skips the libraries.
    send(Ready(os.getpid()))
    while True:
        send(_answer(pickle.loads(jobs.get()), send) | machine)


def _receive(requests: IO[bytes], jobs: "queue.SimpleQueue[bytes]") -> None:
    """Queue the jobs, and exit when the input ends: then the runner is gone, even if killed."""
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            jobs.put(pickle.load(requests))
    os._exit(0)


def _answer(job: dict[str, Any], send: Callable[[Event], None]) -> dict[str, Any]:
    """The result of a job with its warnings, or a record of its failure."""
    with (
        on_compiling(lambda _: send(Event.COMPILING)),
        no_limit() if job["no_limit"] else nullcontext(),
    ):
        if "check" in job:
            return _attempt(lambda: {"status": "checked", "checked": _check(job)})
        if not job["parcel"].plugins:
            return _attempt(lambda: _solve(job, [], send))
        return _solve_with_plugins(job, send)


def _solve_with_plugins(job: dict[str, Any], send: Callable[[Event], None]) -> dict[str, Any]:
    """The result also has the files that the plugins have `used`, and those that they `lacked`."""
    with using(job["parcel"]) as use:
        plugins = [(use.here(name), text) for name, text in job["parcel"].plugins]
        result = _attempt(lambda: _solve(job, plugins, send))
    return reworded(result, use.on_runner) | {"used": use.digests(), "lacked": use.lacked()}


def _attempt(work: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    try:
        with warnings.catch_warnings(record=True) as caught:
            return work() | {"warnings": [str(each.message) for each in caught]}
    except Exception as error:
        return _failure(error)


def _failure(error: Exception) -> dict[str, Any]:
    if isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError):
        return failure("memory", "it ran out of memory")
    message = str(error) if isinstance(error, PolyrepError) else f"{type(error).__name__}: {error}"
    return failure("error", message)


def _check(job: dict[str, Any]) -> Checked:
    configurations = [Configuration(**each) for each in job["configurations"]]
    return check(job["check"], configurations, job["families"])


def _solve(
    job: dict[str, Any], files: list[tuple[Path, str]], send: Callable[[Event], None]
) -> dict[str, Any]:
    settings, limit = Configuration(**job["configuration"]), job["time_limit"]
    packed = job["instance"] if isinstance(job["instance"], bytes) else remake(*job["instance"])
    families = tuple(run_family(path, text) for path, text in files)
    plugins, lazy = families[: len(settings.plugins)], families[len(settings.plugins) :]
    subject = subject_of(unpack(packed), lazy=lazy)
    arguments = settings.arguments(plugins, [*map(unpack, job["cases"])])
    with warnings.catch_warnings(action="ignore"):  # `solve` gives the same ones.
        choice = choose(subject, **arguments)
    if job.get("alone"):
        return _loop(choice, arguments, limit)
    on_formulation = choice.method in MIP_METHODS
    lp_bound = _lp_bound(packed, lazy, settings.formulation, limit) if on_formulation else None
    started = False

    def progress(step: str) -> None:
        nonlocal started
        if not started and isinstance(step, ClockStarted):
            gc.collect()  # No run should pay for freeing the last one's model.
            send(Event.CLOCK_STARTED)
            started = True

    result = solve(subject, **arguments, time_limit=limit, seed=job["seed"], progress=progress)
    return result.to_json() | {"lp_bound": lp_bound}


def _loop(choice: Choice, arguments: dict[str, Any], time_limit: float) -> dict[str, Any]:
    """Run the cuts of a solve in a pure cutting-plane loop, where no solver adds its own."""
    settled = ("method", "formulation", "without", "parameters")
    shared = {key: x for key, x in arguments.items() if key not in settled}
    shared["cuts"] = ",".join(choice.selection.names) or "none"  # In `bound`, "auto" is more.
    if choice.method in MIP_METHODS:
        loop = bound(choice.subject, **shared, time_limit=time_limit)
        if loop.cuts_by_separator or loop.status == "time-limit":
            return loop.to_json() | {"time_limit": time_limit}
    return {"status": "no-cuts"}


@lru_cache(maxsize=8)
def _lp_bound(
    packed: bytes, lazy: tuple[Family, ...], formulation: str | None, time_limit: float
) -> float | None:
    """The LP bound, kept because the runs on one instance follow each other."""
    with suppress(NumericalError):  # The run itself may still succeed.
        return bound(
            unpack(packed), lazy=lazy, formulation=formulation, cuts="none", time_limit=time_limit
        ).lp_bound
    return None
