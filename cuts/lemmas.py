"""Restates a Chvátal–Gomory derivation as lemmas, so that it can enter a tree proof."""

from cuts.derivation import Proof
from polyrep.base.messages import unused
from polyrep.base.rational import granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.proofs.tree import Leaf, Lemma


def as_tree_proof(
    proof: Proof, formulation: Formulation, stem: str, claim: Inequality | None = None
) -> list[Lemma]:
    """Make each step a lemma with a single leaf, named after `stem`.

    With a `claim`, which the conclusion must imply up to its scale, a last lemma ends in that.
    """
    names = {
        line.step.name: unused(f"{stem}.{number}", formulation.constraints)
        for number, line in enumerate(proof.lines, start=1)
    }
    lemmas = [
        Lemma(
            names[line.step.name],
            line.result,
            [Leaf({names.get(row, row): u for row, u in line.step.multipliers.items()})],
        )
        for line in proof.lines
    ]
    if claim is None or claim == proof.conclusion:
        return lemmas
    reached = proof.conclusion
    scale = granularity(claim.coefficients.values()) / granularity(reached.coefficients.values())
    absurd = not reached.coefficients and reached.rhs > 0
    last = Leaf({lemmas[-1].name: scale}, infeasible=absurd)
    return [*lemmas, Lemma(unused(stem, formulation.constraints), claim, [last])]
