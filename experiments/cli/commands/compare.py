from typing import Annotated

from typer import Argument, Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show


def compare(
    flags: FileFlags,
    file: options.File,
    other: Annotated[
        str | None, Argument(metavar="OTHER", help="A second file. Default: the first.")
    ] = None,
    formulation: options.FormulationName = None,
    against: Annotated[
        str | None, Option(metavar="NAME", help="The formulation to compare it with.")
    ] = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Whether one formulation is stronger than another, with a witness. Exact.

    Example: polyrep compare two-parts --formulation strong --against weak
    """
    with job(no_limit, ("relation",) if as_json else None) as progress:
        result = polyrep.compare(
            flags.load(file),
            None if other is None else flags.load(other),
            formulation=formulation,
            against=against,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json({"status": "complete"} | result.to_json())
    else:
        show(result._blocks())
