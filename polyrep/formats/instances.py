"""Instance files and the bundled examples."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.validation import EXCLUDED
from polyrep.formats.documents import format_json, read_document, require_version
from polyrep.formats.options import flag, given_keys, reading
from polyrep.formats.tables.instance_tables import InstanceTables
from polyrep.formats.tables.writing import write_tables
from polyrep.formats.text import stem_and_ending, write_file
from polyrep.model.formulation import Formulation
from polyrep.model.instance import BareFormulation, Instance
from polyrep.problems import PROBLEMS
from polyrep.problems.schema import InstanceFile

Source = Instance | Formulation | Mapping[str, Any] | str | os.PathLike[str]
"""Anything that `load` takes. Every job accepts one."""

VERSION = 1
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
INSTANCE_ENDINGS = (".json", ".toml", *TABLE_ENDINGS)
MODEL_ENDINGS = (".lp", ".mps", ".ine", ".ext", ".ieq", ".poi")

_BUNDLED = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("bundled/*.json"))}


@checked_arguments
def load(source: Source, **options: Any) -> Instance:
    """The instance in a file, in a dict with the keys of an instance file, or in a bundled example.

    A file takes precedence over an example of the same name. An LP, MPS, cdd, lrs or PORTA file
    gives an instance with that one formulation. Instances and formulations pass through.

    The options are the flags of `polyrep convert`: `encoding`, `decimal`, the paths of further
    tables, and keys such as `horizon`, which a table needs and an instance file gives way to.

    >>> load("two-parts").summary()
    'replacement, 2 parts, horizon 5'
    >>> load("fan", horizon=30).horizon
    30
    """
    with reading(options):
        return _load(source, given_keys())


def _load(source: Source, keys: Mapping[str, Any]) -> Instance:
    if isinstance(source, Instance):
        return source
    if isinstance(source, Formulation):
        return BareFormulation(source)
    if isinstance(source, Mapping):
        return _validate({**source, **keys}, "instance")
    if is_model_file(source):
        from polyrep.formats.models import as_formulation, read_model  # Loads NumPy.

        if keys:
            raise InputError(
                f"{source}: {flag(next(iter(keys)))} does not apply to this kind of file"
            )
        return BareFormulation(as_formulation(read_model(Path(source)), Path(source)))
    return _read(locate(source, _BUNDLED, "example"), keys)


def is_model_file(source: object) -> bool:
    return (
        isinstance(source, str | os.PathLike) and stem_and_ending(Path(source))[1] in MODEL_ENDINGS
    )


def locate(source: str | os.PathLike[str], bundled: Mapping[str, Path], kind: str) -> Path:
    """The file at `source`, or else the bundled one of that name."""
    path = Path(source)
    # Unlike Path's methods, these answer False for a name too long to be a file.
    if isinstance(source, str) and source in bundled and not os.path.isfile(path):  # noqa: PTH113
        return bundled[source]
    if not os.path.lexists(path) and str(source) == path.stem:
        raise InputError(f"{path}: no such file, and {unknown(kind, path.stem, bundled)}")
    return path


def examples() -> dict[str, InstanceFile]:
    """The bundled instances by name. Each one's `description` credits its source."""
    return {name: _read(path, {}) for name, path in _BUNDLED.items()}


def write_instance(instance: InstanceFile, path: Path) -> None:
    if stem_and_ending(path)[1] in TABLE_ENDINGS:
        write_tables(instance.to_json(), path)
    elif stem_and_ending(path)[1] == ".toml":
        write_file(path, tomli_w.dumps(_without_nulls(instance.to_json())))
    else:
        write_file(path, format_json(instance.to_json()) + "\n")


def _without_nulls(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_nulls(value) for key, value in data.items()}
    if isinstance(data, list):
        return [EXCLUDED if entry is None else _without_nulls(entry) for entry in data]
    return data


def _read(path: Path, keys: Mapping[str, Any]) -> InstanceFile:
    name, ending = stem_and_ending(path)
    if ending in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save it as .xlsx or .csv")
    if ending not in TABLE_ENDINGS:
        return _validate({"name": name, **read_document(path), **keys}, str(path))
    tables = InstanceTables(path, keys)
    return PROBLEMS[tables.data["problem"]].instance.from_json(
        {"name": name, **tables.data}, tables.source
    )


def _validate(data: Mapping[str, Any], source: str) -> InstanceFile:
    if "problem" not in data:
        raise InputError(
            f"{source}: problem: this key is required; use one of {', '.join(PROBLEMS)}"
        )
    problem = str(data["problem"])
    if problem not in PROBLEMS:
        raise InputError(f"{source}: problem: {unknown('problem', problem, PROBLEMS)}")
    require_version(data.get("version", VERSION), VERSION, source)
    return PROBLEMS[problem].instance.from_json({**data, "version": VERSION}, source)
