from pathlib import Path
from typing import Annotated

from typer import Argument

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say, say_json
from polyrep.base.limits import Deadline

_OUT = (
    "Ends in .json, .toml, .csv, .tsv, .xlsx, .lp, .mps, .ine, .ext, .ieq or .poi, and perhaps .gz."
)


def convert(
    flags: FileFlags,
    source: Annotated[str, Argument(metavar="IN", help=options.FILE_HELP)],
    target: Annotated[Path, Argument(metavar="OUT", help=_OUT)],
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Write a file in another format, chosen by its extension.

    Example: polyrep convert two-parts two-parts.lp
    """
    with job(no_limit, ("written",) if as_json else None) as progress:
        with Deadline(time_limit).enforced() as deadline:
            loaded = flags.load(source)
        polyrep.convert(
            loaded, target, formulation=formulation, time_limit=deadline.rest(), progress=progress
        )
    if as_json:
        say_json({"status": "complete", "written": str(target)})
    else:
        say(f"Saved {target}")
