from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn, warn_if_relaxation
from polyrep.formats.output import require_folder

_KEYS = ("valid", "facet", "dimension", "face_dimension", "counterexample")


def check(
    flags: FileFlags,
    file: options.File,
    inequality: Annotated[str, Argument(metavar="INEQUALITY", help="In quotes; or a row's name.")],
    certificate: Annotated[
        Path | None, Option(metavar="OUT", help="Save the whole proof, as .json or .vipr.")
    ] = None,
    lazy: options.Lazy = None,
    blocks: options.Block = None,
    formulation: options.FormulationName = None,
    oracle: options.Oracle = "auto",
    prove: Annotated[
        bool, Option("--prove", help="Look for the proofs until the time limit, or a minute.")
    ] = False,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Whether an inequality is valid and a facet, without listing any points.

    Example: polyrep check fan "x_1_5 <= z_5" --certificate link.json
    """
    with job(no_limit, _KEYS if as_json else None) as progress:
        if certificate:
            require_folder(certificate)
        verdict = polyrep.check(
            flags.load(file),
            inequality,
            lazy=lazy or (),
            blocks=blocks or (),
            formulation=formulation,
            oracle=oracle,
            prove=prove or certificate is not None,
            time_limit=time_limit,
            progress=progress,
        )
        if certificate and verdict.status != "time-limit":
            polyrep.save_certificate(verdict, certificate, prove=False)
    warn_if_relaxation(verdict.formulation)
    if as_json:
        say_json(verdict.to_json())
    else:
        show(verdict._blocks())
    if certificate and verdict.status == "time-limit":
        warn("warning: time ran out before the dimensions were found, so no certificate was saved")
    elif certificate and not verdict.rests_on_oracle:
        warn(f"Saved the certificate in {certificate}")
    elif certificate:
        warn(f"Saved {certificate}, which lacks a proof of {', '.join(verdict.rests_on_oracle)}")
