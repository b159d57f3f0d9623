"""The `run` job: makes the runs of a plan that its folder does not have yet."""

import math
import os
import time
import warnings
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from experiments.runs.checking import InstanceChecker
from experiments.runs.claims import SILENCE_SECONDS, RunClaims
from experiments.runs.experiment import Experiment, PlanSource, Run
from experiments.runs.pools import Result, WorkerPool, dask_pool, local_pool
from experiments.runs.store import Store
from polyrep.base.arguments import checked_arguments
from polyrep.base.child_pool import cores
from polyrep.base.errors import InputError
from polyrep.base.limits import Progress, silent
from polyrep.formats.output import writing

_MOST_CHECKERS = 8
"""A cluster's login node has many cores, but also many users."""


@dataclass(frozen=True)
class RunCounts:
    """What `run` did with the runs of a plan. Each run is in exactly one count.

    Attributes:
        finished: The runs that this call made.
        skipped: The runs that the folder had already.
        failed: The runs that failed, in this call or an earlier one.
        pending: After a dry run, the runs that remain to be made.
        seconds_at_most: How long the pending runs take if each reaches its time limit.

    Example:
        >>> RunCounts(finished=3, skipped=1).summary()
        '3 finished, 1 finished earlier, 0 failed'
    """

    finished: int = 0
    skipped: int = 0
    failed: int = 0
    pending: int = 0
    seconds_at_most: float = 0

    def summary(self) -> str:
        """The counts in one line."""
        earlier = f"{self.skipped:,} finished earlier, {self.failed:,} failed"
        if self.pending:
            longest = duration(self.seconds_at_most)
            return f"{self.pending:,} to run, with time limits of {longest} in all; {earlier}"
        return f"{self.finished:,} finished, {earlier}"

    def to_json(self) -> dict[str, Any]:
        """The fields as JSON data."""
        return asdict(self)


@checked_arguments
def run(
    plan: PlanSource,
    out: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    dry_run: bool = False,
    retry_failed: bool = False,
    progress: Progress = silent,
) -> RunCounts:
    """Make each run of a plan that the folder `out` does not have yet.

    A run that fails is recorded as such. It is made again only with `retry_failed`, or once the
    limit that caused the failure has been raised.

    Args:
        plan: A TOML or JSON file, or a dict with the same keys; see docs/experiments.md.
        out: The folder for the results. Several calls may share it, even at the same time.
        jobs: The number of worker processes on this machine, which also check the plan.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        dry_run: Only check the plan and count its runs; nothing is written.
        retry_failed: Make the failed runs again.
        progress: Is called with a line of text as the work goes on.

    Returns:
        How many runs were finished, skipped and failed, or for a dry run are pending.

    Raises:
        InputError: The plan or a file that it names is wrong, or the scheduler cannot be reached.
        LimitError: The plan has too many runs, or an instance is too large.
        ComputationError: A worker cannot start, or the scheduler was lost.

    Example:
        >>> plan = {"instances": ["two-parts"], "configurations": [{"name": "a"}], "seeds": [0, 1]}
        >>> run(plan, "my-results", dry_run=True).pending
        2
    """
    if jobs < 1 or (scheduler and jobs > 1):
        raise InputError("jobs must be at least 1, and with a scheduler its workers decide that")
    store = Store(out)
    processes = _cores_for_checking() if scheduler else jobs
    checker = InstanceChecker(
        store.checks(), processes, save=None if dry_run else store.save_checks
    )
    with writing(*store.outputs()):
        experiment = Experiment(plan, progress, checker)
    dispatcher = Dispatcher(experiment, store, retry_failed, progress)
    if dry_run:
        longest = math.ceil(dispatcher.left / jobs) * experiment.plan.time_limit
        return RunCounts(**dispatcher.counts, pending=dispatcher.left, seconds_at_most=longest)
    with dask_pool(scheduler) if scheduler and dispatcher.left else local_pool(jobs) as pool:
        store.start(experiment.to_json())
        store.save_checks(checker.records)
        dispatcher.drain(pool)
    return RunCounts(**dispatcher.counts)


def _cores_for_checking() -> int:
    """How many processes check a plan whose runs go to a cluster."""
    return min(cores(), _MOST_CHECKERS)


_WAIT_SECONDS = 0.2
"""How often the progress line is renewed, and runs that another runner holds are tried again."""

_LONGEST_SHOWN_SECONDS = 1e12
"""A longer duration could overflow `timedelta`."""

_OF_THE_SOLVE = ("used", "lacked", "environment")

_LIMIT_BEHIND_FAILURE = {"memory": "memory_limit", "hung": "patience"}
"""For each kind of failure that a limit causes, the key of that limit in a result."""


