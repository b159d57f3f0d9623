"""Writes a study into a folder, and a solution's picture into a file."""

import os
from pathlib import Path

from cuts.solving.result import SolveResult
from experiments.figures.solutions import solution_figure
from experiments.figures.style import save_figure
from experiments.reports.study import study_document
from experiments.studies import Study
from polyrep.base.arguments import checked_arguments
from polyrep.formats.documents import format_json
from polyrep.formats.text import make_folder, write_file


@checked_arguments
def save_picture(
    result: SolveResult, path: str | os.PathLike[str], title: str = "Solution"
) -> None:
    """Draw a result's solution, as .png, .pdf or .svg."""
    save_figure(solution_figure(title, result.solution, result.status == "optimal"), Path(path))


@checked_arguments
def save_study(study: Study, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `study.json`, `report.html`, and each table and figure. Returns the paths."""
    path = make_folder(Path(folder)) / "study.json"
    write_file(path, format_json(study.to_json()) + "\n")
    return [path, *study_document(study).save(Path(folder))]
