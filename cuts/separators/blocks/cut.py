"""The cuts of `block-hull`, which are counted by block."""

from collections import Counter
from collections.abc import Iterable

from cuts.local_proofs import LocalCut
from polyrep.separators.protocol import Cut


class BlockCut(LocalCut):
    """A cut from the hull of a block, whose name `block` has."""


def count_by_block(cuts: Iterable[Cut]) -> dict[str, int]:
    """Count the cuts of each block that has any, the most first."""
    return dict(Counter(cut.block.name for cut in cuts if isinstance(cut, BlockCut)).most_common())
