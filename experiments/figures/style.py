"""The colours and fonts of all figures, and the one way to save them."""

import io
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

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


_NOTO_SCRIPTS = ("CJK SC", "CJK JP", "Arabic", "Hebrew", "Devanagari", "Bengali", "Tamil", "Thai")
_FALLBACKS = (
    *("DejaVu Sans", "STIXGeneral"),  # These come with Matplotlib.
    *("Noto Sans", *(f"Noto Sans {script}" for script in _NOTO_SCRIPTS)),
    *("WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Droid Sans Fallback", "FreeSerif"),  # Linux
    *("Arial Unicode MS", "Hiragino Sans", "Apple SD Gothic Neo"),  # macOS
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),  # Windows
)

_MOST_NAMED = 10
"""A warning names so many characters, and counts the others."""


def fit_fonts(figures: Iterable[Figure]) -> None:
    """Let each text fall back on common fonts, and warn once of characters that none has."""
    installed = font_manager.get_font_names()
    families = [*rcParams["font.family"], *(name for name in _FALLBACKS if name in installed)]
    missing: set[str] = set()
    with quiet_fonts():
        for figure in figures:
            for text in figure.findobj(Text):
                text.set_fontfamily(families)
                missing |= _undrawn(text)
    if missing:
        named = ", ".join(f"{each} (U+{ord(each):04X})" for each in sorted(missing)[:_MOST_NAMED])
        if len(missing) > _MOST_NAMED:
            named += f" and {len(missing) - _MOST_NAMED} more"
        warnings.warn(
            f"no font has {named}, so figures show boxes instead. Install Noto Sans and delete "
            "fontlist-*.json in Matplotlib's cache folder, or add a font to its `font.family`",
            stacklevel=2,
        )


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """Silence Matplotlib's notes on each missing character, and on a font that has no bold."""
    log = logging.getLogger(font_manager.__name__)
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        log.setLevel(level)


def _undrawn(text: Text) -> set[str]:
    """Pick the characters of a text that none of its fonts has in its weight and style."""
    lacking = {each for each in text.get_text() if each.isprintable()}
    for family in text.get_fontfamily():
        wanted = text.get_fontproperties().copy()
        wanted.set_family(family)
        font = font_manager.get_font(font_manager.findfont(wanted))
        lacking = {each for each in lacking if not font.get_char_index(ord(each))}
    return lacking
