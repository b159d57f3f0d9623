"""From the rows of a sheet to the entries of an instance file."""

import csv
import difflib
import re
import warnings
from collections import defaultdict
from collections.abc import Container
from contextlib import suppress
from decimal import Decimal
from itertools import count, islice
from typing import Any, NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.messages import listed
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.layout import ACTIONS, LISTS, TEXTS, WEIBULL, TableLayout
from polyrep.formats.tables.numbers import NumberReader
from polyrep.formats.tables.sheets import Cell, Sheet, address

_TITLE_ROWS = 50
"""The header is sought among this many filled rows, since titles and notes may come first."""
_MISSPELT = 0.75
"""An unknown heading that is this similar to an absent column is taken for a misspelling."""
_TOTALS = re.compile(r"(?i)(grand |sub)?(total[set]?|totaal|sum(me|ma)?|gesamt):?")


def normal(heading: Cell) -> str:
    """A heading in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", str(heading).strip("\ufeff ").casefold())


def _stems(layout: TableLayout, cells: list[Cell]) -> set[str]:
    """The columns that these headings provide, without their numbers in a series."""
    stems = {layout.split(normal(cell))[0] for cell in cells}
    return stems | ({"life"} if stems.issuperset(WEIBULL) else set())


class Header(NamedTuple):
    """The required columns that a header lacks, and its position among the sheet's rows."""

    missing: list[str]
    position: int


def find_header(sheet: Sheet, layout: TableLayout) -> Header:
    """The first row with the most of the layout's required columns."""
    filled = (k for k, (_, cells) in enumerate(sheet.rows) if any(cell != "" for cell in cells))
    candidates = (
        Header([x for x in layout.required if x not in _stems(layout, sheet.rows[k][1])], k)
        for k in islice(filled, _TITLE_ROWS)
    )
    return min(
        candidates, key=lambda each: len(each.missing), default=Header([*layout.required], 0)
    )


class _Heading(NamedTuple):
    """A column in use: its position in the sheet, its key, and its number in a series."""

    place: int
    key: str
    number: int | None


