"""Writes a study into a folder, and a picture of a solution or of facets into a file."""

import os
from collections.abc import Sequence
from pathlib import Path
from warnings import warn

from cuts.solving.result import SolveResult
from experiments.figures.graphs import MOST_GRAPHS, graphs_figure
from experiments.figures.solutions import solution_figure
from experiments.figures.style import save_figure, shortened
from experiments.studies.document import study_document
from experiments.studies.results import Study
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.messages import count_text
from polyrep.base.relative_paths import with_relative_paths
from polyrep.formats.documents import format_json
from polyrep.formats.output import make_folder, write_file
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.orbits.result import HullOrbits


@checked_arguments
def save_picture(
    result: SolveResult, path: str | os.PathLike[str], title: str = "Solution"
) -> None:
    """Draw a solution: a schedule, an LRU design, an LRU definition or a repair plan.

    Args:
        result: What `cuts.solve` returned.
        path: The file to write. Its extension gives the format: .png, .pdf or .svg.
        title: The heading, which the solution's cost follows.

    Raises:
        InputError: There is no solution, its kind has no picture, or the file cannot be written.

    Example:
        >>> import cuts, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_picture(cuts.solve("two-parts"), f"{folder}/schedule.svg")
        ...     os.listdir(folder)
        ['schedule.svg']
    """
    save_figure(solution_figure(title, result.solution, result.status == "optimal"), Path(path))


@checked_arguments
def save_graphs(
    hull: Hull | HullOrbits,
    path: str | os.PathLike[str],
    facets: Sequence[Facet | Inequality] | None = None,
) -> None:
    """Draw facets over pairs of nodes as weighted graphs, side by side.

    Args:
        hull: What `polyrep.facets` returned.
        path: The file to write. Its extension gives the format: .png, .pdf or .svg.
        facets: Facets of the hull, or any inequalities in its variables. By default one facet of
            each class or orbit, with the model's rows and bounds last. The first 36 are drawn.

    Raises:
        InputError: No variable has two indices, there is no facet, or the file cannot be written.

    Example:
        >>> import polyrep, tempfile
        >>> hull = polyrep.facets(polyrep.generate("cut", nodes=5))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_graphs(hull, f"{folder}/facets.svg")
        ...     os.listdir(folder)
        ['facets.svg']
    """
    chosen = _representatives(hull) if facets is None else [("", each) for each in facets]
    if not (chosen and hull.indexing):
        raise InputError("there is no facet to draw")
    titled = [
        (title, hull.readable(each) if isinstance(each, Facet) else each)
        for title, each in chosen[:MOST_GRAPHS]
    ]
    for _, inequality in titled:
        hull.source.require_variables(inequality.coefficients, "an inequality to draw")
    save_figure(graphs_figure(titled, hull.indexing), Path(path))
    if len(chosen) > MOST_GRAPHS:
        warn(f"{path} has only the first {MOST_GRAPHS} of {len(chosen):,} graphs", stacklevel=2)


def _representatives(hull: Hull | HullOrbits) -> list[tuple[str, Facet | Inequality]]:
    """One facet of each class or orbit, with a title."""
    if isinstance(hull, Hull):
        groups = [(members[0], "class", len(members)) for members in hull.classes]
    else:
        groups = [(orbit.representative, "orbit", orbit.size) for orbit in hull.orbits]
    groups.sort(key=lambda group: group[0].kind in ("row", "bound"))
    return [(f"{shortened(x.family)}: {noun} of {count_text(size)}", x) for x, noun, size in groups]


@checked_arguments
def save_study(
    study: Study, folder: str | os.PathLike[str], *, warnings: Sequence[str] | None = None
) -> list[Path]:
    """Write a study as `study.json` and `report.html`, and each table and figure on its own.

    Args:
        study: What `study` returned.
        folder: Where to write. It is made if need be, and files of the same names are replaced.
        warnings: Those that the study gave, to keep in `study.json`.

    Returns:
        The paths of the files, `study.json` first.

    Raises:
        InputError: The folder or a file cannot be written.

    Example:
        >>> import experiments, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_study(experiments.study("two-parts"), folder)[0].name
        'study.json'
    """
    path = make_folder(Path(folder)) / "study.json"
    content = study.to_json()
    if warnings is not None:
        content["warnings"] = [with_relative_paths(text, Path()) for text in warnings]
    write_file(path, format_json(content) + "\n")
    return [path, *study_document(study).save(Path(folder))]
