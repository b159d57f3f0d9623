"""Renders blocks as lines of text, for a terminal and for `summary()`."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from polyrep.display.blocks import Block, Line, Listing, Style

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_NOTE_WIDTH = 100
_PANEL_WIDTH = 132
_BETWEEN_COLUMNS = "  "


def render(blocks: Iterable[Block], width: int | None = None) -> Iterator[tuple[str, Style]]:
    """Yield each piece of text with its style. With a `width`, tables and notes are wrapped.

    No other line is broken, so that a long inequality can be copied.
    """
    for block in blocks:
        if isinstance(block, Listing):
            yield from _panels(block, width) if block.spans else _table(block, width)
            yield from render(block.rest())
        else:
            yield _line(block, width), block.style


def plain(blocks: Iterable[Block]) -> str:
    """The blocks as one text, without styles."""
    return "\n".join(text for text, _ in render(blocks))


def harmless(text: str) -> str:
    """The text with its control characters escaped, so that no file can steer the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def _line(line: Line, width: int | None) -> str:
    text = harmless("".join(map(str, line.parts)) + line.hint)
    if width and line.style == "note":
        text = textwrap.fill(text, _NOTE_WIDTH, break_on_hyphens=False)
    return textwrap.indent(text, " " * line.indent)


def _panels(listing: Listing, width: int | None) -> Iterator[tuple[str, Style]]:
    """A table with shared headings, in as many parts below each other as its width takes."""
    room = min(width or _PANEL_WIDTH, _PANEL_WIDTH)
    panels = listing.panels(lambda x: _longest(text for text, _ in _table(x, None)) <= room)
    for number, panel in enumerate(panels):
        if number:
            yield "", "plain"
        yield from _table(panel, None)


def _table(listing: Listing, width: int | None) -> Iterator[tuple[str, Style]]:
    header = [listing.header] if any(listing.header) else []
    rows = [[harmless(str(cell)) for cell in row] for row in (*header, *listing.rows)]
    widths = _column_widths(list(zip(*rows, strict=True)), width and width - listing.indent)
    if listing.spans:
        shared = []
        for heading, columns in listing.spanned:
            text = f" {harmless(heading)} " if heading else ""
            room = sum(widths[j] for j in columns) + len(_BETWEEN_COLUMNS) * (len(columns) - 1)
            spare = room - cell_len(text)
            widths[columns[0]] += max(0, -spare)
            rule = "-" if heading else " "
            shared.append(rule * (spare // 2) + text + rule * (spare - spare // 2))
        yield (" " * listing.indent + _BETWEEN_COLUMNS.join(shared)).rstrip(), "remark"
    for number, row in enumerate(rows):
        for pieces in zip_longest(*map(_wrapped, row, widths), fillvalue=""):
            cells = (_padded(x, widths[j], j in listing.right) for j, x in enumerate(pieces))
            text = " " * listing.indent + _BETWEEN_COLUMNS.join(cells)
            yield text.rstrip(), "remark" if number < len(header) else "plain"


def _column_widths(columns: Sequence[Sequence[str]], room: int | None) -> list[int]:
    """Narrow the widest columns until the table fits, but break no word or number."""
    widths = [_longest("\n".join(column).split("\n")) for column in columns]
    if room is None:
        return widths
    room -= len(_BETWEEN_COLUMNS) * (len(columns) - 1)
    words = [_longest(" ".join(column).split()) for column in columns]
    while sum(widths) > room and (loose := [j for j, x in enumerate(words) if widths[j] > x]):
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _longest(texts: Iterable[str]) -> int:
    return max(map(cell_len, texts), default=0)


def _wrapped(cell: str, width: int) -> list[str]:
    lines = cell.split("\n")
    if _longest(lines) <= width:
        return lines
    return textwrap.wrap(cell, max(width, 1), break_on_hyphens=False)


def _padded(text: str, width: int, right: bool) -> str:
    padding = " " * (width - cell_len(text))
    return padding + text if right else text + padding
