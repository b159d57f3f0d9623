"""Reads each number of a table together with its unit, wherever that is stated."""

import re
from collections.abc import Sequence
from decimal import Decimal

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.body import number_reader
from polyrep.formats.tables.headings import Column, Header, normal
from polyrep.formats.tables.layout import Kind, TableLayout
from polyrep.formats.tables.measures import Measures, combined, without_percent
from polyrep.formats.tables.numbers import number_and_unit
from polyrep.formats.tables.sheets import Sheet
from polyrep.formats.tables.units import Unit, read_unit

_UNIT_COLUMN = re.compile(r"(.*_)?(units?|uom|einheit|unité|eenheid|enhet|)")
"""The heading, perhaps none, of a column that gives the unit of the one to its left."""

_CURRENCY_COLUMN = ("currency", "währung", "devise", "valuta", "moneda")
"""The headings of a column that gives the currency of its whole row."""
_UNIT_IN_NOTE: dict[Kind | None, str] = {
    "years": r"(?i)\btimes?(?: units?| are| is| given)*(?: in|:| ?\(in| ?\() ?(\w+)",
    "yearly rate": r"(?i)\b(?:rates?|demands?)(?: are| is| given)*:? \(?per (?:[0-9,]+ )?(\w+)",
}
"""How a note states a unit, as in "All times in hours"."""


class Quantities:
    """The numbers in some rows of a sheet, in the units that `measures` brings them to."""

    def __init__(
        self,
        sheet: Sheet,
        layout: TableLayout,
        header: Header,
        columns: Sequence[Column],
        rows: Sequence[int],
        measures: Measures,
    ) -> None:
        self._sheet, self._layout, self._header = sheet, layout, header
        self._rows, self._measures = rows, measures
        self._columns = [each for each in columns if layout.kind(each.key)]
        self._numbers = number_reader(sheet, rows, [each.place for each in self._columns])
        self._unit_places = {each.place: self._places_of_units(each) for each in self._columns}
        self._has_time: dict[int, bool] = {}  # For each column, whether its unit names a time.

    def _places_of_units(self, column: Column) -> list[int]:
        """The other columns whose cells may give the unit of this one."""
        headings = [*map(normal, self._header.headings), ""]
        places = [k for k, text in enumerate(headings) if text in _CURRENCY_COLUMN]
        if _UNIT_COLUMN.fullmatch(headings[column.place + 1]):
            places.append(column.place + 1)
        return places

    def value(self, row: int, column: Column, kind: Kind) -> str | Decimal | Rational:
        """A cell's number. Other text is left as it is, for the instance to refuse."""
        cell = self._sheet.cell(row, column.place)
        if isinstance(cell, InputError):
            raise cell
        typed = Unit()
        if isinstance(cell, str):
            if cell.casefold() == EXCLUDED:
                return EXCLUDED
            number, unit = number_and_unit(cell) or (cell, "")
            if unit and _is_unit(read_unit(unit), kind):
                cell, typed = number, read_unit(unit)
            cell = self._numbers.plain(cell)
        factor = self._measures.factor(column.key, kind, self._unit(row, column, kind, typed))
        return cell if factor == 1 else exact(cell) * factor

    def _unit(self, row: int, column: Column, kind: Kind, typed: Unit) -> Unit:
        """A number's unit: in its heading, `typed` with it, in its format, or in the next cell."""
        unit = combined(column.unit, typed)
        if shown := self._sheet.shown_units.get((row, column.place)):
            unit = without_percent(unit) if "%" in shown else unit
            if _is_unit(formatted := read_unit(shown.replace("%", "")), kind):
                unit = combined(unit, formatted)
        for place in self._unit_places[column.place]:
            beside = read_unit(str(self._sheet.cell(row, place)))
            if _is_unit(beside, kind) and (beside.currencies or beside.time or beside.per):
                unit = combined(unit, beside)
        has_time = bool(unit.time or unit.per)
        if self._has_time.setdefault(column.place, has_time) != has_time:
            raise InputError(
                f"only some numbers of {column.key} have a unit of time; put it in the heading"
            )
        return unit

    def refuse_units_in_notes(self) -> None:
        """Refuse to count a column in years if a title or a note gives it another unit of time."""
        sheet = self._sheet
        others = {*sheet.filled_rows()} - {*self._rows, self._header.top, self._header.bottom}
        for column in self._columns:
            pattern = _UNIT_IN_NOTE.get(self._layout.kind(column.key))
            if not pattern or self._has_time.get(column.place, True):
                continue
            for row in sorted(others):
                for word in re.findall(pattern, " ".join(map(str, sheet.rows[row - 1]))):
                    if read_unit(word).time not in (None, 1):
                        raise InputError(
                            f"{sheet.source}: row {row} speaks of {word!r}, but {column.key} "
                            "has no unit and would count in years; put its unit in its heading"
                        )


def _is_unit(unit: Unit, kind: Kind) -> bool:
    """Whether text that stands by a number is a unit for its column, rather than a remark."""
    # Lives and the rates of LRU Design are not converted, so a bare multiplier would be lost.
    loses_scale = kind in ("periods", "rate") and unit.scale != 1 and not (unit.time or unit.per)
    return unit.says_something and unit.fits(kind) and not (unit.unknown or loses_scale)
