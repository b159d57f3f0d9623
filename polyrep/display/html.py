"""Renders blocks as HTML, for notebooks and reports. A notebook takes no style sheet."""

from collections.abc import Iterable, Sequence
from html import escape

from polyrep.display.blocks import Block, Cell, Line, Listing, Style

_CSS: dict[Style, str] = {
    "plain": "",
    "title": "font-weight: bold; font-size: 120%; padding-top: 1ex",
    "answer": "font-weight: bold; padding-top: 1ex",
    "heading": "color: #1b7c9c; padding-top: .5ex",
    "remark": "opacity: .7",
    "note": "opacity: .7",
    "caution": "color: #b26a00",
    "alert": "font-weight: bold; color: #d1342a",
}


def render(blocks: Iterable[Block]) -> str:
    """The blocks as one element."""
    body = "".join(table(x) if isinstance(x, Listing) else _line(x) for x in blocks)
    # These classes keep MathJax 2 and 3 from looking for formulas in users' text.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def table(listing: Listing) -> str:
    """A table, and the count of any rows that it leaves out."""

    def row(tag: str, cells: Sequence[Cell]) -> str:
        sides = ("right" if j in listing.right else "left" for j in range(len(cells)))
        inner = "".join(
            f'<{tag} class="{side}" style="text-align: {side}">{_cell(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{inner}</tr>\n"

    head, body = row("th", listing.header), "".join(row("td", cells) for cells in listing.rows)
    if listing.spans:
        shared = (
            f'<th colspan="{len(columns)}" style="text-align: center">{escaped(heading)}</th>'
            for heading, columns in listing.spanned
        )
        head = f"<tr>{''.join(shared)}</tr>\n{head}"
    rest = "".join(map(_line, listing.rest()))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{rest}"


def escaped(text: str) -> str:
    """Escape text for HTML. Some viewers look for formulas anywhere, so their marks stand alone."""
    return "".join(f"<span>{x}</span>" if x in "$\\" else x for x in escape(text))


def _line(line: Line) -> str:
    inner = "".join(map(_cell, line.parts))
    tag = "pre" if "\n" in inner else "p"
    css = f"margin: 0 0 0 {line.indent}ch; white-space: pre-wrap; {_CSS[line.style]}"
    return f'<{tag} style="{css}">{inner}</{tag}>'


def _cell(cell: Cell) -> str:
    return escaped(cell) if isinstance(cell, str) else cell._as_html()
