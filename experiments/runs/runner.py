"""The `run` job: makes the runs of a plan that its folder does not have yet."""

import math
import os
from dataclasses import asdict, dataclass
from typing import Any

from experiments.runs.checking import InstanceChecker
from experiments.runs.dispatch import Dispatcher, duration
from experiments.runs.experiment import Experiment, PlanSource
from experiments.runs.pools import dask_pool, local_pool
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
