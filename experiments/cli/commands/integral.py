from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show

_FIX = "Fix these variables at every integer value in turn ('z_*'), or at one (z_1=0)."


def integral(
    flags: FileFlags,
    file: options.File,
    fix: Annotated[list[str] | None, Option(metavar="NAMES", help=_FIX)] = None,
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Whether a relaxation is integral, and if not, a fractional vertex. Exact.

    Only the integer variables count. If there are none, all do.

    Example: polyrep integral two-parts --fix 'z_*'
    """
    with job(no_limit, ("integral", "vertex") if as_json else None) as progress:
        result = polyrep.integral(
            flags.load(file),
            fix=fix or (),
            formulation=formulation,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json({"status": "complete"} | result.to_json())
    else:
        show(result._blocks())
