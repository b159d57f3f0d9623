"""Restates a derivation as lemmas, so that it can enter a tree proof."""

from collections.abc import Mapping

from polyrep.base.messages import unused
from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.derivation import Proof, ProofLine
from polyrep.proofs.steps import Step, case_name
from polyrep.proofs.tree import Branch, Leaf, Lemma, Split, TreeProof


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


def renamed(
    proof: TreeProof, rows: Mapping[str, str], variables: Mapping[str, str] = {}
) -> list[Lemma]:
    """Give a proof of plain branches other names for some rows and lemmas, and for variables."""

    def node(old: Branch | Split | Leaf) -> Branch | Leaf:
        assert not isinstance(old, Split)
        if isinstance(old, Branch):
            return Branch(variables.get(old.variable, old.variable), old.floor)
        return Leaf({rows.get(x, x): u for x, u in old.multipliers.items()}, old.infeasible)

    def claim(old: Inequality) -> Inequality:
        terms = {variables.get(x, x): a for x, a in old.coefficients.items()}
        return Inequality(terms, old.sense, old.rhs)

    return [Lemma(rows.get(x.name, x.name), claim(x.claim), [*map(node, x.tree)]) for x in proof]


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
