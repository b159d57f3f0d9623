"""The inner loops of the hull cuts for two or three parts, compiled by Numba.

The cheapest joint schedule of the parts is a shortest path, found by dynamic programming. The LP
over all their schedules is solved by column generation, with dual smoothing (Wentges, 1997).

Prices are a table with a row for z, then one for each part, and a column for each usable period.
The first and last columns stand for the times 0 and T. With integral prices, the paths are exact.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_Z, _FIRST_PART, _SECOND_PART, _THIRD_PART = range(4)
"""The rows of a table of prices."""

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


@kernel
def cheapest(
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
        fee, end = prices[_Z, t], t if three else 1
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
                    used[_Z, t] = used[part + 1, t] = 1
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
def separating_prices(
    point: Floats, times: Integers, lives: Integers, values: Floats, halt: NDArray[np.bool_]
) -> tuple[float, Floats]:
    """Find prices at which every schedule costs at least 1, and `point` as little as it can.

    Returns the cost of the point, and the prices. They are the duals of an LP that packs schedules
    under the point, solved by the revised simplex method with `cheapest` as its pricing. It stops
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
    centre /= max(1.0, cheapest(centre, times, lives, values, used))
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
            cost = cheapest(mixed, times, lives, values, used)
            if (mixed * point).sum() < ratio * cost:
                centre, ratio = mixed / cost, (mixed * point).sum() / cost
            gain = 1 - (prices * used).sum()
            if gain <= _TOLERANCE:
                gain = 1 - cheapest(prices, times, lives, values, used)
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
def tighten(prices: Floats, usable: NDArray[np.bool_], lives: Integers, values: Floats) -> float:
    """Lift integral prices on the `usable` periods to an inequality on all; return its right side.

    This is sequential lifting: each x in another period gets, in turn, the least price that keeps
    the cost of the cheapest schedule.
    """
    used = np.empty(prices.shape)
    times = np.flatnonzero(usable)
    rhs = cheapest(prices[:, times], times, lives, values, used)
    for t in np.flatnonzero(~usable):
        usable[t] = True
        times = np.flatnonzero(usable)
        prices[1:, t] = rhs
        for part in range(1, len(prices)):
            prices[part, t] = 0
            prices[part, t] = rhs - cheapest(prices[:, times], times, lives, values, used)
    return rhs
