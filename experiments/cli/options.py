"""The arguments and flags that several commands share."""

from typing import Annotated

from typer import Argument, Option

FILE_HELP = "An instance file (JSON or TOML), or the name of a bundled example."

File = Annotated[str, Argument(metavar="FILE", help=FILE_HELP)]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
NoLimit = Annotated[bool, Option("--no-limit", help="Lift the size limits.")]
Seed = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="The random seed.")]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")]
FormulationName = Annotated[
    str | None,
    Option("--formulation", metavar="NAME", help="For replacement: strong (the default) or weak."),
]
Cuts = Annotated[
    str, Option(metavar="A,B", help="The separators: three-window, or none, all or auto.")
]
Engine = Annotated[str, Option(metavar="NAME", help="The hull engine: auto, cdd or normaliz.")]
