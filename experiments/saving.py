"""Writes a study into a folder, and a solution's picture into a file."""

import os
from collections.abc import Sequence
from pathlib import Path

from cuts.solving.result import SolveResult
from experiments.figures.solutions import solution_figure
from experiments.figures.style import save_figure
from experiments.studies.document import study_document
from experiments.studies.results import Study
from polyrep.base.arguments import checked_arguments
from polyrep.base.relative_paths import with_relative_paths
from polyrep.formats.documents import format_json
from polyrep.formats.output import make_folder, write_file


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
