"""Tells the rows that sum up others from the entries of a table.

A row is a summary only by its label or its formulas, since a part may cost as much as some others.
A label alone is not enough either, as "Total loss valve" shows. So the numbers must bear it out.
"""

import math
import re
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import Enum, IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

from polyrep.formats.tables.units import plain_text, read_unit

# The words are in lower case and without accents, as `plain_text` leaves them.
_SUBTOTAL = re.compile(
    r"(sub|sous|deel|del|tussen|zwischen|teil|vali)[ -]?(tota\w*|summ[ae]|sum|som)"
    r"|mezisoucet|reszosszeg|suma czesciowa|ubertrag|(carried|brought) forward|小計|小计"
)
_TOTAL = re.compile(
    r"totals?|total[eit]|totales|totaux|totaal\w*|totalen|eindtotaal|total(kostnad|summa|sum)"
    r"|sums?|summ[ae]n?|suma|somm[ae]|som|soma|(ins)?gesamt(summe|kosten|betrag|preis|ergebnis|wert)?"
    r"|endsumme|ergebnis|ialt|yhteensa|razem|ogołem|łacznie|celkem|soucet|spolu|osszesen|ukupno"
    r"|skupaj|toplam|kokku|итого|всего|сумма|разом|συνολο|σ|∑|tot|overall|合計|合计|总计|総計"
)
_AVERAGE = re.compile(
    r"averages?|avg|mean|mittel(wert)?|(durch)?schnitt|durchschnittskosten|moyenne|moyen|gemiddelde?|media|promedio"
    r"|medel(varde)?|genomsnitt|gennemsnit|gjennomsnitt|snitt|keskiarvo|srednia|prumer|atlag"
    r"|среднее|ø|⌀"
)
_STATISTIC = re.compile(
    r"(min(imum)?|max(imum)?|highest|lowest|median|count|anzahl|aantal"
    r"|std?\.? ?dev|standard deviation|standardabweichung)\.?( cost| life| value)?"
)
_OF = ("of", "for", "fur", "der", "pour", "du", "de", "van", "voor", "di", "del")
"""After "total", these words make a label of what follows: "Total for pump 7"."""
_FILLER = re.compile(
    r"costs?|prices?|values?|amount|life|parts|items|components|all|the|for|above|grand|general"
    r"|kosten|teile|aller?|couts?|des?|costes?|costos?|costi|custos?|kostnad|geral|generale?"
    r"|complessivo|weighted|yearly|per"
)
"""Words that go with "total" in a label, and do not make it the name of a part."""


class RowLabel(IntEnum):
    """How strongly a text says that its row sums up others."""

    NONE = 0
    MENTION = 1
    """It has such a word among others: "Total loss valve", but also "Total pump"."""
    PHRASE = 2
    """It names something else too, but reads as a label: "Wet end total", "Total 2024"."""
    STATISTIC = 3
    """It is "Max", "Count" or the like."""
    AVERAGE = 4
    """It says nothing else: "Average cost"."""
    TOTAL = 5
    """It says nothing else, as "Total (EUR)"."""
    SUBTOTAL = 6
    """It has a word that no part has, as "Subtotal"."""


@lru_cache(maxsize=1024)
def label_of(text: str) -> RowLabel:
    """Judge the text of one cell."""
    plain = re.sub(r"\bi alt\b", "ialt", plain_text(text))
    if _SUBTOTAL.search(plain):
        return RowLabel.SUBTOTAL
    if _STATISTIC.fullmatch(plain.strip(" .:")):
        return RowLabel.STATISTIC
    words = re.findall(r"[^\W_]+|[∑⌀]", plain)
    telling = [word for word in words if _TOTAL.fullmatch(word) or _AVERAGE.fullmatch(word)]
    if not telling or (telling == ["media"] and words[0] != "media"):  # As in "Filter media".
        return RowLabel.NONE
    others = [word for word in words if word not in telling and not _FILLER.fullmatch(word)]
    if any(read_unit(word).unknown for word in others if not word.isdigit()):
        is_phrase = words[-1] in telling or (words[0] in telling and words[1] in _OF)
        return RowLabel.PHRASE if is_phrase or plain.endswith(":") else RowLabel.MENTION
    if any(map(str.isdigit, others)):  # "Total 2024" is a label, but "Ø 20" is a size.
        return RowLabel.PHRASE if _TOTAL.fullmatch(telling[0]) else RowLabel.MENTION
    return RowLabel.TOTAL if _TOTAL.fullmatch(telling[0]) else RowLabel.AVERAGE


