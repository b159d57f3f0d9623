"""Instance files and the bundled examples."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from polyrep.errors import InputError
from polyrep.formats.documents import format_json, read_document
from polyrep.formats.text import write_file
from polyrep.formulation import Formulation
from polyrep.instance import BareFormulation, Instance
from polyrep.names import unknown
from polyrep.problems import PROBLEMS
from polyrep.problems.schema import InstanceFile

Source = Instance | Formulation | Mapping[str, Any] | str | os.PathLike[str]
"""Anything that `load` takes. Every job accepts one."""

VERSION = 1

_BUNDLED = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("bundled/*.json"))}


def load(source: Source) -> Instance:
    """The instance in a JSON or TOML file, in a dict with the same keys, or in a bundled example.

    A file takes precedence over an example of the same name. Instances and formulations pass
    through.

    >>> load("two-parts").summary()
    'replacement, 2 parts, horizon 5'
    """
    if isinstance(source, Instance):
        return source
    if isinstance(source, Formulation):
        return BareFormulation(source)
    if isinstance(source, Mapping):
        return _validate(source, "instance")
    path = Path(source)
    # Unlike Path's methods, these answer False for a name too long to be a file.
    if isinstance(source, str) and source in _BUNDLED and not os.path.isfile(path):  # noqa: PTH113
        path = _BUNDLED[source]
    elif not os.path.lexists(path) and str(source) == path.stem:
        raise InputError(f"{path}: no such file, and {unknown('example', path.stem, _BUNDLED)}")
    return _read(path)


def examples() -> dict[str, InstanceFile]:
    """The bundled instances by name. Each one's `description` credits its source."""
    return {name: _read(path) for name, path in _BUNDLED.items()}


def save(instance: InstanceFile, path: str | os.PathLike[str]) -> None:
    """Write an instance as JSON or TOML, by the file's ending."""
    path = Path(path)
    match path.suffix.lower():
        case ".json":
            write_file(path, format_json(instance.to_json()) + "\n")
        case ".toml":
            write_file(path, tomli_w.dumps(instance.to_json()))
        case _:
            raise InputError(f"{path}: an instance file must end in .json or .toml")


def _read(path: Path) -> InstanceFile:
    name = "".join(character if character.isprintable() else "?" for character in path.stem)
    return _validate({"name": name.strip() or "instance", **read_document(path)}, str(path))


def _validate(data: Mapping[str, Any], source: str) -> InstanceFile:
    if "problem" not in data:
        raise InputError(
            f"{source}: problem: this key is required; use one of {', '.join(PROBLEMS)}"
        )
    problem = str(data["problem"])
    if problem not in PROBLEMS:
        raise InputError(f"{source}: problem: {unknown('problem', problem, PROBLEMS)}")
    if (version := str(data.get("version", VERSION))).removesuffix(".0") != str(VERSION):
        raise InputError(
            f"{source}: version: this polyrep reads version {VERSION}, not {version}; "
            "a later release may read it"
        )
    return PROBLEMS[problem].instance.from_json({**data, "version": VERSION}, source)
