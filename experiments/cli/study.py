import shlex
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import experiments
from experiments.cli import options
from experiments.cli.hull_view import show_facets
from experiments.cli.terminal import job, say, say_json, say_table, warn
from experiments.cli.views import number, show_proof, show_unproved
from polyrep.formats.text import make_folder

if TYPE_CHECKING:
    from experiments import InstanceStudy


def study(
    files: Annotated[list[str], Argument(metavar="FILE", help=options.FILE_HELP)],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also save the results as JSON, and figures.")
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
            written = experiments.save_study(results, out)
        warn(f"Saved {', '.join(path.name for path in written)} in {out}")


def _show(result: "InstanceStudy", list_all: str) -> None:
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
    _show_bounds(result)
    say()
    _show_times(result)
    show_unproved(result.bound.unproved_cuts + result.runs["cuts"].unproved_cuts)
    say()


def _show_first_proof(result: "InstanceStudy") -> None:
    for cut in result.bound.cuts[:1]:
        if proof := cut.proof(result.bound.formulation):
            say()
            show_proof(proof)


def _show_bounds(result: "InstanceStudy") -> None:
    say("Bounds (floating point)", "bold")
    loop = result.bound
    rows = [
        [f"{name} LP", number(value), ""] for name, value in reversed([*result.lp_bounds.items()])
    ]
    added = ", ".join(f"{count} {name}" for name, count in loop.cuts_by_separator.items()) or "none"
    stopped = "" if loop.converged else f"; {loop.ending}"
    rows.append([f"{loop.formulation.name} LP with our cuts", number(loop.bound), added + stopped])
    if result.optimum is not None:
        rows.append(["optimum", number(float(result.optimum)), ""])
    elif result.solution:
        rows.append(["best found", number(float(result.solution.cost)), "no run finished"])
    if result.gap_closed is not None:
        rows.append(["gap closed by our cuts", f"{result.gap_closed:.1%}", ""])
    elif result.optimum is not None and loop.bound is not None:
        rows.append(["gap closed by our cuts", "no gap", ""])
    say_table(["", "", ""], rows, right=(1,))


def _show_times(result: "InstanceStudy") -> None:
    from experiments.studies import CONFIGURATIONS

    say("Solve times (one run each, one thread, wall clock)", "bold")
    baseline = result.runs["scip"]
    rows = []
    for name, run in result.runs.items():
        if name == "settings" and run is baseline:
            continue
        # Otherwise the ratio would measure the time limit, or noise.
        comparable = "time-limit" not in (run.status, baseline.status) and baseline.seconds >= 0.1
        ratio = f"{baseline.seconds / run.seconds:.1f}x" if comparable else "-"
        rows.append(
            [
                f"our {run.method} method" if name == "own" else CONFIGURATIONS[name],
                f"{run.seconds:.2f}",
                f"{run.nodes:,}",
                ratio,
                run.summary(),
            ]
        )
    say_table(["", "seconds", "nodes", "speed-up", "result"], rows, right=(1, 2, 3))
