"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cuts.separators.table import SEPARATORS
from polyrep.base.errors import InputError
from polyrep.formats.instances import MODEL_EXTENSIONS
from polyrep.formats.output import require_folder
from polyrep.formats.text import extension_of
from polyrep.problems import OWN_SEPARATORS

POLYHEDRON_KEYS = ("dimension", "equations", "facets", "vertices", "rays", "lines")
"""The keys of a polyhedron's JSON."""

FILE_HELP = (
    "An instance, table, LP, MPS, cdd, lrs or PORTA file, a Python model such as tsp.py:cities=6, "
    "or the name of a bundled example."
)
_CUTS_HELP = (
    f"{', '.join([*OWN_SEPARATORS, *SEPARATORS])}; or none, all or auto. `bound` also takes scip."
)

File = Annotated[str, Argument(metavar="FILE", help=FILE_HELP)]
Over = Annotated[
    list[str] | None,
    Option(metavar="NAMES", help="The parameters that a row by size averages over. Default: seed."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
NoLimit = Annotated[bool, Option("--no-limit", help="Lift the size limits.")]
Seed = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="The random seed.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")]
FormulationName = Annotated[
    str | None,
    Option("--formulation", metavar="NAME", help="One of the problem's; a wrong name lists them."),
]
Cuts = Annotated[str, Option(metavar="A,B", help=_CUTS_HELP)]
Engine = Annotated[
    str, Option(metavar="NAME", help="The hull engine: auto, native, cdd or normaliz.")
]
Oracle = Annotated[
    str,
    Option(
        metavar="NAME",
        help="scip, exact, or auto for the problem's own exact algorithm where it has one.",
    ),
]
Plugins = Annotated[
    list[str] | None,
    Option("--plugin", metavar="FILE.py", help="A family of inequalities of your own. Repeatable."),
]
Lazy = Annotated[
    list[str] | None,
    Option(
        "--lazy", metavar="FILE.py", help="A family of rows of the model, not cuts. Repeatable."
    ),
]
Blocks = Annotated[
    list[str] | None,
    Option(
        "--block",
        metavar="ROWS",
        help="Separate over the hull of these rows, such as 'flow_{t}_*,cap_{t}': one block for "
        "each t. Repeatable.",
    ),
]
Learn = Annotated[
    list[str] | None,
    Option(
        "--learn",
        metavar="GRID",
        help="Use the facets of these small cases as cuts, such as cut.py:n=5..6. Repeatable.",
    ),
]
Block = Annotated[
    list[str] | None,
    Option(
        "--block",
        metavar="ROWS",
        help="Take only these rows and their variables, such as 'lo[0,*],hi[0,*]'. Repeatable.",
    ),
]
Indices = Annotated[
    list[str] | None,
    Option(
        "--index",
        metavar="x:2=KIND",
        help="Say that the second index of x is ordered, interchangeable or fixed. Repeatable.",
    ),
]
ModelOut = Annotated[
    Path | None,
    Option("--out", metavar="FILE", help="Also write it as .ine, .ext, .ieq, .poi, .lp or .mps."),
]
Jobs = Annotated[
    int, Option(metavar="N", min=1, help="Worker processes. For fair times, leave a core free.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler instead.")
]
Everything = Annotated[bool, Option("--all", help="Shorten no list.")]


def require_output(out: Path | None, extensions: tuple[str, ...] = MODEL_EXTENSIONS) -> None:
    """Refuse a wrong file extension or a missing folder before the work, and not after it."""
    if out:
        extension_of(out, extensions)
        require_folder(out)


def index_kinds(texts: list[str] | None) -> dict[str, str]:
    """Turn the values of --index into the argument `indices`."""
    kinds: dict[str, str] = {}
    for text in texts or ():
        place, _, kind = map(str.strip, text.rpartition("="))
        if not (place and kind):
            raise InputError(f"--index needs an index and its kind, as x:2=ordered, not {text!r}")
        if kinds.setdefault(place, kind) != kind:
            raise InputError(f"--index gives {place} two kinds: {kinds[place]} and {kind}")
    return kinds
