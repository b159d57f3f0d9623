"""A table of results, and its forms as CSV and as LaTeX. Text stays text in both."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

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


@dataclass(frozen=True)
class Table(Shown):
    """A table of results, which can be written as text, JSON, CSV and LaTeX.

    Attributes:
        name: The stem of its files' names.
        title: The heading above it.
        columns: Each column's heading, with a format such as ".2f" for numbers, or "" for text.
        rows: One cell per column in each row. None stands for a missing value.
        note: A remark below it.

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

    @property
    def numeric(self) -> tuple[int, ...]:
        """The positions of the columns that hold numbers."""
        return tuple(j for j, style in enumerate(self.columns.values()) if style != TEXT)

    def cells(self) -> list[list[str]]:
        """The rows as formatted text, with "-" for a missing value."""
        return [
            [_shown(cell, style) for cell, style in zip(row, self.columns.values(), strict=True)]
            for row in self.rows
        ]

    def to_json(self) -> list[dict[str, Cell]]:
        """Each row as a dict from heading to unrounded value."""
        return [dict(zip(self.columns, map(_plain, row), strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        """The table as CSV, with unrounded numbers, and no text that would run as a formula."""
        text = io.StringIO()
        rows = (list(self.columns), *self.rows)
        csv.writer(text).writerows(
            [inert(x) if isinstance(x, str) else _plain(x) for x in row] for row in rows
        )
        return text.getvalue()

    def to_latex(self) -> str:
        """The table as LaTeX. It needs the package booktabs, and longtable if it is `long`."""
        return latex.table(self._listing())

    @property
    def long(self) -> bool:
        """Whether it may run over several pages in LaTeX."""
        return len(self.rows) > latex.LONG_ROWS

    def _listing(self) -> Listing:
        return Listing(list(self.columns), self.cells(), self.numeric, hint="; --json lists them")

    def _blocks(self) -> Iterator[Block]:
        yield Line(self.title, "answer")
        yield self._listing().first(_MOST_ROWS)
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
    return cell


def _shown(cell: Cell, style: str) -> str:
    if cell is None:
        return "-"
    if isinstance(cell, Fraction):
        return value_text(cell)
    return cell if isinstance(cell, str) else format(cell, style)
