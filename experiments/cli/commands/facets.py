from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

import cuts
import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json
from experiments.cli.views.common import warn_if_relaxation
from experiments.cli.views.hull import show_classes
from polyrep.base.limits import Deadline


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
    rank: Annotated[
        bool, Option("--rank", help="Also give bounds on each class's Chvátal rank.")
    ] = False,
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
        if [latex, sympy, as_json].count(True) > 1:
            raise polyrep.InputError("choose one of --latex, --sympy and --json")
        options.require_output(out)
        deadline = Deadline(time_limit)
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
        ranks: Mapping[polyrep.Facet, cuts.RankBounds] = {}
        if rank:
            ranks = cuts.facet_ranks(hull, time_limit=deadline.rest(), progress=progress)
    warn_if_relaxation(hull.source)
    if as_json:
        listed = hull.to_json()
        if rank:
            _add_ranks(listed, hull, ranks)
        say_json({"status": "complete"} | listed)
    elif latex:
        say(hull.to_latex(everything))
    elif sympy:
        from polyrep.model.symbolic import script

        say(script(hull.to_sympy()))
    else:
        show_classes(hull, everything, ranks)


def _add_ranks(
    listed: dict[str, Any], hull: "polyrep.Hull", ranks: Mapping["polyrep.Facet", "cuts.RankBounds"]
) -> None:
    """Add the bounds on the rank to each facet and each class in a hull's JSON."""
    for entry, facet in zip(listed["facets"], hull.facets, strict=True):
        entry |= ranks[facet].to_json()
    for entry, members in zip(listed["classes"], hull.classes, strict=True):
        entry |= cuts.RankBounds.spanning([ranks[facet] for facet in members]).to_json()
