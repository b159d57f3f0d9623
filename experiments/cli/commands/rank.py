from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cuts
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say, say_json, show, warn, warn_if_relaxation
from polyrep.base.limits import Deadline
from polyrep.formats.output import require_folder


def rank(
    flags: FileFlags,
    file: options.File,
    inequality: Annotated[str, Argument(metavar="INEQUALITY", help="In quotes; or a row's name.")],
    certificate: Annotated[
        Path | None, Option(metavar="OUT", help="Save the whole proof, as .json or .vipr.")
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print the derivation as LaTeX.")] = False,
    max_rank: Annotated[int, Option(metavar="N", min=0, help="Look for no deeper derivation.")] = 4,
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Proved lower and upper bounds on an inequality's Chvátal rank.

    Example: polyrep rank two-parts "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"
    """
    with job(no_limit, ("rank_at_least", "rank_at_most") if as_json else None) as progress:
        if certificate:
            require_folder(certificate)
        deadline = Deadline(time_limit)
        result = cuts.rank(
            flags.load(file),
            inequality,
            formulation=formulation,
            max_rank=max_rank,
            time_limit=time_limit,
            progress=progress,
        )
        if certificate:
            cuts.save_certificate(result, certificate, time_limit=deadline.rest())
            warn(f"Saved the certificate in {certificate}")
    warn_if_relaxation(result.verdict.formulation)
    if as_json:
        say_json(result.to_json())
    elif latex and result.proof:
        say(result.proof.to_latex())
    else:
        show(result._blocks())
