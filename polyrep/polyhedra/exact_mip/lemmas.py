"""The lemmas that a branch-and-bound proof starts from, and those that it ends up needing."""

from polyrep.base.messages import unused
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.tree import Leaf, Lemma, TreeProof, integral_step, rounded_up


def rounded_rows(formulation: Formulation) -> TreeProof:
    """Round up the right sides that no sum of a row's integer variables can equal.

    Branching alone would never end on a row such as 2 x − 2 y = 1.
    """
    lemmas = []
    for row in formulation.rows:
        step = integral_step(formulation, row.inequality.coefficients)
        for sign, side in zip((1, -1), row.inequality.sides(), strict=False):
            if (rhs := rounded_up(side.rhs, step)) != side.rhs:
                name = unused(f"rounded({sign}, {row.name})", formulation.constraints)
                claim = Inequality(side.coefficients, ">=", rhs)
                lemmas.append(Lemma(name, claim, [Leaf({row.name: sign})]))
    return lemmas


def without_unused(proof: TreeProof) -> TreeProof:
    """Drop the lemmas that the conclusion does not rest on."""
    needed = {proof[-1].name}
    for lemma in reversed(proof):
        if lemma.name in needed:
            needed.update(*(node.multipliers for node in lemma.tree if isinstance(node, Leaf)))
    return [lemma for lemma in proof if lemma.name in needed]
