"""A table of results, and its forms as CSV and as LaTeX. Text stays text in both."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, Self

from polyrep.base.digits import exact_text, rounded_text
from polyrep.display import latex
from polyrep.display.blocks import Block, Line, Listing
from polyrep.display.notebook import Shown
from polyrep.formats.output import inert
from polyrep.model.solution import Solution

Cell = str | int | float | Fraction | None
"""A `Fraction` is an exact value, which no column's format rounds."""

TEXT = ""
"""The format of a column of text."""

_MOST_ROWS = 120
"""A table is cut short after so many rows, which is two or three screens."""

_LONG_FRACTION = 36
"""A fraction with more characters is rounded."""


class Mark(NamedTuple):
    """A sign that warns of something behind a number, and what it means."""

    sign: str
    meaning: str


class Marked(float):
    """A number that is printed with its `marks`. They stand in front, so that digits align."""

    marks: Sequence[Mark]

    def __new__(cls, value: float, marks: Sequence[Mark] = ()) -> Self:
        number = super().__new__(cls, value)
        number.marks = marks
        return number

    def __format__(self, style: str) -> str:
        return "".join(mark.sign for mark in self.marks) + super().__format__(style)


@dataclass(frozen=True)
class Table(Shown):
    """A table of results, which can be written as text, JSON, CSV and LaTeX.

    Attributes:
        name: The stem of its files' names.
        title: The heading above it.
        columns: Each column's heading, with a format such as ".2f" for numbers, or "" for text.
        rows: One cell per column in each row. None stands for a missing value.
        note: A remark below it.
        spans: For each column with a heading such as "mir: cuts", the first part, which is printed
            once above it and its neighbours.

    Example:
        >>> table = Table("times", "Times", {"solver": "", "seconds": ".1f"}, [["SCIP", 2.54]])
        >>> table.cells()
        [['SCIP', '2.5']]
    """

    name: str
    title: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    spans: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def numeric(self) -> tuple[int, ...]:
        """The positions of the columns that hold numbers."""
        return tuple(j for j, style in enumerate(self.columns.values()) if style != TEXT)

    @property
    def legend(self) -> list[str]:
        """A sentence for each mark that some number has."""
        marks = {
            mark for row in self.rows for x in row if isinstance(x, Marked) for mark in x.marks
        }
        return [f"{sign} On at least one instance, {meaning}." for sign, meaning in sorted(marks)]

    def with_legend(self) -> Self:
        """The same table, with the `legend` at the end of its note."""
        return replace(self, note=" ".join([self.note, *self.legend]))

    def cells(self) -> list[list[str]]:
        """The rows as formatted text, with "-" for a missing value."""
        return [
            [_shown(cell, style) for cell, style in zip(row, self.columns.values(), strict=True)]
            for row in self.rows
        ]

    def to_json(self) -> list[dict[str, Cell]]:
        """Each row as a dict from heading to unrounded value. Marks become "remarks"."""
        headings, *rows = self._with_remarks()
        return [dict(zip(map(str, headings), map(_plain, row), strict=True)) for row in rows]

    def to_csv(self) -> str:
        """The table as CSV, with unrounded numbers, and no text that would run as a formula."""
        text = io.StringIO()
        rows = self._with_remarks()
        csv.writer(text).writerows(
            [inert(x) if isinstance(x, str) else _plain(x) for x in row] for row in rows
        )
        return text.getvalue()

    def to_latex(self) -> str:
        """The table as LaTeX. It needs the package booktabs, and longtable if it is `long`."""
        # Whoever takes the file alone must still learn what is averaged, and what the marks mean.
        comment = f"% {latex.escaped(self.note)}\n" if self.spans else ""
        return comment + latex.table(self._listing())

    @property
    def long(self) -> bool:
        """Whether it may run over several pages in LaTeX."""
        return len(self.rows) > latex.LONG_ROWS

    def short_heading(self, heading: str) -> str:
        """A column's heading without the part that it shares with its neighbours."""
        return heading.removeprefix(f"{self.spans[heading]}: " if heading in self.spans else "")

    def _listing(self) -> Listing:
        header = [*map(self.short_heading, self.columns)]
        spans = [self.spans.get(heading, "") for heading in self.columns] if self.spans else ()
        return Listing(header, self.cells(), self.numeric, hint="; --json lists them", spans=spans)

    def _with_remarks(self) -> list[Sequence[Cell]]:
        """The headings and the rows, with a last column for marks: a plain number has none."""
        remarks = [
            "; ".join(
                f"{heading}: {mark.meaning}"
                for heading, cell in zip(self.columns, row, strict=True)
                if isinstance(cell, Marked)
                for mark in cell.marks
            )
            for row in self.rows
        ]
        rows: list[Sequence[Cell]] = [list(self.columns), *self.rows]
        if not any(remarks):
            return rows
        return [[*row, text] for row, text in zip(rows, ["remarks", *remarks], strict=True)]

    def _blocks(self, most_rows: int | None = _MOST_ROWS) -> Iterator[Block]:
        yield Line(self.title, "answer")
        yield self._listing().first(most_rows)
        if self.note:
            yield Line(self.note, "note", indent=2)


def bound_format(values: Iterable[Cell], digits: int = 5) -> str:
    """A format with two decimals for the largest of the values, and at least so many digits."""
    largest = max([1, *(abs(value) for value in values if isinstance(value, float))])
    return f"z.{max(digits, len(f'{largest:.0f}') + 2)}g"


def cost_of(solution: Solution) -> Fraction | float:
    """A solution's cost as a cell: exact, unless it is computed in floating point."""
    return Fraction(solution.cost) if solution.cost_is_exact else float(solution.cost)


def value_text(value: Fraction | float) -> str:
    """Write an exact value in full, and another without the noise of floating point."""
    if isinstance(value, Fraction):
        too_long = value.denominator > 1 and len(exact_text(value)) > _LONG_FRACTION
        return f"about {rounded_text(value)}" if too_long else exact_text(value)
    return rounded_text(value)


def _plain(cell: Cell) -> Cell:
    """The cell as a number that other programs read."""
    if isinstance(cell, Fraction):
        return cell.numerator if cell.denominator == 1 else float(cell)
    return float(cell) if isinstance(cell, Marked) else cell


def _shown(cell: Cell, style: str) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, Fraction):
        return value_text(cell)
    return cell if isinstance(cell, str) else format(cell, style)
