"""One instance of a plan: how it is made, checked, and packed for a worker."""

import pickle
import warnings
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from cuts.solving.choosing import choose
from experiments.runs.keys import digest, formulation_text, plain_data
from experiments.runs.plan import Configuration
from polyrep.base.errors import InputError
from polyrep.base.messages import blame
from polyrep.formats.instances import load
from polyrep.formats.options import READING_OPTIONS
from polyrep.formats.python_models import ModelCall, expanded, model_call
from polyrep.formats.tables.instance_tables import beside
from polyrep.formats.tables.layout import SIDE_TABLES
from polyrep.jobs.sources import subject_of
from polyrep.jobs.user_families import Family
from polyrep.problems import generate
from polyrep.records import InstanceFile
from polyrep.subject import Subject

_FASTEST_COMPRESSION = 1
"""The level of zlib: a plan may pack thousands of instances before its first run."""


class Recipe(NamedTuple):
    """How to make an instance: from a `file`, or without one from a generator.

    `place` is its entry in the plan, and `keys` are the plan's keys for it. `options` are the same
    keys, with each path resolved.
    """

    place: str
    file: str | None
    keys: dict[str, Any]
    options: dict[str, Any]

    @property
    def runs_code(self) -> bool:
        """Whether this is a Python model. It may read anything, so it is always made anew."""
        return model_call(self.file) is not None

    def make(self) -> Subject:
        """Load or generate the instance."""
        with blame(self.place):
            made = load(self.file, **self.options) if self.file else generate(**self.options)
        return Subject.of(made)

    def inputs(self) -> list[Path]:
        """Every file that loading may read, whether or not it exists."""
        if not self.file or self.runs_code:
            return []
        path = Path(self.file)
        given = [Path(self.options[key]) for key in SIDE_TABLES if key in self.options]
        return [path, *given, *(beside(path, key) for key in SIDE_TABLES if path.name)]


def model_recipes(place: str, call: ModelCall, keys: Mapping[str, Any]) -> list[Recipe]:
    """A recipe for each point of a Python model's grid. A plan's `keys` are further parameters."""
    options = {key: x for key, x in keys.items() if key in READING_OPTIONS}
    further = {key: x for key, x in keys.items() if key not in options}
    return [
        Recipe(place, str(each), each.to_json() | options, options)
        for each in call.with_values(further).singles()
    ]


class Checked(NamedTuple):
    """An instance that every configuration fits.

    Attributes:
        recipe: How to make it.
        facts: What the report needs to know about it.
        warnings: Those that reading and checking it gave.
        packed: The instance for a worker, or None if it was checked in an earlier call.
    """

    recipe: Recipe
    facts: dict[str, Any]
    warnings: list[str]
    packed: bytes | None = None


def check(
    recipe: Recipe, configurations: Sequence[Configuration], families: Mapping[str, list[str]]
) -> Checked:
    """Make an instance, and check that every configuration fits it.

    `families` has the names of each configuration's families, which is all that this needs of them.
    """
    with warnings.catch_warnings(record=True, action="always") as caught:
        subject = recipe.make()
        facts = _facts(subject, recipe)
        for each in configurations:
            with blame(f"configuration {each.name!r} on {facts['name']!r}"):
                plugins = [Family(name) for name in families[each.name]]
                # Which lazy rows there are does not matter here, only that there are some.
                tried = subject.with_lazy_rows(lambda model: model) if each.lazy else subject
                choose(tried, **each.arguments(plugins, [subject] if each.learn else []))
    texts = [str(each.message) for each in caught if issubclass(each.category, UserWarning)]
    return Checked(recipe, facts, texts, _pack(subject))


def remake(recipe: Recipe, expected_hash: str) -> bytes:
    """Pack an instance that was checked in an earlier call."""
    with warnings.catch_warnings(action="ignore"):  # They were kept with the check.
        subject = recipe.make()
    if _hash(subject) != expected_hash:
        cause = "it has changed since it was checked; delete checks.json, and run the plan again"
        raise InputError(f"{recipe.file or recipe.place}: {cause}")
    return _pack(subject)


def packed_cases(sources: Sequence[str]) -> dict[str, bytes]:
    """Read the small cases of a configuration, and pack each for a worker, by its hash."""
    return {_hash(case): _pack(case) for case in map(subject_of, expanded(sources))}


def unpack(packed: bytes) -> Subject:
    """Build the instance anew, so that no run gains from what another has cached."""
    return subject_of(pickle.loads(zlib.decompress(packed)))


def _pack(subject: Subject) -> bytes:
    data: object
    if isinstance(subject.intact_instance, InstanceFile):
        data = subject.intact_instance.to_json()
    elif subject.integer_patterns:  # A configuration may name any of its formulations.
        data = replace(subject)  # Without what it has built.
    else:
        data = replace(Subject.of(subject.formulation()), parameters=_parameters(subject))
    return zlib.compress(pickle.dumps(data), _FASTEST_COMPRESSION)


def _hash(subject: Subject) -> str:
    if subject.integer_patterns:
        return digest([_hash(replace(subject, integer_patterns=())), subject.integer_patterns])
    if isinstance(subject.intact_instance, InstanceFile):
        return digest(subject.intact_instance.content())
    text = formulation_text(subject.formulation())
    if parameters := _parameters(subject):  # A family may read them.
        return digest([text, plain_data(parameters)])
    return digest(text)


def _parameters(subject: Subject) -> dict[str, Any]:
    """Those parameters of a Python model that are data, and so mean the same in a worker.

    Stored runs know a model that brings its own lazy rows by those rows alone.
    """
    kept = {}
    if not subject.has_lazy_rows:
        for key, value in subject.parameters.items():
            with suppress(TypeError):
                plain_data(value)
                kept[key] = value
    return kept


def _facts(subject: Subject, recipe: Recipe) -> dict[str, Any]:
    """Describe an instance, and name it after its file or generator and the plan's keys for it."""
    words = [f"{key}={value}" for key, value in recipe.keys.items()]
    if recipe.runs_code and subject.given_model:  # Its name has the parameters.
        words = [subject.name, *(f"{key}={value}" for key, value in recipe.options.items())]
    elif recipe.file:
        words.insert(0, subject.name)
    instance = subject.intact_instance
    stated = instance if isinstance(instance, InstanceFile) else subject.chosen_model
    return {
        "name": " ".join(words).removeprefix("problem="),
        "hash": _hash(subject),
        "summary": subject.summary(),
        "size": subject.size,
        "maximize": stated.maximize,
        "file": recipe.file,
        "parameters": recipe.keys,
    }
