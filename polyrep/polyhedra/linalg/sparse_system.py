"""Solves a square, sparse system of linear equations in rational arithmetic.

A simplex basis is mostly triangular. So equations with one unknown, and unknowns in one equation,
are peeled off first (Suhl and Suhl 1990). The nucleus that remains is eliminated for as long as it
stays sparse (Markowitz 1957), and FLINT solves the dense rest. The deadline in force stops it all.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mat

from polyrep.base.limits import check_time
from polyrep.base.rational import Rational
from polyrep.polyhedra.linalg.stoppable import elimination_work, stoppable

Equation = tuple[Mapping[int, int], Rational]
"""The coefficient of each unknown, by its number, and the right side."""

_Row = dict[int, fmpq]
"""An equation's terms. FLINT's fractions are ten times as fast as Python's."""

_SMALL_NUCLEUS = 40
"""FLINT solves a system of this size faster than any elimination here."""

_SOLVING_SHARE = 1 / 30
"""A system with one right side takes about this share of the work of inverting its matrix."""


def solve_sparse(equations: Sequence[Equation]) -> dict[int, Rational] | None:
    """Find the one solution. None if there is not exactly one."""
    unknowns_of = {i: set(terms) for i, (terms, _) in enumerate(equations)}
    equations_of: dict[int, set[int]] = defaultdict(set)
    for i, unknowns in unknowns_of.items():
        for j in unknowns:
            equations_of[j].add(i)
    if len(equations_of) != len(equations):
        return None
    first = _peel(unknowns_of, equations_of)
    last = _peel(equations_of, unknowns_of)
    values: dict[int, fmpq] = {}

    def rest_of(i: int) -> fmpq:
        """The right side of an equation, less its terms whose values are known."""
        check_time()
        terms, rhs = equations[i]
        known = (a * values[j] for j, a in terms.items() if j in values)
        return fmpq(rhs.numerator, rhs.denominator) - sum(known, fmpq(0))

    for i, j in first:
        values[j] = rest_of(i) / equations[i][0][j]
    rows = {i: {j: fmpq(equations[i][0][j]) for j in each} for i, each in unknowns_of.items()}
    if (nucleus := _solve_nucleus(rows, {i: rest_of(i) for i in rows}, equations_of)) is None:
        return None
    values |= nucleus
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


def _solve_nucleus(
    rows: dict[int, _Row], right: dict[int, fmpq], rows_of: dict[int, set[int]]
) -> dict[int, fmpq] | None:
    """`rows_of` gives the rows that each unknown is in. All three arguments are used up."""
    pivots: list[tuple[int, _Row, fmpq]] = []
    rarest = sorted((len(each), j) for j, each in rows_of.items())
    while len(rows) > _SMALL_NUCLEUS:
        count, j = heapq.heappop(rarest)
        if j not in rows_of or count != len(rows_of[j]):
            continue  # The heap also has this unknown with its present count.
        if not count:
            return None
        i = min(rows_of[j], key=lambda i: len(rows[i]))
        if (count - 1) * (len(rows[i]) - 1) > len(rows):  # It would fill in more than it saves.
            break
        pivots.append((j, rows[i], right[i]))
        _eliminate(i, j, rows, right, rows_of)
        for k in pivots[-1][1].keys() - {j}:
            heapq.heappush(rarest, (len(rows_of[k]), k))
    bits = max((a.height_bits() for row in rows.values() for a in row.values()), default=0)
    work = _SOLVING_SHARE * elimination_work(len(rows), len(rows), bits)
    dense = stoppable(_solve_dense, ([*rows.values()], [*rows_of], [right[i] for i in rows]), work)
    if dense is None:
        return None
    for j, row, rhs in reversed(pivots):
        check_time()
        dense[j] = (rhs - sum((a * dense[k] for k, a in row.items() if k != j), fmpq(0))) / row[j]
    return dense


def _eliminate(
    i: int, j: int, rows: dict[int, _Row], right: dict[int, fmpq], rows_of: dict[int, set[int]]
) -> None:
    """Take row `i` and unknown `j` out of the system, by subtracting that row from the others."""
    pivot_row = rows.pop(i)
    for k in pivot_row:
        rows_of[k].remove(i)
    others = [(k, a) for k, a in pivot_row.items() if k != j]
    for target in rows_of.pop(j):
        check_time()
        row = rows[target]
        factor = row.pop(j) / pivot_row[j]
        right[target] -= factor * right[i]
        for k, a in others:
            if entry := row.pop(k, 0) - factor * a:
                row[k] = entry
                rows_of[k].add(target)
            else:
                rows_of[k].remove(target)


def _solve_dense(system: tuple[list[_Row], list[int], list[fmpq]]) -> dict[int, fmpq] | None:
    rows, unknowns, right = system
    if not rows:
        return {}
    square = fmpq_mat(len(rows), len(rows))
    column_of = {j: column for column, j in enumerate(unknowns)}
    for position, row in enumerate(rows):
        for j, a in row.items():
            square[position, column_of[j]] = a
    try:
        solution: Any = square.solve(fmpq_mat(len(right), 1, right))
    except ZeroDivisionError:
        return None
    return dict(zip(unknowns, solution.entries(), strict=True))
