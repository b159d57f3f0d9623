import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn, warnings_so_far
from polyrep.formats.output import make_folder, writing
from polyrep.formats.python_models import expanded


def study(
    flags: FileFlags,
    files: Annotated[list[str], Argument(metavar="FILE", help=options.FILE_HELP)],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also save the results as JSON, tables and figures."),
    ] = None,
    formulation: options.FormulationName = None,
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    lazy: options.Lazy = None,
    learn: options.Learn = None,
    indices: options.Indices = None,
    engine: options.Engine = "auto",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The limit for each step.")] = 120,
    seed: options.Seed = 0,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Facets, bounds without and with cuts, and solve times without and with cuts.

    Without --formulation, the facets of the problem's other formulations are listed too, where
    that takes moments. One table over all instances ends the study.

    Example: polyrep study two-parts three-parts ten-parts --out results
    """
    summaries = [out / "study.json", out / "summary.csv"] if out else []
    with job(no_limit, ("instances",) if as_json else None) as progress, writing(*summaries):
        if out:
            make_folder(out)
        files = expanded(files)
        results = experiments.study(
            *map(flags.load, files),
            formulation=formulation,
            cuts=cuts,
            plugins=plugins or (),
            lazy=lazy or (),
            learn=learn or (),
            indices=options.index_kinds(indices),
            engine=engine,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
        )
    if as_json:
        say_json(results.to_json())
    else:
        commands = [
            _facets_command(flags, file, formulation, lazy or [], no_limit) for file in files
        ]
        show(results._blocks(commands))
    if out:
        with job():
            experiments.save_study(results, out, warnings=warnings_so_far())
        warn(f"Saved study.json, report.html, and each table and figure in {out}")


def _facets_command(
    flags: FileFlags, file: str, formulation: str | None, lazy: list[str], no_limit: bool
) -> str:
    """The command that lists every facet of the formulation studied."""
    words = ["polyrep", "facets", file, "--all"]
    if formulation:
        words += ["--formulation", formulation]
    for family in lazy:
        words += ["--lazy", family]
    for names in flags.options.get("integers", ()):
        words += ["--integers", names]
    if no_limit:
        words.append("--no-limit")
    return shlex.join(words)
