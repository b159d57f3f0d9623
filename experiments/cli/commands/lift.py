from typing import Annotated

from typer import Argument, Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn_if_relaxation

_FROM = "The fixed variables in the order of lifting, such as 'x=0,y_*=1'. Without it, tilt."
_ORACLES = "scip, exact, or auto for the problem's own exact algorithm, and else exact."


def lift(
    flags: FileFlags,
    file: options.File,
    inequality: Annotated[str, Argument(metavar="INEQUALITY", help="In quotes; or a row's name.")],
    fixed: Annotated[list[str] | None, Option("--from", metavar="VALUES", help=_FROM)] = None,
    all_orders: Annotated[
        bool, Option("--all-orders", help="Try every order, and list the distinct results.")
    ] = False,
    tilt: Annotated[
        bool, Option("--tilt", help="If the result is no facet, tilt it into one.")
    ] = False,
    plugins: options.Plugins = None,
    lazy: options.Lazy = None,
    formulation: options.FormulationName = None,
    oracle: Annotated[str, Option(metavar="NAME", help=_ORACLES)] = "auto",
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Lift an inequality from a face, or tilt a valid one into a facet. Exact.

    Example: polyrep lift two-parts "x_1_2 + x_1_3 + x_2_2 + x_2_3 >= 2" --from "z_1=0,z_4=0"
    """
    with job(no_limit, ("inequality", "facet") if as_json else None) as progress:
        lifted = polyrep.lift(
            flags.load(file),
            inequality,
            ",".join(fixed or ()),
            all_orders=all_orders,
            tilt=tilt,
            plugins=plugins or (),
            lazy=lazy or (),
            formulation=formulation,
            oracle=oracle,
            time_limit=time_limit,
            progress=progress,
        )
    warn_if_relaxation(lifted.verdict.formulation)
    if as_json:
        say_json({"status": "complete"} | lifted.to_json())
    else:
        show(lifted._blocks())
