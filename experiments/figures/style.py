"""The colours of all figures, and the one way to save them."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from experiments.figures.fonts import fit_fonts, quiet_fonts
from polyrep.formats.output import write_file
from polyrep.formats.text import extension_of

GREY, PALE, BLUE, ORANGE = "#8a8f98", "#cfe0f0", "#1f5f9e", "#d9730d"
PALETTE = (BLUE, ORANGE, "#2e8b57", "#b03a5b", "#7a5cb5", "#8c6d31", "#17a2b8", "#555b63")
MAX_HEIGHT = 40
"""In inches. Rows move closer together rather than make a taller figure."""
_DOTS_PER_INCH = 130

PICTURE_EXTENSIONS = (".png", ".pdf", ".svg")


def rendered(figure: Figure, kind: str) -> bytes:
    """Give the contents of a file of this `kind`: "png", "pdf" or "svg". Call `fit_fonts` first."""
    picture = io.BytesIO()
    with quiet_fonts():
        figure.savefig(picture, format=kind, dpi=_DOTS_PER_INCH)
    return picture.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the file's extension names."""
    kind = extension_of(path, PICTURE_EXTENSIONS)[1:]
    fit_fonts([figure])
    write_file(path, rendered(figure, kind))


def shortened(name: str, length: int = 28) -> str:
    """Cut a name down to `length` characters, so that it leaves room for the drawing."""
    return name if len(name) <= length else name[: length - 1] + "…"
