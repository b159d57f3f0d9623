"""Finds fonts for the characters in users' names that Matplotlib's own font lacks."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_NO_REAL_CHARACTERS = ("Last Resort", "LastResort", ".LastResort", "cm", "STIXNonUnicode")
"""Fonts whose names start so draw placeholders, or symbols in the place of other characters."""

_MOST_NAMED = 10
"""A warning names so many characters, and counts the others."""


def fit_fonts(figures: Iterable[Figure]) -> None:
    """Let each text fall back on installed fonts, and warn once of characters that none has."""
    missing: set[str] = set()
    with quiet_fonts():
        for figure in figures:
            for text in figure.findobj(Text):
                missing |= _add_fallbacks(text)
    if missing:
        named = ", ".join(f"{each} (U+{ord(each):04X})" for each in sorted(missing)[:_MOST_NAMED])
        if len(missing) > _MOST_NAMED:
            named += f" and {len(missing) - _MOST_NAMED} more"
        warnings.warn(
            f"no font has {named}, so figures show boxes instead. Install one that does, such as "
            "Noto Sans, and delete fontlist-*.json in Matplotlib's cache folder",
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


def _add_fallbacks(text: Text) -> set[str]:
    """Add the fonts with most of the characters that a text lacks. Return those still lacking."""
    lacking = {character for character in text.get_text() if character.isprintable()}
    for family in text.get_fontfamily():
        lacking -= _drawn_by(family, text, lacking)
    while lacking:
        offers = {family: _drawn_by(family, text, lacking) for family in _installed_families()}
        best = max(offers, key=lambda family: len(offers[family]))
        if not offers[best]:
            break
        text.set_fontfamily([*text.get_fontfamily(), best])
        lacking -= offers[best]
    return lacking


def _installed_families() -> list[str]:
    """List the families of fonts, those without serifs first, as they match Matplotlib's own."""
    names = font_manager.get_font_names()
    usable = [name for name in names if not name.startswith(_NO_REAL_CHARACTERS)]
    return sorted(usable, key=lambda name: ("Sans" not in name, name))


def _drawn_by(family: str, text: Text, characters: set[str]) -> set[str]:
    """Pick the characters that a family has in the weight and the style of a text."""
    if not characters:
        return set()
    codes = _code_points(family, text.get_fontweight(), text.get_fontstyle())
    return {character for character in characters if ord(character) in codes}


@cache
def _code_points(family: str, weight: int | str, style: str) -> frozenset[int]:
    wanted = font_manager.FontProperties(family=[family], style=style, weight=weight)  # type: ignore[arg-type]
    try:
        file = font_manager.findfont(wanted, fallback_to_default=False)
        return frozenset(font_manager.get_font(file).get_charmap())
    except (ValueError, OSError, RuntimeError):  # It is not installed, or its file is damaged.
        return frozenset()
