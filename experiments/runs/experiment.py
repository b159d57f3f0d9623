"""A plan with all that it names read and checked, as a list of self-contained runs."""

import glob
import math
import os
import pickle
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cuts.solving.choosing import choose
from experiments.runs.keys import digest, formulation_text
from experiments.runs.plan import Configuration, Plan, combinations
from polyrep.base.errors import InputError
from polyrep.base.limits import Progress, check_size, limits_lifted
from polyrep.base.messages import unused
from polyrep.base.supervision import Request
from polyrep.formats.documents import read_document, require_version
from polyrep.formats.instances import load
from polyrep.formats.tables.layout import SIDE_TABLES
from polyrep.formats.text import stem_and_ending
from polyrep.jobs.user_families import read_family, run_family
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.problems import generate
from polyrep.problems.schema import InstanceFile
from polyrep.solvers.scip import ScipModel

PlanSource = Mapping[str, Any] | str | os.PathLike[str]

MAX_RUNS = 1_000_000

_SETUP_SECONDS = 600
"""For loading and compiling, and for building a formulation. The LP gets the time limit on top."""


class PackedInstance(NamedTuple):
    """An instance, packed for a worker, and `facts` about it for the report."""

    packed: bytes
    facts: dict[str, Any]


@dataclass(frozen=True)
class Run:
    """`key` is a digest of all that decides the result. Names are no part of it."""

    key: str
    subject: PackedInstance
    configuration: Configuration
    seed: int

    @property
    def label(self) -> dict[str, Any]:
        names = {"instance": self.subject.facts["name"], "configuration": self.configuration.name}
        return {"key": self.key, **names, "seed": self.seed}


