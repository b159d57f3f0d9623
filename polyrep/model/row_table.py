"""Many inequalities in arrays of doubles, to find at once those that a point may violate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyrep.base.rational import Rational
from polyrep.model.inequality import Inequality
from polyrep.model.integer_arrays import Floats
from polyrep.model.matrix import RowMatrix

ROUNDING_ERROR = 1e-12
"""A sum of doubles is off by far less than this share of the sum of its terms' sizes."""

EXACT_INTEGERS = 2.0**52
"""Doubles add integers without any error while the sizes of the terms sum to less."""

_LARGEST = 1e150
"""The square of a larger number could overflow."""


class RowTable:
    """The `>=` sides of some inequalities, scaled to integers."""

    def __init__(self, rows: Sequence[Inequality], index: Mapping[str, int]) -> None:
        self._sides, self._owners = RowMatrix.of(rows, index).sides()
        self._rhs, self._values = _doubles(self._sides.rhs), _doubles(self._sides.entries)
        self._norms = np.sqrt(self._by_side(self._values**2)).clip(min=1)

    def doubtful(self, point: Sequence[float | Rational]) -> list[int]:
        """List the rows that do not surely hold, by position, and the most violated first."""
        values = _doubles(np.array(point, dtype=object))
        terms = self._values * values[self._sides.columns]
        slack, size = self._by_side(terms) - self._rhs, self._by_side(abs(terms)) + abs(self._rhs)
        error = ROUNDING_ERROR * size
        if not any(x % 1 for x in point):  # Spares the many rows that are just tight.
            error[size < EXACT_INTEGERS] = 0
        found = np.flatnonzero(~(slack >= error))
        order = np.argsort(slack[found] / self._norms[found], kind="stable")
        return list(dict.fromkeys(self._owners[found[order]].tolist()))

    def _by_side(self, terms: Floats) -> Floats:
        return self._sides.by_row(np.add, terms)


def _doubles(numbers: NDArray[Any]) -> Floats:
    """NaN for a number that is too large, so that its row never surely holds."""
    return np.where(abs(numbers) < _LARGEST, numbers, np.nan).astype(float)
