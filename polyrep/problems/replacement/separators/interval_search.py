"""The compiled search for violated two-interval inequalities, whose letters it uses.

Putting z_t in place of x_p_t + x_q_t *saves* their difference. A member is violated by the savings
in U, less the slacks of R and Q, which are the replacements there beyond those needed.

Three facts keep the search short, and lose no violated member. R can be stretched over periods
where x_p is 0, since that only widens its gaps. U can be taken to meet the first and the last gap,
since otherwise a shorter R does as well. And the ends of U decide the length of Q.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.problems.replacement.separators.point_table import Z_ROW
from polyrep.separators.protocol import Point

Integers = NDArray[np.int64]

ZERO = 1e-9
"""A value of the point, or a difference, below this is the LP solver's noise."""

_RECORD_SIZE = 7
"""A record holds p, q, the start and stop of R, those of Q, and the start of B."""


@kernel
def violated_members(table: Point, lives: Integers, least: float) -> tuple[Point, Integers]:
    """For each p, q and start of R, find the best member that is violated by more than `least`.

    Returns their efficacies and their records.
    """
    parts, horizon = len(lives), table.shape[1] - 1
    before = np.zeros((parts, horizon + 1))  # The sum of each row before each period.
    for i in range(parts):
        before[i, 1:] = np.cumsum(table[i, :horizon])
    efficacies = np.zeros((parts, parts, horizon))
    records = np.zeros((parts, parts, horizon, _RECORD_SIZE), np.int64)
    in_gaps, periods = np.empty(horizon, np.int64), np.empty(horizon, np.int64)
    saved = np.zeros(horizon + 1)  # The savings before each of `periods`.
    for p in range(1, parts):
        used = np.flatnonzero(table[p] > ZERO)
        for first in range(len(used)):
            start = used[first - 1] + 1 if first else 1
            for last in range(first + 1, len(used)):
                stop = used[last + 1] if last + 1 < len(used) else horizon
                needed, gap_length = divmod(stop - start, lives[p])
                slack = before[p, stop] - before[p, start] - needed
                if needed == 0 or slack >= 1 - least:
                    continue
                size = 0
                for t in used[first : last + 1]:
                    if (t - start) % lives[p] < gap_length:
                        in_gaps[size] = t
                        size += 1
                for q in range(1, parts):
                    count = 0
                    for t in in_gaps[: size if q != p else 0]:
                        saving = table[p, t] + table[q, t] - table[Z_ROW, t]
                        if saving > ZERO:
                            periods[count], saved[count + 1] = t, saved[count] + saving
                            count += 1
                    if saved[count] <= slack + least:
                        continue
                    gain, other_start, other_stop, block = _best_other_interval(
                        periods[:count],
                        saved,
                        (start + gap_length, stop - gap_length),
                        before[q],
                        lives[q],
                        slack + least,
                    )
                    norm = np.sqrt(stop - start + other_stop - other_start)
                    if other_start and (gain - slack) / norm > efficacies[p, q, start]:
                        efficacies[p, q, start] = (gain - slack) / norm
                        records[p, q, start] = p, q, start, stop, other_start, other_stop, block
    found = np.flatnonzero(efficacies)
    return efficacies.ravel()[found], records.reshape(-1, _RECORD_SIZE)[found]


@kernel
def _best_other_interval(
    periods: Integers, saved: Point, inner: tuple[int, int], before: Point, life: int, floor: float
) -> tuple[float, int, int, int]:
    """Choose Q and B so that the savings in U, less the slack of Q, are greatest.

    `periods` are those of the gaps that save something, and `inner` is the start and stop of what
    lies between the first and the last gap. Returns that gain, the start and stop of Q and the
    start of B. The three are 0 if no gain is above `floor`.
    """
    best, horizon = (floor, 0, 0, 0), len(before) - 1
    for first in range(np.searchsorted(periods, inner[0])):
        for last in range(np.searchsorted(periods, inner[1]), len(periods)):
            savings = saved[last + 1] - saved[first]
            if savings <= best[0]:
                continue
            needed = (periods[last] - periods[first]) // life + 1
            lost, block = _cheapest_block(periods, saved, first, last, (needed - 1) * life)
            length = needed * life
            earliest, latest = periods[last] + 1 - length, min(periods[first], horizon - length)
            for start in range(max(1, earliest), latest + 1):
                gain = savings - lost - (before[start + length] - before[start] - needed)
                if gain > best[0] + ZERO:
                    best = gain, start, start + length, block
    return best


@kernel
def _cheapest_block(
    periods: Integers, saved: Point, first: int, last: int, length: int
) -> tuple[float, int]:
    """Place B between two of the periods. Returns the savings that it covers, and its start."""
    best, after = (np.inf, 0), first
    for left in range(first, last):
        start = periods[left] + 1
        if start + length > periods[last]:
            break
        while periods[after] < start + length:
            after += 1
        if saved[after] - saved[left + 1] < best[0]:
            best = saved[after] - saved[left + 1], start
    return best
