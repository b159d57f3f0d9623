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


@dataclass(frozen=True)
class RunCounts:
    """Each run of the plan is in one count.

    `finished` were made by this call and `skipped` earlier; `failed` has failures of any age.
    `pending` are those that a dry run would make, in `seconds_at_most`.
    """

    finished: int = 0
    skipped: int = 0
    failed: int = 0
    pending: int = 0
    seconds_at_most: float = 0

    def summary(self) -> str:
        earlier = f"{self.skipped:,} finished earlier, {self.failed:,} failed"
        if self.pending:
            longest = _duration(self.seconds_at_most)
            return f"{self.pending:,} to run, with time limits of {longest} in all; {earlier}"
        return f"{self.finished:,} finished, {earlier}"

    def to_json(self) -> dict[str, Any]:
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
    """Make each run of a plan (a file, or a dict with its keys) that `out` does not have.

    Runs go to `jobs` worker processes, or to the Dask `scheduler` at this address. A failure is
    recorded and stands, unless `retry_failed` is set or the limit that caused it has been raised.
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
    def __init__(
        self, experiment: Experiment, store: Store, retry_failed: bool, progress: Progress
    ) -> None:
        self._experiment, self._store, self._progress = experiment, store, progress
        self._retry_failed, plan = retry_failed, experiment.plan
        self._limits = {"memory_limit": plan.memory_limit, "patience": plan.patience}
        self._running: dict[Future[Result], tuple[Run, ExitStack]] = {}
        self.counts: Counter[str] = Counter()

    def counted_as_settled(self, run: Run) -> bool:
        if (result := self._store.result(run.key)) is None:
            return False
        if failed := result["status"] == "failed":
            limit = {"memory": "memory_limit", "hung": "patience"}.get(result.get("failure", ""))
            raised = limit and self._limits[limit] > result.get(limit, math.inf)
            if self._retry_failed or raised or result.get("failure") == "interrupted":
                return False
        self.counts["failed" if failed else "skipped"] += 1
        return True

    def drain(self, pending: deque[Run], pool: Pool) -> None:
        start, total = time.monotonic(), len(pending)
        try:
            while pending or self._running:
                self._submit(pending, pool)
                left = len(pending) + len(self._running)
                pace = (time.monotonic() - start) / max(1, total - left)
                estimate = f", about {_duration(pace * left)} left" * (left < total)
                self._progress(f"{total - left:,} of {total:,} runs done{estimate}")
                if not self._running:
                    time.sleep(_WAIT_SECONDS * bool(pending))  # Another runner has them.
                for future in wait(self._running, _WAIT_SECONDS, FIRST_COMPLETED).done:
                    self._record(self._running[future][0], pool.collect(future))
                    self._running.pop(future)[1].close()
        finally:
            for _, claim in self._running.values():
                claim.close()

    def _submit(self, pending: deque[Run], pool: Pool) -> None:
        taken, capacity = [], pool.capacity()
        while pending and len(self._running) < capacity:
            if (claim := self._store.claim((each := pending.popleft()).key)) is None:
                taken.append(each)
            elif self.counted_as_settled(each):
                claim.close()
            else:
                self._running[pool.submit(self._experiment.request(each))] = each, claim
        pending.extend(taken)

    def _record(self, run: Run, result: Result) -> None:
        circumstances = {
            "instance_hash": run.subject.facts["hash"],
            "settings": run.configuration.model_dump(mode="json", exclude={"name"}),
            "time_limit": self._experiment.plan.time_limit,
            "finished_at": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        self._store.save(run.label | circumstances | self._limits | result)
        self.counts["failed" if result["status"] == "failed" else "finished"] += 1


def _duration(seconds: float) -> str:
    return str(timedelta(seconds=math.ceil(min(seconds, 1e12))))
