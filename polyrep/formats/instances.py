"""Instance files and the bundled examples."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import FunctionType
from typing import Any

import tomli_w

from polyrep.base.arguments import checked_arguments, wrong_type
from polyrep.base.errors import InputError
from polyrep.base.messages import blame, unknown
from polyrep.base.validation import EXCLUDED
from polyrep.formats.documents import format_json, read_document, require_version
from polyrep.formats.libraries.kinds import LibraryModel, is_library_model, read_object
from polyrep.formats.options import (
    Reading,
    flag,
)
from polyrep.formats.output import write_file
from polyrep.formats.python_models import Made, call_function, model_call, run_model
from polyrep.formats.tables.instance_tables import InstanceTables
from polyrep.formats.tables.layout import SIDE_TABLES
from polyrep.formats.tables.writing import write_tables
from polyrep.formats.text import stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.problems import PROBLEMS
from polyrep.records import InstanceFile, Record
from polyrep.subject import Subject

Source = (
    Instance
    | Subject
    | Formulation
    | Mapping[str, Any]
    | str
    | os.PathLike[str]
    | LibraryModel
    | FunctionType
)
"""Anything that `load` takes. Every job accepts one."""

VERSION = 1
"""The version of the instance format that is read and written."""
TABLE_EXTENSIONS = (".csv", ".tsv", ".xlsx")
INSTANCE_EXTENSIONS = (".json", ".toml", *TABLE_EXTENSIONS)
MODEL_EXTENSIONS = (".lp", ".mps", ".ine", ".ext", ".ieq", ".poi")

_BUNDLED = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("bundled/*.json"))}


@checked_arguments
def load(source: Source, **options: Any) -> Instance | Subject:
    """Read a source, or change keys of an instance. Every job does this with its source.

    Args:
        source: The path of a file, the name of a bundled example, a dict with the keys of an
            instance file, an `Instance` or a `Formulation`. A file takes precedence over an example
            of the same name. An LP, MPS, cdd, lrs or PORTA file holds one formulation. So
            does a Python file with a function `model(...)`, which is run. Its parameters are
            `options`, or follow its name, as in "tsp.py:cities=6,seed=1". It may also be
            such a function; a model of PySCIPOpt, highspy, PuLP or Pyomo; a pair (A, b) for
            Ax ≤ b; a dict of the arguments of SciPy's `linprog` or `milp`; or points, as a
            `PointSet` or as the rows of a list or array. docs/models.md has the details.
        **options: Keys of the instance, such as `horizon`, which replace those of the source and
            complete a table. For a file also `encoding`, and for a table `decimal` and the paths
            of further tables, such as `connections`. `integers` declares variables of any source
            integer, as in "x1,y*" or a list, and makes PORTA's bounds count. A value of None is
            left out.

    Returns:
        The instance of a problem. For any other source, or with `integers`, a `Subject`.

    Raises:
        InputError: The source cannot be read or is not valid, or an option does not apply to it.

    Example:
        >>> load("two-parts").summary()
        'replacement, 2 parts, horizon 5'
        >>> load("fan", horizon=30).horizon
        30
        >>> load(load("fan"), horizon=30).horizon
        30
        >>> load({"A_ub": [[2, 3]], "b_ub": [7], "integrality": 1}).summary()
        '2 variables, 1 rows'
    """
    reading = Reading.of(options)
    _check_text_options(source, reading)
    found = _found(source, reading)
    if isinstance(found, Instance):
        return Subject.of(found).with_integers(reading.integers) if reading.integers else found
    with blame(str(source) if is_model_file(source) else found.name):
        return found.with_integers(reading.integers)


def _found(source: Source, reading: Reading) -> Instance | Subject:
    """Read a source with all the options but `integers`."""
    if isinstance(source, Instance):
        return _changed(source, reading.keys)
    if isinstance(source, FunctionType):
        return _built(call_function(source, reading.keys))
    if call := model_call(source):
        return _built(run_model(call, reading))
    if isinstance(source, str | os.PathLike):
        if is_model_file(source):
            return _model_file(Path(source), reading)
        return _read(locate(source, _BUNDLED, "example"), reading)
    if isinstance(source, Mapping) and not is_library_model(source):
        return _validate({**source, **reading.keys}, "instance")
    subject = Subject.of(source) if isinstance(source, Subject | Formulation) else _object(source)
    _refuse_keys(subject.name, reading.keys)
    return subject


def _model_file(path: Path, reading: Reading) -> Subject:
    """Read an LP, MPS, cdd, lrs or PORTA file."""
    from polyrep.formats.models import model_subject, read_model  # Loads the hulls.

    if key := next(iter(reading.keys), None):
        raise InputError(f"{path}: {flag(key)} does not apply to this kind of file")
    model = read_model(path, reading.encoding, porta_bounds=bool(reading.integers))
    name = model.name if isinstance(model, Formulation) else stem_and_extension(path)[0]
    return model_subject(model, name)


def _object(source: object, name: str = "") -> Subject:
    """Read a formulation, another library's model, matrices or points, and perhaps rename it."""
    from polyrep.formats.models import model_subject  # Loads the hulls.

    model = source if isinstance(source, Formulation) else read_object(source)
    own_name = model.name if isinstance(model, Formulation) else "points"
    return model_subject(model, name or own_name)


