"""Solves a square, sparse system of linear equations in rational arithmetic.

A simplex basis is mostly triangular. So equations with one unknown, and unknowns in one equation,
are peeled off first (Suhl and Suhl 1990). FLINT solves the dense nucleus that remains.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpz_mat

from polyrep.base.rational import Rational, coprime, exact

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
    values: dict[int, Rational] = {}

    def rest_of(i: int) -> Rational:
        """The right side of an equation, less its terms whose values are known."""
        terms, rhs = equations[i]
        return rhs - sum(a * value for j, a in terms.items() if (value := values.get(j)))

    for i, j in first:
        values[j] = exact(Fraction(rest_of(i), equations[i][0][j]))
    nucleus = _solve_dense([(equations[i][0], rest_of(i)) for i in unknowns_of], [*equations_of])
    if nucleus is None:
        return None
    values |= nucleus
    for j, i in reversed(last):
        values[j] = exact(Fraction(rest_of(i), equations[i][0][j]))
    return values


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


def _solve_dense(equations: list[Equation], unknowns: list[int]) -> dict[int, Rational] | None:
    if not equations:
        return {}
    if len(equations) > MAX_NUCLEUS:
        return None
    denominator, *right = coprime([1, *(rhs for _, rhs in equations)])
    square = fmpz_mat([[terms.get(j, 0) for j in unknowns] for terms, _ in equations])
    try:
        solution: Any = square.solve(fmpz_mat(len(right), 1, right))
    except ZeroDivisionError:
        return None
    return {
        j: exact(Fraction(int(value.p), int(value.q) * denominator))
        for j, value in zip(unknowns, solution.entries(), strict=True)
    }
