"""Escapes any text, so that LaTeX prints it and runs none of it as a command."""

import re
import unicodedata

_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SYMBOLS = {"×": "times", "≥": "geq", "≤": "leq", "±": "pm"}
_SYMBOLS |= {"δ": "delta", "λ": "lambda", "Δ": "Delta", "Θ": "Theta"}
_STANDARD = set("ßæÆøØœŒłŁ–—°§")
"""Characters beyond ASCII that pdfLaTeX can set whatever the preamble."""
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0303\u0306-\u0308\u030a-\u030c\u0327]")
"""A Latin letter with an accent that pdfLaTeX knows, in decomposed form."""
_LATIN_EXTENDED_B = "\u0180"
"""The first character of the Unicode block from which on pdfLaTeX lacks accented letters."""


def escaped(text: str) -> str:
    """Return LaTeX source, for text mode, that prints `text`."""
    # The empty group keeps "--" from becoming a dash.
    return re.sub("-(?=-)", "-{}", "".join(map(_character, text)))


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character in _SYMBOLS:
        return rf"\ensuremath{{\{_SYMBOLS[character]}}}"
    if not character.isprintable():
        return " "
    parts = unicodedata.normalize("NFD", character)
    if (
        character.isascii()
        or character in _STANDARD
        or (character < _LATIN_EXTENDED_B and _ACCENTED.fullmatch(parts))
    ):
        return character
    # XeLaTeX and LuaLaTeX set it; pdfLaTeX would stop, and shows its number instead.
    return rf"\ifdefined\Umathchar {character}\else[U+{ord(character):04X}]\fi{{}}"
