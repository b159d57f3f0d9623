"""Checks all the instances of a plan: in parallel, and only those that the folder does not know."""

import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from experiments.runs.instances import Checked, Recipe, check
from experiments.runs.keys import digest, file_digest
from experiments.runs.plan import Plan
from experiments.runs.pools import Result, local_pool
from experiments.runs.store import without_absolute_paths
from polyrep.base.file_watch import note
from polyrep.base.limits import Progress, limits_lifted
from polyrep.base.supervision import Request

SERIAL_SECONDS = 3.0
"""Workers take seconds to start, so they join in only if checking takes longer than this."""

SAVE_SECONDS = 30.0
"""The most checking that is lost when the runner is stopped."""

_WORKER_SECONDS = 600
"""An instance that takes a worker longer is checked in this process, which has no limits."""

_QUEUED_PER_WORKER = 8
"""Results are taken in order. With this many ahead, one slow instance seldom idles a worker."""

_FACTS = {"name", "hash", "summary", "size", "maximize", "file", "parameters"}


class CheckTask(NamedTuple):
    """What an instance must fit: a plan, with the names of each configuration's `families`.

    The plan's paths start from `folder`.
    """

    plan: Plan
    families: Mapping[str, list[str]]
    folder: Path

    def record(self, checked: Checked) -> dict[str, Any]:
        """What is kept of a check, with paths as seen from the plan."""
        file = checked.recipe.file
        facts = checked.facts | {"file": file and file.removeprefix(f"{self.folder}{os.sep}")}
        record = {"facts": facts, "warnings": checked.warnings}
        return without_absolute_paths(record, self.folder)

    def check(self, recipe: Recipe) -> Checked:
        """Check an instance in this process."""
        return check(recipe, self.plan.configurations, self.families)

    def request(self, recipe: Recipe) -> Request:
        """The same as a job for a worker."""
        job = {
            "check": recipe,
            "configurations": [each.model_dump() for each in self.plan.configurations],
            "families": self.families,
            "no_limit": limits_lifted(),
        }
        return Request(pickle.dumps(job), _WORKER_SECONDS, 0, self.plan.memory_limit)


class InstanceChecker:
    """Checks instances against a plan's configurations, in up to `jobs` processes.

    `earlier` are the `records` of an earlier call, each under a digest of all that decides the
    outcome of its check. During a long check, `save` gets the records so far from time to time.
    """

    def __init__(
        self,
        earlier: Mapping[str, Any] | None = None,
        jobs: int = 1,
        save: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:
        self._earlier, self._jobs, self._save = earlier or {}, jobs, save
        self.records: dict[str, Any] = {}

    def check_all(
        self, recipes: Sequence[Recipe], task: CheckTask, progress: Progress
    ) -> list[Checked]:
        """Check each instance, and raise the error that comes first in the plan."""
        for path in {path for recipe in recipes for path in recipe.inputs()}:
            note(path)  # It may be read in a worker, or not at all.
        keys = _keys(recipes, task)
        self.records = {
            key: self._earlier[key]
            for key, recipe in zip(keys, recipes, strict=True)
            if not recipe.runs_code and _is_sound(self._earlier.get(key))
        }
        new = [(key, x) for key, x in zip(keys, recipes, strict=True) if key not in self.records]
        packed, saved_at = {}, time.monotonic()
        with closing(_check_each(deque(x for _, x in new), task, self._jobs)) as outcomes:
            for number, ((key, _), checked) in enumerate(zip(new, outcomes, strict=True), start=1):
                self.records[key] = task.record(checked)
                packed[key] = checked.packed
                if self._save and time.monotonic() - saved_at >= SAVE_SECONDS:
                    self._save(self.records)
                    saved_at = time.monotonic()
                progress(f"checked {number:,} of {len(new):,} instances")
        every = [
            Checked(recipe, **self.records[key], packed=packed.get(key))
            for key, recipe in zip(keys, recipes, strict=True)
        ]
        for text in dict.fromkeys(text for each in every for text in each.warnings):
            warnings.warn(text, stacklevel=2)
        return every


def _keys(recipes: Sequence[Recipe], task: CheckTask) -> list[str]:
    """For each recipe, a digest of all that decides the outcome of its check."""
    configurations = [each.model_dump(mode="json") for each in task.plan.configurations]
    settings = [configurations, task.families, str(task.folder), limits_lifted()]
    shared = digest([_code_digest(), *settings])
    content = cache(file_digest)  # A grid reads the same file many times.
    return [
        digest([shared, each.file, [*each.keys.items()], [*map(content, each.inputs())]])
        for each in recipes
    ]


def _is_sound(record: object) -> bool:
    """Whether the record of an earlier check is there, and not damaged."""
    match record:
        case {"facts": dict(facts), "warnings": list(), **others}:
            return facts.keys() == _FACTS and not others
    return False


def _check_each(
    recipes: deque[Recipe], task: CheckTask, jobs: int
) -> Generator[Checked, None, None]:
    start = time.monotonic()
    while recipes:
        if jobs > 1 and len(recipes) > 1 and time.monotonic() - start >= SERIAL_SECONDS:
            yield from _in_workers(recipes, task, jobs)
        else:
            yield task.check(recipes.popleft())


def _in_workers(recipes: deque[Recipe], task: CheckTask, jobs: int) -> Iterator[Checked]:
    """Check all the recipes. What fails in a worker is repeated here, to raise its error."""
    queued: deque[tuple[Recipe, Future[Result]]] = deque()
    with local_pool(jobs) as pool:
        while recipes or queued:
            while recipes and len(queued) < jobs * _QUEUED_PER_WORKER:
                recipe = recipes.popleft()
                queued.append((recipe, pool.submit(task.request(recipe))))
            recipe, future = queued.popleft()
            yield pool.collect(future).get("checked") or task.check(recipe)


@cache
def _code_digest() -> str:
    """A digest of polyrep's code and examples, as another version may read a file otherwise."""
    root = Path(__file__).parents[2]
    patterns = (
        "polyrep/**/*.py",
        "polyrep/bundled/*.json",
        "cuts/**/*.py",
        "experiments/runs/*.py",
    )
    return digest([file_digest(path) for each in patterns for path in sorted(root.glob(each))])