def names_average(text: str) -> bool:
    """Whether a text has a word for an average."""
    return any(map(_AVERAGE.fullmatch, re.findall(r"[^\W_]+|⌀", plain_text(text))))


_Statistic = Callable[[list[Decimal]], Decimal | int]
_STATISTICS: tuple[_Statistic, ...] = (
    statistics.mean,
    statistics.median,
    statistics.stdev,
    statistics.pstdev,
    min,
    max,
    len,
)
_CLOSE = 1e-9
"""The relative error that is allowed for a spreadsheet's sums in floating point."""


class SheetRow(NamedTuple):
    """What one row below the header shows.

    Attributes:
        number: Its number in the sheet.
        text: Its name, or else its first text.
        label: The strongest label among its cells.
        values: Its numbers, by column.
        aggregates: The columns in which a formula sums up other rows.
        named: Whether it has a name.
        complete: Whether each required column is filled.
        known: Whether other rows refer to it by name, which shows that it is an entry.
    """

    number: int
    text: str
    label: RowLabel
    values: Mapping[int, Decimal]
    aggregates: frozenset[int]
    named: bool
    complete: bool
    known: bool

    @property
    def is_plain(self) -> bool:
        """Whether it counts among the rows that a summary is made of."""
        return self.complete and (
            self.known or (self.label <= RowLabel.MENTION and not self.aggregates)
        )


class RowKind(Enum):
    """What a row is."""

    ENTRY = auto()
    SUMMARY = auto()
    UNCLEAR = auto()