class Experiment:
    def __init__(self, source: PlanSource, progress: Progress) -> None:
        if isinstance(source, Mapping):
            data, self._source, self._folder = source, "plan", Path()
        else:
            path = Path(source)
            data = {"name": stem_and_ending(path)[0], **read_document(path)}
            self._source, self._folder = str(path), path.parent
        require_version(data.get("version", 1), 1, self._source)
        self.plan = plan = Plan.from_json({**data, "version": 1}, self._source)
        self._plugins: dict[str, list[tuple[Path, str]]] = {}
        self._families = {each.name: self._read_plugins(each) for each in plan.configurations}
        subjects: dict[str, PackedInstance] = {}
        for instance, parameters in self._instances():
            progress(f"checking instance {len(subjects) + 1:,}")
            subject = self._subject(instance, parameters)
            self._add(subjects, subject, instance)
        self.subjects = list(subjects.values())
        self.runs = list(self._runs())

    @contextmanager
    def _blame(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._source}: {place}: {error}") from None

    def _beside(self, name: str) -> str:
        """A path is relative to the plan. A bare name that is no file there may be bundled."""
        path = self._folder / Path(name).expanduser()
        bare = name == Path(name).stem and not os.path.isfile(path) and not os.path.isfile(name)  # noqa: PTH113
        return name if bare else str(path)

    def _read_plugins(self, configuration: Configuration) -> list[Any]:
        with self._blame(f"configuration {configuration.name!r}"):
            ScipModel(Formulation([], [])).set_parameters(configuration.parameters)
            if "limits/time" in configuration.parameters:
                raise InputError("limits/time is set by the plan's time_limit")
            sources = [read_family(self._beside(name)) for name in configuration.plugins]
            self._plugins[configuration.name] = sources
            return [run_family(*source) for source in sources]

    def _instances(self) -> Iterator[tuple[Instance, dict[str, Any]]]:
        plan = self.plan
        entries = [*plan.instances, *plan.generators]
        count = sum(1 if isinstance(x, str) else math.prod(map(len, x.values())) for x in entries)
        count *= len(plan.configurations) * len(plan.seeds)
        check_size(count, MAX_RUNS, f"{self._source}: the plan has {count:,} runs")
        for k, entry in enumerate(entries):
            generated = k >= len(plan.instances)
            with self._blame(
                f"generators[{k - len(plan.instances)}]" if generated else f"instances[{k}]"
            ):
                for each in combinations({"file": [entry]} if isinstance(entry, str) else entry):
                    yield from self._loaded(each) if "file" in each else [(generate(**each), each)]

    def _loaded(self, keys: dict[str, Any]) -> Iterator[tuple[Instance, dict[str, Any]]]:
        files = self._files(str(keys.pop("file")))
        options = {
            key: self._beside(str(x)) if key in SIDE_TABLES else x for key, x in keys.items()
        }
        return ((load(file, **options), keys | {"file": file}) for file in files)

    def _files(self, pattern: str) -> list[str]:
        if not any(mark in pattern for mark in "*?[") or os.path.lexists(self._beside(pattern)):
            return [self._beside(pattern)]
        matches = glob.glob(os.path.expanduser(pattern), root_dir=self._folder, recursive=True)  # noqa: PTH111, PTH207
        if not (
            files := [str(path) for x in sorted(matches) if (path := self._folder / x).is_file()]
        ):
            raise InputError(f"no file matches {pattern!r}")
        return files

    def _subject(self, instance: Instance, parameters: dict[str, Any]) -> PackedInstance:
        file = parameters.pop("file", None)
        name = " ".join([instance.name] * bool(file) + [f"{k}={v}" for k, v in parameters.items()])
        data: Any
        content: object
        if isinstance(instance, InstanceFile):
            data = instance.to_json()
            content, maximize = instance.content(), instance.maximize
        else:
            data = instance.formulation()
            content, maximize = formulation_text(data), data.maximize
        facts = {
            "name": name.removeprefix("problem="),
            "hash": digest(content),
            "summary": instance.summary(),
            "size": instance.size,
            "maximize": maximize,
            "file": file,
            "parameters": parameters,
        }
        return PackedInstance(zlib.compress(pickle.dumps(data), 1), facts)

    def _add(
        self, subjects: dict[str, PackedInstance], subject: PackedInstance, instance: Instance
    ) -> None:
        """One that is listed twice counts once. Another of the same name goes by its path."""
        facts = subject.facts
        for name in (facts["name"], facts["file"]):
            if name in subjects and subjects[name].facts["hash"] == facts["hash"]:
                return
        if facts["name"] in subjects:
            facts["name"] = unused(facts["file"] or facts["name"], subjects)
        subjects[facts["name"]] = subject
        for each in self.plan.configurations:
            with self._blame(f"configuration {each.name!r} on {facts['name']!r}"):
                choose(instance, **each.arguments(self._families[each.name]))

    def _runs(self) -> Iterator[Run]:
        """Configurations take turns, so that a change in the machine's speed hits them alike."""
        settings = [
            each.model_dump(exclude={"name", "plugins"}, exclude_defaults=True)
            | {"plugins": [[path.name, text] for path, text in self._plugins[each.name]]}
            for each in self.plan.configurations
        ]
        digests, seen = [*map(digest, settings)], Counter[str]()
        for seed in self.plan.seeds:
            for subject in self.subjects:
                for configuration, setting in zip(self.plan.configurations, digests, strict=True):
                    key = digest([subject.facts["hash"], setting, seed, self.plan.time_limit])
                    seen[key] += 1  # The same under two names is run twice, as a measure of noise.
                    yield Run(key + f"-{seen[key]}" * (seen[key] > 1), subject, configuration, seed)

    def request(self, run: Run) -> Request:
        plan = self.plan
        job = {
            "instance": run.subject.packed,
            "configuration": run.configuration.model_dump(),
            "plugins": [(str(path), text) for path, text in self._plugins[run.configuration.name]],
            "seed": run.seed,
            "time_limit": plan.time_limit,
            "no_limit": limits_lifted(),
        }
        setup = _SETUP_SECONDS + plan.time_limit
        return Request(pickle.dumps(job), setup, plan.patience, plan.memory_limit)

    def to_json(self) -> dict[str, Any]:
        plan = self.plan
        return {
            "name": plan.name,
            "time_limit": plan.time_limit,
            "baseline": plan.baseline or plan.configurations[0].name,
            "configurations": [each.model_dump(mode="json") for each in plan.configurations],
            "instances": [subject.facts for subject in self.subjects],
            "runs": [run.label for run in self.runs],
        }
