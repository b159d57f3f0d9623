"""Plain-text tables for the summaries of solutions."""

from collections.abc import Sequence

from polyrep.base.digits import rounded_text, short_decimal
from polyrep.base.rational import Rational

_MOST_ROWS = 60
"""About a screenful."""


def amount(value: Rational | float) -> str:
    """Write an exact number in full if that is short, and any other to 12 digits."""
    in_full = None if isinstance(value, float) else short_decimal(value)
    return in_full or rounded_text(value)


def listing(header: Sequence[str], rows: Sequence[Sequence[str | Rational | float]]) -> str:
    """Lay out a table, with numbers aligned to the right. A long one is cut short, and says so."""
    shown = rows[:_MOST_ROWS]
    numeric = [any(not isinstance(row[j], str) for row in shown) for j in range(len(header))]
    cells = [header, *([c if isinstance(c, str) else amount(c) for c in row] for row in shown)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in cells
    ]
    if len(rows) > len(shown):
        lines.append(f"... and {len(rows) - len(shown):,} more; the JSON lists them all")
    return "\n".join(lines)