class SummaryFinder:
    """Judges the rows of one table.

    `as_written` says that the header is spelt as polyrep writes it. Such a table has no totals
    unless someone added them, so there a complete row is a summary only if all of it adds up.
    """

    def __init__(self, rows: Sequence[SheetRow], as_written: bool) -> None:
        self._rows, self._as_written = rows, as_written
        self._last_plain = max((row.number for row in rows if row.is_plain), default=0)
        self._has_subtotals = sum(1 for row in rows if row.label) > 1
        self._above: list[SheetRow] = []  # The entries so far.

    def verdicts(self) -> list[RowKind]:
        """A verdict for each row."""
        verdicts: list[RowKind] = []
        for position, row in enumerate(self._rows):
            verdicts.append(self._judge(position, after_summary=RowKind.SUMMARY in verdicts[-1:]))
            if verdicts[-1] is RowKind.ENTRY and row.complete:
                self._above.append(row)
        return verdicts

    def _judge(self, position: int, after_summary: bool) -> RowKind:
        row = self._rows[position]
        if row.known or not (row.aggregates or (row.label and row.values)):
            return RowKind.ENTRY
        if row.aggregates:
            has_typed_number = bool(row.values.keys() - row.aggregates)
            may_be_entry = row.complete and has_typed_number and not row.label
            return RowKind.UNCLEAR if may_be_entry else RowKind.SUMMARY
        is_below_table = row.number >= self._last_plain
        is_in_footer = after_summary and is_below_table and not self._as_written
        if row.label >= RowLabel.STATISTIC and (is_in_footer or not row.complete):
            return RowKind.SUMMARY
        if self._is_statistic(row):
            return RowKind.SUMMARY
        below = (self._rows[k] for k in range(position + 1, len(self._rows)))
        for side in reversed(self._above), (each for each in below if each.is_plain):
            if verdict := self._by_sum(row, side):
                return verdict
        return RowKind.UNCLEAR if self._may_be_stale(row, is_below_table) else RowKind.ENTRY

    def _by_sum(self, row: SheetRow, side: Iterator[SheetRow]) -> RowKind | None:
        """Judge a labelled row by the nearest rows on one side. None if it is not their sum."""
        run = _summed_rows(row, side)
        agrees = all(_is_close(sum(_column(run, k)), x, len(run)) for k, x in row.values.items())
        if not run or (len(run) == 1 and (run[0].label or not agrees)):
            return None  # Like parts have like names and costs.
        if self._as_written and not (agrees and (len(run) > 1 or row.label is RowLabel.SUBTOTAL)):
            return None
        if row.label > RowLabel.PHRASE:
            return RowKind.SUMMARY if agrees or row.label >= RowLabel.TOTAL else None
        beyond = next(side, None)
        if beyond and abs(beyond.number - run[-1].number) == 1:
            return None  # A sum that stops in the middle of a section is one by chance.
        if agrees and len(run) > 1:
            return RowKind.SUMMARY
        is_subtotal = row.label is RowLabel.PHRASE or (agrees and self._has_subtotals)
        return RowKind.SUMMARY if is_subtotal else RowKind.UNCLEAR

    def _is_statistic(self, row: SheetRow) -> bool:
        """Whether a row has the means, maxima or the like that its label announces."""
        if row.label is not RowLabel.STATISTIC and not names_average(row.text):
            return False
        kinds = _STATISTICS if row.label is RowLabel.STATISTIC else (statistics.mean,)
        sections = (self._above, _last_section(self._above))
        return any(_has(row, kind, rows) for kind in kinds for rows in sections)

    def _may_be_stale(self, row: SheetRow, is_below_table: bool) -> bool:
        """Whether a labelled row whose numbers do not add up may be a summary that is outdated."""
        if row.label <= RowLabel.PHRASE and self._as_written:
            return False
        if row.label is RowLabel.MENTION and not is_below_table:
            return False
        columns = [(x, _column(self._above, k)) for k, x in row.values.items()]
        larger = [bool(others) and x > max(others) for x, others in columns]
        match row.label:
            case RowLabel.MENTION:
                return all(larger)
            case RowLabel.PHRASE:
                return any(larger)
            case RowLabel.STATISTIC:
                return is_below_table and not self._as_written
            case RowLabel.AVERAGE if self._as_written and not is_below_table:
                return False
            case RowLabel.AVERAGE:
                return all(others and min(others) <= x <= max(others) for x, others in columns)
        return is_below_table or any(larger) or row.label is RowLabel.SUBTOTAL


def _summed_rows(row: SheetRow, side: Iterator[SheetRow]) -> list[SheetRow]:
    """Take rows until they add up to this row's largest number. Empty if they never do."""
    column = max(row.values, key=row.values.__getitem__)
    wanted, total, run = row.values[column], Decimal(0), []
    for other in side:
        run.append(other)
        total += other.values.get(column, 0)
        if total and _is_close(total, wanted, terms=len(run)):
            return run
        if total > wanted:
            break
    return []


def _has(row: SheetRow, statistic: _Statistic, others: list[SheetRow]) -> bool:
    """Whether each number of a row is this statistic of its column in several other rows."""
    columns = [(x, _column(others, k)) for k, x in row.values.items()]
    return all(len(column) > 1 and _is_close(statistic(column), x) for x, column in columns)


def _last_section(rows: list[SheetRow]) -> list[SheetRow]:
    """The last rows that have nothing between them."""
    gaps = (k for k in range(len(rows) - 1, 0, -1) if rows[k].number - rows[k - 1].number > 1)
    return rows[next(gaps, 0) :]


def _column(rows: list[SheetRow], column: int) -> list[Decimal]:
    return [row.values[column] for row in rows if column in row.values]


def _is_close(computed: Decimal | int, shown: Decimal, terms: int = 1) -> bool:
    """Whether a number is shown so. An export may have rounded each of a sum's `terms` too."""
    decimals = max(0, -int(shown.as_tuple().exponent))
    slack = 10.0**-decimals / 2 * (terms if decimals else 1)
    return math.isclose(computed, shown, rel_tol=_CLOSE, abs_tol=slack)
