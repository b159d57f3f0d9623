from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import cuts
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show

_CERTIFICATE = "From `check`, `rank` or `solve`, or any .vipr file."
_TIME_LIMIT = "How long to try to prove or refute what it assumes. Default: 60."


def verify(
    flags: FileFlags,
    certificate: Annotated[Path, Argument(metavar="CERTIFICATE", help=_CERTIFICATE)],
    against: Annotated[
        str | None, Option(metavar="FILE", help="Also require it to be about this file.")
    ] = None,
    lazy: options.Lazy = None,
    blocks: options.Block = None,
    formulation: options.FormulationName = None,
    strict: Annotated[
        bool, Option("--strict", help="Search for no proof: the file must hold them all.")
    ] = False,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help=_TIME_LIMIT)] = None,
    as_json: options.Json = False,
) -> None:
    """Re-check a certificate exactly, trusting no solver. Exits with 1 unless all is proved.

    Example: polyrep verify link.json --against fan
    """
    with job() as progress:
        result = cuts.verify(
            certificate,
            against=None if against is None else flags.load(against),
            lazy=lazy or (),
            blocks=blocks or (),
            formulation=formulation,
            strict=strict,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json(result.to_json())
    else:
        show(result._blocks(strict))
    raise Exit(0 if result.verified else 1)
