"""Many inequalities in arrays of doubles, to find at once those that a point may violate."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from polyrep.base.rational import Rational
from polyrep.model.inequality import Inequality

ROUNDING_ERROR = 1e-12
"""A sum of doubles is off by far less than this share of the sum of its terms' sizes."""

EXACT_INTEGERS = 2.0**52
"""Doubles add integers without any error while the sizes of the terms sum to less."""

_LARGEST = 1e150
"""The square of a larger number could overflow."""


class RowTable:
    """The `>=` sides of some inequalities, scaled to integers."""

    def __init__(self, rows: Sequence[Inequality], index: Mapping[str, int]) -> None:
        sides = [(k, side) for k, row in enumerate(rows) for side in row.normalized().sides()]
        terms = [term for _, side in sides for term in side.coefficients.items()]
        self._owners = np.array([k for k, _ in sides], dtype=np.intp)
        self._rhs = np.array([_double(side.rhs) for _, side in sides])
        lengths = np.array([len(side.coefficients) for _, side in sides], dtype=np.intp)
        self._sides = np.repeat(np.arange(len(sides)), lengths)
        self._columns = np.array([index[name] for name, _ in terms], dtype=np.intp)
        self._values = np.array([_double(a) for _, a in terms])
        self._norms = np.sqrt(self._by_side(self._values**2)).clip(min=1)

    def doubtful(self, point: Sequence[float | Rational]) -> list[int]:
        """List the rows that do not surely hold, by position, and the most violated first."""
        values = np.array([_double(x) for x in point])
        terms = self._values * values[self._columns]
        slack, size = self._by_side(terms) - self._rhs, self._by_side(abs(terms)) + abs(self._rhs)
        error = ROUNDING_ERROR * size
        if not any(x % 1 for x in point):  # Spares the many rows that are just tight.
            error[size < EXACT_INTEGERS] = 0
        found = np.flatnonzero(~(slack >= error))
        order = np.argsort(slack[found] / self._norms[found], kind="stable")
        return list(dict.fromkeys(self._owners[found[order]].tolist()))

    def _by_side(self, terms: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(self._sides, weights=terms, minlength=len(self._rhs)).astype(float)


def _double(number: float | Rational) -> float:
    """NaN for a number that is too large, so that its row never surely holds."""
    return float(number) if -_LARGEST < number < _LARGEST else np.nan
