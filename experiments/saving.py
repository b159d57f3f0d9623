"""Writes a study into a folder, and a solution's picture into a file."""

import os
import re
from pathlib import Path

from cuts.solve_result import SolveResult
from experiments.figures.solutions import solution_figure
from experiments.figures.study import study_figure
from experiments.figures.style import save_figure
from experiments.studies import Study
from polyrep.formats.documents import format_json
from polyrep.formats.text import make_folder, write_file


def save_picture(
    result: SolveResult, path: str | os.PathLike[str], title: str = "Solution"
) -> None:
    """Draw a result's solution, as .png, .pdf or .svg."""
    save_figure(solution_figure(title, result.solution, result.status == "optimal"), Path(path))


def save_study(study: Study, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `study.json`, and each instance's figure as PNG and PDF. Returns the paths."""
    folder = make_folder(Path(folder))
    written = [folder / "study.json"]
    write_file(written[0], format_json(study.to_json()) + "\n")
    taken: set[str] = set()
    for result in study.instances:
        stem = re.sub(r"[^\w-]+", "-", result.instance.name)[:50].strip("-") or "instance"
        while stem.casefold() in taken:
            stem += f"-{len(taken) + 1}"
        taken.add(stem.casefold())
        figure = study_figure(result)
        for ending in ("png", "pdf"):
            written.append(folder / f"{stem}.{ending}")
            save_figure(figure, written[-1])
    return written
