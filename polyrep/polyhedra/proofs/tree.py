"""Branch-and-bound trees as proofs that an inequality holds at every feasible point.

A tree splits the range of integer variables until, in each box that remains, a weighted sum of
rows shows the claim or shows that the box holds no feasible point. A Chvátal–Gomory cut is the
special case of a single leaf.

This file is all that such a proof trusts, with the arithmetic of `Inequality`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine

Range = tuple[Rational | None, Rational | None]
"""A variable's lower and upper bound. None is infinite."""

CONTRADICTION = Inequality({}, ">=", 1)
"""The claim that there is no feasible point."""


class ProofError(Exception):
    """A proof does not show what it claims. The message says where it fails."""


def require(condition: object, failure: str) -> None:
    """Raise `ProofError` unless the condition holds."""
    if not condition:
        raise ProofError(failure)


@dataclass(frozen=True)
class Branch:
    """Splits a box into `variable` ≤ `floor` and `variable` ≥ `floor` + 1."""

    variable: str
    floor: int


@dataclass(frozen=True)
class Leaf:
    """Multipliers on rows, each in its `>=` form. The box's bounds make up what their sum lacks.

    The sum gives the claim, or with `infeasible` a contradiction.
    """

    multipliers: Mapping[str, Rational]
    infeasible: bool = False


@dataclass(frozen=True)
class Lemma:
    """A `>=` inequality with its tree, which lists each branch before its lower and upper part."""

    name: str
    claim: Inequality
    tree: Sequence[Branch | Leaf]


TreeProof = Sequence[Lemma]
"""Each lemma may use the earlier ones as rows. The last is the conclusion."""


def check_proof(formulation: Formulation, proof: TreeProof, claim: Inequality) -> None:
    """Raise `ProofError` unless the proof shows the `>=` claim at every feasible point."""
    if not proof or proof[-1].claim != claim:
        raise ProofError(f"the proof does not end in {claim}")
    rows = dict(formulation.constraints)
    for lemma in proof:
        if lemma.name in rows:
            raise ProofError(f"a row or an earlier lemma is also called {lemma.name}")
        try:
            _check_lemma(formulation, rows, lemma)
        except ProofError as error:
            raise ProofError(f"{lemma.name}: {error}") from None
        rows[lemma.name] = lemma.claim


def _check_lemma(formulation: Formulation, rows: Mapping[str, Inequality], lemma: Lemma) -> None:
    claim = lemma.claim
    if claim.sense != ">=" or not claim.coefficients.keys() <= formulation.index.keys():
        raise ProofError("its claim is no `>=` inequality over the formulation's variables")
    integers = {x.name for x in formulation.variables if x.integer}
    step = integral_step(formulation, claim.coefficients)
    open_boxes = [{x.name: (x.lower, x.upper) for x in formulation.variables}]
    for number, node in enumerate(lemma.tree, start=1):
        if not open_boxes:
            raise ProofError("the tree goes on after its last leaf")
        box = open_boxes.pop()
        if isinstance(node, Branch):
            if node.variable not in integers:
                raise ProofError(f"node {number} branches on {node.variable}, which is no integer")
            below, above = split(box[node.variable], node.floor)
            open_boxes += [box | {node.variable: above}, box | {node.variable: below}]
        elif not _closes(node, rows, box, claim, step):
            raise ProofError(f"the multipliers of node {number} do not give the claim")
    if open_boxes:
        raise ProofError("the tree leaves a branch open")


def _closes(
    leaf: Leaf,
    rows: Mapping[str, Inequality],
    box: Mapping[str, Range],
    claim: Inequality,
    step: Fraction | None,
) -> bool:
    """Whether the leaf shows the claim at every feasible point in the box."""
    if any(map(is_empty, box.values())):
        return True
    for name, multiplier in leaf.multipliers.items():
        if name not in rows or (multiplier < 0 and rows[name].sense != "=="):
            return False
    total = combine((multiplier, rows[name]) for name, multiplier in leaf.multipliers.items())
    wanted = {} if leaf.infeasible else claim.coefficients
    lowest = total.rhs
    for name, a in remainder(wanted, total.coefficients).items():
        lower, upper = box[name]
        bound = lower if a > 0 else upper
        if bound is None:
            return False
        lowest += a * bound
    if leaf.infeasible:
        return lowest > 0
    return rounded_up(lowest, step) >= claim.rhs


def remainder(wanted: Mapping[str, Rational], given: Mapping[str, Rational]) -> dict[str, Rational]:
    """The terms that must be added to `given` to make it `wanted`."""
    differences = {x: wanted.get(x, 0) - given.get(x, 0) for x in {**wanted, **given}}
    return {x: a for x, a in differences.items() if a}


def integral_step(formulation: Formulation, terms: Mapping[str, Rational]) -> Fraction | None:
    """The number of which a sum of integer variables is always a multiple. None for other sums."""
    if all(formulation.variables[formulation.index[name]].integer for name in terms):
        return granularity(terms.values())
    return None


def rounded_up(value: Rational, step: Fraction | None) -> Rational:
    """The least multiple of `step` that is at least `value`."""
    return value if step is None else math.ceil(value / step) * step


def split(bounds: Range, floor: int) -> tuple[Range, Range]:
    """The parts of a range that are at most `floor`, and at least `floor` + 1."""
    lower, upper = bounds
    return (
        (lower, floor if upper is None else min(upper, floor)),
        (floor + 1 if lower is None else max(lower, floor + 1), upper),
    )


def is_empty(bounds: Range) -> bool:
    lower, upper = bounds
    return lower is not None and upper is not None and lower > upper
