"""The flags that say how to read a file, such as --encoding and --horizon.

They mean the same for each command that reads a file. So they are added to its signature here,
and hold for all that it reads, without the command passing them on.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from polyrep.formats.options import INTEGERS, flag, reading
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


def with_reading_flags(
    command: Callable[..., None], shown: bool, integers: bool
) -> Callable[..., None]:
    """Give a command the flags, which its help lists only if `shown`.

    With `integers` it also gets --integers, which is always listed.
    A flag that the command has already, with another meaning, is left out.
    """
    own = inspect.signature(command).parameters
    added = {
        key: Annotated[str | None, Option(flag(key), metavar=metavar, help=text, hidden=not shown)]
        for key, (metavar, text) in _FLAGS.items()
        if key not in own
    }
    added["overlap"] = Annotated[
        bool | None, Option("--overlap", help="C-LRU Design.", hidden=not shown)
    ]
    if integers:
        added[INTEGERS] = Annotated[
            list[str] | None, Option(flag(INTEGERS), metavar="NAMES", help=_INTEGERS)
        ]

    @wraps(command)
    def flagged(**arguments: Any) -> None:
        given = {key: arguments.pop(key) for key in added}
        costs = (given["occasion_cost"] or "").split()
        if len(costs) > 1:
            given["occasion_cost"] = costs
        with reading(given):
            command(**arguments)

    # Typer makes a command's flags from its signature.
    further = (
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for key, annotation in added.items()
    )
    flagged.__signature__ = inspect.Signature([*own.values(), *further])  # type: ignore[attr-defined]
    flagged.__annotations__ = command.__annotations__ | added
    return flagged
