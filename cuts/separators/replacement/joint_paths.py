"""The cheapest joint schedule of two or three parts, and the LP over all of them, in Numba.

Prices are a table with a row for z and one for each part, and a column for each usable period. The
first and last columns stand for the times 0 and T. With whole prices, the paths are exact.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_TOLERANCE = 1e-9
_SMOOTHING = 0.8


@kernel
def cheapest(
    prices: Floats, times: Integers, lives: Integers, values: Floats, used: Floats
) -> float:
    """The least price of a schedule, which is marked in `used`.

    `values[k, j, i]` is work space: the least price with the last replacements in columns i, j, k.
    With two parts, k stays 0.
    """
    three, last = len(lives) == 3, len(times) - 1
    a = b = c = 0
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
        fee, end = prices[0, t], t if three else 1
        for j in range(b, t):
            for k in range(c, end):
                best = np.inf
                for i in range(a, t):
                    best = min(best, values[k, j, i])
                values[k, j, t] = best + prices[1, t] + fee
        for k in range(c, end):
            row = values[k, t]
            for i in range(a, t + 1):
                row[i] = np.inf
            for j in range(b, t):
                for i in range(a, t + 1):
                    row[i] = min(row[i], values[k, j, i])
            for i in range(a, t + 1):
                row[i] += prices[2, t] + (fee if i < t else 0)
        for j in range(b, t + 1 if three else 0):
            row = values[t, j]
            for i in range(a, t + 1):
                row[i] = np.inf
            for k in range(c, t):
                for i in range(a, t + 1):
                    row[i] = min(row[i], values[k, j, i])
            for i in range(a, t + 1):
                row[i] += prices[3, t] + (fee if i < t and j < t else 0)
    return _trace(times, lives, values, used)


@kernel
def _trace(times: Integers, lives: Integers, values: Floats, used: Floats) -> float:
    """Go back from the end. The parts replaced at a time came from their cheapest state before."""
    used[:] = 0
    state, low, high = np.zeros(3, np.int64), np.zeros(3, np.int64), np.ones(3, np.int64)
    state[: len(lives)] = len(times) - 1
    total = np.inf
    while state.max():
        t = state.max()
        for part in range(len(lives)):
            low[part], high[part] = state[part], state[part] + 1
            if state[part] == t:
                used[0, t] = used[part + 1, t] = t < len(times) - 1
                low[part], high[part] = np.searchsorted(times, times[t] - lives[part]), t
        best = np.inf
        for k in range(low[2], high[2]):
            for j in range(low[1], high[1]):
                for i in range(low[0], high[0]):
                    if values[k, j, i] < best:
                        best, state[0], state[1], state[2] = values[k, j, i], i, j, k
        total = best if t == len(times) - 1 else total
    return total


@kernel
def separating_prices(
    point: Floats, times: Integers, lives: Integers, values: Floats, halt: NDArray[np.bool_]
) -> tuple[float, Floats]:
    """Prices at which every schedule costs at least 1 and `point` as little as it can.

    This is the dual of packing schedules under the point, by the simplex method with `cheapest`
    as its pricing. It stops once they add up to 1: then the point is in the hull. The value is
    infinite if it gives up, or if another thread sets `halt`.
    """
    size = point.size
    # A small, uneven allowance keeps the method from stalling.
    room = point.ravel() + 1e-9 * (1 + np.sin(np.arange(size)) ** 2)
    inverse, is_schedule = np.eye(size), np.zeros(size)
    prices, used = np.zeros(point.shape), np.zeros(point.shape)
    duals, column = prices.reshape(size), np.empty(size)
    centre, ratio = np.ones(point.shape), np.inf
    centre /= max(1.0, cheapest(centre, times, lives, values, used))
    for _ in range(200 * size):
        if (room * is_schedule).sum() >= 1 - _TOLERANCE:
            return 1.0, prices
        if halt[0]:
            break
        column[:] = 0
        slack = duals.argmin()
        entering = duals[slack] >= -_TOLERANCE
        if entering:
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
            if column[r] > 1e-7 and room[r] < step * column[r]:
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
        room[leaving], is_schedule[leaving] = step, entering
    return np.inf, prices


@kernel
def tighten(prices: Floats, usable: NDArray[np.bool_], lives: Integers, values: Floats) -> float:
    """Make whole prices on the `usable` periods a valid inequality on all. Returns its right side.

    Each x in another period gets, in turn, the least price that keeps the cheapest schedule's cost.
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
