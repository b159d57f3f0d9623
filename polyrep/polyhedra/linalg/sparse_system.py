"""Solves a square, sparse system of linear equations in rational arithmetic.

A simplex basis is mostly triangular. So equations with one unknown, and unknowns in one equation,
are peeled off first (Suhl and Suhl 1990). FLINT solves the dense nucleus that remains.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from polyrep.base.rational import Rational

Equation = tuple[Mapping[int, int], Rational]
"""The coefficient of each unknown, by its number, and the right side."""

MAX_NUCLEUS = 1_500
"""A dense system of this size takes FLINT several seconds, in which it cannot be interrupted."""


def solve_sparse(equations: Sequence[Equation]) -> dict[int, Rational] | None:
    """Find the one solution. None if there is not exactly one, or if the nucleus is too large."""
    unknowns_of = {i: set(terms) for i, (terms, _) in enumerate(equations)}
    equations_of: dict[int, set[int]] = defaultdict(set)
    for i, unknowns in unknowns_of.items():
        for j in unknowns:
            equations_of[j].add(i)
    if len(equations_of) != len(equations):
        return None
    first = _peel(unknowns_of, equations_of)
    last = _peel(equations_of, unknowns_of)
    if len(unknowns_of) > MAX_NUCLEUS:
        return None
    values: dict[int, fmpq] = {}  # FLINT's fractions are ten times as fast as Python's.

    def rest_of(i: int) -> fmpq:
        """The right side of an equation, less its terms whose values are known."""
        terms, rhs = equations[i]
        known = (a * values[j] for j, a in terms.items() if j in values)
        return fmpq(rhs.numerator, rhs.denominator) - sum(known, fmpq(0))

    for i, j in first:
        values[j] = rest_of(i) / equations[i][0][j]
    square = [[equations[i][0].get(j, 0) for j in equations_of] for i in unknowns_of]
    if (nucleus := _solve_dense(square, [*map(rest_of, unknowns_of)])) is None:
        return None
    values |= zip(equations_of, nucleus, strict=True)
    for j, i in reversed(last):
        values[j] = rest_of(i) / equations[i][0][j]
    return {j: int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q)) for j, x in values.items()}


def _peel(left: dict[int, set[int]], right: dict[int, set[int]]) -> list[tuple[int, int]]:
    """In a bipartite graph, keep removing a left vertex that has one neighbour, with that one."""
    pairs = []
    waiting = [vertex for vertex, neighbours in left.items() if len(neighbours) == 1]
    while waiting:
        vertex = waiting.pop()
        if len(left[vertex]) != 1:
            continue
        (partner,) = left.pop(vertex)
        pairs.append((vertex, partner))
        for other in right.pop(partner) - {vertex}:
            left[other].remove(partner)
            if len(left[other]) == 1:
                waiting.append(other)
    return pairs


def _solve_dense(square: list[list[int]], right: list[fmpq]) -> list[fmpq] | None:
    if not square:
        return []
    try:
        solution: Any = fmpq_mat(square).solve(fmpq_mat(len(right), 1, right))
    except ZeroDivisionError:
        return None
    return list(solution.entries())
