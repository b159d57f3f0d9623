"""The `run` job: makes the runs of a plan that its folder does not have yet."""

import math
import os
import time
from collections import Counter, deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from experiments.runs.experiment import Experiment, PlanSource, Run
from experiments.runs.pools import Pool, Result, dask_pool, local_pool
from experiments.runs.store import Store
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Progress, silent

_WAIT_SECONDS = 0.2
"""How often the progress line is renewed, and runs that another runner holds are tried again."""

_LONGEST_SHOWN_SECONDS = 1e12
"""A longer duration could overflow `timedelta`."""

_LIMIT_BEHIND_FAILURE = {"memory": "memory_limit", "hung": "patience"}
"""For each kind of failure that a limit causes, the key of that limit in a result."""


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
            longest = _duration(self.seconds_at_most)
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
        jobs: The number of worker processes on this machine.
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
    experiment, store = Experiment(plan, progress), Store(out)
    runner = _Runner(experiment, store, retry_failed, progress)
    pending = deque(each for each in experiment.runs if not runner.counted_as_settled(each))
    if dry_run:
        longest = math.ceil(len(pending) / jobs) * experiment.plan.time_limit
        return RunCounts(**runner.counts, pending=len(pending), seconds_at_most=longest)
    with dask_pool(scheduler) if scheduler and pending else local_pool(jobs) as pool:
        store.start(experiment.to_json())
        runner.drain(pending, pool)
    return RunCounts(**runner.counts)


class _Runner:
    """Keeps a pool busy with the pending runs, and saves and counts their results."""

    def __init__(
        self, experiment: Experiment, store: Store, retry_failed: bool, progress: Progress
    ) -> None:
        self._experiment, self._store, self._progress = experiment, store, progress
        self._retry_failed, plan = retry_failed, experiment.plan
        self._limits = {"memory_limit": plan.memory_limit, "patience": plan.patience}
        self._running: dict[Future[Result], tuple[Run, ExitStack]] = {}
        self.counts: Counter[str] = Counter()

    def counted_as_settled(self, run: Run) -> bool:
        """Whether the folder has a result for this run that stands. If so, it is counted."""
        result = self._store.result(run.key)
        if result is None:
            return False
        failed = result["status"] == "failed"
        if failed and self._deserves_retry(result):
            return False
        self.counts["failed" if failed else "skipped"] += 1
        return True

    def _deserves_retry(self, failed: Result) -> bool:
        kind = failed.get("failure", "")
        if self._retry_failed or kind == "interrupted":
            return True
        limit = _LIMIT_BEHIND_FAILURE.get(kind)
        return limit is not None and self._limits[limit] > failed.get(limit, math.inf)

    def drain(self, pending: deque[Run], pool: Pool) -> None:
        """Go on until every pending run has a result, from this runner or another."""
        start, total = time.monotonic(), len(pending)
        try:
            while pending or self._running:
                self._submit(pending, pool)
                left = len(pending) + len(self._running)
                pace = (time.monotonic() - start) / max(1, total - left)
                estimate = f", about {_duration(pace * left)} left" if left < total else ""
                self._progress(f"{total - left:,} of {total:,} runs done{estimate}")
                if pending and not self._running:
                    time.sleep(_WAIT_SECONDS)  # Another runner has them.
                for future in wait(self._running, _WAIT_SECONDS, FIRST_COMPLETED).done:
                    finished, claim = self._running[future]
                    self._record(finished, pool.collect(future))
                    del self._running[future]
                    claim.close()
        finally:
            for _, claim in self._running.values():
                claim.close()

    def _submit(self, pending: deque[Run], pool: Pool) -> None:
        """Fill the pool. Runs that another runner has claimed go to the back of the queue."""
        taken, capacity = [], pool.capacity()
        while pending and len(self._running) < capacity:
            each = pending.popleft()
            claim = self._store.claim(each.key)
            if claim is None:
                taken.append(each)
            elif self.counted_as_settled(each):
                claim.close()
            else:
                self._running[pool.submit(self._experiment.request(each))] = each, claim
        pending.extend(taken)

    def _record(self, run: Run, result: Result) -> None:
        circumstances = {
            "instance_hash": run.instance.facts["hash"],
            "settings": run.configuration.model_dump(mode="json", exclude={"name"}),
            "time_limit": self._experiment.plan.time_limit,
            "finished_at": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        self._store.save(run.label | circumstances | self._limits | result)
        self.counts["failed" if result["status"] == "failed" else "finished"] += 1


def _duration(seconds: float) -> str:
    return str(timedelta(seconds=math.ceil(min(seconds, _LONGEST_SHOWN_SECONDS))))
