"""The flags that say how to read a file, such as --encoding and --horizon.

They mean the same for each command that reads a file. So they are added to its signature here,
and reach it as one argument, with which it loads its sources.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

from typer import Option

import polyrep
from polyrep.formats.options import READING_OPTIONS, flag
from polyrep.formats.python_models import flag_value, model_call
from polyrep.formats.tables.layout import SIDE_TABLES

_FLAGS = {
    "encoding": ("NAME", "Of text files that are not Unicode, such as cp1252."),
    "decimal": ("MARK", "point or comma, where a table leaves that open."),
    "horizon": ("N", "For replacement."),
    "occasion_cost": ("COST", "For replacement: a number, or one per period with spaces between."),
    "discount": ("FACTOR", "For replacement: the discount factor per period, such as 0.995."),
    "scenarios": ("N", "For the two-stage models: the scenarios of a life."),
    "scenario_depth": ("N", "For two-stage-deep: the lives of a part that vary."),
    "required_assets": ("N", "For LRU definition."),
    "asset_cost": ("COST", "For LRU definition."),
    **{
        key: ("FILE", f"A table of the {key.replace('_', ' ')}, if it is not beside the main one.")
        for key in SIDE_TABLES
    },
}
"""For each flag that takes a value: the name of that value in the help, and the help itself."""

_INTEGERS = "Declare these variables integer: a,b or '*'. PORTA's bounds then count too."

ELSEWHERE = "For tables, and to change a scalar such as --horizon, see `polyrep convert --help`."
"""Ends the help of a command that takes these flags without listing them."""


@dataclass(frozen=True)
class FileFlags:
    """The flags that were given, as options of `load`."""

    options: Mapping[str, Any]

    def load(self, file: str, **defaults: Any) -> "polyrep.Instance | polyrep.Subject":
        """Read a source of the command. Other files, such as plugins, take no flags."""
        options = {**defaults, **self.options}
        if model_call(file):  # There a flag such as --horizon gives a parameter.
            options |= {k: flag_value(x) for k, x in options.items() if k not in READING_OPTIONS}
        return polyrep.load(file, **options)


def with_reading_flags(
    command: Callable[..., None], shown: bool, integers: bool
) -> Callable[..., None]:
    """Give a command the flags in place of its first parameter, `flags`.

    Its help lists them only if `shown`. With `integers` it also gets --integers, which is always
    listed. A flag that the command has already, with another meaning, is left out.
    """
    own = dict(inspect.signature(command).parameters)
    del own["flags"]
    added = {
        key: Annotated[str | None, Option(flag(key), metavar=metavar, help=text, hidden=not shown)]
        for key, (metavar, text) in _FLAGS.items()
        if key not in own
    }
    added["overlap"] = Annotated[
        bool | None, Option("--overlap", help="C-LRU Design.", hidden=not shown)
    ]
    if integers:
        added["integers"] = Annotated[
            list[str] | None, Option("--integers", metavar="NAMES", help=_INTEGERS)
        ]

    @wraps(command)
    def flagged(**arguments: Any) -> None:
        given = {key: arguments.pop(key) for key in added}
        costs = (given["occasion_cost"] or "").split()
        if len(costs) > 1:
            given["occasion_cost"] = costs
        options = {key: value for key, value in given.items() if value is not None}
        command(FileFlags(options), **arguments)

    # Typer makes a command's flags from its signature.
    further = (
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for key, annotation in added.items()
    )
    flagged.__signature__ = inspect.Signature([*own.values(), *further])  # type: ignore[attr-defined]
    flagged.__annotations__ = command.__annotations__ | added
    return flagged
