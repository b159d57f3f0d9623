"""A plan with all that it names read and checked, as a list of self-contained runs."""

import glob
import math
import os
import pickle
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from experiments.runs.checking import CheckTask, InstanceChecker
from experiments.runs.instances import Checked, Recipe, model_recipes, packed_cases, remake
from experiments.runs.keys import digest
from experiments.runs.plan import Configuration, Plan, combinations
from experiments.runs.plugin_files import PluginFiles
from experiments.runs.store import without_absolute_paths
from polyrep.base.errors import InputError, TimeLimitError
from polyrep.base.file_watch import note
from polyrep.base.limits import Progress, check_size, limits_lifted, preparation
from polyrep.base.messages import blame, unused
from polyrep.base.supervision import Request
from polyrep.formats.documents import read_document, require_version
from polyrep.formats.python_models import ModelCall, model_call
from polyrep.formats.tables.layout import SIDE_TABLES
from polyrep.formats.text import stem_and_extension
from polyrep.jobs.user_families import read_family, run_family
from polyrep.model.formulation import Formulation
from polyrep.solvers.scip import ScipModel

PlanSource = Mapping[str, Any] | str | os.PathLike[str]

MAX_RUNS = 1_000_000
"""All runs of a plan are listed in memory, and each result is a file."""

_SETUP_SECONDS = 600
"""For loading and compiling. The LP and the two builds of a formulation each add the time limit."""


@dataclass(frozen=True)
class Run:
    """One configuration on one instance with one seed.

    `key` is a digest of all that decides the result, apart from the files that plugins read. Names
    are no part of it. The plugins of `files` end with the lazy families.
    """

    key: str
    instance: Checked
    configuration: Configuration
    files: PluginFiles
    seed: int

    @property
    def label(self) -> dict[str, Any]:
        """What identifies the run in `experiment.json` and in its result."""
        names = {"instance": self.instance.facts["name"], "configuration": self.configuration.name}
        return {"key": self.key, **names, "seed": self.seed}


