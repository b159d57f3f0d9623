"""Backward induction for (5.2), compiled by Numba.

Values have an axis for the old parts in stock (k), the new ones in repair (i) and the old ones
running (j). Stay Put and Rapid Upgrade are the case without old parts.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.base.limits import Deadline, check_size
from polyrep.problems.modification.installed_base import InstalledBase, OldPart

Values = NDArray[np.float64]

MAX_STATES = 10_000_000

_UPDATES_AT_A_TIME = 50_000_000


class Induction:
    """For `quantity` parts of the kind `part`, beside the old parts or without them."""

    def __init__(
        self, base: InstalledBase, part: OldPart, quantity: int, with_old: bool, full: bool = False
    ) -> None:
        running, self._stock = (base.installed, base.old_stock) if with_old else (0, 0)
        states = (self._stock + 1) * (quantity + 1) * (running + 1)
        check_size(states, MAX_STATES, f"{quantity:,} parts make {states:,} states")
        i, j = np.meshgrid(np.arange(quantity + 1), np.arange(running + 1), indexing="ij")
        own = np.minimum(base.installed - j, quantity - i)
        discount, repair = float(base.discount), float(base.repair_probability)
        # What a salvage value is worth to a part that has yet to be repaired.
        delay = discount * repair and discount * repair / (1 - discount * (1 - repair))
        self._salvage, self._full = float(base.old.salvage), full
        old_fails, own_fails = (
            j * float(base.old.failure_probability),
            own * float(part.failure_probability),
        )
        profit = (
            j * float(base.old.revenue)
            + own * float(part.revenue)
            + old_fails * delay * self._salvage
        )
        profit -= (old_fails + own_fails) * float(base.repair_cost)
        chances = [1 - old_fails - own_fails - i * repair, i * repair, old_fails, own_fails]
        self._terms = np.array([profit, *(discount * each for each in chances)]).reshape(5, -1)
        self._short = (quantity <= base.installed - j + i).ravel()
        self._last = j * self._salvage + (quantity - i + i * delay) * float(part.salvage)

    def terminal(self) -> Values:
        return self._last + self._salvage * np.arange(self._stock + 1.0)[:, None, None]

    def back(self, values: Values, periods: int, deadline: Deadline) -> Values:
        """The values so many periods earlier. They may come from a model with more parts."""
        rows, width = self._last.shape
        now = np.pad(values[:, :rows], ((0, 0), (1, 2), (0, 0))).reshape(self._stock + 1, -1)
        chunk = _UPDATES_AT_A_TIME // now.size + 1
        for done in range(0, periods, chunk):
            deadline.check()
            steps = min(chunk, periods - done)
            now = _back(now, self._terms, self._short, width, self._salvage, self._full, steps)
        return now.reshape(self._stock + 1, -1, width)[:, 1:-2]


@kernel
def _back(
    values: Values,
    terms: Values,
    short: NDArray[np.bool_],
    width: int,
    salvage: float,
    full: bool,
    steps: int,
) -> Values:
    """Rows of padding take the transitions that have no probability, so that the loop is flat.

    Salvaging one more part is the state with one less in stock, which makes that choice a running
    maximum over k.
    """
    size, earlier = len(short), values.copy()
    profit, nothing, repaired, old_fails, own_fails = (
        terms[0],
        terms[1],
        terms[2],
        terms[3],
        terms[4],
    )
    for _ in range(steps):
        for k in range(len(values)):
            here, less = values[k], values[max(k - 1, 0)]
            same, one_repaired, out = here[width:], here, earlier[k, width:]
            old_gone, own_gone = here[width - 1 :], here[2 * width :]
            old_for_old, old_for_own = less[width:], less[2 * width + 1 :]
            salvaging = earlier[max(k - 1, 0), width:]
            for x in range(size if k == 0 else 0):
                failure = old_fails[x] * old_gone[x] + own_fails[x] * own_gone[x]
                out[x] = profit[x] + nothing[x] * same[x] + repaired[x] * one_repaired[x] + failure
            for x in range(size if k else 0):
                by_new = old_fails[x] * old_gone[x] + own_fails[x] * own_gone[x]
                by_old = old_fails[x] * old_for_old[x] + own_fails[x] * old_for_own[x]
                failure = by_old if short[x] | (full & (by_old > by_new)) else by_new
                keep = profit[x] + nothing[x] * same[x] + repaired[x] * one_repaired[x] + failure
                sell = salvaging[x] + salvage
                out[x] = keep if keep > sell else sell
        values, earlier = earlier, values
    return values


def stock_to_keep(values: Values, salvage: float) -> NDArray[np.int32]:
    """For each state, what is left in stock after the best salvage. Ties salvage."""
    stocks = np.arange(len(values), dtype=np.int32)[:, None, None]
    keeps = values > np.concatenate([values[:1], values[:-1] + salvage])
    return np.maximum.accumulate(np.where(keeps, stocks, np.int32(0)), axis=0)
