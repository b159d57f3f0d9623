"""A table of results, and its forms as CSV and as LaTeX. Text stays text in both."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from polyrep.base.latex import escaped
from polyrep.formats.text import inert

Cell = str | int | float | None

TEXT = ""

_LONG_ROWS = 35
_LONG_TEXT = 36


@dataclass(frozen=True)
class Table:
    """`columns` maps each heading to its number format, or to `TEXT`. `name` names the files."""

    name: str
    title: str
    columns: Mapping[str, str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    @property
    def numeric(self) -> tuple[int, ...]:
        return tuple(j for j, style in enumerate(self.columns.values()) if style != TEXT)

    def cells(self) -> list[list[str]]:
        return [
            [_shown(cell, style) for cell, style in zip(row, self.columns.values(), strict=True)]
            for row in self.rows
        ]

    def to_json(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        """Numbers in full."""
        text = io.StringIO()
        rows = (list(self.columns), *self.rows)
        csv.writer(text).writerows(
            [inert(x) if isinstance(x, str) else x for x in row] for row in rows
        )
        return text.getvalue()

    def to_latex(self) -> str:
        """Needs booktabs, and longtable if it runs over pages."""
        cells, header = self.cells(), list(self.columns)
        widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
        layout = "".join(
            "r" if j in self.numeric else "p{6cm}" if width > _LONG_TEXT else "l"
            for j, width in enumerate(widths)
        )
        kind = "longtable" if self.long else "tabular"
        # The empty group keeps a name in brackets from being read as an argument of \\.
        head, *body = ("{}" + " & ".join(map(escaped, row)) + r" \\" for row in (header, *cells))
        rule = r"\midrule" + r"\endhead" * self.long
        lines = [rf"\begin{{{kind}}}{{{layout}}}", r"\toprule", head, rule, *body, r"\bottomrule"]
        return "\n".join([*lines, rf"\end{{{kind}}}", ""])

    @property
    def long(self) -> bool:
        return len(self.rows) > _LONG_ROWS


def _shown(cell: Cell, style: str) -> str:
    if cell is None:
        return "-"
    return cell if isinstance(cell, str) else format(cell, style)
