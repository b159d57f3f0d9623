"""Keeps the cuts that have left an LP, since to find and prove one again costs far more."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point
from polyrep.solvers.scaling import row_numbers


class CutPool:
    """Cuts in floating point, as the solver had them."""

    def __init__(self, index: Mapping[str, int]) -> None:
        self._index = index
        self._rows: list[tuple[Cut, float, float, np.ndarray, np.ndarray]] = []

    def add(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            with suppress(NumericalError):
                lower, coefficients, upper = row_numbers(cut.inequality, as_cut=True)
                columns = np.array([self._index[x] for x in cut.inequality.coefficients], dtype=int)
                self._rows.append((cut, lower, upper, columns, np.array(coefficients)))

    def take_violated(self, point: Point) -> list[Cut]:
        """Remove the cuts that the point violates, and return them."""
        violated, kept = [], []
        for row in self._rows:
            cut, lower, upper, columns, coefficients = row
            if lower - MIN_VIOLATION <= coefficients @ point[columns] <= upper + MIN_VIOLATION:
                kept.append(row)
            else:
                violated.append(cut)
        self._rows = kept
        return violated
