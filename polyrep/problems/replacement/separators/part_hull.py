"""Exact separation over the polytope of any two parts of the basic model, or of any three.

These are local cuts, also called Fenchel cuts: they come from optimising over a small polytope, and
not from a formula. A small LP finds prices at which the point is cheaper than any joint schedule of
the parts. The prices are rounded to integers, and a shortest path in integers gives the right side,
so the cut is valid whatever the LP's errors.

The cheapest joint schedule of the parts is a shortest path, found by dynamic programming. The LP
over all their schedules is solved by column generation, with dual smoothing (Wentges, 1997).

Prices are a table with a row for z, then one for each part, and a column for each usable period.
The first and last columns stand for the times 0 and T. With integral prices, the paths are exact.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.base.interrupt import run_interruptibly
from polyrep.base.limits import Deadline, check_size
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.separators.point_table import Z_ROW, PointTable
from polyrep.separators.protocol import Cut, Point

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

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

_FIRST_PART, _SECOND_PART, _THIRD_PART = 1, 2, 3
"""The rows of a table of prices, after `Z_ROW`."""

_TOLERANCE = 1e-9
"""A reduced cost or a shortfall below this is rounding error."""
_MIN_PIVOT = 1e-7
"""Dividing by a smaller pivot would spoil the inverse of the basis."""
_PERTURBATION = 1e-9
"""About this much is added to each right side, unevenly, so that the simplex does not stall."""
_PIVOTS_PER_ROW = 200
"""After this many pivots per row, the simplex method is taken to cycle, and gives up."""
_SMOOTHING = 0.8
"""The weight of the best prices so far in their mix with the current duals."""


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
            lambda: answers.append(_separating_prices(compact, times, lives, self._values, halt)),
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
        rhs = _tighten(integral, usable, lives, self._values)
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


@kernel
def _cheapest(
    prices: Floats, times: Integers, lives: Integers, values: Floats, used: Floats
) -> float:
    """The least price of a schedule, which is marked in `used`.

    `values[k, j, i]` is work space: the least price with the last replacements in columns i, j, k.
    With two parts, k stays 0.
    """
    three, last = len(lives) == 3, len(times) - 1
    a = b = c = 0  # For each part, the earliest column from which it lasts until column t.
    values[0, 0, 0] = 0
    for t in range(1, last + 1):
        while times[a] + lives[0] < times[t]:
            a += 1
        while times[b] + lives[1] < times[t]:
            b += 1
        while three and times[c] + lives[2] < times[t]:
            c += 1
        if max(a, b, c) == t:
            return np.inf
        if t == last:
            break
        fee, end = prices[Z_ROW, t], t if three else 1
        # Replace each part in turn. The first one replaced at t pays the fee for the occasion.
        for j in range(b, t):
            for k in range(c, end):
                best = np.inf
                for i in range(a, t):
                    best = min(best, values[k, j, i])
                values[k, j, t] = best + prices[_FIRST_PART, t] + fee
        for k in range(c, end):
            row = values[k, t]
            for i in range(a, t + 1):
                row[i] = np.inf
            for j in range(b, t):
                for i in range(a, t + 1):
                    row[i] = min(row[i], values[k, j, i])
            for i in range(a, t + 1):
                row[i] += prices[_SECOND_PART, t] + (fee if i < t else 0)
        if not three:
            continue
        for j in range(b, t + 1):
            row = values[t, j]
            for i in range(a, t + 1):
                row[i] = np.inf
            for k in range(c, t):
                for i in range(a, t + 1):
                    row[i] = min(row[i], values[k, j, i])
            for i in range(a, t + 1):
                row[i] += prices[_THIRD_PART, t] + (fee if i < t and j < t else 0)
    return _trace(times, lives, values, used)


@kernel
def _trace(times: Integers, lives: Integers, values: Floats, used: Floats) -> float:
    """Mark the cheapest schedule in `used`, going back from the end, and return its price."""
    used[:] = 0
    state, low, high = np.zeros(3, np.int64), np.zeros(3, np.int64), np.ones(3, np.int64)
    state[: len(lives)] = len(times) - 1
    total = np.inf
    while state.max():
        t = state.max()
        for part in range(len(lives)):
            low[part], high[part] = state[part], state[part] + 1
            if state[part] == t:
                if t < len(times) - 1:
                    used[Z_ROW, t] = used[part + 1, t] = 1
                low[part], high[part] = np.searchsorted(times, times[t] - lives[part]), t
        best = np.inf
        for k in range(low[2], high[2]):
            for j in range(low[1], high[1]):
                for i in range(low[0], high[0]):
                    if values[k, j, i] < best:
                        best, state[0], state[1], state[2] = values[k, j, i], i, j, k
        if t == len(times) - 1:
            total = best
    return total


@kernel
def _separating_prices(
    point: Floats, times: Integers, lives: Integers, values: Floats, halt: NDArray[np.bool_]
) -> tuple[float, Floats]:
    """Find prices at which every schedule costs at least 1, and `point` as little as it can.

    Returns the cost of the point, and the prices. They are the duals of an LP that packs schedules
    under the point, solved by the revised simplex method with `_cheapest` as its pricing. It stops
    once the schedules add up to 1: then the point is in the hull. The cost is infinite if the
    method gives up, or if another thread sets `halt`.
    """
    size = point.size
    # `room` holds the values of the basic variables, which at first are the slacks.
    room = point.ravel() + _PERTURBATION * (1 + np.sin(np.arange(size)) ** 2)
    # `objective` is their objective: 1 for a schedule, and 0 for a slack.
    inverse, objective = np.eye(size), np.zeros(size)
    prices, used = np.zeros(point.shape), np.zeros(point.shape)
    duals, column = prices.reshape(size), np.empty(size)
    centre, ratio = np.ones(point.shape), np.inf
    centre /= max(1.0, _cheapest(centre, times, lives, values, used))
    for _ in range(_PIVOTS_PER_ROW * size):
        if (room * objective).sum() >= 1 - _TOLERANCE:
            return 1.0, prices
        if halt[0]:
            break
        column[:] = 0
        slack = duals.argmin()
        schedule_enters = duals[slack] >= -_TOLERANCE
        if schedule_enters:
            # The duals jump about. A mix with the best so far finds better schedules.
            mixed = _SMOOTHING * centre + (1 - _SMOOTHING) * prices
            cost = _cheapest(mixed, times, lives, values, used)
            if (mixed * point).sum() < ratio * cost:
                centre, ratio = mixed / cost, (mixed * point).sum() / cost
            gain = 1 - (prices * used).sum()
            if gain <= _TOLERANCE:
                gain = 1 - _cheapest(prices, times, lives, values, used)
            if gain <= _TOLERANCE:
                return (prices * point).sum(), prices
            for entry in np.flatnonzero(used):
                column += inverse[entry]
        else:
            gain = -duals[slack]
            column += inverse[slack]
        leaving, step = -1, np.inf
        for r in range(size):
            if column[r] > _MIN_PIVOT and room[r] < step * column[r]:
                leaving, step = r, room[r] / column[r]
        if leaving < 0:
            break
        for r in range(size):  # `inverse` is held transposed.
            pivot = inverse[r, leaving] / column[leaving]
            if pivot:
                for s in range(size):
                    inverse[r, s] -= pivot * column[s]
                inverse[r, leaving] = pivot
                duals[r] += gain * pivot
            room[r] = max(0.0, room[r] - step * column[r])
        room[leaving], objective[leaving] = step, 1.0 if schedule_enters else 0.0
    return np.inf, prices


@kernel
def _tighten(prices: Floats, usable: NDArray[np.bool_], lives: Integers, values: Floats) -> float:
    """Lift integral prices on the `usable` periods to an inequality on all; return its right side.

    This is sequential lifting: each x in another period gets, in turn, the least price that keeps
    the cost of the cheapest schedule.
    """
    used = np.empty(prices.shape)
    times = np.flatnonzero(usable)
    rhs = _cheapest(prices[:, times], times, lives, values, used)
    for t in np.flatnonzero(~usable):
        usable[t] = True
        times = np.flatnonzero(usable)
        prices[1:, t] = rhs
        for part in range(1, len(prices)):
            prices[part, t] = 0
            prices[part, t] = rhs - _cheapest(prices[:, times], times, lives, values, used)
    return rhs
