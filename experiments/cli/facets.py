from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.hull_view import show_classes
from experiments.cli.terminal import job, say, say_json


def facets(
    file: options.File,
    formulation: options.FormulationName = None,
    engine: options.Engine = "auto",
    confirm: Annotated[
        bool, Option("--confirm", help="Repeat the hull with a second engine, if it can finish.")
    ] = False,
    all_points: Annotated[
        bool, Option("--all-points", help="Do without the problem's reduced generating set.")
    ] = False,
    plugins: options.Plugins = None,
    everything: options.Everything = False,
    latex: Annotated[bool, Option("--latex", help="Print the classes as LaTeX.")] = False,
    sympy: Annotated[bool, Option("--sympy", help="Print the facets as a SymPy script.")] = False,
    out: options.ModelOut = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The dimension, equations and facets of a formulation's integer hull. Exact.

    Example: polyrep facets two-parts --confirm
    """
    with job(no_limit, ("dimension", "equations", "facets") if as_json else None) as progress:
        if latex + sympy + as_json > 1:
            raise polyrep.InputError("choose one of --latex, --sympy and --json")
        options.require_model_file(out)
        hull = polyrep.facets(
            file,
            formulation=formulation,
            engine=engine,
            confirm=confirm,
            all_points=all_points,
            plugins=plugins or (),
            time_limit=time_limit,
            progress=progress,
        )
        if out:
            polyrep.save(hull, out)
    if as_json:
        say_json({"status": "complete"} | hull.to_json())
    elif latex:
        say(hull.to_latex(everything))
    elif sympy:
        from polyrep.symbolic import script

        say(script(hull.to_sympy()))
    else:
        show_classes(hull, everything)