class TableReader:
    """Reads the rows of one sheet as entries, and names the cell at fault in each error."""

    def __init__(self, sheet: Sheet, layout: TableLayout) -> None:
        self.sheet, self._layout = sheet, layout
        if sheet.fault:
            raise InputError(f"{sheet.source}: {sheet.fault}")
        missing, top = find_header(sheet, layout)
        if missing:
            raise InputError(
                f"{sheet.source}: the header of the {layout.key} lacks {listed(missing)}"
            )
        self._header_row, self._header = sheet.rows[top]
        self._columns = self._read_header()
        self.rows = [row for row in sheet.rows[top + 1 :] if any(cell != "" for cell in row[1])]
        numeric = [each.place for each in self._columns if each.key not in (*TEXTS, *LISTS)]
        cells = (row[j] for _, row in self.rows for j in numeric if j < len(row))
        self._numbers = NumberReader({x for x in cells if isinstance(x, str)}, sheet.semicolons)

    def _fault(self, row: int, column: int, cause: object) -> InputError:
        return InputError(f"{self.sheet.source}: cell {address(row, column)}: {cause}")

    def _read_header(self) -> list[_Heading]:
        layout, ignored = self._layout, []
        columns: dict[tuple[str, int | None], _Heading] = {}
        for place, heading in enumerate(self._header):
            key, number = layout.split(normal(heading))
            if (key, number) in columns:
                raise self._fault(self._header_row, place, f"the column {heading!r} is there twice")
            if key in layout.columns:
                columns[key, number] = _Heading(place, key, number)
            elif key:
                absent = [x for x in layout.columns if x not in _stems(layout, self._header)]
                if near := difflib.get_close_matches(
                    re.sub(r"_?[(\[].*", "", key), absent, 1, _MISSPELT
                ):
                    raise self._fault(
                        self._header_row,
                        place,
                        f"unknown column {heading!r}; did you mean {near[0]!r}?",
                    )
                ignored.append(repr(str(heading)))
        if ignored:
            warnings.warn(
                f"{self.sheet.source}: ignoring the columns {listed(ignored)}", stacklevel=2
            )
        return sorted(columns.values(), key=lambda each: (each.key, each.number or 0))

    def series_start(self, key: str) -> int | None:
        """The lowest number among the numbered columns of `key`, if it has any."""
        return next(
            (x.number for x in self._columns if x.key == key and x.number is not None), None
        )

    def place(self, entry: int, key: object = None, position: object = None) -> str:
        """The cell that a key of an entry came from, or else its row."""
        row = self.rows[entry][0]
        key = next((first for pair, first, _ in self._layout.pairs if pair == key), key)
        found = [each.place for each in self._columns if each.key == key]
        if not found:
            return f"{self.sheet.source}: row {row}"
        k = position if isinstance(position, int) and position < len(found) else 0
        return f"{self.sheet.source}: cell {address(row, found[k])}"

    def names(self) -> set[str]:
        """The names in the column `name`."""
        places = [each.place for each in self._columns if each.key == "name"]
        return {_text(cells[j]) for _, cells in self.rows for j in places if j < len(cells)}

    def entries(self, names: Container[str]) -> list[dict[str, Any]]:
        """An entry per row. `names` are those that a list in a cell may refer to."""
        for number, cells in self.rows[-1:]:
            for place in (
                x.place for x in self._columns if x.key == "name" and x.place < len(cells)
            ):
                if _TOTALS.fullmatch(str(cells[place])):
                    cause = f"{cells[place]!r} looks like a row of totals; delete it"
                    raise self._fault(number, place, f"{cause}, or move it up if it is none")
        return [self._entry(number, cells, names) for number, cells in self.rows]

    def _entry(self, row: int, cells: list[Cell], names: Container[str]) -> dict[str, Any]:
        for place, cell in enumerate(cells):
            if cell != "" and (place >= len(self._header) or self._header[place] == ""):
                hint = (
                    "" if self.sheet.semicolons else "; a number with a decimal comma needs quotes"
                )
                raise self._fault(row, place, f"{str(cell)!r} stands under no heading{hint}")
        entry: dict[str, Any] = {}
        series: dict[str, dict[int, Any]] = defaultdict(dict)
        for place, key, number in self._columns:
            if place < len(cells) and cells[place] != "":
                try:
                    value = self._value(key, cells[place], names)
                except InputError as error:
                    raise self._fault(row, place, error) from None
                if number is None:
                    entry[key] = [value] if key in ACTIONS else value
                else:
                    series[key][number] = value
        for key, values in series.items():
            self._check_series(row, key, list(values), also_plain=key in entry)
            entry[key] = list(values.values())
        return self._joined(entry, row)

    def _check_series(self, row: int, key: str, filled: list[int], also_plain: bool) -> None:
        """Refuse a series that starts late or has a gap among the numbers that are `filled`."""
        start = self.series_start(key) or 0
        latest_start = 0 if key == "end_value" else 1
        gap = next((n for n, k in zip(count(start), filled, strict=False) if n != k), None)
        if also_plain:
            cause = f"give {key} or its numbered columns, not both"
        elif gap is not None:
            cause = f"{key}_{gap} has no value"
        elif start > latest_start:
            cause = f"{key}_{latest_start} has no value"
        else:
            return
        if key in ACTIONS:
            cause += f"; write {EXCLUDED} to rule an option out"
        raise self._fault(row, next(x.place for x in self._columns if x.key == key), cause)

    def _value(self, key: str, cell: Cell, names: Container[str]) -> Any:
        if isinstance(cell, InputError):
            raise cell
        if key in TEXTS:
            return _text(cell)
        if key in LISTS:
            return split_names(_text(cell), names)
        if isinstance(cell, Decimal):
            return cell
        return EXCLUDED if cell.casefold() == EXCLUDED else self._numbers.plain(cell)

    def _joined(self, entry: dict[str, Any], row: int) -> dict[str, Any]:
        """Join the columns that make one key: pairs, and a Weibull life's shape and scale."""
        for key, *halves in self._layout.pairs:
            entry[key] = [entry.pop(half, "") for half in halves]
        if weibull := {key: entry.pop(key) for key in WEIBULL if key in entry}:
            if "life" in entry:
                raise InputError(
                    f"{self.sheet.source}: row {row}: give a life, or a shape and a scale"
                )
            entry["life"] = {"weibull": weibull}
        return entry


def _text(cell: Cell) -> str:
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
