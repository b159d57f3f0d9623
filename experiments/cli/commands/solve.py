from pathlib import Path
from typing import Annotated

from typer import Option

import cuts as cutting
import experiments
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn

_METHODS = (
    "auto, scip or highs (their defaults), branch-and-cut (ours), exact, or one of the problem's "
    "own; a wrong name lists them."
)


def solve(
    flags: FileFlags,
    file: options.File,
    method: Annotated[str, Option(metavar="NAME", help=_METHODS)] = "auto",
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    lazy: options.Lazy = None,
    blocks: options.Blocks = None,
    learn: options.Learn = None,
    indices: options.Indices = None,
    without: Annotated[
        str,
        Option(metavar="A,B", help="Switch off counts, heuristic, fixing, reductions or settings."),
    ] = "",
    exact: Annotated[
        bool, Option("--exact", help="Prove the optimum in rational arithmetic.")
    ] = False,
    certificate: Annotated[
        Path | None, Option(metavar="OUT", help="Also save that proof, as .json or .vipr.")
    ] = None,
    picture: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw the solution: .png, .pdf or .svg.")
    ] = None,
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """An optimal solution, or at the time limit the best one found and a bound.

    Example: polyrep solve ten-parts --method branch-and-cut --time-limit 60
    """
    with job(no_limit) as progress:
        options.require_output(picture, (".png", ".pdf", ".svg"))
        source = flags.load(file)
        result = cutting.solve(
            source,
            method=method,
            cuts=cuts,
            plugins=plugins or (),
            lazy=lazy or (),
            blocks=blocks or (),
            learn=learn or (),
            indices=options.index_kinds(indices),
            without=without,
            formulation=formulation,
            exact=exact,
            certificate=certificate,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
        )
    try:
        if as_json:
            say_json(result.to_json())
        else:
            show(result._blocks())
        if certificate and result.exact:
            warn(f"Saved the certificate in {certificate}")
        elif certificate:
            warn("warning: time ran out before the search began, so no certificate was saved")
    finally:  # Also when the output goes into a pipe that closes early.
        if picture:
            with job():
                experiments.save_picture(result, picture, source.name)
