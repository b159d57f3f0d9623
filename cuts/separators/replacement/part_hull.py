"""Exact separation over the polytope of two parts, or of three.

A small LP finds prices at which the LP point is cheaper than any joint schedule of these parts.
The prices are rounded to integers, and a shortest path in integers gives the right side, so the cut
is valid whatever the LP's errors.
"""

from itertools import combinations

import numpy as np

from cuts.separator import Cut, Point
from cuts.separators.replacement.joint_paths import separating_prices, tighten
from cuts.separators.replacement.point_table import Layout
from polyrep.base.interrupt import run_interruptibly
from polyrep.base.limits import Deadline, check_size
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System

MAX_STATES = 30_000_000

_MIN_DEPTH = 1e-5
_ZERO = 1e-9
_SCALES = np.array([*range(1, 61), 120, 360, 2520, 55440, 720720], dtype=float)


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
        self._layout, self._deadline, self._max_cuts = (
            Layout(system, formulation),
            deadline,
            max_cuts,
        )
        aging = [
            i for i, part in enumerate(system.parts, start=1) if part.regular_life < system.horizon
        ]
        self._groups = list(combinations(aging, min(size, max(2, len(aging)))))
        self._next = 0
        side = system.horizon + 1
        check_size(side**size, MAX_STATES, f"{self.name} cuts need {side**size:,} states")
        self._values = np.empty((side if size == 3 else 1, side, side))

    def separate(self, point: Point) -> list[Cut]:
        """Goes on from where the last call stopped, so that every set gets its turn."""
        table = self._layout.table(point).clip(min=0)
        found: list[Cut] = []
        for _ in self._groups:
            if len(found) >= self._max_cuts or not self._deadline.remaining:
                break
            group, self._next = self._groups[self._next], (self._next + 1) % len(self._groups)
            if cut := self._separate([0, *group], table):
                found.append(cut)
        return found

    def _separate(self, rows: list[int], table: Point) -> Cut | None:
        point, lives = table[rows], self._layout.lives[rows[1:]]
        usable = point[1:].max(axis=0) > _ZERO
        usable[[0, -1]] = True
        times = np.flatnonzero(usable)
        compact, halt, answers = np.ascontiguousarray(point[:, times]), np.zeros(1, dtype=bool), []
        run_interruptibly(
            lambda: answers.append(separating_prices(compact, times, lives, self._values, halt)),
            lambda: halt.fill(True),
            self._deadline,
        )
        value, prices = answers[0]
        self.exact &= value < np.inf
        if value > 1 - _MIN_DEPTH:
            return None
        # The smallest scale at which rounding costs little of the violation.
        scaled = _SCALES[:, None] * prices.ravel()
        error = abs(scaled - scaled.round()).sum(axis=1) / _SCALES
        whole = np.zeros(point.shape)
        whole[:, times] = (
            scaled[(error <= max(0.2 * (1 - value), error.min())).argmax()]
            .round()
            .clip(min=0)
            .reshape(prices.shape)
        )
        rhs = tighten(whole, usable, lives, self._values)
        terms = {
            name: a
            for row, coefficients in zip(rows, whole[:, 1:-1].astype(int).tolist(), strict=True)
            for name, a in zip(self._layout.names[row], coefficients, strict=True)
        }
        return Cut(Inequality(terms, ">=", int(rhs)).normalized(), certain=True)
