from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.terminal import job, say_json, say_table, warn
from experiments.cli.views.common import show_document
from experiments.reproductions import CATALOGUE


def reproduce(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Without it, lists them.")] = None,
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
            say_table(["", ""], [list(row) for row in titles.items()])
        return
    with job() as progress:
        document = experiments.reproduce(
            name, out, full=full, jobs=jobs, scheduler=scheduler, progress=progress
        )
    if as_json:
        say_json(document.to_json())
    else:
        show_document(document)
    if out:
        warn(f"Saved {out / 'report.html'}, with its tables and figures beside it")
    elif document.plots:
        warn("To get its figures too, add --out DIR")
