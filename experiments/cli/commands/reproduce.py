from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.terminal import job, say_json, show, warn
from experiments.reproductions import CATALOGUE
from polyrep.display.blocks import Listing


def reproduce(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Without it, lists them.")] = None,
    models: Annotated[
        Path | None,
        Argument(
            metavar="[FOLDER]",
            help="For closures and benchmark-branch-and-cut: your own LP and MPS files.",
        ),
    ] = None,
    optima: Annotated[
        Path | None,
        Option(metavar="FILE", help="For closures: a .solu file, or a table of file and optimum."),
    ] = None,
    cuts: Annotated[
        str | None,
        Option(metavar="A,B", help="For those two: the columns, such as mir,gomory+mir,split:5."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For those two: the limit of each run.")
    ] = None,
    full: Annotated[bool, Option("--full", help="The full size, which can take hours.")] = False,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the runs, tables and figures; resume there.")
    ] = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Recompute a published result, or our own benchmark.

    Example: polyrep reproduce replacement-polytope
    """
    if name is None:
        titles = {name: entry.title for name, entry in CATALOGUE.items()}
        if as_json:
            say_json({"reproductions": titles})
        else:
            show([Listing(["", ""], list(titles.items()))])
        return
    with job() as progress:
        document = experiments.reproduce(
            name,
            out,
            full=full,
            jobs=jobs,
            scheduler=scheduler,
            models=models,
            optima=optima,
            cuts=cuts,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json(document.to_json())
    else:
        show(document._blocks(with_notes=False))
    if out:
        warn(f"Saved {out / 'report.html'}, with its tables and figures beside it")
    elif document.plots:
        warn("To get its figures too, add --out DIR")
