"""The four strategies, each with its best quantities.

The profit is not concave in the quantity (Example 5.2), so every quantity is tried up to where
Proposition 5.1 shows that no larger one can be better.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.model.solution import MethodResult
from polyrep.problems.modification.backward_induction import Induction, Values, stock_to_keep
from polyrep.problems.modification.installed_base import InstalledBase
from polyrep.problems.modification.outcome import Strategies, Strategy

MAX_UPDATES = 10**12
"""Of states, over all the inductions: about a quarter of an hour."""


class Planner:
    def __init__(
        self, base: InstalledBase, deadline: Deadline, progress: Progress = silent
    ) -> None:
        self._base, self._deadline, self._progress = base, deadline, progress
        self._price, self._full = float(base.new.production_cost), base.actions == "full"

    def stay_put(self) -> Strategy:
        base = self._base
        return Strategy(
            self._start(Induction(base, base.old, base.installed + base.old_stock, False))
        )

    def rapid_upgrade(self, quantity: int) -> float:
        base = self._base
        once = (
            base.installed + base.old_stock
        ) * base.old.salvage - base.installed * base.upgrade_cost
        return (
            self._start(Induction(base, base.new, quantity, False)) - self._price * quantity + once
        )

    def instant_invest(self, quantity: int, full: bool | None = None) -> float:
        return self._start(self.with_old(quantity, full)) - self._price * quantity

    def with_old(self, quantity: int, full: bool | None = None) -> Induction:
        return Induction(
            self._base, self._base.new, quantity, True, self._full if full is None else full
        )

    def _start(self, induction: Induction) -> float:
        return float(
            induction.back(induction.terminal(), self._base.periods, self._deadline)[-1, 0, -1]
        )

    def best_quantity(
        self, label: str, profit: Callable[[int], float], old_running: int
    ) -> Strategy:
        base, limit = self._base, self._base.most_parts(old_running)
        discount, parts = float(base.discount), (base.old, base.new)
        duration = base.periods if discount == 1 else (1 - discount**base.periods) / (1 - discount)
        ceiling = (
            base.installed + base.old_stock
        ) * base.old.salvage + base.installed * duration * max(
            part.revenue - base.repair_cost * part.failure_probability for part in parts
        )
        best, quantity = Strategy(-math.inf), 1
        while ceiling - quantity * base.net_price > best.profit:
            if quantity > limit:
                return replace(best, limit=limit)
            work = (
                quantity**2
                // 2
                * (old_running + 1)
                * (base.old_stock * bool(old_running) + 1)
                * base.periods
            )
            check_size(work, MAX_UPDATES, f"{label} takes over {work:.1e} updates of states")
            self._progress(f"{label} with {quantity:,} new parts")
            best = max(best, Strategy(profit(quantity), quantity), key=lambda each: each.profit)
            quantity += 1
        return best

    def tails(self, quantity: int, periods: list[int]) -> dict[int, Values]:
        """The values at the start of each of these periods, from one induction."""
        induction, now = self.with_old(quantity), self._base.periods + 1
        found = {now: induction.terminal()}
        for period in sorted(periods, reverse=True):
            found[period], now = induction.back(found[now], now - period, self._deadline), period
        return found

    def phased_revenues(self, total: int) -> dict[tuple[int, int], float]:
        """Before production costs, for each second order and its arrival."""
        arrivals = self._base.arrival_periods
        tails, revenues = self.tails(total, [1, *arrivals]), {}
        revenues[0, 1] = float(tails[1][-1, 0, -1])
        for first in range(1, total):
            self._progress(f"phased invest with {first:,} of {total:,} parts at first")
            head = self.with_old(first)
            for arrival in arrivals:
                values = head.back(tails[arrival], arrival - 1, self._deadline)
                revenues[total - first, arrival] = float(values[-1, 0, -1])
        return revenues

    def phased_invest(self, total: int) -> Strategy:
        def option(second: int, arrival: int, revenue: float) -> Strategy:
            paid = total - second + second * math.pow(self._base.discount, arrival - 1)
            return Strategy(
                revenue - self._price * paid, total, None, second, arrival if second else None
            )

        options = (option(*key, revenue) for key, revenue in self.phased_revenues(total).items())
        return max(options, key=lambda each: each.profit)

    def phased_with_free_total(self, start: int) -> Strategy:
        """A local search: it moves the total for as long as that pays."""
        best, limit = self.phased_invest(start), self._base.most_parts(self._base.installed)
        for totals in (range(start + 1, limit + 1), range(start - 1, 0, -1)):
            for total in totals if best.quantity == start else ():
                if (other := self.phased_invest(total)).profit <= best.profit:
                    break
                best = other
        return replace(best, limit=limit) if best.quantity == limit else best

    def salvage_samples(self, quantity: int) -> Iterator[dict[str, int]]:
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
    # The search goes at least as far as there are systems, unless new parts hardly pay.
    work = base.installed**3 // 2 * (base.old_stock + 1) * base.periods
    check_size(work, MAX_UPDATES, f"{base.name} takes about {work:.1e} updates of states")
    planner = Planner(base, deadline, progress)
    found = {"stay_put": planner.stay_put()}
    found["rapid_upgrade"] = planner.best_quantity("rapid upgrade", planner.rapid_upgrade, 0)
    instant = planner.best_quantity("instant invest", planner.instant_invest, base.installed)
    quantity = instant.quantity or 1
    phased = (planner.phased_with_free_total if base.free_total else planner.phased_invest)(
        quantity
    )
    found |= {"instant_invest": instant, "phased_invest": phased}
    by_actions = {x: planner.instant_invest(quantity, x == "full") for x in ("simplified", "full")}
    solution = Strategies(found, by_actions, tuple(planner.salvage_samples(quantity)))
    yield MethodResult("optimal", solution, float(solution.cost))


def salvage_policy(base: InstalledBase, quantity: int) -> NDArray[np.unsignedinteger]:
    induction = Planner(base, Deadline()).with_old(quantity)
    values = induction.terminal()
    size = base.periods * values.size
    check_size(size, 10**9, f"the policy has {size:,} entries")
    policy = np.empty((base.periods, *values.shape), np.min_scalar_type(base.old_stock))
    for period in reversed(range(base.periods)):
        values = induction.back(values, 1, Deadline())
        policy[period] = stock_to_keep(values, float(base.old.salvage))
    return policy.transpose(0, 2, 3, 1)
