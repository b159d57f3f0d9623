"""Where runs are made: on this machine, or on the workers of a Dask scheduler."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from polyrep.base.errors import ComputationError, InputError
from polyrep.base.supervision import Request, Workers, failure, run_here

Result = dict[str, Any]

_WORKER = "from polyrep.__main__ import import_ours; import_ours('experiments.runs.worker').serve()"
"""What a worker process runs. A plain import might find the user's own `experiments`."""

_CONNECT_SECONDS = 10
"""Enough for a busy scheduler, while a mistyped address is still reported soon."""

_RECOUNT_SECONDS = 2
"""Workers come and go, but counting them takes a message to the scheduler."""


class WorkerPool(NamedTuple):
    """A place to make runs.

    `submit` starts one, `capacity` says how many to keep submitted, and `collect` gives the result
    of one that is done. `has_workers` is as of the last call of `capacity`. The workers of a
    `remote` pool may not see this machine's files.
    """

    submit: Callable[[Request], Future[Result]]
    capacity: Callable[[], int]
    collect: Callable[[Future[Result]], Result] = Future.result
    has_workers: Callable[[], bool] = lambda: True
    remote: bool = False


@contextmanager
def local_pool(jobs: int) -> Iterator[WorkerPool]:
    """Make runs in `jobs` worker processes on this machine."""
    workers = Workers(_WORKER)
    with ThreadPoolExecutor(jobs) as threads:
        try:
            yield WorkerPool(lambda request: threads.submit(workers.run, request), lambda: jobs)
        finally:
            workers.close()


def dask_client(address: str) -> Any:
    """Connect to the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install polyrep with its extra `cluster`"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


@contextmanager
def dask_pool(address: str) -> Iterator[WorkerPool]:
    """Make runs on the workers of the Dask scheduler at this address.

    Dask sends the run of a lost worker to another. Each run carries all that it needs.
    """
    client = dask_client(address)
    from distributed import KilledWorker

    executor, threads, counted_at = client.get_executor(pure=False), 0, -math.inf
    lost = ComputationError(f"lost the scheduler at {address}; the finished runs are kept")

    def capacity() -> int:
        nonlocal threads, counted_at
        if client.status != "running":
            raise lost
        if time.monotonic() - counted_at > _RECOUNT_SECONDS:
            try:
                threads, counted_at = sum(client.nthreads().values()), time.monotonic()
            except (OSError, RuntimeError):
                raise lost from None
        return 2 * threads + 2  # Runs that wait also tell an adaptive cluster to grow.

    def collect(future: Future[Result]) -> Result:
        try:
            return future.result()
        except KilledWorker:
            return failure("crash", "each Dask worker that took it died")
        except CancelledError:
            raise lost from None
        except Exception as error:
            raise ComputationError(f"a Dask worker cannot run polyrep: {error!r}") from None

    with client:
        submit = partial(executor.submit, run_here, _WORKER)
        yield WorkerPool(submit, capacity, collect, has_workers=lambda: threads > 0, remote=True)


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor for the Dask scheduler at this address, and how many calls to keep submitted."""
    with dask_client(address) as client:
        from distributed import KilledWorker

        threads = sum(client.nthreads().values())
        if not threads:
            warnings.warn("the Dask scheduler has no workers; waiting for one", stacklevel=2)
        try:
            yield client.get_executor(pure=False), threads + 2  # Waiting calls let a cluster grow.
        except KilledWorker:
            raise ComputationError("each Dask worker that took one piece of work died") from None
        except ImportError as error:
            raise ComputationError(f"a Dask worker cannot run polyrep: {error!r}") from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise ComputationError(f"lost the scheduler at {address}") from None
