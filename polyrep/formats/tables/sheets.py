"""Grids of cells in CSV, TSV and xlsx files."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from polyrep.base.errors import InputError
from polyrep.formats.text import (
    MAX_BYTES,
    inert,
    read_bytes,
    read_text,
    stem_and_extension,
    write_file,
)

MAX_CELLS = 10_000_000
"""A larger table is refused before it fills the memory."""

_MAX_CELL_LENGTH, _MAX_COLUMNS, _MAX_DIGITS = 32_767, 16_384, 15
"""Excel's limits on the characters of a cell, the columns of a sheet and a number's digits."""

Cell = str | Decimal | InputError
"""Text, a number that a workbook stored as one, or what is wrong with the cell if it is used."""
Value = str | int | float | None


class Sheet(NamedTuple):
    """A grid of cells.

    Attributes:
        source: What messages call it.
        rows: Each row's number, from 1, and its cells.
        semicolons: Whether semicolons separate its cells, which suggests decimal commas.
        fault: What is wrong with it. This is an error only if the sheet is used.
    """

    source: str
    rows: list[tuple[int, list[Cell]]]
    semicolons: bool = False
    fault: str | None = None


def address(row: int, column: int) -> str:
    """A cell's name in a spreadsheet, such as C7 for row 7 and column 2, counted from 0."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row}"


def text_sheets(path: Path) -> Iterator[Sheet]:
    """The file as read with each separator that it may have, for the caller to choose from."""
    text = read_text(path)
    if max(map(text.count, ",;\t\n")) > MAX_CELLS:
        raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
    declared = re.match(r'"?sep=(.)"?\n', text)
    for separator in declared[1] if declared else [x for x in ",;\t|" if x in text] or ",":
        read = partial(csv.reader, delimiter=separator, skipinitialspace=separator != " ")
        reader = read(io.StringIO(text))
        try:
            rows = [(number, [*map(_typed, row)]) for number, row in enumerate(reader, start=1)]
        except (csv.Error, ValueError) as error:
            raise InputError(
                f"{path}: line {reader.line_num}: {error}; is a quote left open?"
            ) from None
        spans_lines = reader.line_num > len(rows) or text.count('"') % 2 == 1
        fault = _open_quote(read(io.StringIO(text), strict=True)) if spans_lines else None
        yield Sheet(str(path), rows, separator == ";", fault)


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


def workbook_sheets(path: Path) -> dict[str, Sheet]:
    """The sheets of an xlsx file by title, with the last computed value of each formula."""
    from openpyxl import load_workbook

    data, sheets, count = read_bytes(path), {}, 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which we do not use.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES:,} bytes")
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False)
            )
            for shown, written in zip(values.worksheets, formulas.worksheets, strict=True):
                shown.reset_dimensions()
                written.reset_dimensions()
                rows = []
                for number, pair in enumerate(zip(shown.rows, written.rows, strict=True), start=1):
                    if (count := count + 1 + len(pair[0])) > MAX_CELLS:
                        raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
                    rows.append((number, [*map(_stored, *pair)]))
                sheets[shown.title] = Sheet(f"{path}: sheet {shown.title!r}", rows)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise InputError(f"{path}: cannot be read as an xlsx workbook: {error}") from None
    return sheets


def _stored(shown: Any, written: Any) -> Cell:
    """A workbook's cell, from the value that it shows and the formula written in it."""
    if shown.value is None:
        uncomputed = written.data_type == "f" and shown.data_type != "str"
        return (
            InputError("its formula has no value; open and save the workbook") if uncomputed else ""
        )
    if shown.data_type == "e":
        return InputError(f"holds the error {shown.value}")
    if type(shown.value) in (int, float):
        return Decimal(repr(shown.value))
    if not isinstance(shown.value, str | bool):
        return InputError(f"holds the date or time {shown.value}; format it as text or as a number")
    return str(shown.value).strip()


def write_text_sheet(path: Path, rows: Sequence[Sequence[Value]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if stem_and_extension(path)[1] == ".tsv" else ",")
    writer.writerows([inert(x) if isinstance(x, str) else x for x in row] for row in rows)
    content = text.getvalue()
    # Without a byte order mark, spreadsheets read the file in the system's code page.
    write_file(path, content if content.isascii() else "\ufeff" + content)


def write_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Value]]]) -> None:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, start=1):
            for c, value in enumerate(row, start=1):
                if len(str(value)) > _MAX_CELL_LENGTH or c > _MAX_COLUMNS:
                    raise InputError(
                        f"{path}: cell {address(r, c - 1)} is past what a workbook holds"
                    )
                cell = sheet.cell(r, c, str(value) if _has_too_many_digits(value) else value)
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # Never a formula.
    content = io.BytesIO()
    book.save(content)
    write_file(path, content.getvalue())


def _has_too_many_digits(value: Value) -> bool:
    """Whether this is a number that a workbook would round, unless it is stored as text."""
    if not isinstance(value, int | float):
        return False
    number = Decimal(repr(value))
    return number != Decimal(f"{number:.{_MAX_DIGITS}g}")
