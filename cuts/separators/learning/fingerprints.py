"""Tells rows apart by a random sum of their terms. It guides the search, and proves nothing."""

from functools import cached_property

import numpy as np

from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Flags, Floats, Integers, Positions

_HUGE = 2**900
"""Larger numbers are cut down to this, which a double can hold."""


class Fingerprints:
    """For the rows over one model's literals. With small integers, the sums are exact."""

    def __init__(self, model: Formulation) -> None:
        self._model = model
        marks = np.random.default_rng(0).integers(2**40, size=len(model.variables))
        self._marks = np.concatenate([marks, -marks[::-1]]).astype(float)

    def of(self, literals: Positions, coefficients: Floats) -> Floats:
        """The fingerprint of the left side, for each row of `literals`."""
        return np.asarray(self._marks[literals] @ coefficients)

    def are_stated(self, literals: Positions, coefficients: Floats, rhs: float) -> Flags:
        """For each row of `literals`, whether the model seems to have that row, or a stronger."""
        known, sides = self._stated
        own = self.of(literals, coefficients)
        last = np.searchsorted(known, own, side="right") - 1
        return np.asarray(
            (known[last] == own) & (sides[last] >= rhs - (literals < 0) @ coefficients)
        )

    @cached_property
    def _stated(self) -> tuple[Floats, Floats]:
        """The fingerprints and right sides of the rows and bounds, sorted, and one of no row."""
        matrix, _ = self._model.rows.stacked(self._model.bounds).matrix.sides()
        known = matrix.by_row(np.add, self._marks[matrix.columns] * in_doubles(matrix.entries))
        known, sides = np.append(known, -np.inf), np.append(in_doubles(matrix.rhs), 0)
        order = np.lexsort((sides, known))
        return known[order], sides[order]


def in_doubles(integers: Integers) -> Floats:
    return (integers.clip(-_HUGE, _HUGE) if integers.dtype == object else integers).astype(float)
