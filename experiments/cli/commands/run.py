import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json


def run(
    plan: Annotated[Path, Argument(metavar="PLAN.toml", help="The plan file.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check the plan and count its runs.")
    ] = False,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Make failed runs again.")] = False,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Make the runs of a plan that the folder does not have yet.

    Example: polyrep run plan.toml --out results --jobs 2
    """
    with job(no_limit) as progress:
        counts = experiments.run(
            plan,
            out,
            jobs=jobs,
            scheduler=scheduler,
            dry_run=dry_run,
            retry_failed=retry_failed,
            progress=progress,
        )
    if as_json:
        say_json(counts.to_json())
        return
    say(counts.summary(), "answer")
    if not dry_run:
        say(f"For tables and figures: {shlex.join(['polyrep', 'report', str(out)])}", "remark")