def _built(made: Made) -> Instance | Subject:
    """Take what a function `model(...)` returned. A model gets its name and its parameters."""
    model = made.model
    if isinstance(model, Subject) and (model.given_model or model.has_lazy_rows):
        model = model.chosen_model
    if isinstance(model, Instance | Subject):
        return model
    if not isinstance(model, Formulation) and not is_library_model(model):
        raise wrong_type(f"{made.file}: what model(...) returns", "a model", model)
    with blame(made.file):
        subject = _object(model, made.name)
    return replace(subject, parameters=made.parameters, remake=lambda x: _built(made.again(x)))


def _check_text_options(source: Source, reading: Reading) -> None:
    """Refuse `encoding` and `decimal` where no file is read, and warn where they do nothing."""
    if not isinstance(source, str | os.PathLike):
        for name, value in (("encoding", reading.encoding), ("decimal", reading.decimal)):
            if value is not None:
                raise InputError(f"{name} says how to read a file, but this source is no file")
    elif reading.decimal and stem_and_extension(Path(source))[1] not in TABLE_EXTENSIONS:
        warnings.warn(f"{source}: decimal is ignored, as this is no table", stacklevel=4)


def _changed(instance: Instance, keys: Mapping[str, Any]) -> Instance:
    """Return the instance with these keys changed."""
    if keys and isinstance(instance, Record):
        own = {key: getattr(instance, key) for key in type(instance).model_fields}
        return instance.from_json({**own, **keys}, instance.name)
    _refuse_keys(instance.name, keys)
    return instance


def _refuse_keys(name: str, keys: Mapping[str, Any]) -> None:
    if keys:
        raise InputError(f"{name}: {next(iter(keys))} does not apply, as this source has no keys")


def is_model_file(source: object) -> bool:
    """Tell by its file extension whether a source is an LP, MPS, cdd, lrs or PORTA file."""
    return (
        isinstance(source, str | os.PathLike)
        and stem_and_extension(Path(source))[1] in MODEL_EXTENSIONS
        and not model_call(source)
    )


def locate(source: str | os.PathLike[str], bundled: Mapping[str, Path], kind: str) -> Path:
    """Find the file at `source`, or else the bundled one of that name."""
    path = Path(source)
    # Unlike Path's methods, these answer False for a name too long to be a file.
    if isinstance(source, str) and source in bundled and not os.path.isfile(path):  # noqa: PTH113
        return bundled[source]
    if not os.path.lexists(path) and str(source) == path.stem:
        raise InputError(f"{path}: no such file, and {unknown(kind, path.stem, bundled)}")
    return path


def examples() -> dict[str, InstanceFile]:
    """Read all the bundled instances. Any job takes the name of one as its source.

    Returns:
        The instances by name. Each one's `description` credits its source.

    Example:
        >>> examples()["two-parts"].summary()
        'replacement, 2 parts, horizon 5'
    """
    return {name: _read(path, Reading()) for name, path in _BUNDLED.items()}


def write_instance(instance: InstanceFile, path: Path) -> None:
    """Write an instance as tables, TOML or JSON, by the path's file extension."""
    if stem_and_extension(path)[1] in TABLE_EXTENSIONS:
        write_tables(instance.to_json(), path)
    elif stem_and_extension(path)[1] == ".toml":
        write_file(path, tomli_w.dumps(_without_nulls(instance.to_json())))
    else:
        write_file(path, format_json(instance.to_json()) + "\n")


def _without_nulls(data: Any) -> Any:
    """Put a word in place of each None in a list, since TOML has no null."""
    if isinstance(data, dict):
        return {key: _without_nulls(value) for key, value in data.items()}
    if isinstance(data, list):
        return [EXCLUDED if entry is None else _without_nulls(entry) for entry in data]
    return data


def _read(path: Path, reading: Reading) -> InstanceFile:
    """Read an instance file or a table, with the given keys in place of its own."""
    keys = reading.keys
    name, extension = stem_and_extension(path)
    if extension in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save it as .xlsx or .csv")
    if extension not in TABLE_EXTENSIONS:
        return _validate({"name": name, **read_document(path, reading.encoding), **keys}, str(path))
    tables = InstanceTables(path, reading)
    for key, value in keys.items():
        names_a_table = key in SIDE_TABLES and isinstance(value, str | os.PathLike)
        if tables.data[key] is not value and not names_a_table:
            raise InputError(f"{path}: {key} cannot be given as an option, as a table holds them")
    return PROBLEMS[tables.data["problem"]].instance.from_json(
        {"name": name, **tables.data}, tables.source
    )


def _validate(data: Mapping[str, Any], source: str) -> InstanceFile:
    """Make the instance of the problem that `data` names. `source` is for the messages."""
    if "problem" not in data:
        raise InputError(
            f"{source}: problem: this key is required; use one of {', '.join(PROBLEMS)}"
        )
    problem = str(data["problem"])
    if problem not in PROBLEMS:
        raise InputError(f"{source}: problem: {unknown('problem', problem, PROBLEMS)}")
    require_version(data.get("version", VERSION), VERSION, source)
    return PROBLEMS[problem].instance.from_json({**data, "version": VERSION}, source)
