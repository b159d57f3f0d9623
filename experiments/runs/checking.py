"""Checks all the instances of a plan: in parallel, and only those that the folder does not know."""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import Any

from experiments.runs.instances import Checked, Recipe, check
from experiments.runs.keys import digest, file_digest
from experiments.runs.plan import Plan
from experiments.runs.pools import Result, local_pool
from polyrep.base.limits import Progress, limits_lifted
from polyrep.base.supervision import Request

SERIAL_SECONDS = 3.0
"""Workers take seconds to start, so they join in only if checking takes longer than this."""

_WORKER_SECONDS = 600
"""An instance that takes a worker longer is checked in this process, which has no limits."""

_QUEUED_PER_WORKER = 8
"""Results are taken in order. With this many ahead, one slow instance seldom idles a worker."""

_FACTS = {"name", "hash", "summary", "size", "maximize", "file", "parameters"}


class Checker:
    """Checks instances against a plan's configurations.

    `families` has the names of each configuration's families. `earlier` are the `records` of an
    earlier call, each under a digest of all that decides the outcome of its check.
    """

    def __init__(
        self, plan: Plan, families: Mapping[str, list[str]], earlier: Mapping[str, Any]
    ) -> None:
        self._plan, self._families, self._earlier = plan, families, earlier
        self.records: dict[str, Any] = {}

    def check_all(self, recipes: Sequence[Recipe], jobs: int, progress: Progress) -> list[Checked]:
        """Check each instance in up to `jobs` processes, and raise the first error in the plan."""
        keys = self._keys(recipes)
        known = [self._recalled(*each) for each in zip(recipes, keys, strict=True)]
        new = [recipe for recipe, found in zip(recipes, known, strict=True) if found is None]
        fresh: deque[Checked] = deque()
        for number, checked in enumerate(self._check_each(deque(new), jobs), start=1):
            progress(f"checked {number:,} of {len(new):,} instances")
            fresh.append(checked)
        every = [found or fresh.popleft() for found in known]
        for key, each in zip(keys, every, strict=True):
            self.records[key] = {"facts": each.facts, "warnings": each.warnings}
        for text in dict.fromkeys(text for each in every for text in each.warnings):
            warnings.warn(text, stacklevel=2)
        return every

    def _keys(self, recipes: Sequence[Recipe]) -> list[str]:
        configurations = [each.model_dump(mode="json") for each in self._plan.configurations]
        shared = digest([_code_digest(), configurations, self._families, limits_lifted()])
        content = cache(file_digest)  # A grid reads the same file many times.
        return [
            digest([shared, each.file, [*each.keys.items()], [*map(content, each.inputs())]])
            for each in recipes
        ]

    def _recalled(self, recipe: Recipe, key: str) -> Checked | None:
        """The outcome of an earlier check, unless its record is missing or damaged."""
        match self._earlier.get(key):
            case {"facts": dict(facts), "warnings": list(texts)} if facts.keys() == _FACTS:
                return Checked(recipe, facts, texts)
        return None

    def _check_each(self, recipes: deque[Recipe], jobs: int) -> Iterator[Checked]:
        start = time.monotonic()
        while recipes:
            if jobs > 1 and len(recipes) > 1 and time.monotonic() - start >= SERIAL_SECONDS:
                yield from self._in_workers(recipes, jobs)
            else:
                yield self._here(recipes.popleft())

    def _here(self, recipe: Recipe) -> Checked:
        return check(recipe, self._plan.configurations, self._families)

    def _in_workers(self, recipes: deque[Recipe], jobs: int) -> Iterator[Checked]:
        """Check all the recipes. What fails in a worker is repeated here, to raise its error."""
        queued: deque[tuple[Recipe, Future[Result]]] = deque()
        with local_pool(jobs) as pool:
            while recipes or queued:
                while recipes and len(queued) < jobs * _QUEUED_PER_WORKER:
                    recipe = recipes.popleft()
                    queued.append((recipe, pool.submit(self._request(recipe))))
                recipe, future = queued.popleft()
                yield pool.collect(future).get("checked") or self._here(recipe)

    def _request(self, recipe: Recipe) -> Request:
        job = {
            "check": recipe,
            "configurations": [each.model_dump() for each in self._plan.configurations],
            "families": self._families,
            "no_limit": limits_lifted(),
        }
        return Request(pickle.dumps(job), _WORKER_SECONDS, 0, self._plan.memory_limit)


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
