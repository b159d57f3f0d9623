"""A cut that knows its block, and so can be counted by block and proved in a certificate."""

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace

from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.exact_mip.questions import decide
from polyrep.proofs.tree import Leaf, Lemma
from polyrep.separators.protocol import Cut

_MAX_NODES = 20_000
"""A larger tree for one cut would outweigh what the cut saves in the certificate."""


@dataclass(frozen=True, eq=False)
class BlockCut(Cut):
    """A cut that is valid for `block`: some rows with their variables, under the block's name."""

    block: Formulation = field(kw_only=True, repr=False)

    def lemmas(self, stem: str, taken: Container[str], deadline: Deadline) -> list[Lemma]:
        """Prove it by branch and bound on the block alone. Empty if the tree grows too large.

        The lemmas are named after `stem`, and avoid the names that are `taken`.
        """
        proof = decide(self.block, self.inequality.oriented(), deadline, _MAX_NODES)
        if not isinstance(proof, list):
            assert proof is None, f"{self.inequality} cuts off a point of {self.block.name}"
            return []
        names = {each.name: unused(f"{stem}.{k}", taken) for k, each in enumerate(proof, start=1)}

        def renamed(leaf: Leaf) -> Leaf:
            return replace(
                leaf, multipliers={names.get(x, x): u for x, u in leaf.multipliers.items()}
            )

        return [
            Lemma(
                names[each.name],
                each.claim,
                [renamed(node) if isinstance(node, Leaf) else node for node in each.tree],
            )
            for each in proof
        ]


def count_by_block(cuts: Iterable[Cut]) -> dict[str, int]:
    """Count the cuts of each block that has any, the most first."""
    return dict(Counter(cut.block.name for cut in cuts if isinstance(cut, BlockCut)).most_common())
