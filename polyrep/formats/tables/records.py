"""From the rows of a sheet to the entries of an instance file."""

from collections import defaultdict
from collections.abc import Collection, Container
from itertools import count, pairwise
from typing import Any

from polyrep.base.errors import InputError
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.body import Body, named
from polyrep.formats.tables.headings import (
    SheetColumn,
    find_header,
    is_as_written,
    used_columns,
)
from polyrep.formats.tables.layout import ACTIONS, LISTS, WEIBULL, TableLayout
from polyrep.formats.tables.quantities import Measures, Quantities
from polyrep.formats.tables.sheets import Sheet, address, as_name, split_names


class TableReader:
    """Reads the rows of one sheet as entries, and names the cell at fault in each error.

    Attributes:
        ignored: What was passed over, for a warning.
    """

    def __init__(self, sheet: Sheet, layout: TableLayout) -> None:
        self.sheet, self._layout = sheet, layout
        if sheet.fault:
            raise InputError(f"{sheet.source}: {sheet.fault}")
        self._header = find_header(sheet, layout)
        self._columns = used_columns(sheet, layout, self._header)
        self._rows = [row for row in sheet.filled_rows() if row > self._header.bottom]
        self.ignored = named("the column", self._unknown_headings())

    def _unknown_headings(self) -> list[str]:
        places = {each.place for each in self._columns}
        return [repr(x) for k, x in enumerate(self._header.headings) if x and k not in places]

    def _refuse_blanks_for_ditto(self) -> None:
        """Refuse a column `module` that names each module once, with blanks below.

        People leave a cell blank to mean "as above", and so does a merged cell in CSV.
        """
        place = next((each.place for each in self._columns if each.key == "module"), None)
        if place is None or is_as_written(self.sheet, self._header):
            return
        cells = {row: as_name(self.sheet.cell(row, place)) for row in self._rows}
        filled = [*filter(None, cells.values())]
        if len(filled) > len({*filled}):
            return
        for (_, above), (row, cell) in pairwise(cells.items()):
            if above and not cell:
                cause = f"a blank may mean {above!r} or no module; fill it in, or move the "
                raise self.sheet.error(row, place, f"{cause}parts without a module to the top")

    @property
    def rows(self) -> list[int]:
        """The numbers of the rows that are read."""
        return self._rows

    def series_start(self, key: str) -> int | None:
        """The lowest number among the numbered columns of `key`, if it has any."""
        return next(
            (x.number for x in self._columns if x.key == key and x.number is not None), None
        )

    def place(self, entry: int, key: object = None, position: object = None) -> str:
        """The cell that a key of an entry came from, or else its row."""
        row = self._rows[entry]
        key = next((first for pair, first, _ in self._layout.pairs if pair == key), key)
        found = [each.place for each in self._columns if each.key == key]
        if not found:
            return f"{self.sheet.source}: row {row}"
        k = position if isinstance(position, int) and position < len(found) else 0
        return f"{self.sheet.source}: cell {address(row, found[k])}"

    def names(self, keys: Collection[str] = ("name",)) -> set[str]:
        """The texts in the columns with these keys."""
        places = [each.place for each in self._columns if each.key in keys]
        return {as_name(self.sheet.cell(row, k)) for row in self._rows for k in places} - {""}

    def references(self, keys: Collection[str], names: Container[str]) -> set[str]:
        """The names that the columns with these keys refer to, in rows that say more than that."""
        found = set()
        texts = [each for each in self._columns if not self._layout.kind(each.key)]
        for row in self._rows:
            cells = {each.key: as_name(self.sheet.cell(row, each.place)) for each in texts}
            if all(cells[key] for key in self._layout.required if not self._layout.kind(key)):
                for key in cells.keys() & keys:
                    listed = split_names(cells[key], names) if key in LISTS else [cells[key]]
                    found |= {*listed} - {"", cells.get("name")}
        return found

    def select_rows(self, known: Container[str]) -> None:
        """Keep only the rows that are entries. Those with a name in `known` surely are."""
        body = Body(self.sheet, self._layout, self._header, self._columns, known)
        self._rows = body.entries
        self.ignored += body.ignored
        self._refuse_blanks_for_ditto()

    def entries(self, names: Container[str], measures: Measures) -> list[dict[str, Any]]:
        """An entry per row. `names` are those that a list in a cell may refer to."""
        quantities = Quantities(
            self.sheet, self._layout, self._header, self._columns, self._rows, measures
        )
        entries = [self._entry(row, names, quantities) for row in self._rows]
        quantities.refuse_units_in_notes()
        return entries

    def _entry(self, row: int, names: Container[str], quantities: Quantities) -> dict[str, Any]:
        entry: dict[str, Any] = {}
        series: dict[str, dict[int, Any]] = defaultdict(dict)
        for column in self._columns:
            place, key, number, _ = column
            if self.sheet.cell(row, place) != "":
                try:
                    value = self._value(row, column, names, quantities)
                except InputError as error:
                    raise self.sheet.error(row, place, error) from None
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
        raise self.sheet.error(row, next(x.place for x in self._columns if x.key == key), cause)

    def _value(
        self, row: int, column: SheetColumn, names: Container[str], quantities: Quantities
    ) -> Any:
        if kind := self._layout.kind(column.key):
            return quantities.value(row, column, kind)
        if isinstance(cell := self.sheet.cell(row, column.place), InputError):
            raise cell
        return split_names(as_name(cell), names) if column.key in LISTS else as_name(cell)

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
