"""Tells the rows that sum up others from the entries of a table.

No single sign is enough: a part may be called "Total loss valve", or cost as much as two others.
So a row's label, its formulas and its numbers are weighed together.
"""

import math
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from polyrep.formats.tables.labels import Label, label_of, names_average

_LONGEST_GROUP = 200
"""A label is compared with each run of rows up to this length, and with its section and table."""
_CLOSE = 1e-9
"""The relative error that is allowed for sums in floating point."""
_CONVINCING_RUN = 3
"""A part may equal the sum of two others in every column by chance, but hardly that of three."""

_STATISTICS: tuple[Callable[[list[Decimal]], Decimal | int], ...] = (
    min,
    max,
    len,
    statistics.median,
    statistics.stdev,
    statistics.pstdev,
)


class Row(NamedTuple):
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
        after_gap: Whether an empty row or a heading stands above it.
    """

    number: int
    text: str
    label: Label
    values: Mapping[int, Decimal]
    aggregates: frozenset[int]
    named: bool
    complete: bool
    known: bool
    after_gap: bool

    @property
    def is_suspect(self) -> bool:
        """Whether its name or an empty cell sets it apart from the usual entry."""
        return not self.known and (label_of(self.text) is not Label.NONE or not self.complete)


class Verdict(Enum):
    """What to do with a row."""

    ENTRY = auto()
    SUMMARY = auto()
    DOUBTFUL = auto()
    """Read it as an entry, with a warning."""
    UNCLEAR = auto()
    """Refuse it: it says that it is a total, but its numbers do not add up."""


class _Run(NamedTuple):
    """Some entries next to a row, and the columns in which that row has their sum or mean."""

    length: int
    sums: set[int]
    means: set[int]


def _rounding(shown: Decimal) -> float:
    """Half a unit of a number's last digit."""
    return 10.0 ** min(0, int(shown.as_tuple().exponent)) / 2


def _rounds_to(computed: float, shown: Decimal) -> bool:
    return math.isclose(computed, shown, rel_tol=_CLOSE, abs_tol=_rounding(shown))


def _has_a_sum(row: Row, run: _Run) -> bool:
    """Whether a number of the row, other than 0, is the sum of several in the run."""
    return run.length > 1 and any(row.values[column] for column in run.sums)