class Experiment:
    """Reads a plan with its instances and plugins, checks it, and lists its `runs`."""

    def __init__(
        self, source: PlanSource, progress: Progress, checker: InstanceChecker | None = None
    ) -> None:
        if isinstance(source, Mapping):
            data, self._source, self._folder = source, "plan", Path()
        else:
            path = Path(source)
            data = {"name": stem_and_extension(path)[0], **read_document(path)}
            self._source, self._folder = str(path), path.parent
        require_version(data.get("version", 1), 1, self._source)
        written = Plan.from_json({**data, "version": 1}, self._source)
        self.plan = plan = written.with_lazy_rows_handed_down()
        self._plugins: dict[str, PluginFiles] = {}
        self._cases: dict[str, dict[str, bytes]] = {}
        self._instances: dict[str, Checked] = {}
        self._read_again: dict[str, bytes] = {}
        with blame(self._source):
            declared = self._declared_files()
            families = {x.name: self._read_plugins(x, declared) for x in plan.configurations}
            recipes, task = list(self._recipes()), CheckTask(plan, families, self._folder)
            for instance in (checker or InstanceChecker()).check_all(recipes, task, progress):
                self._add(instance)
        self.runs = list(self._runs())

    def _beside(self, name: str) -> str:
        """Resolve a path against the plan's folder, but keep what may be an example's name."""
        path = self._folder / Path(name).expanduser()
        bare = name == Path(name).stem and not os.path.isfile(path) and not os.path.isfile(name)  # noqa: PTH113
        return name if bare else str(path)

    def _declared_files(self) -> list[Path]:
        """The files that the plan's `files` name: one by one, by a pattern, or by their folder."""
        found: list[Path] = []
        for pattern in self.plan.files:
            if not (matches := self._matches(pattern)):
                raise InputError(f"files: no file matches {pattern!r}")
            for path in matches:
                found += sorted(path.rglob("*")) if path.is_dir() else [path]
        files = [path for path in found if path.is_file() and "__pycache__" not in path.parts]
        for path in files:
            note(path)
        return files

    def _read_plugins(self, configuration: Configuration, declared: list[Path]) -> list[str]:
        """Check a configuration's parameters and plugins, and return the names of its families."""
        with blame(f"configuration {configuration.name!r}"):
            ScipModel(Formulation([], [])).set_parameters(configuration.parameters)
            if "limits/time" in configuration.parameters:
                raise InputError("limits/time is set by the plan's time_limit")
            files = (*configuration.plugins, *configuration.lazy)
            sources = [read_family(self._beside(name)) for name in files]
            try:
                with preparation(self.plan.patience):
                    names = [run_family(*source).name for source in sources]
            except TimeLimitError:  # No run could start, so this is a fault of the plan.
                limit = f"{self.plan.patience:g} s, the time limit and the grace"
                raise InputError(f"its plugins did not load within {limit}") from None
            self._plugins[configuration.name] = PluginFiles(sources, declared)
            small = [self._beside(name) for name in configuration.learn]
            self._cases[configuration.name] = packed_cases(small)
            return names[: len(configuration.plugins)]

    def _recipes(self) -> Iterator[Recipe]:
        """List how to make each instance."""
        plan = self.plan
        grids = {
            f"{section}[{k}]": {"file": [entry]} if isinstance(entry, str) else entry
            for section, entries in (("instances", plan.instances), ("generators", plan.generators))
            for k, entry in enumerate(entries)
        }
        count = sum(math.prod(map(len, grid.values())) for grid in grids.values())
        count *= len(plan.configurations) * len(plan.seeds)
        check_size(count, MAX_RUNS, f"{self._source}: the plan has {count:,} runs")
        for place, grid in grids.items():
            with blame(place):
                for keys in combinations(grid):
                    if "file" in keys:
                        yield from self._file_recipes(place, keys)
                    else:
                        yield Recipe(place, None, keys, keys)

    def _file_recipes(self, place: str, keys: dict[str, Any]) -> list[Recipe]:
        """A recipe for each file that `keys["file"]` matches, with the other keys as options."""
        pattern = str(keys.pop("file"))
        if not pattern:
            raise InputError("the name of the file is empty")
        options = {
            key: self._beside(str(x)) if key in SIDE_TABLES else x for key, x in keys.items()
        }
        named = model_call(pattern)
        recipes = []
        for file in self._files(str(named.path) if named else pattern):
            if model_call(file):
                call = ModelCall(Path(file), named.grid if named else {})
                recipes += model_recipes(place, call, keys)
            else:
                recipes.append(Recipe(place, file, keys, options))
        return recipes

    def _files(self, pattern: str) -> list[str]:
        """The files that a pattern matches. A file of exactly that name comes first, and alone."""
        if not any(mark in pattern for mark in "*?[") or os.path.lexists(self._beside(pattern)):
            return [self._beside(pattern)]
        files = [str(path) for path in self._matches(pattern) if path.is_file()]
        if not files:
            raise InputError(f"no file matches {pattern!r}")
        return files

    def _matches(self, pattern: str) -> list[Path]:
        matches = glob.glob(os.path.expanduser(pattern), root_dir=self._folder, recursive=True)  # noqa: PTH111, PTH207
        return [self._folder / match for match in sorted(matches)]

    def _add(self, instance: Checked) -> None:
        """Keep an instance.

        One that is listed twice counts once. Another of the same name goes by its path.
        """
        facts, known = dict(instance.facts), self._instances
        for name in (facts["name"], facts["file"]):
            if name in known and known[name].facts["hash"] == facts["hash"]:
                return
        if facts["name"] in known:
            facts["name"] = unused(facts["file"] or facts["name"], known)
        known[facts["name"]] = instance._replace(facts=facts)

    def _runs(self) -> Iterator[Run]:
        """List the runs. Configurations take turns, so that a slow spell hits them alike."""
        plan, seen = self.plan, Counter[str]()
        settings = {each.name: self._settings_digest(each) for each in plan.configurations}
        for seed, instance, configuration in product(
            plan.seeds, self._instances.values(), plan.configurations
        ):
            decisive = [instance.facts["hash"], settings[configuration.name], seed, plan.time_limit]
            if plan.loop_limit and plan.loop_seconds(configuration, seed):
                decisive.append(plan.loop_limit)
            key = digest(decisive)
            seen[key] += 1
            if seen[key] > 1:  # The same under two names is run twice, as a measure of noise.
                key = f"{key}-{seen[key]}"
            yield Run(key, instance, configuration, self._plugins[configuration.name], seed)

    def _settings_digest(self, configuration: Configuration) -> str:
        """Hash the keys that differ from their defaults, and the text of each plugin."""
        keys = configuration.model_dump(exclude={"name", "plugins"}, exclude_defaults=True)
        if configuration.lazy:
            keys["lazy"] = len(configuration.lazy)  # So many of the texts below, at their end.
        if configuration.learn:
            keys["learn"] = list(self._cases[configuration.name])
        plugins = [[path.name, text] for path, text in self._plugins[configuration.name].plugins]
        return digest(keys | {"plugins": plugins})

    def request(self, run: Run, remote: bool) -> Request:
        """All that a worker needs to make a run, with its limits. A `remote` one has no files."""
        plan = self.plan
        job = {
            "instance": self._for_worker(run.instance),
            "configuration": run.configuration.model_dump(),
            "cases": list(self._cases[run.configuration.name].values()),
            "parcel": run.files.parcel(remote),
            "seed": run.seed,
            "time_limit": plan.time_limit,
            "no_limit": limits_lifted(),
        }
        setup = _SETUP_SECONDS + 3 * plan.time_limit
        request = Request(pickle.dumps(job), setup, plan.patience, plan.memory_limit)
        if limit := plan.loop_seconds(run.configuration, run.seed):
            loop_job = pickle.dumps(job | {"time_limit": limit, "alone": True})
            # Building the model, the loop and proving its bound each have a limit of their own.
            loop = request._replace(job=loop_job, setup_limit=plan.patience + 3 * limit)
            return request._replace(sequels=(("cut_loop", loop),))
        return request

    def _for_worker(self, instance: Checked) -> bytes | tuple[Recipe, str]:
        """The packed instance, or the recipe and hash of one that the worker is to generate."""
        if instance.packed:
            return instance.packed
        recipe, name = instance.recipe, instance.facts["name"]
        if not recipe.file:
            return recipe, instance.facts["hash"]
        if name not in self._read_again:
            self._read_again[name] = remake(recipe, instance.facts["hash"])
        return self._read_again[name]

    def for_store(self, data: dict[str, Any]) -> dict[str, Any]:
        """The data, with each absolute path in it as seen from the plan."""
        return without_absolute_paths(data, self._folder)

    def to_json(self) -> dict[str, Any]:
        """The content of `experiment.json`."""
        plan = self.plan
        content = {
            "name": plan.name,
            "time_limit": plan.time_limit,
            "baseline": plan.baseline or plan.configurations[0].name,
            "configurations": [each.model_dump(mode="json") for each in plan.configurations],
            "instances": [instance.facts for instance in self._instances.values()],
            "runs": [run.label for run in self.runs],
        }
        return self.for_store(content)
