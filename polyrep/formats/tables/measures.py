"""Brings the numbers of an instance's tables to the units that its problem counts in."""

from fractions import Fraction

from polyrep.base.errors import InputError
from polyrep.formats.tables.layout import Kind
from polyrep.formats.tables.units import HOURS_PER_YEAR, PERCENT, MeasureUnit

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
