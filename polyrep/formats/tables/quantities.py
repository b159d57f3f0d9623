"""Reads each number of a table with its unit, and brings it to the unit that the problem uses."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import EXCLUDED
from polyrep.formats.tables.body import number_reader
from polyrep.formats.tables.headings import Header, SheetColumn, normal
from polyrep.formats.tables.layout import Kind, TableLayout
from polyrep.formats.tables.numbers import number_and_unit
from polyrep.formats.tables.sheets import Sheet
from polyrep.formats.tables.units import HOURS_PER_YEAR, PERCENT, MeasureUnit, read_unit

_NEEDS = {
    "periods": "a time",
    "years": "a time",
    "rate": "a number per unit of time",
    "yearly rate": "a number per unit of time",
    "number": "a plain number",
}


def combined(heading: MeasureUnit, cell: MeasureUnit) -> MeasureUnit:
    """The unit of a number that shows `cell` beside it, in a column whose unit is `heading`."""
    if not (heading.text and cell.text):
        return heading if heading.text else cell
    scales = [None if each.scale == 1 else each.scale for each in (heading, cell)]
    pairs = (scales, (heading.time, cell.time), (heading.per, cell.per))
    shared = heading.currencies & cell.currencies
    if any(a and b and a != b for a, b in pairs) or (
        heading.currencies and cell.currencies and not shared
    ):
        raise InputError(f"it is in {cell.text!r}, but its column is in {heading.text!r}")
    return heading._replace(
        scale=scales[0] or cell.scale,
        currencies=shared or heading.currencies or cell.currencies,
        time=heading.time or cell.time,
        per=heading.per or cell.per,
        unknown=(*heading.unknown, *cell.unknown),
    )


def without_percent(unit: MeasureUnit) -> MeasureUnit:
    """The unit of a workbook's cell that shows 5%, since that cell stores 0.05 already."""
    return unit._replace(scale=unit.scale / PERCENT) if "%" in unit.text else unit


class Measures:
    """The units met so far in the tables of one instance, which have to agree.

    Attributes:
        remarks: What was converted or assumed, for a warning.
    """

    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._factors: dict[tuple[str, Kind, MeasureUnit], Fraction] = {}
        self._currency: tuple[frozenset[str], str] | None = None
        self._period: tuple[Fraction | str, str] | None = None
        self._money_words: tuple[tuple[str, ...], str] | None = None
        self._rate_not_yearly = ""

    def factor(self, column: str, kind: Kind, unit: MeasureUnit) -> Fraction:
        """What to multiply a number of this column by. Refuses a unit that cannot be used."""
        if (column, kind, unit) not in self._factors:
            self._factors[column, kind, unit] = self._factor(column, kind, unit)
        return self._factors[column, kind, unit]

    def _factor(self, column: str, kind: Kind, unit: MeasureUnit) -> Fraction:
        said = f"{column} is in {unit.text!r}"
        if not unit.fits(kind):
            raise InputError(f"{said}, but must be {_NEEDS.get(kind, 'an amount of money')}")
        if unit.currencies:
            self._same_currency(unit.currencies, said)
        if kind in ("years", "yearly rate", "money a year"):
            return self._in_years(column, kind, unit)
        if unit.unknown:
            self.remarks.append(f"{said}, which is no known unit, so it is not converted")
        if kind.startswith("money") and (unit.unknown or unit.says_something):
            self._same_unknown_words(unit.unknown, said)
        if kind in ("periods", "rate"):
            if length := _length(unit):
                self._same_period(length, said)
            return Fraction(1)
        if unit.per:  # An end value is per period of life left.
            self._same_period(unit.per, said)
        if unit.scale != 1:
            self.remarks.append(
                f"{said}, so it is multiplied by {unit.scale}; flags and results have no multiplier"
            )
        return unit.scale

    def _in_years(self, column: str, kind: Kind, unit: MeasureUnit) -> Fraction:
        """The factor for a time in years, or for a rate or an amount a year."""
        said, wanted = f"{column} is in {unit.text!r}", "years" if kind == "years" else "per year"
        length = unit.time or unit.per or Fraction(1)
        if isinstance(length, str) or unit.unknown:
            raise InputError(
                f"{said}, which cannot be converted to {wanted}; "
                "use years, months, weeks, days, hours, minutes or seconds"
            )
        if kind == "years" and not unit.time and self._rate_not_yearly:
            raise InputError(
                f"{self._rate_not_yearly}, but {column} has no unit; give it one, "
                f"as in '{column} (years)' or '{column} (h)'"
            )
        if kind == "yearly rate" and length != 1:
            self._rate_not_yearly = said
        factor = unit.scale * length if kind == "years" else unit.scale / length
        if factor != 1:
            year = f" (a year has {HOURS_PER_YEAR} hours)" if length < Fraction(1, 12) else ""
            self.remarks.append(f"{said}, so it is multiplied by {factor} to give {wanted}{year}")
        return factor

    def _same_currency(self, currencies: frozenset[str], said: str) -> None:
        earlier, source = self._currency or (currencies, said)
        if not earlier & currencies:
            raise InputError(f"{said}, but {source}; give all amounts in one currency")
        self._currency = earlier & currencies, source

    def _same_unknown_words(self, words: tuple[str, ...], said: str) -> None:
        """Refuse amounts whose units differ in a word that may be a currency or a multiplier."""
        self._money_words = earlier, source = self._money_words or (words, said)
        if words != earlier:
            raise InputError(f"{said}, but {source}; give all amounts one unit, and no remark")

    def _same_period(self, length: Fraction | str, said: str) -> None:
        """Refuse a second unit of time: nothing says which of them the horizon counts."""
        self._period = earlier, source = self._period or (length, said)
        if length != earlier:
            raise InputError(f"{said}, but {source}; use one unit of time for both")


def _length(unit: MeasureUnit) -> Fraction | str | None:
    """What stands for one period in a unit of time or in a rate, or None if it names none."""
    time = unit.time or unit.per or " ".join(unit.unknown)
    if isinstance(time, Fraction):
        return time * unit.scale if unit.time else time / unit.scale
    return time if unit.scale == 1 else f"{unit.scale} {time}"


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
        columns: Sequence[SheetColumn],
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

    def value(self, row: int, column: SheetColumn, kind: Kind) -> str | Decimal | Rational:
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
        self, column: SheetColumn, kind: Kind, typed: str, shown: str, beside: Mapping[int, str]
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


def _places_of_units(header: Header, columns: Sequence[SheetColumn]) -> dict[int, list[int]]:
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
