"""The four strategies of a system modification, each with its best quantities.

The profit of one quantity comes from backward induction (backward_induction.py). It is not concave
in the quantity, so the quantities are enumerated until a bound shows that no larger one can be
better. These facts are Example 5.2 and Proposition 5.1 of Driessen (2018).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.model.solution import MethodResult
from polyrep.problems.modification.backward_induction import Induction, StateValues, stock_to_keep
from polyrep.problems.modification.installed_base import InstalledBase
from polyrep.problems.modification.outcome import Strategies, Strategy

MAX_UPDATES = 10**12
"""The most updates of states over all the inductions, which take about a quarter of an hour."""

MAX_POLICY_ENTRIES = 10**9
"""The largest salvage policy that is listed in full: about a gigabyte."""


def _at_start(values: StateValues) -> float:
    """Give the value of the first state: a full old stock, no repairs, all old parts running."""
    return float(values[-1, 0, -1])


class StrategyEvaluator:
    """Computes the expected profits of an instance's strategies."""

    def __init__(
        self, base: InstalledBase, deadline: Deadline, progress: Progress = silent
    ) -> None:
        self._base, self._deadline, self._progress = base, deadline, progress
        self._price, self._full = float(base.new.production_cost), base.actions == "full"

    def stay_put(self) -> Strategy:
        """Evaluate keeping the old parts."""
        base = self._base
        induction = Induction(base, base.old, base.installed + base.old_stock, with_old=False)
        return Strategy(self._revenue(induction))

    def rapid_upgrade(self, quantity: int) -> float:
        """Give the profit of replacing all old parts at once, with so many new ones made."""
        base = self._base
        salvage = (base.installed + base.old_stock) * base.old.salvage
        changeover = salvage - base.installed * base.upgrade_cost
        induction = Induction(base, base.new, quantity, with_old=False)
        return self._revenue(induction) - self._price * quantity + changeover

    def instant_invest(self, quantity: int, full: bool | None = None) -> float:
        """Give the profit of making so many new parts now, and installing them upon failures."""
        return self._revenue(self.with_old(quantity, full)) - self._price * quantity

    def with_old(self, quantity: int, full: bool | None = None) -> Induction:
        """Set up the recursion for new parts beside the old. `full` overrides the `actions`."""
        if full is None:
            full = self._full
        return Induction(self._base, self._base.new, quantity, with_old=True, full=full)

    def _revenue(self, induction: Induction) -> float:
        """Give the expected profit over the whole horizon, before production costs."""
        return _at_start(induction.back(induction.terminal(), self._base.periods, self._deadline))

    def _revenue_bound(self) -> float:
        """Bound the profit before the cost of new parts: all systems always run on the best."""
        base, discount = self._base, float(self._base.discount)
        duration = base.periods if discount == 1 else (1 - discount**base.periods) / (1 - discount)
        per_period = max(
            part.revenue - base.repair_cost * part.failure_probability
            for part in (base.old, base.new)
        )
        salvage = (base.installed + base.old_stock) * base.old.salvage
        return float(salvage + base.installed * duration * per_period)

    def best_quantity(
        self, label: str, profit: Callable[[int], float], old_running: int
    ) -> Strategy:
        """Find the quantity of highest `profit`, for a strategy that starts with `old_running`."""
        base, limit = self._base, self._base.most_parts(old_running)
        ceiling = self._revenue_bound()
        old_states = (old_running + 1) * (base.old_stock + 1) if old_running else 1
        best, quantity = Strategy(-math.inf), 1
        while ceiling - quantity * base.net_price > best.profit:
            if quantity > limit:
                return replace(best, limit=limit)
            work = quantity**2 // 2 * old_states * base.periods  # For all quantities so far.
            check_size(work, MAX_UPDATES, f"{label} takes over {work:.1e} updates of states")
            self._progress(f"{label} with {quantity:,} new parts")
            best = max(best, Strategy(profit(quantity), quantity), key=lambda each: each.profit)
            quantity += 1
        return best

    def tails(self, quantity: int, periods: list[int]) -> dict[int, StateValues]:
        """Compute the values at the start of each of these periods, in one induction."""
        induction, now = self.with_old(quantity), self._base.periods + 1
        found = {now: induction.terminal()}
        for period in sorted(periods, reverse=True):
            found[period] = induction.back(found[now], now - period, self._deadline)
            now = period
        return found

    def phased_revenues(self, total: int) -> dict[tuple[int, int], float]:
        """Give the profit before production costs, for each pair (second order, arrival period).

        After the arrival only the `total` matters, so one induction serves the tails of all pairs.
        """
        arrivals = self._base.arrival_periods
        tails, revenues = self.tails(total, [1, *arrivals]), {}
        revenues[0, 1] = _at_start(tails[1])
        for first in range(1, total):
            self._progress(f"phased invest with {first:,} of {total:,} parts at first")
            head = self.with_old(first)
            for arrival in arrivals:
                values = head.back(tails[arrival], arrival - 1, self._deadline)
                revenues[total - first, arrival] = _at_start(values)
        return revenues

    def phased_invest(self, total: int) -> Strategy:
        """Find the best split of `total` new parts over two orders, and the best arrival."""

        def option(second: int, arrival: int, revenue: float) -> Strategy:
            paid = total - second + second * math.pow(self._base.discount, arrival - 1)
            return Strategy(
                revenue - self._price * paid,
                total,
                second_order=second,
                arrival=arrival if second else None,
            )

        options = (option(*key, revenue) for key, revenue in self.phased_revenues(total).items())
        return max(options, key=lambda each: each.profit)

    def phased_with_free_total(self, start: int) -> Strategy:
        """Raise the total from `start` for as long as that pays, or else lower it likewise."""
        best, limit = self.phased_invest(start), self._base.most_parts(self._base.installed)
        for totals in (range(start + 1, limit + 1), range(start - 1, 0, -1)):
            for total in totals:
                if (other := self.phased_invest(total)).profit <= best.profit:
                    break
                best = other
            if best.quantity != start:
                break
        return replace(best, limit=limit) if best.quantity == limit else best

    def salvage_samples(self, quantity: int) -> Iterator[dict[str, int]]:
        """Sample Instant Invest's salvage policy in a few states, each quarter of the horizon."""
        base = self._base
        periods = sorted({max(1, base.periods * k // 4) for k in range(5)})
        tails = self.tails(quantity, periods)
        spare = max(0, quantity - base.installed)
        running = sorted({base.installed, base.installed // 2, 0})
        for period in periods:
            keep = stock_to_keep(tails[period], float(base.old.salvage))[-1]
            for j, i in product(running, sorted({0, spare})):
                yield {"period": period, "old_running": j, "in_repair": i, "keep": int(keep[i, j])}


def all_strategies(
    base: InstalledBase, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Yield the one result: each of the four strategies at its best."""
    # The search goes at least as far as there are systems, unless new parts hardly pay.
    work = base.installed**3 // 2 * (base.old_stock + 1) * base.periods
    check_size(work, MAX_UPDATES, f"{base.name} takes about {work:.1e} updates of states")
    evaluator = StrategyEvaluator(base, deadline, progress)
    found = {"stay_put": evaluator.stay_put()}
    found["rapid_upgrade"] = evaluator.best_quantity("rapid upgrade", evaluator.rapid_upgrade, 0)
    instant = evaluator.best_quantity("instant invest", evaluator.instant_invest, base.installed)
    quantity = instant.quantity or 1
    if base.free_total:
        phased = evaluator.phased_with_free_total(quantity)
    else:
        phased = evaluator.phased_invest(quantity)
    found |= {"instant_invest": instant, "phased_invest": phased}
    by_actions = {
        "simplified": evaluator.instant_invest(quantity, full=False),
        "full": evaluator.instant_invest(quantity, full=True),
    }
    solution = Strategies(found, by_actions, tuple(evaluator.salvage_samples(quantity)))
    yield MethodResult("optimal", solution, float(solution.cost))


def salvage_policy(base: InstalledBase, quantity: int) -> NDArray[np.unsignedinteger]:
    """Compute Instant Invest's whole policy, as `Modification.salvage_policy` describes it."""
    induction = StrategyEvaluator(base, Deadline()).with_old(quantity)
    values = induction.terminal()
    size = base.periods * values.size
    check_size(size, MAX_POLICY_ENTRIES, f"the policy has {size:,} entries")
    policy = np.empty((base.periods, *values.shape), np.min_scalar_type(base.old_stock))
    for period in reversed(range(base.periods)):
        values = induction.back(values, 1, Deadline())
        policy[period] = stock_to_keep(values, float(base.old.salvage))
    return policy.transpose(0, 2, 3, 1)
