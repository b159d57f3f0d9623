from pathlib import Path
from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say, say_json, show, warn_if_relaxation

_KEYS = ("facets", "lp_bound", "bound")


def separate(
    flags: FileFlags,
    file: options.File,
    point: Annotated[
        Path | None,
        Option(metavar="FILE", help='Cut off this point, in JSON or TOML: {"x": 0.5, "y": "1/3"}.'),
    ] = None,
    rounds: Annotated[
        int, Option(metavar="N", min=1, help="Add each facet to the LP, and find up to so many.")
    ] = 1,
    plugins: options.Plugins = None,
    lazy: options.Lazy = None,
    blocks: options.Block = None,
    formulation: options.FormulationName = None,
    oracle: options.Oracle = "auto",
    prove: Annotated[
        bool, Option("--prove", help="Look for the proofs until the time limit, or a minute.")
    ] = False,
    everything: options.Everything = False,
    latex: Annotated[bool, Option("--latex", help="Print the classes as LaTeX.")] = False,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Facets that cut off the LP optimum or a point, found without the hull.

    Example: polyrep separate three-parts --rounds 10
    """
    with job(no_limit, _KEYS if as_json else None) as progress:
        if latex and as_json:
            raise polyrep.InputError("choose one of --latex and --json")
        found = polyrep.separate(
            flags.load(file),
            point=point,
            rounds=rounds,
            plugins=plugins or (),
            lazy=lazy or (),
            blocks=blocks or (),
            formulation=formulation,
            oracle=oracle,
            prove=prove,
            time_limit=time_limit,
            progress=progress,
        )
    warn_if_relaxation(found.source)
    if as_json:
        say_json(found.to_json())
    elif latex:
        say(found.to_latex())
    else:
        show(found._blocks(everything))
