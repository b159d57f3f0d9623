"""The fonts for the characters in users' names that Matplotlib's own font lacks."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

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