class _Sums:
    """Running sums of rows, from which those of any last few follow at once."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.section = 0  # The number of rows since the last gap or summary.
        self._sums: list[dict[int, tuple[float, int]]] = [{}]

    def add(self, row: Row) -> None:
        sums = dict(self._sums[-1])
        for column, value in row.values.items():
            total, count = sums.get(column, (0, 0))
            sums[column] = total + float(value), count + 1
        self.rows.append(row)
        self._sums.append(sums)
        self.section += 1

    def matches(self, row: Row, length: int, size: int) -> tuple[set[int], set[int]]:
        """Where a row has the sum, and the mean, of the last `length` of the first `size` rows."""
        summed, averaged = set(), set()
        for column, value in row.values.items():
            end, start = (self._sums[k].get(column, (0, 0)) for k in (size, size - length))
            total, count = end[0] - start[0], end[1] - start[1]
            # In an exported table, each term of a labelled sum may have been rounded.
            is_rounded = row.label > Label.MENTION and value != value.to_integral_value()
            slack = _rounding(value) * count if is_rounded else 0
            if count and math.isclose(value, total, rel_tol=_CLOSE, abs_tol=slack):
                summed.add(column)
            if count and _rounds_to(total / count, value):
                averaged.add(column)
        return summed, averaged


class SummaryFinder:
    """Judges the rows of one table.

    `as_written` says that the header is spelt as polyrep writes it. Such a table is the less likely
    to have totals, so more is asked before one of its rows is doubted.
    """

    def __init__(self, rows: Sequence[Row], as_written: bool) -> None:
        self._rows, self._as_written = rows, as_written
        self._above, self._below = _Sums(), _Sums()
        suspects = [row for row in rows if row.values and row.is_suspect]
        self._has_subtotals = len(suspects) > 1 and not as_written
        # A total may stand above its rows too. For each row: how many follow it in the table,
        # and how many in its section.
        self._following: dict[int, tuple[int, int]] = {}
        for row in reversed(rows):
            self._following[row.number] = len(self._below.rows), self._below.section
            is_entry = row.complete and row.label <= Label.MENTION and not row.aggregates
            if is_entry:
                self._below.add(row)
            if row.after_gap or not is_entry:
                self._below.section = 0

    def verdicts(self) -> Iterator[Verdict]:
        """A verdict for each row, in order."""
        above = self._above
        for row in self._rows:
            verdict = self._judge(row)
            if row.after_gap or verdict is Verdict.SUMMARY:
                above.section = 0
            if verdict is not Verdict.SUMMARY and row.complete:
                above.add(row)
            yield verdict

    def _judge(self, row: Row) -> Verdict:
        if row.known or not (row.values or row.aggregates):
            return Verdict.ENTRY
        typed = row.values.keys() - row.aggregates
        if not typed or (row.aggregates and (row.label > Label.MENTION or not row.named)):
            return Verdict.SUMMARY
        if row.label >= Label.STATISTIC and not row.complete:
            return Verdict.SUMMARY
        if row.label is Label.STATISTIC:
            return Verdict.SUMMARY if self._is_statistic(row) else Verdict.ENTRY
        if row.label is not Label.NONE:
            return self._judge_labelled(row, typed)
        return self._judge_unlabelled(row, typed)

    def _judge_unlabelled(self, row: Row, typed: set[int]) -> Verdict:
        """Judge a row by its numbers alone. `typed` are the columns in which it has no formula."""
        runs = [*self._runs(row, any_length=False)]
        longest = max((run.length for run in runs if typed <= run.sums), default=0)
        if not row.complete:
            is_mean = not row.named and any(typed <= run.means for run in runs)
            return Verdict.SUMMARY if longest or is_mean else Verdict.ENTRY
        long_runs = [run for run in runs if run.length >= _CONVINCING_RUN and _has_a_sum(row, run)]
        has_two_numbers = sum(1 for value in row.values.values() if value) > 1
        if self._as_written:
            is_total = has_two_numbers and longest >= _CONVINCING_RUN
            return Verdict.DOUBTFUL if is_total else Verdict.ENTRY
        if has_two_numbers and any(typed <= run.sums | run.means for run in long_runs):
            return Verdict.SUMMARY
        in_doubt = long_runs or row.aggregates or (has_two_numbers and longest > 1)
        return Verdict.DOUBTFUL if in_doubt else Verdict.ENTRY

    def _judge_labelled(self, row: Row, typed: set[int]) -> Verdict:
        """Judge a row that mentions a total or an average."""
        may_be_mean = row.label is Label.AVERAGE or names_average(row.text)
        has_a_sum = bool(row.aggregates)
        for run in self._runs(row, any_length=not self._as_written):
            if typed <= run.sums or (may_be_mean and run.length > 1 and typed <= run.means):
                return Verdict.SUMMARY
            has_a_sum = has_a_sum or _has_a_sum(row, run)
        if row.label is Label.MENTION or (row.label is Label.PHRASE and self._as_written):
            return Verdict.DOUBTFUL if has_a_sum and not self._as_written else Verdict.ENTRY
        if has_a_sum and not self._as_written:
            return Verdict.SUMMARY
        if row.label is Label.TOTAL and row is self._rows[-1]:
            return Verdict.UNCLEAR
        may_be_stale = not self._as_written and self._may_be_stale(row)
        if row.label is Label.PHRASE:
            return Verdict.DOUBTFUL if may_be_stale else Verdict.ENTRY
        return Verdict.UNCLEAR if may_be_stale else Verdict.DOUBTFUL

    def _runs(self, row: Row, any_length: bool) -> Iterator[_Run]:
        """The runs above and below a row: its table, its section, and if asked all shorter ones."""
        above = len(self._above.rows), self._above.section
        below = self._following[row.number]
        # To repeat one row shows little, unless that is a section in a table with subtotals.
        counts_one = row.label is Label.TOTAL or (row.is_suspect and self._has_subtotals)
        for sums, (size, section) in (self._above, above), (self._below, below):
            shorter = range(2, min(size, _LONGEST_GROUP)) if any_length else ()
            for length in {size, section, *shorter}:
                if length > 1 or (length == section == 1 and counts_one):
                    yield _Run(length, *sums.matches(row, length, size))

    def _may_be_stale(self, row: Row) -> bool:
        """Whether a row's numbers have the size of a total or an average that is out of date."""
        rows = self._above.rows[-self._above.section :]
        columns = [(x, [y.values[k] for y in rows if k in y.values]) for k, x in row.values.items()]
        if row.label is Label.AVERAGE:
            return all(others and min(others) <= value <= max(others) for value, others in columns)
        return any(others and value > max(others) for value, others in columns)

    def _is_statistic(self, row: Row) -> bool:
        """Whether a row's numbers are the minima, maxima or the like of those above it."""
        rows = self._above.rows
        if rows and not self._above.section and not self._as_written:
            return True  # It follows another summary, so it may be any statistic.
        columns = {k: [x.values[k] for x in rows if k in x.values] for k in row.values}
        return all(len(each) > 1 for each in columns.values()) and any(
            all(_rounds_to(float(statistic(each)), row.values[k]) for k, each in columns.items())
            for statistic in _STATISTICS
        )