class Dispatcher:
    """Hands the pending runs to a pool, and saves and `counts` their results."""

    def __init__(
        self, experiment: Experiment, store: Store, retry_failed: bool, progress: Progress
    ) -> None:
        self._experiment, self._store, self._progress = experiment, store, progress
        self._retry_failed, plan = retry_failed, experiment.plan
        self._limits = {"memory_limit": plan.memory_limit, "patience": plan.patience}
        self._running: dict[Future[Result], Run] = {}
        self._warned: set[str] = set()
        self.counts: Counter[str] = Counter()
        self._pending = deque(run for run in experiment.runs if not self._counted_as_settled(run))

    @property
    def left(self) -> int:
        """How many runs still have no result that stands."""
        return len(self._pending) + len(self._running)

    def drain(self, pool: WorkerPool) -> None:
        """Go on until every pending run has a result, from this runner or another."""
        for run in self._pending:  # Even if we are stopped, no report may mix old and new.
            if run.files.plugins and _is_stale(run, self._store.result(run.key)):
                self._store.set_aside(run.key)
        start, total = time.monotonic(), self.left
        with closing(RunClaims(self._store.folder)) as claims:
            while self.left:
                self._submit(pool, claims)
                self._report(pool, total, time.monotonic() - start)
                if self._pending and not self._running:
                    time.sleep(_WAIT_SECONDS)  # Another runner has them.
                for future in wait(self._running, _WAIT_SECONDS, FIRST_COMPLETED).done:
                    run, result = self._running.pop(future), pool.collect(future)
                    if run.files.send(result.pop("lacked", ())):
                        self._pending.appendleft(run)
                    else:
                        self._record(run, result)
                    claims.release(run.key)
                claims.keep_alive()

    def _counted_as_settled(self, run: Run) -> bool:
        """Whether the folder has a result for this run that stands. If so, it is counted."""
        result = self._store.result(run.key)
        if result is None or _is_stale(run, result):
            return False
        failed = result["status"] == "failed"
        if failed and self._deserves_retry(result):
            return False
        for plugin in run.files.unwatched(result.get("plugin_files", [])):
            self._warn_once(
                f"{plugin.name}: an earlier version made some of its runs, and did not record all "
                "that they read; if it reads data, list that under `files` in the plan"
            )
        self.counts["failed" if failed else "skipped"] += 1
        return True

    def _deserves_retry(self, failed: Result) -> bool:
        kind = failed.get("failure", "")
        if self._retry_failed or kind == "interrupted":
            return True
        limit = _LIMIT_BEHIND_FAILURE.get(kind)
        return limit is not None and self._limits[limit] > failed.get(limit, math.inf)

    def _submit(self, pool: WorkerPool, claims: RunClaims) -> None:
        """Fill the pool. Runs that another runner has claimed go to the back of the queue."""
        taken, capacity = [], pool.capacity()
        while self._pending and len(self._running) < capacity:
            claims.keep_alive()
            run = self._pending.popleft()
            if not claims.take(run.key):
                taken.append(run)
            elif self._counted_as_settled(run):
                claims.release(run.key)
            else:
                self._running[pool.submit(self._experiment.request(run, pool.remote))] = run
        self._pending.extend(taken)

    def _report(self, pool: WorkerPool, total: int, elapsed: float) -> None:
        """Say how far the work is, and why if it stands still."""
        done = total - self.left
        line = f"{done:,} of {total:,} runs done"
        if not pool.has_workers():
            self._warn_once("the Dask scheduler has no workers; the runs wait until one joins")
            line += "; waiting for a Dask worker"
        elif self._pending and not self._running:
            line += f"; another runner has the rest, unless it is silent for {SILENCE_SECONDS} s"
        elif done:
            line += f", about {duration(elapsed / done * self.left)} left"
        self._progress(line)

    def _warn_once(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            warnings.warn(text, stacklevel=2)

    def _record(self, run: Run, result: Result) -> None:
        circumstances = {
            "instance_hash": run.instance.facts["hash"],
            "settings": run.configuration.model_dump(mode="json", exclude={"name"}),
            "time_limit": self._experiment.plan.time_limit,
            "finished_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "plugin_files": run.files.record(result.pop("used", {})),
        }
        if loop := result.get("cut_loop"):  # The solve has these for both.
            result["cut_loop"] = {key: x for key, x in loop.items() if key not in _OF_THE_SOLVE}
        record = run.label | circumstances | self._limits | result
        self._store.save(self._experiment.for_store(record))
        self.counts["failed" if result["status"] == "failed" else "finished"] += 1


def _is_stale(run: Run, result: Result | None) -> bool:
    """Whether a file that a plugin reads has changed since the result was made."""
    return result is not None and run.files.have_changed(result.get("plugin_files", []))


def duration(seconds: float) -> str:
    """A duration as hours, minutes and seconds."""
    return str(timedelta(seconds=math.ceil(min(seconds, _LONGEST_SHOWN_SECONDS))))
