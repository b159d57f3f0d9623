"""How results show in a notebook: as HTML on the screen, and as LaTeX when it is exported.

A result describes itself once, as lines of text and listings. All text is escaped here, so that no
name from a user's model can act as markup, a formula or a command.
"""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, Protocol

from polyrep.base.latex import escaped
from polyrep.base.rational import Rational, in_full

_MOST_ROWS = 60
"""About a screenful. A notebook stores all that it shows."""


class Formula(Protocol):
    """What is set as mathematics, such as an inequality."""

    def _as_html(self) -> str: ...

    def _as_latex(self) -> str: ...


Cell = str | Formula


class Listing(NamedTuple):
    """A table. Of its `rows`, only the first few are made and shown. `length` is their number."""

    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    length: int
    right: Sequence[int] = ()
    """The columns that are aligned to the right."""


Block = Cell | Listing
"""A paragraph, a formula or a table. Empty text and a table without rows are left out."""


class Shown:
    """The base of all that shows itself in a notebook. By default that is its `summary()`."""

    def _blocks(self) -> Iterable[Block]:
        return [self.summary()]  # type: ignore[attr-defined]

    def _repr_html_(self) -> str:
        body = "".join(map(_html, _filled(self._blocks())))
        # These classes keep MathJax 2 and 3 from looking for formulas in users' text.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _repr_latex_(self) -> str:
        return "\n\n".join(map(_latex, _filled(self._blocks())))


def values_listing(
    kind: str, values: Mapping[str, Rational] | None, heading: str = "value"
) -> Listing:
    """List values by name, such as a point. `kind` says what the names are."""
    rows = [(str(name), in_full(value)) for name, value in (values or {}).items()]
    return Listing([kind, heading], rows, len(rows), right=[1])


def html_text(text: str) -> str:
    """Escape text for HTML. Some viewers look for formulas anywhere, so their marks stand alone."""
    return "".join(f"<span>{x}</span>" if x in "$\\" else x for x in html.escape(text))


def _filled(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Listing):
            if block.length:
                yield block._replace(rows=list(islice(block.rows, _MOST_ROWS)))
            if block.length > _MOST_ROWS:
                yield f"... and {block.length - _MOST_ROWS:,} more"
        elif block != "":
            yield block


def _html(block: Block) -> str:
    if isinstance(block, str) and "\n" in block:  # Its lines are aligned by spaces.
        return f"<pre>{html_text(block)}</pre>"
    if not isinstance(block, Listing):
        return f"<p>{_html_cell(block)}</p>"

    def line(tag: str, cells: Sequence[Cell]) -> str:
        sides = ("right" if j in block.right else "left" for j in range(len(cells)))
        inner = "".join(
            f'<{tag} style="text-align: {side}">{_html_cell(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{inner}</tr>"

    body = "".join(line("td", row) for row in block.rows)
    return f"<table><thead>{line('th', block.header)}</thead><tbody>{body}</tbody></table>"


def _html_cell(cell: Cell) -> str:
    return html_text(cell) if isinstance(cell, str) else cell._as_html()


def _latex(block: Block) -> str:
    if isinstance(block, str):
        return "\n\n".join(map(escaped, block.splitlines()))
    if not isinstance(block, Listing):
        return _latex_cell(block)
    layout = "".join("r" if j in block.right else "l" for j in range(len(block.header)))
    # The empty group keeps a name in brackets from being read as an argument of \\.
    head, *body = (
        "{}" + " & ".join(map(_latex_cell, row)) + r" \\" for row in (block.header, *block.rows)
    )
    return "\n".join([rf"\begin{{tabular}}{{{layout}}}", head, r"\hline", *body, r"\end{tabular}"])


def _latex_cell(cell: Cell) -> str:
    return escaped(cell) if isinstance(cell, str) else f"${cell._as_latex()}$"
