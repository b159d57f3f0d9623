"""Renders blocks as LaTeX, which prints any text and runs none of it as a command."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from polyrep.display.blocks import Block, Cell, Line, Listing

_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_SYMBOLS = {"×": "times", "≥": "geq", "≤": "leq", "±": "pm", "†": "dagger", "‡": "ddagger"}
_SYMBOLS |= {"δ": "delta", "λ": "lambda", "Δ": "Delta", "Θ": "Theta"}
_STANDARD = set("ßæÆøØœŒłŁ–—°§")
"""Characters beyond ASCII that pdfLaTeX can set whatever the preamble."""
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0303\u0306-\u0308\u030a-\u030c\u0327]")
"""A Latin letter with an accent that pdfLaTeX knows, in decomposed form."""
_LATIN_EXTENDED_B = "\u0180"
"""The first character of the Unicode block from which on pdfLaTeX lacks accented letters."""

LONG_ROWS = 35
"""More rows may not fit on one page."""
_MOST_SPANS = 4
"""A table with more shared headings is split into panels."""
_LONG_TEXT = 36
"""A column with more characters is wrapped, to about this width."""


def render(blocks: Iterable[Block]) -> str:
    """The blocks as paragraphs."""
    return "\n\n".join(table(x) if isinstance(x, Listing) else _line(x) for x in blocks)


def table(listing: Listing) -> str:
    """A table. It needs the package booktabs, and longtable beyond `LONG_ROWS`."""
    panels = listing.panels(lambda panel: len(panel.spanned) <= 1 + _MOST_SPANS)
    text = "".join(map(_tabular, panels))
    if len(panels) > 1 and len(listing.rows) <= LONG_ROWS:  # One box, which a page can scale.
        stacked = "\\\\ \\addlinespace\n".join(map(_tabular, panels))
        text = f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{stacked}\\end{{tabular}}\n"
    return text + "\n".join(map(_line, listing.rest()))


def _tabular(listing: Listing) -> str:
    rows = [listing.header, *listing.rows]
    layout = "".join(
        "r" if j in listing.right else "p{6cm}" if any(map(_is_long, column)) else "l"
        for j, column in enumerate(zip(*rows, strict=True))
    )
    is_long = len(listing.rows) > LONG_ROWS
    kind, rule = ("longtable", r"\midrule\endhead") if is_long else ("tabular", r"\midrule")
    # The empty group keeps a name in brackets from being read as an argument of \\.
    head, *body = ("{}" + " & ".join(map(_cell, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{{kind}}}{{{layout}}}", r"\toprule", *_shared_headings(listing), head, rule]
    return "\n".join([*lines, *body, r"\bottomrule", rf"\end{{{kind}}}", ""])


def _shared_headings(listing: Listing) -> Iterator[str]:
    if spanned := listing.spanned:
        cells = (rf"\multicolumn{{{len(js)}}}{{c}}{{{escaped(text)}}}" for text, js in spanned)
        yield " & ".join(cells) + r" \\"
        yield "".join(rf"\cmidrule(lr){{{js[0] + 1}-{js[-1] + 1}}}" for text, js in spanned if text)


def _is_long(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) > _LONG_TEXT


def _line(line: Line) -> str:
    margin = rf"\hspace*{{{line.indent}ex}}" if line.indent else ""
    if isinstance(line.content, str) and "\n" in line.content:  # Spaces align its lines.
        texts = ("~".join(map(escaped, text.split(" "))) for text in line.content.splitlines())
        return "\n\n".join(rf"{margin}\texttt{{{text}}}" for text in texts)
    text = "".join(map(_cell, line.parts))
    return margin + (rf"\textbf{{{text}}}" if line.style in ("title", "answer", "alert") else text)


def _cell(cell: Cell) -> str:
    return escaped(cell) if isinstance(cell, str) else f"${cell._as_latex()}$"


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
