"""Reads each number of a table together with its unit, wherever that is stated."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.body import number_reader
from polyrep.formats.tables.headings import Column, Header, normal
from polyrep.formats.tables.layout import Kind, TableLayout
from polyrep.formats.tables.measures import Measures, combined, without_percent
from polyrep.formats.tables.numbers import number_and_unit
from polyrep.formats.tables.sheets import Sheet
from polyrep.formats.tables.units import MeasureUnit, read_unit

_UNIT_COLUMN = re.compile(r"(.*_)?(units?|uom|einheit|unité|eenheid|enhet|)")
"""The heading, perhaps none, of a column that gives the unit of the one to its left."""

_TIME_UNIT = "time_unit"
_ROW_UNITS = (_TIME_UNIT, "currency", "währung", "devise", "valuta", "moneda")
"""The headings of a column that gives a unit for its whole row."""
_CONVERTED = ("years", "yearly rate")
"""Numbers of these kinds count in years, so an unknown unit cannot be passed over."""
_UNIT_IN_NOTE: dict[Kind | None, str] = {
    "years": r"(?i)\b(?:in|times?(?: units?)?:|time units?|unit of time:?) +(\w{2,}|h)\b",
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
        self._unit_places = _places_of_units(header, self._columns)
        self._has_time: dict[int, bool] = {}  # For each column, whether its unit names a time.
        self._factors: dict[tuple[object, ...], Fraction] = {}

    def value(self, row: int, column: Column, kind: Kind) -> str | Decimal | Rational:
        """A cell's number. Other text is left as it is, for the instance to refuse."""
        cell = self._sheet.cell(row, column.place)
        if isinstance(cell, InputError):
            raise cell
        typed = ""
        if isinstance(cell, str):
            if cell.casefold() == EXCLUDED:
                return EXCLUDED
            number, unit = number_and_unit(cell) or (cell, "")
            if unit and _is_unit(read_unit(unit), kind):
                cell, typed = number, unit
            cell = self._numbers.plain(cell)
        shown = self._sheet.shown_units.get((row, column.place), "")
        beside = {k: str(self._sheet.cell(row, k)) for k in self._unit_places[column.place]}
        if (key := (column.place, typed, shown, *beside.values())) not in self._factors:
            stated = self._unit(column, kind, typed, shown, beside)
            self._factors[key] = self._measures.factor(column.key, kind, stated)
        return cell if self._factors[key] == 1 else exact(cell) * self._factors[key]

    def _unit(
        self, column: Column, kind: Kind, typed: str, shown: str, beside: Mapping[int, str]
    ) -> MeasureUnit:
        """Join a column's unit with those typed with a number, in its format, and beside it."""
        unit = combined(column.unit, read_unit(typed))
        if "%" in shown:
            unit = without_percent(unit)
        formatted = read_unit(shown.replace("%", ""))
        if _is_unit(formatted, kind) or (kind in _CONVERTED and formatted.unknown):
            unit = combined(unit, formatted)
        for place, text in beside.items():
            other = read_unit(text)
            is_clear = _is_unit(other, kind) and (other.currencies or other.time or other.per)
            heading = normal(self._sheet.cell(self._header.top, place))
            if is_clear or _is_binding(heading, kind, other):
                unit = combined(unit, other)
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


def _places_of_units(header: Header, columns: Sequence[Column]) -> dict[int, list[int]]:
    """For each column, the others whose cells may give its unit."""
    headings = [*map(normal, header.headings), ""]
    for_all = [k for k, text in enumerate(headings) if text in _ROW_UNITS]
    return {
        place: [*for_all, place + 1] if _UNIT_COLUMN.fullmatch(headings[place + 1]) else for_all
        for place, *_ in columns
    }


def _is_binding(heading: str, kind: Kind, unit: MeasureUnit) -> bool:
    """Whether the cell under this heading gives a number's unit even if that unit is unknown."""
    if heading == _TIME_UNIT:
        return kind == "years"
    if heading in _ROW_UNITS:
        return kind.startswith("money") and bool(unit.unknown)
    return bool(heading and unit.unknown) and kind in _CONVERTED


def _is_unit(unit: MeasureUnit, kind: Kind) -> bool:
    """Whether text that stands by a number is a unit for its column, rather than a remark."""
    # Lives and the rates of LRU Design are not converted, so a bare multiplier would be lost.
    loses_scale = kind in ("periods", "rate") and unit.scale != 1 and not (unit.time or unit.per)
    return unit.says_something and unit.fits(kind) and not (unit.unknown or loses_scale)
