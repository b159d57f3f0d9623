from typing import Annotated

from typer import Option

import cuts as cutting
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json
from experiments.cli.views import show_unproved

_METHODS = "auto, scip (its defaults), branch-and-cut (ours) or combinatorial (constant costs)."


def solve(
    file: options.File,
    method: Annotated[str, Option(metavar="NAME", help=_METHODS)] = "auto",
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    without: Annotated[
        str, Option(metavar="A,B", help="Switch off the heuristic or the reductions.")
    ] = "",
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """An optimal solution, or at the time limit the best one found and a bound.

    Example: polyrep solve ten-parts --method branch-and-cut --time-limit 60
    """
    with job(no_limit) as progress:
        result = cutting.solve(
            file,
            method=method,
            cuts=cuts,
            plugins=plugins or (),
            without=without,
            formulation=formulation,
            time_limit=time_limit,
            seed=seed,
            progress=progress,
        )
    if as_json:
        say_json(result.to_json())
        return
    say(result.summary(), "bold")
    added = "".join(f", {name} cuts: {count}" for name, count in result.cuts_by_separator.items())
    say(f"{result.method}: {result.seconds:.2f} s, nodes: {result.nodes:,}{added}")
    if result.solution:
        say()
        say(result.solution.summary())
        say()
    nature = "are exact" if result.exact else "rest on SCIP's floating point"
    say(f"The status and the bound {nature}.", "dim")
    show_unproved(result.unproved_cuts)
