"""How results show in a notebook: as HTML on the screen, and as LaTeX when it is exported."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from polyrep.display import html, latex
from polyrep.display.blocks import MOST_ROWS, Block, Line, Listing, more


class Shown:
    """The base of every result. It describes itself once, in `_blocks`, for all renderers."""

    def _blocks(self) -> Iterable[Block]:
        return [Line(self.summary())]  # type: ignore[attr-defined]

    def _repr_html_(self) -> str:
        return html.render(_abridged(self._blocks()))

    def _repr_latex_(self) -> str:
        return latex.render(_abridged(self._blocks()))


def _abridged(blocks: Iterable[Block]) -> Iterator[Block]:
    """Cut short each table and each run of plain lines, since a notebook stores all that it shows.

    Answers and cautions have other styles, so none of them is lost.
    """
    for are_plain_lines, group in groupby(filter(_has_content, blocks), key=_is_plain_line):
        run = list(group)
        if are_plain_lines:
            yield from run[:MOST_ROWS]
            yield from more(len(run) - MOST_ROWS, indent=2)
        else:
            yield from (x.first(MOST_ROWS) if isinstance(x, Listing) else x for x in run)


def _has_content(block: Block) -> bool:
    return bool(block.rows) if isinstance(block, Listing) else block.content != ""


def _is_plain_line(block: Block) -> bool:
    return isinstance(block, Line) and block.style == "plain"
