from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import cuts
import experiments
import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say, say_json, show, warn, warn_if_relaxation
from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import counted

_NO_ORBITS = {"complete": False} | dict.fromkeys(
    ("dimension", "group_order", "facet_count", "orbits")
)
"""The JSON of --up-to-symmetry if time runs out before its search starts."""
_PATIENCE_SECONDS = 10
"""A plain hull that takes longer may well take hours."""


def facets(
    flags: FileFlags,
    file: options.File,
    formulation: options.FormulationName = None,
    engine: options.Engine = "auto",
    confirm: Annotated[
        bool, Option("--confirm", help="Repeat the hull with a second engine, if it can finish.")
    ] = False,
    all_points: Annotated[
        bool, Option("--all-points", help="Do without a reduced generating set.")
    ] = False,
    plugins: options.Plugins = None,
    lazy: options.Lazy = None,
    blocks: options.Block = None,
    up_to_symmetry: Annotated[
        bool,
        Option(
            "--up-to-symmetry",
            help="One facet of each orbit of symmetries; at the time limit, those found.",
        ),
    ] = False,
    symmetry: Annotated[
        Path | None, Option(metavar="FILE", help="Further symmetries, which are checked.")
    ] = None,
    indices: options.Indices = None,
    state: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep each step of --up-to-symmetry here, and go on from it."),
    ] = None,
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Processes for --up-to-symmetry; by default one per core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Send the work of --up-to-symmetry to this Dask scheduler."),
    ] = None,
    everything: options.Everything = False,
    rank: Annotated[
        bool, Option("--rank", help="Also give bounds on each class's Chvátal rank.")
    ] = False,
    latex: Annotated[bool, Option("--latex", help="Print the classes as LaTeX.")] = False,
    sympy: Annotated[bool, Option("--sympy", help="Print the facets as a SymPy script.")] = False,
    out: options.ModelOut = None,
    draw: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw each class as a weighted graph, in .svg, .pdf or .png."),
    ] = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The dimension, equations and facets of a formulation's integer hull. Exact.

    Example: polyrep facets two-parts --confirm
    """
    keys = _NO_ORBITS if up_to_symmetry else ("dimension", "equations", "facets")
    with job(no_limit, keys if as_json else None) as progress, ExitStack() as stack:
        if [latex, sympy, as_json].count(True) > 1:
            raise polyrep.InputError("choose one of --latex, --sympy and --json")
        if rank and up_to_symmetry:
            raise polyrep.InputError(
                "--rank needs the plain hull, as ranks can differ within an orbit"
            )
        options.require_output(out)
        if draw:
            from experiments.figures.style import PICTURE_EXTENSIONS  # Loads Matplotlib.

            options.require_output(draw, PICTURE_EXTENSIONS)
        if not up_to_symmetry:
            progress = stack.enter_context(_advising_symmetry(progress))
        executor = None
        if scheduler:
            if not up_to_symmetry:
                raise polyrep.InputError("--scheduler needs --up-to-symmetry")
            from experiments.runs.pools import dask_executor

            executor, capacity = stack.enter_context(dask_executor(scheduler))
            jobs = jobs or capacity
        deadline = Deadline(time_limit)
        hull = polyrep.facets(
            flags.load(file),
            formulation=formulation,
            engine=engine,
            confirm=confirm,
            all_points=all_points,
            plugins=plugins or (),
            lazy=lazy or (),
            blocks=blocks or (),
            up_to_symmetry=up_to_symmetry,
            symmetry=symmetry,
            indices=options.index_kinds(indices),
            state=state,
            jobs=jobs,
            executor=executor,
            time_limit=time_limit,
            progress=progress,
        )
        ranks: Mapping[polyrep.Facet, cuts.RankBounds] = {}
        if rank and isinstance(hull, polyrep.Hull):
            ranks = cuts.facet_ranks(hull, time_limit=deadline.rest(), progress=progress)
        if out and isinstance(hull, polyrep.Hull):
            polyrep.save(hull, out)
    warn_if_relaxation(hull.source)
    unfinished = _unfinished(hull, ranks, confirm and not deadline.remaining)
    if as_json:
        listed = hull.to_json()
        if rank and isinstance(hull, polyrep.Hull):
            _add_ranks(listed, hull, ranks)
        say_json({"status": "time-limit" if unfinished else "complete"} | listed)
    elif latex:
        say(hull.to_latex(everything) if isinstance(hull, polyrep.Hull) else hull.to_latex())
    elif sympy:
        from polyrep.model.symbolic import script

        if isinstance(hull, polyrep.HullOrbits) and not hull.complete:
            say("# Not complete: orbits may be missing.")
        say(script(hull.to_sympy()))
    elif isinstance(hull, polyrep.Hull):
        show(hull._blocks(everything, ranks))
    else:
        show(hull._blocks(everything))
    if draw:
        with job(no_limit):  # The list comes first, so that it is not lost if this fails.
            experiments.save_graphs(hull, draw)
    if unfinished:
        warn(f"warning: the hull is whole, but time ran out before {unfinished}")
    if isinstance(hull, polyrep.HullOrbits) and not hull.complete:
        warn(f"warning: {_how_to_go_on(hull, state)}")
        if out:
            warn(f"warning: {out} was not written, as it would pass for the whole hull")
    elif out and up_to_symmetry:
        with job(no_limit) as progress:  # This comes last, as the facets may be too many to write.
            progress(f"expanding the orbits into {out}")
            polyrep.save(hull, out)


def _unfinished(
    hull: "polyrep.Hull | polyrep.HullOrbits",
    ranks: Mapping["polyrep.Facet", "cuts.RankBounds"],
    late_to_confirm: bool,
) -> str | None:
    """Name the work on a whole hull that the time limit has cut short, if any."""
    if late := sum(each.timed_out for each in ranks.values()):
        return f"the search for the rank of {counted(late, 'facet')} ended"
    if late_to_confirm and isinstance(hull, polyrep.Hull) and not hull.confirmed_by:
        return "a second engine confirmed it"
    return None


def _add_ranks(
    listed: dict[str, Any], hull: "polyrep.Hull", ranks: Mapping["polyrep.Facet", "cuts.RankBounds"]
) -> None:
    """Add the bounds on the rank to each facet and each class in a hull's JSON."""
    for entry, facet in zip(listed["facets"], hull.facets, strict=True):
        entry |= ranks[facet].to_json() | {"rank_status": ranks[facet].status}
    for entry, members in zip(listed["classes"], hull.classes, strict=True):
        entry |= cuts.RankBounds.spanning([ranks[facet] for facet in members]).to_json()


def _how_to_go_on(hull: "polyrep.HullOrbits", state: Path | None) -> str:
    """Say why a search has stopped short, and what would take it further."""
    if hull.status == "size-limit":
        return "the search stopped at its limit on the number of orbits; --no-limit lifts it"
    advice = (
        f"run it again to go on from {state}" if state else "--state FILE lets a run go on later"
    )
    return f"time ran out, so orbits may be missing; {advice}"


@contextmanager
def _advising_symmetry(progress: Progress) -> Iterator[Progress]:
    """Follow a plain hull, and mention --up-to-symmetry once if it is slow or runs out of time."""
    from polyrep.jobs.integer_hull import SYMMETRY_ADVICE

    advise, patience = cache(lambda: warn(SYMMETRY_ADVICE)), Deadline(_PATIENCE_SECONDS)

    def follow(step: str) -> None:
        progress(step)
        if not patience.remaining:
            advise()

    try:
        yield follow
    except TimeLimitError:
        advise()
        raise
