"""What a description is made of: lines and tables, of text and formulas.

Text is never markup. Each renderer escapes it, so no name from a user's model can act as a command.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, Protocol

from polyrep.base.digits import amount
from polyrep.base.rational import Rational, in_full

MOST_ROWS = 60
"""About a screenful."""
ALL_LISTS_THEM = "; --all lists them"
_VALUES_PER_LINE = 6


class Typeset(Protocol):
    """What is set as mathematics, such as an inequality. A terminal shows its `str`."""

    def _as_html(self) -> str: ...

    def _as_latex(self) -> str: ...


Cell = str | Typeset

Style = Literal["plain", "title", "answer", "heading", "remark", "note", "caution", "alert"]
"""A "note" is a "remark" that is long enough to be wrapped."""


@dataclass(frozen=True)
class Line:
    """A line of text and formulas. Text with line breaks keeps its layout.

    The `hint` is advice on the command line, such as a flag. Only a terminal appends it.
    """

    content: Cell | list[Cell] = ""
    style: Style = "plain"
    indent: int = 0
    hint: str = ""

    @property
    def parts(self) -> list[Cell]:
        return self.content if isinstance(self.content, list) else [self.content]


@dataclass(frozen=True)
class Listing:
    """A table, whose columns numbered in `right` are aligned to the right.

    If the `rows` are only the first few, `length` is the number of all, and the `hint` tells a
    terminal's user how to get them. `spans` has for each column a heading that it shares with its
    neighbours, or "" for the first columns, which say what a row is about.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    right: Sequence[int] = ()
    indent: int = 2
    length: int = 0
    hint: str = ""
    spans: Sequence[str] = ()

    @property
    def spanned(self) -> list[tuple[str, list[int]]]:
        """Each shared heading, with the positions of its columns."""
        groups = groupby(range(len(self.spans)), self.spans.__getitem__)
        return [(heading, list(positions)) for heading, positions in groups]

    def panels(self, fits: Callable[["Listing"], bool]) -> list["Listing"]:
        """Split a table with `spans` into parts that fit, each with the first columns."""
        if len(self.spanned) < 2:
            return [self]
        (_, first), (_, second), *others = self.spanned
        parts = [first + second]
        for _, columns in others:
            if fits(self._with_columns(parts[-1] + columns)):
                parts[-1] += columns
            else:
                parts.append(first + columns)
        return [*map(self._with_columns, parts)]

    def _with_columns(self, kept: Sequence[int]) -> "Listing":
        return replace(
            self,
            header=[self.header[j] for j in kept],
            rows=[[row[j] for j in kept] for row in self.rows],
            right=[k for k, j in enumerate(kept) if j in self.right],
            spans=[self.spans[j] for j in kept],
        )

    def first(self, most: int | None) -> "Listing":
        """The same table, cut short after so many rows."""
        return replace(self, rows=self.rows[:most], length=max(self.length, len(self.rows)))

    def rest(self) -> Iterator[Line]:
        """The line that counts the rows left out, if there are any."""
        return more(self.length - len(self.rows), self.indent, self.hint)


Block = Line | Listing

GAP = Line()
"""An empty line in a terminal. Other renderers space their blocks themselves."""


def more(count: int, indent: int, hint: str = "", noun: str = "more") -> Iterator[Line]:
    """Say how many items were left out of a list, if any were."""
    if count > 0:
        yield Line(f"... and {count:,} {noun}", "remark", indent, hint)


def point_lines(title: str, point: Mapping[str, Rational]) -> Iterator[Line]:
    """List a point's values by name, several to a line."""
    yield Line(f"{title} (variables not listed are 0)", "heading")
    values = [f"{name} = {in_full(value)}" for name, value in point.items()]
    for start in range(0, len(values), _VALUES_PER_LINE):
        yield Line(", ".join(values[start : start + _VALUES_PER_LINE]), indent=2)


def amounts_listing(
    header: Sequence[str], rows: Sequence[Sequence[str | Rational | float]]
) -> Listing:
    """Tabulate a screenful of a solution's names and numbers, with the numbers to the right."""
    shown = rows[:MOST_ROWS]
    right = [j for j in range(len(header)) if any(not isinstance(row[j], str) for row in shown)]
    cells = [[x if isinstance(x, str) else amount(x) for x in row] for row in shown]
    return Listing(header, cells, right, 0, len(rows), hint="; the JSON lists them all")
