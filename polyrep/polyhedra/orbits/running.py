"""Runs a search: in this process, on this machine's cores, or wherever an executor sends it."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from typing import NamedTuple

from polyrep.base.child_pool import ChildPool
from polyrep.base.limits import Deadline, Progress, limits_lifted
from polyrep.polyhedra.orbits.pieces import Outcome, Piece
from polyrep.polyhedra.orbits.search import OrbitSearch, Task

MAX_ORBITS = 250_000
"""The search stops with a partial answer once it has found more, as the plain hull would."""

_ALONE_SECONDS = 5.0
"""A search that ends sooner starts no other process, which would take a good part of this time."""
_WAIT_SECONDS = 0.2
"""How often the progress line is renewed while other processes work."""
_FINISHING_SECONDS = 1e-3
"""About the time to check and label an orbit. The search leaves that much of its time limit."""


class PieceWorkers(NamedTuple):
    """Who does the work: `jobs` pieces at once, on the `executor` or else on this machine."""

    jobs: int = 1
    executor: Executor | None = None


def run_search(
    search: OrbitSearch, workers: PieceWorkers, deadline: Deadline, progress: Progress
) -> str:
    """Work until the search ends, and say why: "complete", "time-limit" or "size-limit"."""
    start = deadline.elapsed

    def seconds_left() -> float:
        return deadline.remaining - _FINISHING_SECONDS * len(search.hull.orbits)

    def ending() -> str | None:
        if search.hull.complete:
            return "complete"
        if len(search.hull.orbits) > MAX_ORBITS and not limits_lifted():
            return "size-limit"
        return "time-limit" if seconds_left() <= 0 else None

    def time_limit() -> float | None:
        return deadline.within(seconds_left()).rest()

    def alone() -> bool:
        early = deadline.elapsed - start < _ALONE_SECONDS
        return workers.executor is None and (workers.jobs == 1 or early)

    while not ending() and alone():
        task = search.take()
        assert task, "with no piece out, an incomplete table always has one"
        search.finish(task, task.piece.run(time_limit(), progress))
        progress(search.status())
    if not ending():
        _spread(search, workers, ending, time_limit, progress)
    return ending() or "time-limit"


def _spread(
    search: OrbitSearch,
    workers: PieceWorkers,
    ending: Callable[[], str | None],
    time_limit: Callable[[], float | None],
    progress: Progress,
) -> None:
    """Keep the workers busy until the search ends."""
    running: dict[Future[Outcome], Task] = {}
    with ExitStack() as stack:
        executor = workers.executor or stack.enter_context(ChildPool(workers.jobs))
        stack.callback(lambda: [future.cancel() for future in running])
        while not ending():
            while len(running) < workers.jobs and (task := search.take()):
                running[executor.submit(Piece.run, task.piece, time_limit())] = task
            for future in wait(running, _WAIT_SECONDS, FIRST_COMPLETED).done:
                search.finish(running.pop(future), future.result())
            progress(search.status())
