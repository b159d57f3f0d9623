from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show


def unimodular(
    flags: FileFlags,
    file: options.File,
    fix: Annotated[
        list[str] | None, Option(metavar="NAMES", help="Leave out these variables' columns.")
    ] = None,
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Whether the rows are totally unimodular, and if not, a submatrix. Exact.

    Example: polyrep unimodular two-parts
    """
    with job(no_limit, ("totally_unimodular", "submatrix") if as_json else None):
        result = polyrep.unimodular(
            flags.load(file), fix=fix or (), formulation=formulation, time_limit=time_limit
        )
    if as_json:
        say_json({"status": "complete"} | result.to_json())
    else:
        show(result._blocks())
