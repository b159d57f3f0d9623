from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.terminal import job, say_json, show, warn


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of `polyrep run`.")],
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="The configuration that speed-ups are over.")
    ] = None,
    shift: Annotated[float, Option(metavar="SECONDS", help="The shift of the mean times.")] = 1,
    over: options.Over = None,
    as_json: options.Json = False,
) -> None:
    """Tables, figures and one HTML page for the runs in a folder.

    Example: polyrep report results
    """
    with job() as progress:
        document = experiments.report(
            folder, baseline=baseline, shift=shift, over=over or "seed", progress=progress
        )
    if as_json:
        say_json(document.to_json())
    else:
        overview = [table for table in document.tables if table.name != "instances"]
        show(replace(document, tables=overview)._blocks(with_notes=False))
    warn(f"Saved {folder / 'report.html'}, with its tables and figures beside it")
