"""Exact linear algebra on integer matrices. No operation here can overflow.

Each stops at the deadline in force, with a `TimeLimitError`.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from polyrep.base.limits import check_time
from polyrep.base.rational import coprime
from polyrep.polyhedra.linalg.stoppable import Result, elimination_work, stoppable

Matrix = NDArray[Any]
"""A two-dimensional array of int64, or of Python ints where those would not fit."""

_EXACT_IN_DOUBLES = 2**53
"""A double holds every integer below this exactly."""

_PRODUCTS_AT_ONCE = 10**6
"""So many products of long integers take NumPy a fraction of a second."""

_BATCH_ROWS_PER_COLUMN = 4
"""`independent_rows` reduces this many rows per column at a time, which often reach full rank."""


def matrix(rows: Iterable[Sequence[int]], width: int) -> Matrix:
    """The rows as a `Matrix`. `width` gives it its shape even if there is no row."""
    listed = list(rows)
    try:
        return np.array(listed, dtype=np.int64).reshape(len(listed), width)
    except OverflowError:
        return np.array(listed, dtype=object).reshape(len(listed), width)


def homogenized(points: Matrix) -> Matrix:
    """Each point with a leading 1."""
    return np.column_stack([np.ones(len(points), dtype=np.int64), points])


def magnitude(values: Matrix) -> int:
    """The largest absolute value of an entry, or 0 if there is none."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def narrowed(values: Matrix) -> Matrix:
    """The same numbers as int64, if they fit."""
    return values.astype(np.int64, copy=False) if magnitude(values) < 2**63 else values


def coprime_rows(rows: Matrix) -> Matrix:
    """Each row divided by the greatest common divisor of its entries."""
    return narrowed(rows // np.maximum(abs(np.gcd.reduce(rows, axis=1, keepdims=True)), 1))


def scaled_inverse(square: Matrix) -> Matrix:
    """The least positive multiple of the inverse that has integer entries."""
    return _eliminating(_scaled_inverse, square)


def _scaled_inverse(square: Matrix) -> Matrix:
    flint_square: Any = to_flint(square)
    inverse, _ = flint_square.inv().numer_denom()
    return _from_flint(inverse)


def determinant(square: Matrix) -> int:
    return _eliminating(_determinant, square)


def _determinant(square: Matrix) -> int:
    return int(to_flint(square).det())


def hermite_form(rows: Matrix) -> Matrix:
    """The Hermite normal form: the echelon basis of the rows' lattice, and then rows of zeros."""
    return _eliminating(_hermite_form, rows)


def _hermite_form(rows: Matrix) -> Matrix:
    flint_rows: Any = to_flint(rows)
    return _from_flint(flint_rows.hnf())


def product(left: Matrix, right: Matrix) -> Matrix:
    """The exact matrix product."""
    if (magnitude(left) + 1) * (magnitude(right) + 1) * (left.shape[1] + 1) < _EXACT_IN_DOUBLES:
        # Every partial sum is an integer that a double holds exactly, so BLAS makes no error.
        return np.asarray(left.astype(float) @ right.astype(float)).astype(np.int64)
    long_right, step = right.astype(object), _PRODUCTS_AT_ONCE // (right.size + 1) + 1
    blocks = []
    for start in range(0, max(len(left), 1), step):
        check_time()
        blocks.append(left[start : start + step].astype(object) @ long_right)
    return np.concatenate(blocks)


def rank(rows: Matrix) -> int:
    return _eliminating(_rank, _same_row_space(rows))


def _rank(rows: Matrix) -> int:
    return int(to_flint(rows).rank())


def spanning_columns(rows: Matrix) -> list[int]:
    """The positions of the earliest columns that span all columns."""
    return _eliminating(_spanning_columns, _same_row_space(rows))


def _spanning_columns(rows: Matrix) -> list[int]:
    reduced, _, count = to_flint(rows).rref()
    return pivot_columns(reduced, count)


def kernel(rows: Matrix) -> tuple[list[int], list[list[int]]]:
    """The `spanning_columns`, and a basis of {a : rows·a = 0}.

    The basis is canonical. It has one vector for each other column, which is positive in that
    column and writes it in terms of earlier spanning ones.
    """
    return _eliminating(_kernel, _same_row_space(rows))


def _kernel(rows: Matrix) -> tuple[list[int], list[list[int]]]:
    width = rows.shape[1]
    reduced, denominator, count = to_flint(rows).rref()
    pivots = pivot_columns(reduced, count)
    sign = 1 if denominator > 0 else -1
    basis = []
    for column in sorted(set(range(width)) - set(pivots)):
        check_time()
        vector = [0] * width
        vector[column] = abs(int(denominator))
        for row, pivot in enumerate(pivots):
            vector[pivot] = -sign * int(reduced[row, column])
        basis.append(coprime(vector))
    return pivots, basis


def _same_row_space(rows: Matrix) -> Matrix:
    """A matrix with the same row space and no more rows than columns: AᵀA, if A is tall."""
    return product(rows.T, rows) if len(rows) > rows.shape[1] else rows


def independent_rows(rows: Matrix) -> list[int]:
    """The positions of the earliest rows that span all rows."""
    chosen: list[int] = []
    pending = np.arange(len(rows))
    while len(pending):
        check_time()
        batch = [*chosen, *pending[: _BATCH_ROWS_PER_COLUMN * rows.shape[1] + 1].tolist()]
        chosen = [batch[k] for k in _eliminating(_spanning_columns, rows[batch].T)]
        if len(chosen) == rows.shape[1]:
            break
        normals = matrix(kernel(rows[chosen])[1], rows.shape[1])
        pending = pending[(product(rows[pending], normals.T) != 0).any(axis=1)]
    return chosen


def pivot_columns(reduced: Any, count: int) -> list[int]:
    """The pivot columns of a FLINT matrix of rank `count` that is in echelon form."""
    pivots: list[int] = []
    for column in range(reduced.ncols()):
        if len(pivots) < count and reduced[len(pivots), column]:
            pivots.append(column)
    return pivots


def to_flint(rows: Matrix) -> fmpz_mat:
    check_time()
    return fmpz_mat(rows.shape[0], rows.shape[1], rows.ravel().tolist())


def _from_flint(entries: Any) -> Matrix:
    return matrix((list(map(int, row)) for row in entries.tolist()), entries.ncols())


def _eliminating(function: Callable[[Matrix], Result], rows: Matrix) -> Result:
    height, width = rows.shape
    return stoppable(function, rows, elimination_work(height, width, magnitude(rows).bit_length()))
