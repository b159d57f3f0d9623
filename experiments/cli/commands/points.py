from pathlib import Path
from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn
from polyrep.base.messages import counted
from polyrep.base.rational import to_json


def points(
    flags: FileFlags,
    file: options.File,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write them as .poi or .ext instead.")
    ] = None,
    lazy: options.Lazy = None,
    formulation: options.FormulationName = None,
    everything: options.Everything = False,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The integer points of a formulation, as PORTA's vint lists them. Exact.

    Example: polyrep points two-parts --out two-parts.poi
    """
    from polyrep.jobs.points import implied_integers  # Loads the hulls.

    with job(no_limit, ("points",) if as_json else None) as progress:
        options.require_output(out, (".poi", ".ext"))
        source = flags.load(file, integers=implied_integers(file))
        found = polyrep.points(
            source,
            lazy=lazy or (),
            formulation=formulation,
            time_limit=time_limit,
            progress=progress,
        )
        if out:
            polyrep.save(found, out)
    if as_json:
        vectors = {"points": found.points, "rays": found.rays}
        say_json(
            {"status": "complete", "count": len(found.points), "variables": list(found.variables)}
            | {key: [list(map(to_json, row)) for row in rows] for key, rows in vectors.items()}
        )
    elif not out:
        show(found._blocks(everything))
    if out:
        warn(f"Saved {counted(len(found.points), 'point')} in {out}")
