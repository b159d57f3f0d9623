"""The expected profit of each strategy for given quantities, by backward induction.

The model is the finite-horizon Markov decision process (5.2) of Driessen (2018). A state has the
old parts in stock (k), the new ones in repair (i) and the old ones running (j), and values have an
axis for each, in that order. In a period at most one part fails or comes back from repair. The
decisions are which kind of part replaces a failed one, and how many old spares to salvage.

Stay Put and Rapid Upgrade have only one kind of part, which then takes the place of the new kind.
"""

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.problems.modification.installed_base import InstalledBase, OldPart
from polyrep.problems.modification.outcome import Plan

StateValues = NDArray[np.float64]

MAX_UPDATES = 10**12
"""The most updates of states in one search, which take about a quarter of an hour."""

MAX_STATES = 10_000_000
"""The most states of one period. Several arrays of that size are in memory at once."""

_UPDATES_AT_A_TIME = 50_000_000
"""The kernel cannot be interrupted, so it returns after so many updates of states."""

_PROFIT, _NOTHING, _REPAIRED, _OLD_FAILS, _OWN_FAILS = range(5)
"""The rows of `terms`: a period's profit, and the discounted probability of each event."""


class Induction:
    """The recursion for a fixed number of parts of one kind, called its own parts.

    Args:
        base: The instance.
        part: The kind of the own parts.
        quantity: Their number.
        with_old: Whether the instance's old parts are there beside them.
        full: Whether an old spare may be installed although an own one is in stock.
    """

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
        delay = discount * repair / (1 - discount * (1 - repair)) if discount * repair else 0.0
        self._salvage, self._full = float(base.old.salvage), full
        old_fails = j * float(base.old.failure_probability)
        own_fails = own * float(part.failure_probability)
        profit = (
            j * float(base.old.revenue)
            + own * float(part.revenue)
            + old_fails * delay * self._salvage
        )
        profit -= (old_fails + own_fails) * float(base.repair_cost)
        chances = [1 - old_fails - own_fails - i * repair, i * repair, old_fails, own_fails]
        terms = [profit, *(discount * each for each in chances)]
        self._terms = np.array(terms).reshape(len(terms), -1)
        # The states in which no own part is in stock.
        self._short = (quantity <= base.installed - j + i).ravel()
        self._last = j * self._salvage + (quantity - i + i * delay) * float(part.salvage)

    def terminal(self) -> StateValues:
        """Give the values at the horizon, where all parts are salvaged."""
        return self._last + self._salvage * np.arange(self._stock + 1.0)[:, None, None]

    def back(self, values: StateValues, periods: int, deadline: Deadline) -> StateValues:
        """Compute the values so many periods before `values`, which may be for more parts."""
        rows, width = self._last.shape
        now = np.pad(values[:, :rows], ((0, 0), (1, 2), (0, 0))).reshape(self._stock + 1, -1)
        chunk = _UPDATES_AT_A_TIME // now.size + 1
        for done in range(0, periods, chunk):
            deadline.check()
            steps = min(chunk, periods - done)
            now = _back(now, self._terms, self._short, width, self._salvage, self._full, steps)
        return now.reshape(self._stock + 1, -1, width)[:, 1:-2]


