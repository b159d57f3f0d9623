"""Separators and families from outside the project, whose cuts are never taken on trust.

Unless a family brings its own `separate`, all its members are evaluated at each point.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from polyrep.base.errors import InputError
from polyrep.base.messages import blame
from polyrep.base.user_code import call_user_code
from polyrep.jobs.user_families import DerivedRow, Family, guarded
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.separators.protocol import MIN_VIOLATION, Cut, ExactPoint, Point
from polyrep.subject import Subject


class OutsideSeparator:
    """Passes on a user's cuts. One that has no derivation counts as unproved, whatever it says."""

    def __init__(self, given: Any) -> None:
        if isinstance(given, type) or not (
            isinstance(getattr(given, "name", None), str)
            and callable(getattr(given, "separate", None))
        ):
            raise InputError(
                "cuts: expected the name of a separator, or an object with a `name` and a method "
                f"`separate(point)`, not {given!r:.60}"
            )
        self._given, self.name = given, given.name
        if hasattr(given, "max_depth"):
            self.max_depth = given.max_depth

    @property
    def exact(self) -> bool:
        return bool(getattr(self._given, "exact", False))

    def separate(self, point: Point) -> list[Cut]:
        return call_user_code(lambda: list(self._checked_cuts(point)))

    def separate_exactly(self, point: ExactPoint) -> list[Cut] | None:
        """Its promise to be exact is its author's. But no cut is lost to a tolerance of ours."""
        cuts = self.separate(point.floats)
        return cuts if self.exact else None

    def _checked_cuts(self, point: Point) -> Iterator[Cut]:
        found = self._given.separate(point)
        if isinstance(found, str) or not isinstance(found, Iterable):
            raise InputError(f"{self.name}: `separate` must yield or list Cuts, not {found!r:.60}")
        for cut in found:
            if not isinstance(cut, Cut) or not isinstance(cut.inequality, Inequality):
                raise InputError(
                    f'{self.name}: expected a cut such as Cut(Inequality.parse("x + y <= 1")), '
                    f"not {cut!r:.60}"
                )
            with blame(self.name):
                derive = None if cut.derive is None else guarded(cut.derive)
            yield Cut(cut.inequality, derive)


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
        cuts: dict[Inequality, Cut] = {}
        for cut in _cuts_of(members):
            if cuts.setdefault(side := cut.inequality.oriented(), cut) is not cut and cut.derive:
                cuts[side] = cut
        sides, self._cuts = list(cuts), list(cuts.values())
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
        return list(_cuts_of(rows))


def _cuts_of(members: Iterable[Row]) -> Iterator[Cut]:
    """An equation gives two cuts, of which no one derivation could be the proof."""
    for row in members:
        if isinstance(row, DerivedRow) and row.inequality.sense != "==":
            yield Cut(row.inequality, row.derive)
        else:
            yield from map(Cut, row.inequality.sides())
