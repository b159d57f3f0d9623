"""Proves a facet of a small case in a form that carries over to other models."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, sparse
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.exact_mip.questions import decide
from polyrep.proofs.derivation import Derivation, ProofLine
from polyrep.proofs.implication import Multipliers, bound_multipliers
from polyrep.proofs.steps import SplitStep, Step, case_name
from polyrep.proofs.tree import (
    Branch,
    Leaf,
    Lemma,
    Range,
    Split,
    TreeProof,
    implied_rhs,
    integral_step,
    remainder,
    rounded_up,
)

_MAX_NODES = 2000
"""A facet that needs a larger tree is left out."""


class PortableProof(NamedTuple):
    """Steps that derive a `>=` inequality from `premises` alone, on which they have been checked.

    The premises are `>=` rows in coprime integers. Their variables have no bounds, and are integer
    only where a step needs that. So the steps hold wherever the premises do, under any substitution
    that keeps those variables integer.
    """

    conclusion: Inequality
    premises: Formulation
    steps: tuple[Step | SplitStep, ...]


def portable_proof(
    model: Formulation, claim: Inequality, deadline: Deadline
) -> PortableProof | None:
    """Prove a `>=` claim by branch and bound. None if that fails, or if it is false."""
    tree = decide(model, claim, deadline, _MAX_NODES)
    if tree is None or isinstance(tree, Mapping):
        return None
    try:
        steps = _Unfolding(model, deadline).steps_of(tree)
    except _WideBranchError:
        return None
    return _portable(model, Derivation(steps).check(model).lines)


def substituted(multipliers: Multipliers, meanings: Mapping[str, Multipliers]) -> Multipliers:
    """Put sums in place of the names that have a meaning."""
    total: dict[str, Rational] = defaultdict(int)
    for name, u in multipliers.items():
        for other, v in meanings.get(name, {name: 1}).items():
            total[other] += u * v
    return sparse(total)


class _WideBranchError(Exception):
    """A tree branches on a variable with more than two values."""


_Fixings = Mapping[str, tuple[int, int]]
"""For each variable on a path: the bound at which it is fixed, and the sign of the way inwards."""
_Penalties = Mapping[str, Rational]


class _Unfolding:
    """Restates a tree as a derivation.

    What a node shows in its box holds everywhere, once each fixed variable's distance from its
    value is added with a large enough *penalty*. A split step joins two nodes, and drops one term.
    """

    def __init__(self, model: Formulation, deadline: Deadline) -> None:
        self._model, self._deadline = model, deadline
        self._ranges: dict[str, Range] = {x.name: (x.lower, x.upper) for x in model.variables}
        self._rows = dict(model.constraints)
        self._steps: list[Step | SplitStep] = []
        self._lemmas: dict[str, Multipliers] = {}

    def steps_of(self, proof: TreeProof) -> list[Step | SplitStep]:
        for lemma in proof:
            last, _ = self._node(lemma, iter(lemma.tree), {})
            self._lemmas[lemma.name], self._rows[lemma.name] = last, lemma.claim
        if not self._steps or last != {self._steps[-1].name: 1}:
            self._steps.append(Step(self._next_name(), last, rounded=False))
        return self._steps

    def _next_name(self) -> str:
        return unused(f"step_{len(self._steps) + 1}", self._rows)

    def _node(
        self, lemma: Lemma, nodes: Iterator[Branch | Split | Leaf], fixings: _Fixings
    ) -> tuple[Multipliers, _Penalties]:
        """Give a sum that shows the claim with penalties, and those."""
        node = next(nodes)
        if isinstance(node, Leaf):
            return self._leaf(lemma.claim, node, fixings)
        assert isinstance(node, Branch)
        x, floor = node.variable, node.floor
        if self._ranges[x] != (floor, floor + 1) or x in fixings:
            raise _WideBranchError
        parts = [
            self._node(lemma, nodes, {**fixings, x: side}) for side in ((floor, 1), (floor + 1, -1))
        ]
        for part in parts:
            if x not in part[1]:
                return part
        name = self._next_name()
        below, above = ({**rows, case_name(name): own[x]} for rows, own in parts)
        penalties = sparse({y: max(own.get(y, 0) for _, own in parts) for y in fixings})
        result = _penalised(lemma.claim, penalties, fixings)
        self._steps.append(SplitStep(name, Inequality({x: 1}, "<=", floor), below, above, result))
        return {name: 1}, penalties

    def _leaf(
        self, claim: Inequality, leaf: Leaf, fixings: _Fixings
    ) -> tuple[Multipliers, _Penalties]:
        rows = leaf.multipliers
        if leaf.infeasible:
            rows = self._from_contradiction(claim, rows, fixings)
        total = combine((u, self._rows[name]) for name, u in rows.items())
        lacking = remainder(claim.coefficients, total.coefficients)
        penalties = sparse({x: max(-way * lacking.get(x, 0), 0) for x, (_, way) in fixings.items()})
        reached = self._reached(claim.coefficients, rows, fixings)
        assert reached is not None
        unit = integral_step(self._model, claim.coefficients) if reached < claim.rhs else None
        penalties = {x: rounded_up(penalty, unit) for x, penalty in penalties.items()}
        wanted = _penalised(claim, penalties, fixings).coefficients
        bounds = bound_multipliers(wanted, total.coefficients)
        rows = substituted({"rows": 1, "bounds": 1}, {"rows": rows, "bounds": bounds})
        rows = substituted(rows, self._lemmas)
        if unit is None:
            return rows, penalties
        name = self._next_name()
        self._steps.append(Step(name, {row: u / unit for row, u in rows.items()}))
        return {name: unit}, penalties

    def _from_contradiction(
        self, claim: Inequality, rows: Multipliers, fixings: _Fixings
    ) -> Multipliers:
        """A large multiple of a contradiction makes up what any bound lacks of the claim."""
        base: Multipliers = {}
        if self._reached(claim.coefficients, base, fixings) is None:
            base = ExactRelaxation(self._model, self._deadline).best_multipliers(claim) or {}
        reached, excess = (
            self._reached(claim.coefficients, base, fixings),
            self._reached({}, rows, fixings),
        )
        assert reached is not None and excess
        share = max(Fraction(claim.rhs - reached, excess), Fraction(0))
        return substituted({"base": 1, "rows": share}, {"base": base, "rows": rows})

    def _reached(
        self, terms: Mapping[str, Rational], rows: Multipliers, fixings: _Fixings
    ) -> Fraction | None:
        box = self._ranges | {x: (value, value) for x, (value, _) in fixings.items()}
        return implied_rhs(terms, ((u, self._rows[x]) for x, u in rows.items()), box.__getitem__)


def _penalised(claim: Inequality, penalties: _Penalties, fixings: _Fixings) -> Inequality:
    distances = (
        (penalty, Inequality({x: fixings[x][1]}, ">=", math.prod(fixings[x])))
        for x, penalty in penalties.items()
    )
    return combine([(1, claim), *distances])


def _portable(model: Formulation, lines: tuple[ProofLine, ...]) -> PortableProof:
    """Name all that the steps rest on, drop those that lead nowhere, and check what is left."""
    premises: dict[str, Inequality] = {}
    integers: set[str] = set()
    needed = {lines[-1].step.name}

    def on_premises(multipliers: Multipliers) -> Multipliers:
        needed.update(multipliers)
        restated = {}
        for name, u in multipliers.items():
            if row := model.constraints.get(name):
                side = row.sides()[u < 0]
                name = name if u > 0 else unused(f"-{name}", model.constraints)
                premises[name] = whole = side.normalized()
                u = absolute(u) * _ratio(side, whole)
            restated[name] = u
        return restated

    steps: list[Step | SplitStep] = []
    for line in reversed(lines):
        step = line.step
        if step.name not in needed:
            continue
        if isinstance(step, SplitStep):
            integers.update(step.split.coefficients)
            below, above = (
                on_premises(_with_bounds(rows, combine(terms), line.result))
                for rows, (_, terms) in zip((step.below, step.above), line.cases, strict=True)
            )
            steps.append(replace(step, below=below, above=above))
        else:
            assert isinstance(step, Step)
            integers.update(line.total.coefficients if step.rounded else ())
            steps.append(replace(step, multipliers=on_premises(step.multipliers)))
    steps.reverse()
    used = integers.union(*(row.coefficients for row in premises.values()))
    core = Formulation(
        [Variable(x, None, None, integer=x in integers) for x in model.index if x in used],
        [Row(name, row) for name, row in premises.items()],
    )
    return PortableProof(Derivation(steps).check(core).conclusion, core, tuple(steps))


def _with_bounds(rows: Multipliers, total: Inequality, result: Inequality) -> Multipliers:
    bounds = bound_multipliers(result.coefficients, total.coefficients)
    return substituted({"rows": 1, "bounds": 1}, {"rows": rows, "bounds": bounds})


def _ratio(row: Inequality, multiple: Inequality) -> Fraction:
    pairs = zip(
        [*row.coefficients.values(), row.rhs],
        [*multiple.coefficients.values(), multiple.rhs],
        strict=True,
    )
    return next((Fraction(a, b) for a, b in pairs if b), Fraction(1))
