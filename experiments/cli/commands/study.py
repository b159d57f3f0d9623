import shlex
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json, warn
from experiments.cli.views.common import show_proof, show_table, show_unproved
from experiments.cli.views.hull import show_facets
from polyrep.formats.text import make_folder

if TYPE_CHECKING:
    from experiments import InstanceStudy


def study(
    files: Annotated[list[str], Argument(metavar="FILE", help=options.FILE_HELP)],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also save the results as JSON, tables and figures."),
    ] = None,
    formulation: options.FormulationName = None,
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    engine: options.Engine = "auto",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The limit for each step.")] = 120,
    seed: options.Seed = 0,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Facets, bounds without and with cuts, and solve times without and with cuts.

    Example: polyrep study two-parts three-parts ten-parts --out results
    """
    with job(no_limit) as progress:
        if out:
            make_folder(out)
        results = experiments.study(
            *files,
            formulation=formulation,
            cuts=cuts,
            plugins=plugins or (),
            engine=engine,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
        )
    if as_json:
        say_json(results.to_json())
    else:
        for file, result in zip(files, results.instances, strict=True):
            flags = ["--formulation", formulation] if formulation else []
            _show(
                result,
                shlex.join(
                    ["polyrep", "facets", file, "--all", *flags, *["--no-limit"] * no_limit]
                ),
            )
    if out:
        with job():
            experiments.save_study(results, out)
        warn(f"Saved study.json, report.html, and each table and figure in {out}")


def _show(result: "InstanceStudy", list_all: str) -> None:
    from experiments.reports.study import bounds_table, times_table  # Loads the solvers.

    say(f"== {result.instance.name}: {result.instance.summary()} ==", "bold magenta")
    say()
    if result.hull is None:
        say("Integer hull skipped", "bold")
        say(indent(str(result.hull_skipped), "  "))
    else:
        if show_facets(result.hull):
            say(f"  To list them all: {list_all}", "dim")
        _show_first_proof(result)
    say()
    show_table(bounds_table(result))
    say()
    show_table(times_table(result))
    show_unproved(result.bound.unproved_cuts + result.runs["cuts"].unproved_cuts)
    say()


def _show_first_proof(result: "InstanceStudy") -> None:
    for cut in result.bound.cuts[:1]:
        if proof := cut.proof(result.bound.formulation):
            say()
            show_proof(proof)
