"""Exact separation over the polytope of any two parts of the basic model, or of any three.

These are local cuts, also called Fenchel cuts: they come from optimising over a small polytope, and
not from a formula. A small LP finds prices at which the point is cheaper than any joint schedule of
the parts. The prices are rounded to integers, and a shortest path in integers gives the right side,
so the cut is valid whatever the LP's errors.
"""

from itertools import combinations

import numpy as np

from polyrep.base.interrupt import run_interruptibly
from polyrep.base.limits import Deadline, check_size
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.separators.joint_paths import separating_prices, tighten
from polyrep.problems.replacement.separators.point_table import Z_ROW, PointTable
from polyrep.separators.protocol import Cut, Point

MAX_STATES = 30_000_000
"""The most entries in the shortest path's table, at 8 bytes each."""

_MIN_VIOLATION = 1e-5
"""A cut with right side 1 must be violated by this much, well above the error of the small LP."""
_ZERO = 1e-9
"""A value of the point below this is the LP solver's noise."""
_SCALES = np.array([*range(1, 61), 120, 360, 2520, 55440, 720720], dtype=float)
"""The factors tried to make prices integral: all small ones, then some with many divisors."""
_ROUNDING_LOSS = 0.2
"""The share of a cut's violation that rounding its prices may cost."""


class PartHullSeparator:
    """One cut for each set of `size` parts whose hull the point is outside, up to `max_cuts`."""

    exact = True
    max_depth = 0

    def __init__(
        self,
        system: System,
        formulation: Formulation,
        deadline: Deadline,
        size: int,
        max_cuts: int = 20,
    ) -> None:
        self.name = {2: "pair-hull", 3: "triple-hull"}[size]
        self._point_table = PointTable(system, formulation)
        self._deadline, self._max_cuts = deadline, max_cuts
        aging = [
            i for i, part in enumerate(system.parts, start=1) if part.regular_life < system.horizon
        ]
        self._groups = list(combinations(aging, min(size, max(2, len(aging)))))
        self._next = 0
        side = system.horizon + 1
        check_size(side**size, MAX_STATES, f"{self.name} cuts need {side**size:,} states")
        self._values = np.empty((side if size == 3 else 1, side, side))

    def separate(self, point: Point) -> list[Cut]:
        """Find cuts, going on from where the last call stopped so that every set gets its turn."""
        table = self._point_table.values(point).clip(min=0)
        found: list[Cut] = []
        for _ in self._groups:
            if len(found) >= self._max_cuts or not self._deadline.remaining:
                break
            group, self._next = self._groups[self._next], (self._next + 1) % len(self._groups)
            if cut := self._separate([Z_ROW, *group], table):
                found.append(cut)
        return found

    def _separate(self, rows: list[int], table: Point) -> Cut | None:
        """Separate over the hull of the variables in these rows of the table: z, then the parts."""
        point, lives = table[rows], self._point_table.lives[rows[1:]]
        # The small LP needs only the periods in which the point replaces one of these parts.
        usable = point[1:].max(axis=0) > _ZERO
        usable[[0, -1]] = True
        times = np.flatnonzero(usable)
        compact = np.ascontiguousarray(point[:, times])
        halt, answers = np.zeros(1, dtype=bool), []
        run_interruptibly(
            lambda: answers.append(separating_prices(compact, times, lives, self._values, halt)),
            lambda: halt.fill(True),
            self._deadline,
        )
        value, prices = answers[0]
        if not value < np.inf:  # The small LP gave up, so a cut may have been missed.
            self.exact = False
        if value > 1 - _MIN_VIOLATION:
            return None
        integral = np.zeros(point.shape)
        integral[:, times] = _rounded(prices, violation=1 - value)
        rhs = tighten(integral, usable, lives, self._values)
        terms = {
            name: a
            for row, coefficients in zip(rows, integral[:, 1:-1].astype(int).tolist(), strict=True)
            for name, a in zip(self._point_table.names[row], coefficients, strict=True)
        }
        return Cut(Inequality(terms, ">=", int(rhs)).normalized(), certain=True)


def _rounded(prices: Point, violation: float) -> Point:
    """Scale prices to integers, by the smallest factor that keeps most of the violation."""
    scaled = _SCALES[:, None] * prices.ravel()
    errors = abs(scaled - scaled.round()).sum(axis=1) / _SCALES
    allowed = max(_ROUNDING_LOSS * violation, errors.min())
    first_good = (errors <= allowed).argmax()
    rounded: Point = scaled[first_good].round().clip(min=0).reshape(prices.shape)
    return rounded
