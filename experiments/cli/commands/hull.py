from typing import Annotated

from typer import Option

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show, warn
from polyrep.base.limits import Deadline


def hull(
    flags: FileFlags,
    file: options.File,
    formulation: options.FormulationName = None,
    engine: options.Engine = "auto",
    incidence: Annotated[
        bool, Option("--incidence", help="Also list the vertices and rays on each facet.")
    ] = False,
    adjacency: Annotated[
        bool, Option("--adjacency", help="Also list the neighbours of each facet, vertex and ray.")
    ] = False,
    everything: options.Everything = False,
    out: options.ModelOut = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The H- and V-representation of an LP relaxation or a polyhedron. Exact.

    The polyhedron comes from a cdd, lrs or PORTA file. For the integer hull, use `facets`.

    Example: polyrep hull two-parts --out relaxation.ext
    """
    from polyrep.formats.conversion import as_model

    with job(no_limit, options.POLYHEDRON_KEYS if as_json else None) as progress:
        options.require_output(out)
        with Deadline(time_limit).enforced() as deadline:
            model = as_model(flags.load(file), formulation)
            if isinstance(model, polyrep.Formulation) and any(x.integer for x in model.variables):
                warn("This is the relaxation. `polyrep facets` gives the integer hull.")
            polyhedron = polyrep.relaxation(
                model, engine=engine, time_limit=deadline.rest(), progress=progress
            )
            relations, status = {}, "complete"
            try:
                if incidence:
                    relations["incidence"] = polyhedron.incidence()
                if adjacency:
                    relations["facet_adjacency"] = polyhedron.facet_adjacency(progress)
                    relations["vertex_adjacency"] = polyhedron.vertex_adjacency(progress)
            except polyrep.TimeLimitError:
                status = "time-limit"
                warn("warning: the polyhedron is whole, but time ran out on incidence or adjacency")
        if out:
            polyrep.save(polyhedron, out)
    if as_json:
        say_json({"status": status} | polyhedron.to_json() | relations)
    else:
        show(polyhedron._blocks(everything, relations))
