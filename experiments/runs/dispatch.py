"""Decides which runs a folder still needs, and keeps a pool busy with them."""

import math
import time
import warnings
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from datetime import UTC, datetime, timedelta

from experiments.runs.claims import SILENCE_SECONDS, RunClaims
from experiments.runs.experiment import Experiment, Run
from experiments.runs.pools import Result, WorkerPool
from experiments.runs.store import Store
from polyrep.base.limits import Progress

_WAIT_SECONDS = 0.2
"""How often the progress line is renewed, and runs that another runner holds are tried again."""

_LONGEST_SHOWN_SECONDS = 1e12
"""A longer duration could overflow `timedelta`."""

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
        record = run.label | circumstances | self._limits | result
        self._store.save(self._experiment.for_store(record))
        self.counts["failed" if result["status"] == "failed" else "finished"] += 1


def _is_stale(run: Run, result: Result | None) -> bool:
    """Whether a file that a plugin reads has changed since the result was made."""
    return result is not None and run.files.have_changed(result.get("plugin_files", []))


def duration(seconds: float) -> str:
    """A duration as hours, minutes and seconds."""
    return str(timedelta(seconds=math.ceil(min(seconds, _LONGEST_SHOWN_SECONDS))))
