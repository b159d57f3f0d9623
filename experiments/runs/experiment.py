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
from itertools import product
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
from polyrep.formats.text import stem_and_extension
from polyrep.jobs.plugins import read_family, run_family
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.model.integers import WithIntegers
from polyrep.problems import generate
from polyrep.problems.schema import InstanceFile
from polyrep.solvers.scip import ScipModel

PlanSource = Mapping[str, Any] | str | os.PathLike[str]

MAX_RUNS = 1_000_000
"""All runs of a plan are listed in memory, and each result is a file."""

_SETUP_SECONDS = 600
"""For loading and compiling, and for building a formulation. The LP gets the time limit on top."""

_FASTEST_COMPRESSION = 1
"""The level of zlib: a plan may pack thousands of instances before its first run."""


class PackedInstance(NamedTuple):
    """An instance, packed for a worker, and `facts` about it for the report."""

    packed: bytes
    facts: dict[str, Any]


@dataclass(frozen=True)
class Run:
    """One configuration on one instance with one seed.

    `key` is a digest of all that decides the result. Names are no part of it.
    """

    key: str
    instance: PackedInstance
    configuration: Configuration
    seed: int

    @property
    def label(self) -> dict[str, Any]:
        """What identifies the run in `experiment.json` and in its result."""
        names = {"instance": self.instance.facts["name"], "configuration": self.configuration.name}
        return {"key": self.key, **names, "seed": self.seed}


