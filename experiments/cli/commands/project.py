from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show


def project(
    flags: FileFlags,
    file: options.File,
    onto: Annotated[
        list[str], Option(metavar="NAMES", help="The variables to keep: a,b or 'z_*'.")
    ],
    integer: Annotated[bool, Option("--integer", help="Project the integer hull instead.")] = False,
    formulation: options.FormulationName = None,
    everything: options.Everything = False,
    out: options.ModelOut = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The projection of a relaxation onto some of its variables. Exact.

    Example: polyrep project two-parts --onto 'z_*'
    """
    with job(no_limit, options.POLYHEDRON_KEYS if as_json else None) as progress:
        options.require_output(out)
        polyhedron = polyrep.project(
            flags.load(file),
            onto,
            integer=integer,
            formulation=formulation,
            time_limit=time_limit,
            progress=progress,
        )
        if out:
            polyrep.save(polyhedron, out)
    if as_json:
        say_json({"status": "complete"} | polyhedron.to_json())
    else:
        show(polyhedron._blocks(everything))
