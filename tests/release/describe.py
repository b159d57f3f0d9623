"""What the installed version offers, as JSON data. The recording and the tests both use it."""

import dataclasses
import inspect
import io
import json
import shlex
from contextlib import redirect_stdout

from typer.main import get_command

import cuts
import experiments
import polyrep
from experiments.cli import app

PROGRAM = get_command(app)  # Once: CliRunner would build it anew for each command.
PACKAGES = (polyrep, cuts, experiments)
PACKAGE_NAMES = [package.__name__ for package in PACKAGES]

# The keys of these objects are data, such as the names of variables, parts or separators.
KEYED_BY_DATA = {
    *("coefficients", "multipliers", "counterexample", "witness", "vertex", "point", "duals"),
    *("vertices", "rays", "lines", "values", "families", "cuts_by_separator", "lp_bounds"),
    *("seconds_by_separator", "environment", "environments", "replacements", "removals"),
    *("modules", "lives", "replacement_rates", "decisions", "dedicated"),
}


def answer(command):
    """What a command prints with --json. It runs in this process."""
    with redirect_stdout(io.StringIO()) as printed:
        status = PROGRAM.main([*shlex.split(command), "--json"], standalone_mode=False)
    assert not status, f"{command}: exit status {status}"
    return json.loads(printed.getvalue())


def public_objects():
    return {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in PACKAGES
        for name in package.__all__
    }


def signature(item):
    """The parameters of a function or class. A class also has its bases and members."""
    if not inspect.isclass(item):
        return {"parameters": _parameters(item)}
    builtin = [base.__name__ for base in item.__mro__ if base.__module__ == "builtins"]
    public = [name for name, other in public_objects().items() if other in item.__mro__[1:]]
    return {"parameters": _constructor(item), "bases": public + builtin, "members": _members(item)}


def _parameters(function):
    return [
        _parameter(each.name, each.kind.name, each.default)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def _parameter(name, kind, default):
    if default is inspect.Parameter.empty:
        return {"name": name, "kind": kind}
    shown = "a function" if callable(default) else repr(default)
    return {"name": name, "kind": kind, "default": shown}


def _constructor(cls):
    if hasattr(cls, "model_fields"):
        return [
            _parameter(name, "KEYWORD_ONLY", _field_default(field))
            for name, field in cls.model_fields.items()
        ]
    if dataclasses.is_dataclass(cls) or _is_ours(cls.__init__):
        return _parameters(cls)
    return []


def _field_default(field):
    if field.is_required():
        return inspect.Parameter.empty
    return field.get_default(call_default_factory=True)


def _is_ours(item):
    return getattr(item, "__module__", "").partition(".")[0] in PACKAGE_NAMES


def _members(cls):
    """Each method with its parameters. A field or property has None."""
    names = set(getattr(cls, "model_fields", ()))
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    for base in filter(_is_ours, cls.__mro__):
        names |= set(vars(base)) - {"model_config", "model_post_init"}
    members = {}
    for name in sorted(names):
        if not name.startswith("_"):
            member = getattr(cls, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            members[name] = _parameters(member) if is_method else None
    return members


def commands(command=PROGRAM, name="polyrep"):
    """Each command and subcommand, with its arguments in order and its flags."""
    arguments, flags = [], {}
    for each in command.params:
        usage = {
            "required": each.required,
            "many": each.multiple or each.nargs == -1,
            "default": each.default,
        }
        if each.param_type_name == "argument":
            arguments.append(usage)
        else:
            for flag in (*each.opts, *each.secondary_opts):
                flags[flag] = usage | {"switch": each.is_flag}
    found = {name: {"arguments": arguments, "flags": flags}}
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= commands(subcommand, f"{name} {word}")
    return json.loads(json.dumps(found))


def json_keys(document):
    """The path of each key, such as `.facets[].rhs`, with the kinds of value there besides null."""
    kinds = {}
    for path, value in _walk(document, ""):
        kinds.setdefault(path, set())
        if value is not None:
            kinds[path].add(_KINDS[type(value)])
    return {path: sorted(found) for path, found in kinds.items() if path}


_KINDS = {
    bool: "boolean",
    int: "number",
    float: "number",
    str: "string",
    list: "list",
    dict: "object",
}


def _walk(value, path):
    yield path, value
    if isinstance(value, list):
        for entry in value:
            yield from _walk(entry, f"{path}[]")
    elif isinstance(value, dict):
        for key, entry in value.items():
            if not _is_keyed_by_data(path, value):
                yield from _walk(entry, f"{path}.{key}")
            elif isinstance(entry, dict):
                yield from _walk(entry, f"{path}.*")


def _is_keyed_by_data(path, value):
    key = path.rpartition(".")[2].removesuffix("[]")
    # The same keys hold records elsewhere: an instance's modules, a conjecture's counterexample.
    is_record = "name" in value or "instance" in value
    return key in KEYED_BY_DATA and not is_record
