"""Any text as LaTeX that prints it, and does nothing else."""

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
"""With the accented letters below, what pdfLaTeX can set whatever the preamble."""
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0303\u0306-\u0308\u030a-\u030c\u0327]")


def escaped(text: str) -> str:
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
        or (character < "ƀ" and _ACCENTED.fullmatch(parts))
    ):
        return character
    # XeLaTeX and LuaLaTeX set it; pdfLaTeX would stop, and shows its number instead.
    return rf"\ifdefined\Umathchar {character}\else[U+{ord(character):04X}]\fi{{}}"
