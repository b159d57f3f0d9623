"""Restates a branch-and-bound tree as a derivation, with a split step for each branching.

A step must hold outside its node's box too. So each variable that the branches above it have fixed
at a bound gets a coefficient that makes up for leaving that bound. That always works for binary
variables, and for others at the root.
"""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, cast

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, sparse
from polyrep.proofs.derivation import AnyStep, Derivation, DerivationError
from polyrep.proofs.steps import SplitStep, Step, case_name
from polyrep.proofs.tree import (
    Branch,
    Leaf,
    Lemma,
    ProofError,
    Range,
    Split,
    TreeProof,
    implied_rhs,
    integral_step,
    remainder,
    require,
    split,
)

_Box = Mapping[str, Range]
_Terms = Mapping[str, Rational]


def as_derivation(proof: TreeProof, formulation: Formulation) -> Derivation | None:
    """Give a checked derivation of the tree's claim, up to its scale. None if that fails."""
    with suppress(ProofError, DerivationError):
        writer = _Writer(formulation)
        for lemma in proof:
            writer.add(lemma, is_last=lemma is proof[-1])
        derivation = Derivation(writer.steps)
        if derivation.check(formulation).conclusion.normalized() == proof[-1].claim.normalized():
            return derivation
    return None


class _Support(NamedTuple):
    """With a node's box, the multipliers show `terms` ≥ `value`. An empty box has no terms."""

    multipliers: _Terms
    terms: _Terms
    value: Rational


class _Writer:
    """Collects the steps. A lemma that others use ends in a step that has its name."""

    def __init__(self, formulation: Formulation) -> None:
        self._model, self.steps = formulation, list[AnyStep]()
        self._results: dict[str, Inequality] = {}
        self._rows = ChainMap(self._results, cast(dict[str, Inequality], formulation.constraints))

    def add(self, lemma: Lemma, is_last: bool) -> None:
        claim = lemma.claim
        root = self._node(iter(lemma.tree), {}, claim)
        require(root.terms, "there is no feasible point")
        multipliers = dict(root.multipliers)
        for name, a in remainder(claim.coefficients, self._sum(multipliers)).items():
            bound = f"lower({name})" if a > 0 else f"upper({name})"
            multipliers[bound] = multipliers.get(bound, 0) + abs(Fraction(a))
        if root.value < claim.rhs:
            unit = integral_step(self._model, claim.coefficients)
            require(unit, "the tree does not give the claim")
            assert unit
            whole = {name: u / unit for name, u in multipliers.items()}
            self.steps.append(Step(rounded := self._name(), whole))
            self._results[rounded] = combine([(1 / unit, claim)])
            multipliers = {rounded: unit}
        if is_last and self.steps and multipliers.keys() == {self.steps[-1].name}:
            return
        self.steps.append(Step(lemma.name, multipliers, rounded=False))
        self._results[lemma.name] = claim

    def _node(
        self, tree: Iterator[Branch | Split | Leaf], box: _Box, claim: Inequality
    ) -> _Support:
        node = next(tree)
        if isinstance(node, Leaf):
            return self._support(
                node.multipliers, {} if node.infeasible else claim.coefficients, box
            )
        if not isinstance(node, Branch):
            raise ProofError("only branches on variables are restated")
        x = node.variable
        boxes = [{**box, x: part} for part in split(self._range(x, box), node.floor)]
        sides = [self._node(tree, each, claim) for each in boxes]
        if live := next((side for side in sides if side.terms), None):
            sides = [
                self._made_up(side, live, part) for side, part in zip(sides, boxes, strict=True)
            ]
        terms = sides[0].terms
        value = min(*(side.value for side in sides), claim.rhs if terms else 1)
        lacks = [remainder(terms, self._sum(side.multipliers)) for side in sides]
        name = self._name()
        below, above = (
            {**side.multipliers, case_name(name): max(sign * lack.get(x, 0), 0)}
            for side, lack, sign in zip(sides, lacks, (-1, 1), strict=True)
        )
        lifts = self._lifts(lacks, box)
        result = combine([(1, Inequality(terms, ">=", value)), *lifts])
        self.steps.append(
            SplitStep(name, Inequality({x: 1}, "<=", node.floor), below, above, result)
        )
        self._results[name] = result
        return _Support({name: 1}, terms, value)

    def _lifts(self, lacks: Sequence[_Terms], box: _Box) -> Iterator[tuple[Rational, Inequality]]:
        """The multiples of bounds to add to a result, where its cases lean on the box."""
        for name, (lower, upper) in box.items():
            own_lower, own_upper = self._range(name, {})
            missing = [lack.get(name, 0) for lack in lacks]
            if lower == upper == own_lower:
                yield max(0, -min(missing)), self._rows[f"lower({name})"]
            elif lower == upper == own_upper:
                yield max(0, *missing), self._rows[f"upper({name})"]

    def _made_up(self, side: _Support, live: _Support, box: _Box) -> _Support:
        """In an empty box, a multiple of the contradiction makes up what the other side lacks."""
        if side.terms:
            return side
        reached = self._support(live.multipliers, live.terms, box).value
        share = max(Fraction(live.value - reached) / side.value, Fraction(0))
        multipliers = dict(live.multipliers)
        for name, u in side.multipliers.items():
            multipliers[name] = multipliers.get(name, 0) + share * u
        return _Support(sparse(multipliers), live.terms, live.value)

    def _support(self, multipliers: _Terms, terms: _Terms, box: _Box) -> _Support:
        weighted = [(u, self._rows[name]) for name, u in multipliers.items()]
        value = implied_rhs(terms, weighted, lambda name: self._range(name, box))
        if value is None or not (terms or value > 0):
            raise ProofError("the multipliers give no bound")
        return _Support(multipliers, terms, value)

    def _sum(self, multipliers: _Terms) -> _Terms:
        return combine((u, self._rows[name]) for name, u in multipliers.items()).coefficients

    def _range(self, name: str, box: _Box) -> Range:
        return box.get(name) or self._model.variables.ranges[self._model.index[name]]

    def _name(self) -> str:
        name = f"step_{len(self.steps) + 1}"
        while name in self._rows or case_name(name) in self._rows:
            name += "_"
        return name
