from pathlib import Path
from typing import Annotated, Literal

from typer import Option

import experiments
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn
from polyrep.formats.output import make_folder, writing

_POLICIES = (
    "optimal, no-scenarios, two-stage:N, two-stage-deep:N, hazard:P or risk:P. "
    "The first is the reference."
)
_TIES = "Whether a policy keeps or replaces parts where its model finds both equally good."


def simulate(
    flags: FileFlags,
    file: options.File,
    policies: Annotated[str | None, Option(metavar="A,B", help=_POLICIES)] = None,
    paths: Annotated[int | None, Option(metavar="N", help="The number of random futures.")] = None,
    ties: Annotated[Literal["keep", "replace"], Option(help=_TIES)] = "keep",
    out: Annotated[Path | None, Option(metavar="DIR", help="Also save the table and plot.")] = None,
    seed: options.Seed = 0,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Compare policies for a system with stochastic parts, on the same random lives.

    Example: polyrep simulate four-parts-stochastic --paths 50 --out policies
    """
    table = out / "policies.csv" if out else None
    with job(no_limit, ("policies",) if as_json else None) as progress, writing(table):
        if out:
            make_folder(out)
        result = experiments.simulate(
            flags.load(file),
            policies=policies,
            paths=paths,
            ties=ties,
            seed=seed,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json(result.to_json())
    else:
        show(result._blocks())
    if out and result.status == "time-limit":
        warn(f"warning: nothing was saved in {out}, as time ran out before the last policy")
    elif out:
        with job():
            result.document().save(out)
        warn(f"Saved {out / 'report.html'}, with its table and plot beside it")
