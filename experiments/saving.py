"""Writes a study's results and figures into a folder."""

import io
import os
import re
from pathlib import Path

from experiments.figures import study_figure
from experiments.studies import Study
from polyrep.formats.documents import format_json
from polyrep.formats.text import make_folder, write_file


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
            picture = io.BytesIO()
            figure.savefig(picture, format=ending, dpi=130)
            written.append(folder / f"{stem}.{ending}")
            write_file(written[-1], picture.getvalue())
    return written
