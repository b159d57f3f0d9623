"""Lists, NumPy arrays and SciPy's sparse matrices, with each number kept as it prints."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.errors import InputError


class Matrix(NamedTuple):
    """The number of columns, and for each row its entries other than 0, after their columns."""

    width: int
    rows: list[list[tuple[int, Any]]]


def dense(given: Any, what: str) -> NDArray[Any]:
    """An array of what is given. The numbers of a list keep their types, so none is rounded."""
    parts = given if isinstance(given, list | tuple) else [given]
    if any(map(np.ma.is_masked, parts)):
        raise InputError(f"{what} has masked entries")
    if hasattr(given, "toarray"):
        return np.asarray(given.toarray())
    if not isinstance(given, list | tuple):
        return np.asarray(given)
    # As objects, NumPy would widen a row of float32, which then prints otherwise.
    rows = [list(row) if isinstance(row, np.ndarray) and row.ndim else row for row in given]
    return np.array(rows, dtype=object)


def matrix(given: Any, what: str) -> Matrix:
    """Read a dense or sparse matrix."""
    array = given.tocoo() if hasattr(given, "tocoo") else dense(given, what)
    if array.ndim != 2:
        raise InputError(f"{what} must be a matrix, with rows of equal length")
    if isinstance(array, np.ndarray):
        positions = np.nonzero(array != 0)
        entries = zip(*positions, array[positions], strict=True)
    else:
        entries = zip(array.row, array.col, array.data, strict=True)
    rows: list[list[tuple[int, Any]]] = [[] for _ in range(array.shape[0])]
    for i, j, entry in entries:
        rows[i].append((int(j), entry))
    return Matrix(array.shape[1], [sorted(row, key=lambda term: term[0]) for row in rows])


def vector(given: Any, size: int, what: str) -> list[Any]:
    """Read `size` values. A single one, in no list, stands for all."""
    array = dense(given, what)
    if not array.ndim:
        return [array[()]] * size
    if array.size != size or array.squeeze().ndim > 1:
        shape = " × ".join(map(str, array.shape))
        raise InputError(f"{what} has {shape} entries, but needs {size}")
    return list(array.ravel())
