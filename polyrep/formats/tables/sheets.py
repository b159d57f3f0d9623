"""Grids of cells, and the CSV and TSV files that hold one."""

import csv
import io
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from polyrep.base.errors import InputError
from polyrep.formats.output import inert, write_file
from polyrep.formats.text import read_text, stem_and_extension

MAX_CELLS = 10_000_000
"""A larger table is refused before it fills the memory."""

Cell = str | Decimal | InputError
"""Text, a number that a workbook stored as one, or what is wrong with the cell if it is used."""
Value = str | int | float | None
Position = tuple[int, int]
"""A cell's row, counted from 1, and its column, counted from 0."""


@dataclass(eq=False)
class Sheet:
    """A grid of cells. The attributes from `title` on are for workbooks.

    Attributes:
        source: What messages call it.
        rows: All its rows, the empty ones too. They may differ in length.
        separator: What stands between the cells of a text file.
        fault: What is wrong with it. This is an error only if the sheet is used.
        decimal: The decimal mark that the user has named, if any.
        title: The name on its tab.
        visible: False if its tab is hidden.
        merged: For each cell of a merged range but the first, where that first one is.
        aggregates: The cells whose formula sums or averages other cells of their column.
        shown_units: What a cell's number format shows beside the number, such as "h" or "€".
        hidden_rows: The numbers of the rows that are hidden or filtered out.
        struck: The cells whose text is struck through.
    """

    source: str
    rows: list[list[Cell]]
    separator: str | None = None
    fault: str | None = None
    decimal: str | None = None
    title: str = ""
    visible: bool = True
    merged: Mapping[Position, Position] = field(default_factory=dict)
    aggregates: set[Position] = field(default_factory=set)
    shown_units: dict[Position, str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[Position] = field(default_factory=set)

    def cell(self, row: int, column: int) -> Cell:
        """The cell at a position, which is empty if it lies outside the grid."""
        cells = self.rows[row - 1] if 0 < row <= len(self.rows) else []
        return cells[column] if 0 <= column < len(cells) else ""

    def own_cell(self, row: int, column: int) -> Cell:
        """The cell at a position, which is empty if it only continues a merged range."""
        return "" if (row, column) in self.merged else self.cell(row, column)

    def filled_rows(self) -> Iterator[int]:
        """The numbers of the rows that are not empty."""
        return (k for k, row in enumerate(self.rows, start=1) if any(x != "" for x in row))

    def error(self, row: int, column: int, cause: object) -> InputError:
        """An error that names a cell."""
        return InputError(f"{self.source}: cell {address(row, column)}: {cause}")


def address(row: int, column: int) -> str:
    """A cell's name in a spreadsheet, such as C7 for row 7 and column 2, counted from 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row}"


def text_sheets(path: Path, encoding: str | None = None) -> Iterator[Sheet]:
    """The file as read with each separator that it may have, for the caller to choose from."""
    text = read_text(path, encoding)
    if max(map(text.count, ",;\t\n")) > MAX_CELLS:
        raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
    declared = re.match(r'"?sep=(.)"?\n', text)
    for separator in declared[1] if declared else [x for x in ",;\t|" if x in text] or ",":
        read = partial(csv.reader, delimiter=separator, skipinitialspace=separator != " ")
        reader = read(io.StringIO(text))
        try:
            rows = [[*map(_typed, row)] for row in reader]
        except (csv.Error, ValueError) as error:
            raise InputError(
                f"{path}: line {reader.line_num}: {error}; is a quote left open?"
            ) from None
        spans_lines = reader.line_num > len(rows) or text.count('"') % 2 == 1
        fault = _open_quote(read(io.StringIO(text), strict=True)) if spans_lines else None
        yield Sheet(str(path), rows, separator, fault)


def _open_quote(strict: Any) -> str | None:
    """Where a strict CSV reader finds a quote left open, which would swallow later rows."""
    while True:
        start = strict.line_num + 1
        try:
            if next(strict, None) is None:
                return None
        except csv.Error as error:
            if strict.line_num > start or "end of data" in str(error):
                return f"line {start}: a quote is left open"


def _typed(text: str) -> Cell:
    """A cell's text, less the apostrophe that `inert` puts before what looks like a formula."""
    text = text.rstrip("\0").strip()
    return text[1:] if text.startswith("'") and inert(text[1:]) == text else text


def write_text_sheet(path: Path, rows: Sequence[Sequence[Value]]) -> None:
    """Write rows as CSV or TSV, by the path's file extension."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if stem_and_extension(path)[1] == ".tsv" else ",")
    writer.writerows([inert(x) if isinstance(x, str) else x for x in row] for row in rows)
    content = text.getvalue()
    # Without a byte order mark, spreadsheets read the file in the system's code page.
    write_file(path, content if content.isascii() else "\ufeff" + content)


def as_name(cell: Cell) -> str:
    """A cell as text. A workbook stores a name such as 1001 as a number."""
    return str(cell).removesuffix(".0") if isinstance(cell, Decimal) else str(cell)


def split_names(text: str, names: Container[str]) -> list[str]:
    """Split a cell into names at `;`, `,` or `|`, whichever gives known ones.

    A name that holds the separator goes in quotes.
    """
    if text in names:
        return [text]
    splits = []
    for mark in ";,|":
        with suppress(csv.Error):
            rows = csv.reader(text.split("\n"), delimiter=mark, skipinitialspace=True)
            splits.append([name.strip() for row in rows for name in row if name.strip()])
    return max(splits, key=lambda each: (all(x in names for x in each), len(each)), default=[text])
