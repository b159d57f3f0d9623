"""A user's family as a separator. Its cuts come without a proof.

Unless the family brings its own `separate`, all its members are evaluated at each point.
"""

import numpy as np

from polyrep.jobs.user_families import Family
from polyrep.model.formulation import Formulation
from polyrep.separators.protocol import MIN_VIOLATION, Cut, ExactPoint, Point
from polyrep.subject import Subject

_MAX_CUTS = 100
"""The most cuts per call, so that a large family does not flood the LP."""

_ROUNDING_ERROR = 1e-9
"""A sum in doubles errs by far less than this share of the size of its terms."""


class EnumeratingSeparator:
    """Evaluates every member, and returns the violated ones with the highest efficacy."""

    exact = True

    def __init__(self, family: Family, subject: Subject, formulation: Formulation) -> None:
        self.name, self._index = family.name, formulation.index
        members = family.members(subject, formulation)
        sides = list(dict.fromkeys(side for row in members for side in row.inequality.sides()))
        self._cuts = [Cut(side) for side in sides]
        self._rhs = np.array([float(side.rhs) for side in sides])
        self._rows = np.repeat(np.arange(len(sides)), [len(side.coefficients) for side in sides])
        terms = [term for side in sides for term in side.coefficients.items()]
        self._columns = np.array([formulation.index[name] for name, _ in terms], dtype=np.intp)
        self._values = np.array([float(a) for _, a in terms])
        self._norms = np.sqrt(self._by_row(self._values**2)).clip(min=MIN_VIOLATION)

    def separate(self, point: Point) -> list[Cut]:
        violation = self._rhs - self._by_row(self._values * point[self._columns])
        violated = np.flatnonzero(violation > MIN_VIOLATION)
        efficacy = violation[violated] / self._norms[violated]
        best = np.argsort(-efficacy, kind="stable")[:_MAX_CUTS]
        return [self._cuts[k] for k in violated[best]]

    def separate_exactly(self, point: ExactPoint) -> list[Cut]:
        terms = self._values * point.floats[self._columns]
        error = _ROUNDING_ERROR * (abs(self._rhs) + self._by_row(abs(terms)))
        near = np.flatnonzero(self._by_row(terms) - self._rhs <= error)
        values = dict(zip(self._index, point.values, strict=True))
        return [self._cuts[k] for k in near if not self._cuts[k].inequality.holds(values)]

    def _by_row(self, terms: Point) -> Point:
        """Sum a value per coefficient into a value per row."""
        return np.bincount(self._rows, weights=terms, minlength=len(self._rhs)).astype(float)


class OwnSeparator:
    """Calls the family's `separate(instance, point)`, with the point by name."""

    def __init__(self, family: Family, subject: Subject, formulation: Formulation) -> None:
        self.name = family.name
        self._family, self._subject, self._formulation = family, subject, formulation

    def separate(self, point: Point) -> list[Cut]:
        named = dict(zip(self._formulation.index, point.tolist(), strict=True))
        rows = self._family.violated(self._subject, self._formulation, named)
        return [Cut(side) for row in rows for side in row.inequality.sides()]
