"""Instance files and the bundled examples."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any

import tomli_w

from polyrep.base.arguments import checked_arguments, require_type, tuple_of, wrong_type
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.validation import EXCLUDED
from polyrep.formats.documents import format_json, read_document, require_version
from polyrep.formats.libraries.kinds import LibraryModel, is_library_model
from polyrep.formats.options import INTEGERS, TEXT_OPTIONS, flag, given_keys, option, reading
from polyrep.formats.output import write_file
from polyrep.formats.parameters import flag_value, model_call
from polyrep.formats.python_models import Made, call_function, run_model
from polyrep.formats.tables.instance_tables import InstanceTables
from polyrep.formats.tables.layout import SIDE_TABLES
from polyrep.formats.tables.writing import write_tables
from polyrep.formats.text import stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.instance import BareFormulation, Instance
from polyrep.model.integers import WithIntegers, with_integers
from polyrep.model.with_lazy_rows import WithLazyRows, as_given
from polyrep.problems import PROBLEMS
from polyrep.records import InstanceFile, Record

if TYPE_CHECKING:
    from polyrep.formats.models import Model

Source = (
    Instance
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
def load(source: Source, **options: Any) -> Instance:
    """Read an instance, or change keys of one. Every job does this with its source.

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
        The instance. A formulation becomes an instance with that one formulation.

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
    given = {name: value for name, value in options.items() if value is not None}
    _check_text_options(source, given)
    if INTEGERS in given:
        names = given[INTEGERS]
        given[INTEGERS] = (names,) if isinstance(names, str) else tuple_of(str, names, INTEGERS)
    if isinstance(source, Instance | Formulation):
        # Only the options of this call count. A command's flags, which are still in force, were
        # applied when it read the file.
        integers = given.pop(INTEGERS, None)
        return _declared(_changed(source, given), integers)
    if isinstance(source, FunctionType):
        integers = given.pop(INTEGERS, None)
        return _built(call_function(source, given), integers)
    if is_library_model(source):
        from polyrep.formats.models import object_instance  # Loads NumPy.

        return _changed(object_instance(source, given.pop(INTEGERS, ())), given)
    with reading(given):
        keys = given_keys()
        if isinstance(source, Mapping):
            return _declared(_validate({**source, **keys}, "instance"), option(INTEGERS))
        assert isinstance(source, str | os.PathLike)
        if call := model_call(source):
            own = {key: x if key in given else flag_value(x) for key, x in keys.items()}
            return _built(run_model(call, own), option(INTEGERS))
        if is_model_file(source):
            return model_instance(load_model(source), source)
        return _declared(_read(locate(source, _BUNDLED, "example"), keys), option(INTEGERS))


def _built(made: Made, integers: Sequence[str] | None) -> Instance:
    """Make an instance of what a function `model(...)` returned."""
    from polyrep.formats.models import object_instance  # Loads NumPy.

    model = as_given(made.model, None) if isinstance(made.model, BareFormulation) else made.model
    if isinstance(model, Instance):
        return _declared(model, integers)
    if not isinstance(model, Formulation) and not is_library_model(model):
        raise wrong_type(f"{made.file}: what model(...) returns", "a model", model)
    try:
        instance = object_instance(model, integers or (), made.name)
    except InputError as error:
        raise InputError(f"{made.file}: {error}") from None
    instance = instance.with_parameters(made.parameters)
    return WithLazyRows(instance) if isinstance(model, Formulation) and model.lazy else instance


def _declared(instance: Instance, integers: Sequence[str] | None) -> Instance:
    """Return the instance with the variables that match `integers` declared integer."""
    if not integers:
        return instance
    if isinstance(instance, BareFormulation):
        declared = BareFormulation(with_integers(instance.formulation(), integers))
        return declared.with_parameters(instance.parameters)
    return WithIntegers(instance, integers)


def _check_text_options(source: Source, options: Mapping[str, Any]) -> None:
    """Refuse `encoding` and `decimal` where no file is read, and warn where they do nothing."""
    for name in TEXT_OPTIONS:
        if name not in options:
            continue
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"{name} says how to read a file, but this source is no file")
        require_type(options[name], str, name)
        if name == "decimal" and stem_and_extension(Path(source))[1] not in TABLE_EXTENSIONS:
            warnings.warn(f"{source}: decimal is ignored, as this is no table", stacklevel=4)


def _changed(source: Instance | Formulation, keys: Mapping[str, Any]) -> Instance:
    """Return an object as an instance, with these keys changed."""
    instance: Instance = BareFormulation(source) if isinstance(source, Formulation) else source
    if isinstance(source, Formulation) and source.lazy:
        instance = WithLazyRows(instance)
    if not keys:
        return instance
    if not isinstance(instance, Record):
        raise InputError(
            f"{instance.name}: {next(iter(keys))} does not apply, as this source has no keys"
        )
    own = {key: getattr(instance, key) for key in type(instance).model_fields}
    return instance.from_json({**own, **keys}, instance.name)


def load_model(path: str | os.PathLike[str]) -> "Model":
    """Read an LP, MPS, cdd, lrs or PORTA file, and refuse options that change an instance."""
    from polyrep.formats.models import read_model  # Loads NumPy.

    if keys := given_keys():
        raise InputError(f"{path}: {flag(next(iter(keys)))} does not apply to this kind of file")
    return read_model(Path(path), porta_bounds=bool(option(INTEGERS)))


def model_instance(model: "Model", path: str | os.PathLike[str]) -> Instance:
    """Make an instance of the model from a file, with the option `integers` applied."""
    from polyrep.formats.models import HullOfPoints, declare  # Loads NumPy.

    integers = option(INTEGERS) or ()
    if isinstance(model, Formulation):
        return BareFormulation(declare(model, integers, Path(path)))
    return HullOfPoints(model, stem_and_extension(Path(path))[0], integers, Path(path))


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
    return {name: _read(path, {}) for name, path in _BUNDLED.items()}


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


def _read(path: Path, keys: Mapping[str, Any]) -> InstanceFile:
    """Read an instance file or a table, with `keys` in place of its own."""
    name, extension = stem_and_extension(path)
    if extension in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save it as .xlsx or .csv")
    if extension not in TABLE_EXTENSIONS:
        return _validate({"name": name, **read_document(path), **keys}, str(path))
    tables = InstanceTables(path, keys)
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
