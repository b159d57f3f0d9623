"""Branch-and-bound trees as proofs that an inequality holds at every feasible point.

A tree splits the range of integer variables until, in each box that remains, a weighted sum of
rows shows the claim or shows that the box holds no feasible point. A Chvátal–Gomory cut is the
special case of a single leaf, and a split cut that of one `Split` with two leaves.

This file is all that such a proof trusts, with the arithmetic of `Inequality`.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from polyrep.base.rational import Rational, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, integer_sum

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
class Split:
    """Splits on a sum of integer variables: `below` holds, or the sum is larger by at least 1.

    In each part, the case that holds there is a row called `name`.
    """

    name: str
    below: Inequality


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
    tree: Sequence[Branch | Split | Leaf]


TreeProof = Sequence[Lemma]
"""Each lemma may use the earlier ones as rows. The last is the conclusion."""


def rows_used(proof: TreeProof) -> set[str]:
    """Collect the names that have a multiplier anywhere in a proof."""
    leaves = (node for lemma in proof for node in lemma.tree if isinstance(node, Leaf))
    return {name for leaf in leaves for name in leaf.multipliers}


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


def _check_lemma(formulation: Formulation, rows: dict[str, Inequality], lemma: Lemma) -> None:
    claim = lemma.claim
    if claim.sense != ">=" or not claim.coefficients.keys() <= formulation.index.keys():
        raise ProofError("its claim is no `>=` inequality over the formulation's variables")
    integers = {x.name for x in formulation.variables if x.integer}
    step = integral_step(formulation, claim.coefficients)
    # Each open part has a box, and the cases of the splits above it.
    open_parts: list[tuple[dict[str, Range], dict[str, Inequality]]] = [
        ({x.name: (x.lower, x.upper) for x in formulation.variables}, {})
    ]
    for number, node in enumerate(lemma.tree, start=1):
        if not open_parts:
            raise ProofError("the tree goes on after its last leaf")
        box, assumed = open_parts.pop()
        if isinstance(node, Branch):
            if node.variable not in integers:
                raise ProofError(f"node {number} branches on {node.variable}, which is no integer")
            parts = split(box[node.variable], node.floor)
            open_parts += [(box | {node.variable: part}, assumed) for part in reversed(parts)]
        elif isinstance(node, Split):
            if node.name in rows or node.name in assumed:
                raise ProofError(f"node {number} has the name of a row, {node.name}")
            both = cases(node.below, formulation)
            open_parts += [(box, assumed | {node.name: case}) for case in reversed(both)]
        elif not _closes(node, ChainMap(assumed, rows) if assumed else rows, box, claim, step):
            raise ProofError(f"the multipliers of node {number} do not give the claim")
    if open_parts:
        raise ProofError("the tree leaves a branch open")


def cases(below: Inequality, formulation: Formulation) -> tuple[Inequality, Inequality]:
    """Give a split's two cases. Raises `ProofError` unless each feasible point is in one."""
    if below.sense != "<=" or below.rhs.denominator > 1:
        raise ProofError(f"a split reads `sum <= integer`, unlike {below}")
    for name, a in below.coefficients.items():
        position = formulation.index.get(name)
        if position is None or not formulation.variables[position].integer or a.denominator > 1:
            raise ProofError(f"cannot split on {below}, as its term of {name} may be fractional")
    return below, Inequality(below.coefficients, ">=", below.rhs + 1)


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
    weighted = [(multiplier, rows[name]) for name, multiplier in leaf.multipliers.items()]
    lowest = implied_rhs({} if leaf.infeasible else claim.coefficients, weighted, box.__getitem__)
    if lowest is None:
        return False
    return lowest > 0 if leaf.infeasible else rounded_up(lowest, step) >= claim.rhs


def implied_rhs(
    wanted: Mapping[str, Rational],
    weighted: Iterable[tuple[Rational, Inequality]],
    range_of: Callable[[str], Range],
) -> Fraction | None:
    """The lower bound on the `wanted` terms that a weighted sum gives, with the variables' bounds.

    None if a bound is missing that is needed to turn the sum's terms into the wanted ones.
    """
    terms, rhs, denominator = integer_sum(weighted)
    lowest: Rational = rhs
    for name, a in remainder({x: a * denominator for x, a in wanted.items()}, terms).items():
        lower, upper = range_of(name)
        bound = lower if a > 0 else upper
        if bound is None:
            return None
        lowest += a * bound
    return Fraction(lowest, denominator)


def remainder(wanted: Mapping[str, Rational], given: Mapping[str, Rational]) -> dict[str, Rational]:
    """The terms that must be added to `given` to make it `wanted`."""
    return {x: a for x in {**wanted, **given} if (a := wanted.get(x, 0) - given.get(x, 0))}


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
