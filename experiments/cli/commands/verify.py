from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import cuts
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json


def verify(
    certificate: Annotated[Path, Argument(metavar="CERTIFICATE", help="From `check` or `rank`.")],
    against: Annotated[
        str | None, Option(metavar="FILE", help="Also require it to be about this file.")
    ] = None,
    formulation: options.FormulationName = None,
    as_json: options.Json = False,
) -> None:
    """Re-check a certificate exactly, without a solver. Exits with 1 if it fails.

    Example: polyrep verify link.json --against fan
    """
    with job():
        result = cuts.verify(certificate, against=against, formulation=formulation)
    if as_json:
        say_json(result.to_json())
    else:
        say(result.claim)
        say(result.summary(), "bold")
        for step in result.proved:
            say(f"  exact:   {step}")
        for claim in result.assumed:
            say(f"  assumed: {claim}, which rests on the oracle", "yellow")
    raise Exit(0 if result.verified else 1)
