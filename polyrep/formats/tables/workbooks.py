"""Reads and writes the sheets of xlsx files."""

import io
import re
import sys
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

from polyrep.base.errors import InputError
from polyrep.formats.output import write_file
from polyrep.formats.tables.sheets import MAX_CELLS, Cell, Position, Sheet, Value, address
from polyrep.formats.text import MAX_BYTES, read_bytes

_MAX_CELL_LENGTH, _MAX_COLUMNS, _MAX_DIGITS = 32_767, 16_384, 15
"""Excel's limits on the characters of a cell, the columns of a sheet and a number's digits."""

_AGGREGATE = re.compile(
    r"=\+?((ROUND\w*|IFERROR)\()*(_XLFN\.)?"
    r"(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MIN|MAX|COUNT|STDEV)[\w.]*\("
)
"""The start of a formula that sums up a range. A file has the English names in any language."""
_TABLE_TOTAL = re.compile(r"=SUBTOTAL\(\d+,[\w.]*\[[^\[\]@#]+\]\)")
"""What Excel puts in the total row of a table, such as `=SUBTOTAL(109,Parts[Cost])`."""


def workbook_sheets(path: Path) -> list[Sheet]:
    """The sheets of an xlsx file, with the last computed value of each formula."""
    from openpyxl import load_workbook

    data, reader = read_bytes(path), _SheetReader(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which we do not use.
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES:,} bytes")
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False)
            )
            pairs = zip(values.worksheets, formulas.worksheets, strict=True)
            return [reader.read(shown, written) for shown, written in pairs]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        raise InputError(f"{path}: cannot be read as an xlsx workbook: {error}") from None


class _SheetReader:
    """Reads the sheets of one workbook, and counts their cells against the limit."""

    def __init__(self, path: Path) -> None:
        self._path, self._cells = path, 0

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MAX_CELLS:
            raise InputError(f"{self._path}: has more than the limit of {MAX_CELLS:,} cells")

    def read(self, shown: Any, written: Any) -> Sheet:
        """Make a sheet from openpyxl's two views of it: with values, and with formulas."""
        shown.reset_dimensions()
        written.reset_dimensions()
        sheet = Sheet(f"{self._path}: sheet {shown.title!r}", [], title=shown.title)
        sheet.visible = shown.sheet_state == "visible"
        ranges, sheet.hidden_rows, has_formulas = _outline(shown)
        empty_texts = set()  # The formulas whose value is "", as opposed to none.
        for row, cells in enumerate(shown.rows, start=1):
            self._count(1 + len(cells))
            sheet.rows.append([*map(_stored, cells)])
            for column, cell in enumerate(cells):
                if sheet.rows[-1][column] != "":
                    _note_style(sheet, (row, column), cell)
                elif cell.value is not None or cell.data_type == "str":
                    empty_texts.add((row, column))
        if has_formulas:
            _note_formulas(sheet, written, empty_texts)
        sheet.merged = {cell: first for each in ranges for cell, first in self._fill(sheet, each)}
        return sheet

    def _fill(self, sheet: Sheet, merged: str) -> list[tuple[Position, Position]]:
        """Copy a range's first cell to its others. Return each of those with the first one."""
        from openpyxl.utils import range_boundaries

        left, top, right, bottom = range_boundaries(merged)
        first = (top or 1, (left or 1) - 1)
        if (value := sheet.cell(*first)) == "":
            return []
        rows = range(first[0], min(bottom or len(sheet.rows), len(sheet.rows)) + 1)
        columns = range(first[1], right or _MAX_COLUMNS)
        self._count(len(rows) * columns.stop)
        others = [each for each in product(rows, columns) if each != first]
        for row, column in others:
            cells = sheet.rows[row - 1]
            cells += [""] * (column + 1 - len(cells))
            cells[column] = value
            if first in sheet.shown_units:
                sheet.shown_units[row, column] = sheet.shown_units[first]
        return [(each, first) for each in others]


def _outline(worksheet: Any) -> tuple[list[str], set[int], bool]:
    """A sheet's merged ranges, its hidden rows, and whether it has any formula.

    openpyxl gives the first two only in its editing mode, which builds every cell of a merged
    range before we could count them. So they are taken from the sheet's XML.
    """
    ranges, hidden, has_formulas, row = [], set(), False, 0
    with worksheet._get_source() as source:
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "f":
                has_formulas = True
            elif tag == "mergeCell":
                ranges.append(element.attrib["ref"])
            elif tag == "row":
                row = int(float(element.get("r", row + 1)))
                if element.get("hidden") in ("1", "true"):
                    hidden.add(row)
                element.clear()
    return ranges, hidden, has_formulas


def _stored(cell: Any) -> Cell:
    """The value of a workbook's cell, with a number rounded to the digits that it can show."""
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return InputError(f"holds the error {value}")
    if type(value) is int:
        return Decimal(value)
    if type(value) is float:
        return Decimal(repr(float(f"{value:.{_MAX_DIGITS}g}")))
    if not isinstance(value, str | bool):
        return InputError(f"holds the date or time {value}; format it as text or as a number")
    return str(value).strip()


def _note_style(sheet: Sheet, position: Position, cell: Any) -> None:
    """Record what a cell's style says of its meaning."""
    with suppress(IndexError):  # Some programs refer to styles that they do not write.
        if cell.data_type == "n" and (unit := _shown_unit(cell.number_format)):
            sheet.shown_units[position] = unit
        if cell.font.strike:
            sheet.struck.add(position)


@lru_cache
def _shown_unit(number_format: str) -> str:
    """The text that a number format puts beside a positive number: "h" for `0.0 "h"`."""
    positive = re.sub(r"[_*].", "", number_format).split(";")[0]  # Less the padding.
    if re.search(r"[0#],+(?![0#,])", positive):
        return ""  # It shows thousands, so its text is not the unit of the stored number.
    pieces = re.findall(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|([$€£¥%])', positive)
    return "".join(text for piece in pieces for text in piece).strip()


def _note_formulas(sheet: Sheet, written: Any, empty_texts: set[Position]) -> None:
    """Record the formulas that sum up their column, and mark those that have no value."""
    for row, cells in enumerate(written.rows, start=1):
        for column, cell in enumerate(cells):
            if cell.data_type != "f":
                continue
            formula = str(getattr(cell.value, "text", cell.value))  # An array formula is an object.
            if _is_aggregate(formula, cell.column_letter):
                sheet.aggregates.add((row, column))
            if sheet.cell(row, column) == "" and (row, column) not in empty_texts:
                advice = "its formula has no value; open and save the workbook"
                sheet.rows[row - 1][column] = InputError(advice)


def _is_aggregate(formula: str, column: str) -> bool:
    """Whether a formula sums up other cells of its own column, which has these letters."""
    formula = re.sub(r"[\s$]", "", formula).upper()
    own = rf"{column}[0-9]+"
    if _TABLE_TOTAL.fullmatch(formula) or re.fullmatch(rf"=\+?{own}(\+{own})+", formula):
        return True
    own_cells = rf"[(,]{own}(:{own}|,{own})[,)]"
    return bool(_AGGREGATE.match(formula) and re.search(own_cells, formula))


def write_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Value]]]) -> None:
    """Write a sheet for each title, with text as text and every digit of each number."""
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
    return abs(value) > sys.float_info.max or number != Decimal(f"{number:.{_MAX_DIGITS}g}")