class StrategyEvaluator:
    """Computes the expected profits of an instance's strategies."""

    def __init__(
        self, base: InstalledBase, deadline: Deadline, progress: Progress = silent
    ) -> None:
        self.base, self.deadline, self.progress = base, deadline, progress

    def price(self, period: int) -> float:
        """Give what is paid in `period` for a new part that arrives then."""
        return float(self.base.new.production_cost)

    def stay_put(self) -> float:
        """Give the profit of keeping the old parts."""
        base = self.base
        induction = Induction(base, base.old, base.installed + base.old_stock, with_old=False)
        return self._revenue(induction)

    def rapid_upgrade(self, quantity: int) -> float:
        """Give the profit of replacing all old parts at once, with so many new ones made."""
        base = self.base
        salvage = (base.installed + base.old_stock) * base.old.salvage
        changeover = salvage - base.installed * base.upgrade_cost
        induction = Induction(base, base.new, quantity, with_old=False)
        return self._revenue(induction) - self.price(1) * quantity + changeover

    def instant_invest(self, quantity: int, full: bool | None = None) -> float:
        """Give the profit of making so many new parts now, and installing them upon failures."""
        return self._revenue(self.with_old(quantity, full)) - self.price(1) * quantity

    def phased_invest(self, plan: Plan) -> float:
        """Give the profit of receiving the new parts in these orders."""
        total = sum(order.quantity for order in plan)
        return self.profit(plan, self.with_old(total).terminal(), until=self.base.periods + 1)

    def profit(self, plan: Plan, values: StateValues, until: int) -> float:
        """Give the profit of `plan`, if the states have these `values` in period `until`."""
        delivered = sum(order.quantity for order in plan)
        for period, quantity in reversed(plan):
            values = self.with_old(delivered).back(values, until - period, self.deadline)
            values = values - self.price(period) * quantity
            delivered, until = delivered - quantity, period
        return at_start(values)

    def with_old(self, quantity: int, full: bool | None = None) -> Induction:
        """Set up the recursion for new parts beside the old. `full` overrides the `actions`."""
        if full is None:
            full = self.base.actions == "full"
        return Induction(self.base, self.base.new, quantity, with_old=True, full=full)

    def tails(self, quantity: int, periods: list[int]) -> dict[int, StateValues]:
        """Compute the values at the start of each of these periods, in one induction."""
        induction, now = self.with_old(quantity), self.base.periods + 1
        found = {now: induction.terminal()}
        for period in sorted(periods, reverse=True):
            found[period] = induction.back(found[now], now - period, self.deadline)
            now = period
        return found

    def _revenue(self, induction: Induction) -> float:
        """Give the expected profit over the whole horizon, before production costs."""
        return at_start(induction.back(induction.terminal(), self.base.periods, self.deadline))


@kernel
def _back(
    values: StateValues,
    terms: StateValues,
    short: NDArray[np.bool_],
    width: int,
    salvage: float,
    full: bool,
    steps: int,
) -> StateValues:
    """Take so many `steps` back. For each old stock k, the states (i, j) lie in one flat row.

    An event shifts the position in that row: by `width` for a part more in repair, and by 1 for an
    old part more running. Padding takes the shifts that have no probability, so the loop needs no
    test of its ends.

    Salvaging one more part leads to the state with one less in stock, which makes that choice a
    running maximum over k.
    """
    size, earlier = len(short), values.copy()
    profit, nothing, repaired = terms[_PROFIT], terms[_NOTHING], terms[_REPAIRED]
    old_fails, own_fails = terms[_OLD_FAILS], terms[_OWN_FAILS]
    for _ in range(steps):
        for k in range(len(values)):
            here, less = values[k], values[max(k - 1, 0)]
            same, one_repaired, out = here[width:], here, earlier[k, width:]
            old_gone, own_gone = here[width - 1 :], here[2 * width :]
            old_for_old, old_for_own = less[width:], less[2 * width + 1 :]
            salvaging = earlier[max(k - 1, 0), width:]
            if k == 0:  # Without old stock there is nothing to decide.
                for x in range(size):
                    by_new = old_fails[x] * old_gone[x] + own_fails[x] * own_gone[x]
                    no_failure = profit[x] + nothing[x] * same[x] + repaired[x] * one_repaired[x]
                    out[x] = no_failure + by_new
                continue
            for x in range(size):
                by_new = old_fails[x] * old_gone[x] + own_fails[x] * own_gone[x]
                by_old = old_fails[x] * old_for_old[x] + own_fails[x] * old_for_own[x]
                failure = by_old if short[x] | (full & (by_old > by_new)) else by_new
                keep = profit[x] + nothing[x] * same[x] + repaired[x] * one_repaired[x] + failure
                sell = salvaging[x] + salvage
                out[x] = keep if keep > sell else sell
        values, earlier = earlier, values
    return values


def at_start(values: StateValues) -> float:
    """Give the value of the first state: a full old stock, no repairs, all old parts running."""
    return float(values[-1, 0, -1])


def stock_to_keep(values: StateValues, salvage: float) -> NDArray[np.int32]:
    """Find for each state the old stock that is left after the best salvage. A tie salvages."""
    stocks = np.arange(len(values), dtype=np.int32)[:, None, None]
    keeps = values > np.concatenate([values[:1], values[:-1] + salvage])
    return np.maximum.accumulate(np.where(keeps, stocks, np.int32(0)), axis=0)
