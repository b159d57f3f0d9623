"""Restates a derivation as lemmas, so that it can enter a tree proof."""

from collections.abc import Mapping

from polyrep.base.messages import unused
from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.derivation import Proof, ProofLine
from polyrep.proofs.steps import Step, case_name
from polyrep.proofs.tree import Leaf, Lemma, Split


def as_tree_proof(
    proof: Proof, formulation: Formulation, stem: str, claim: Inequality | None = None
) -> list[Lemma]:
    """Make each step a lemma, named after `stem`.

    With a `claim`, which the conclusion must imply up to its scale, a last lemma ends in that.
    """
    names = {
        line.step.name: unused(f"{stem}.{number}", formulation.constraints)
        for number, line in enumerate(proof.lines, start=1)
    }
    lemmas = [_lemma(line, names, formulation) for line in proof.lines]
    if claim is None or claim == proof.conclusion:
        return lemmas
    reached = proof.conclusion
    scale = granularity(claim.coefficients.values()) / granularity(reached.coefficients.values())
    absurd = not reached.coefficients and reached.rhs > 0
    last = Leaf({lemmas[-1].name: scale}, infeasible=absurd)
    return [*lemmas, Lemma(unused(stem, formulation.constraints), claim, [last])]


def _lemma(line: ProofLine, names: Mapping[str, str], formulation: Formulation) -> Lemma:
    """A rounding is a single leaf, and a split has a leaf for each case."""
    name = names[line.step.name]
    case = unused(case_name(name), formulation.constraints)

    def leaf(multipliers: Mapping[str, Rational]) -> Leaf:
        return Leaf({names.get(row, row): u for row, u in multipliers.items()})

    if line.split is None:
        assert isinstance(line.step, Step)
        return Lemma(name, line.result, [leaf(line.step.multipliers)])
    names = {**names, case_name(line.step.name): case}
    tree = Split(case, line.split.split), leaf(line.split.below), leaf(line.split.above)
    return Lemma(name, line.result, tree)
