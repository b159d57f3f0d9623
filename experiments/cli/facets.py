from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json
from experiments.cli.views import show_hull


def facets(
    file: options.File,
    formulation: options.FormulationName = None,
    engine: options.Engine = "auto",
    confirm: Annotated[
        bool, Option("--confirm", help="Repeat the hull with a second engine, if it can finish.")
    ] = False,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The dimension, equations and facets of a formulation's integer hull. Exact.

    Example: polyrep facets two-parts --confirm
    """
    with job(no_limit) as progress:
        try:
            hull = polyrep.facets(
                file,
                formulation=formulation,
                engine=engine,
                confirm=confirm,
                time_limit=time_limit,
                progress=progress,
            )
        except polyrep.TimeLimitError as error:
            hull, reason = None, str(error)
    if hull is None and as_json:
        say_json({"status": "time-limit", "dimension": None, "equations": None, "facets": None})
    elif hull is None:
        say(f"time-limit: {reason}")
    elif as_json:
        say_json({"status": "complete"} | hull.to_json())
    else:
        show_hull(hull)