class Experiment:
    """Reads a plan with its instances and plugins, checks it, and lists its `runs`."""

    def __init__(self, source: PlanSource, progress: Progress) -> None:
        if isinstance(source, Mapping):
            data, self._source, self._folder = source, "plan", Path()
        else:
            path = Path(source)
            data = {"name": stem_and_extension(path)[0], **read_document(path)}
            self._source, self._folder = str(path), path.parent
        require_version(data.get("version", 1), 1, self._source)
        self.plan = plan = Plan.from_json({**data, "version": 1}, self._source)
        self._plugins: dict[str, list[tuple[Path, str]]] = {}
        self._families = {each.name: self._read_plugins(each) for each in plan.configurations}
        self._instances: dict[str, PackedInstance] = {}
        for instance, parameters in self._read_instances():
            progress(f"checking instance {len(self._instances) + 1:,}")
            self._add(instance, _pack(instance, parameters))
        self.runs = list(self._runs())

    @contextmanager
    def _blame(self, place: str) -> Iterator[None]:
        """Put the plan's name and this place in it before the message of an `InputError`."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._source}: {place}: {error}") from None

    def _beside(self, name: str) -> str:
        """Resolve a path against the plan's folder, but keep what may be an example's name."""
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

    def _read_instances(self) -> Iterator[tuple[Instance, dict[str, Any]]]:
        """Load or generate each instance, and give it with the plan's keys for it."""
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
            with self._blame(place):
                for keys in combinations(grid):
                    if "file" in keys:
                        yield from self._loaded(keys)
                    else:
                        yield generate(**keys), keys

    def _loaded(self, keys: dict[str, Any]) -> Iterator[tuple[Instance, dict[str, Any]]]:
        """Load each file that `keys["file"]` matches, with the other keys as options."""
        files = self._files(str(keys.pop("file")))
        options = {
            key: self._beside(str(x)) if key in SIDE_TABLES else x for key, x in keys.items()
        }
        return ((load(file, **options), keys | {"file": file}) for file in files)

    def _files(self, pattern: str) -> list[str]:
        """The files that a pattern matches. A file of exactly that name comes first, and alone."""
        if not any(mark in pattern for mark in "*?[") or os.path.lexists(self._beside(pattern)):
            return [self._beside(pattern)]
        matches = glob.glob(os.path.expanduser(pattern), root_dir=self._folder, recursive=True)  # noqa: PTH111, PTH207
        paths = (self._folder / match for match in sorted(matches))
        files = [str(path) for path in paths if path.is_file()]
        if not files:
            raise InputError(f"no file matches {pattern!r}")
        return files

    def _add(self, instance: Instance, packed: PackedInstance) -> None:
        """Keep an instance, and check that every configuration fits it.

        One that is listed twice counts once. Another of the same name goes by its path.
        """
        facts, known = packed.facts, self._instances
        for name in (facts["name"], facts["file"]):
            if name in known and known[name].facts["hash"] == facts["hash"]:
                return
        if facts["name"] in known:
            facts["name"] = unused(facts["file"] or facts["name"], known)
        known[facts["name"]] = packed
        for each in self.plan.configurations:
            with self._blame(f"configuration {each.name!r} on {facts['name']!r}"):
                choose(instance, **each.arguments(self._families[each.name]))

    def _runs(self) -> Iterator[Run]:
        """List the runs. Configurations take turns, so that a slow spell hits them alike."""
        plan, seen = self.plan, Counter[str]()
        settings = {each.name: self._settings_digest(each) for each in plan.configurations}
        for seed, instance, configuration in product(
            plan.seeds, self._instances.values(), plan.configurations
        ):
            key = digest(
                [instance.facts["hash"], settings[configuration.name], seed, plan.time_limit]
            )
            seen[key] += 1
            if seen[key] > 1:  # The same under two names is run twice, as a measure of noise.
                key = f"{key}-{seen[key]}"
            yield Run(key, instance, configuration, seed)

    def _settings_digest(self, configuration: Configuration) -> str:
        """Hash the keys that differ from their defaults, and the text of each plugin."""
        keys = configuration.model_dump(exclude={"name", "plugins"}, exclude_defaults=True)
        plugins = [[path.name, text] for path, text in self._plugins[configuration.name]]
        return digest(keys | {"plugins": plugins})

    def request(self, run: Run) -> Request:
        """All that a worker needs to make a run, with its limits."""
        plan = self.plan
        job = {
            "instance": run.instance.packed,
            "configuration": run.configuration.model_dump(),
            "plugins": [(str(path), text) for path, text in self._plugins[run.configuration.name]],
            "seed": run.seed,
            "time_limit": plan.time_limit,
            "no_limit": limits_lifted(),
        }
        setup = _SETUP_SECONDS + plan.time_limit
        return Request(pickle.dumps(job), setup, plan.patience, plan.memory_limit)

    def to_json(self) -> dict[str, Any]:
        """The content of `experiment.json`."""
        plan = self.plan
        return {
            "name": plan.name,
            "time_limit": plan.time_limit,
            "baseline": plan.baseline or plan.configurations[0].name,
            "configurations": [each.model_dump(mode="json") for each in plan.configurations],
            "instances": [instance.facts for instance in self._instances.values()],
            "runs": [run.label for run in self.runs],
        }


def _pack(instance: Instance, parameters: dict[str, Any]) -> PackedInstance:
    """Pack an instance, and name it after its file or generator and the plan's keys for it."""
    file = parameters.pop("file", None)
    words = [f"{key}={value}" for key, value in parameters.items()]
    if file:
        words.insert(0, instance.name)
    data: Any
    content: object
    if isinstance(instance, InstanceFile):
        data = instance.to_json()
        content, maximize = instance.content(), instance.maximize
    elif isinstance(instance, WithIntegers):  # A configuration may name any of its formulations.
        data, maximize = instance, instance.formulation().maximize
        content = [_pack(instance.instance, {}).facts["hash"], instance.patterns]
    else:
        data = instance.formulation()
        content, maximize = formulation_text(data), data.maximize
    facts = {
        "name": " ".join(words).removeprefix("problem="),
        "hash": digest(content),
        "summary": instance.summary(),
        "size": instance.size,
        "maximize": maximize,
        "file": file,
        "parameters": parameters,
    }
    return PackedInstance(zlib.compress(pickle.dumps(data), _FASTEST_COMPRESSION), facts)
