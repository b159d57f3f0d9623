"""The four strategies of a system modification, each with its best quantities.

The profit of one quantity comes from backward induction (evaluator.py). It is not concave in the
quantity, so the quantities are enumerated until a bound shows that no larger one can be better.
These facts are Example 5.2 and Proposition 5.1 of Driessen (2018).

Phased Invest splits its total over several orders, in a plan that is fixed before the first period.
Remark 5.2 of the thesis values a given plan, and leaves open how to find the best. `OrderSearch`
does so by branch and bound, in which a node has fixed the first few orders. Its bound lets the
others be chosen later, in view of the state. That can only raise the profit, and needs just one
backward induction per number of parts delivered and of orders left.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.model.solution import MethodResult
from polyrep.problems.modification.evaluator import (
    MAX_UPDATES,
    StateValues,
    StrategyEvaluator,
    at_start,
    stock_to_keep,
)
from polyrep.problems.modification.installed_base import InstalledBase
from polyrep.problems.modification.outcome import Order, Plan, Strategies, Strategy

_Outlooks = dict[int, dict[int, StateValues]]
"""By period and by the parts delivered up to and in it: the values of states, less later orders."""

MAX_POLICY_ENTRIES = 10**9
"""The largest salvage policy that is listed in full: about a gigabyte."""

MAX_STORED_VALUES = 250_000_000
"""The most values of states that the bounds keep: two gigabytes."""

_LEAST_GAIN = 1e-13
"""A plan must beat the best so far by this share of the profit, as less may be rounding."""


def all_strategies(
    base: InstalledBase, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Yield the one result: each of the four strategies at its best."""
    # The search goes at least as far as there are systems, unless new parts hardly pay.
    work = base.installed**3 // 2 * (base.old_stock + 1) * base.periods
    check_size(work, MAX_UPDATES, f"{base.name} takes about {work:.1e} updates of states")
    evaluator = StrategyEvaluator(base, deadline, progress)
    found = {"stay_put": Strategy(evaluator.stay_put())}
    found["rapid_upgrade"] = _best_quantity(evaluator, "rapid upgrade", evaluator.rapid_upgrade, 0)
    instant = _best_quantity(evaluator, "instant invest", evaluator.instant_invest, base.installed)
    quantity = instant.quantity or 1
    if base.free_total:
        phased = _phased_with_free_total(evaluator, quantity)
    else:
        phased = best_phased_invest(evaluator, quantity)
    found |= {"instant_invest": instant, "phased_invest": phased}
    by_actions = {
        "simplified": evaluator.instant_invest(quantity, full=False),
        "full": evaluator.instant_invest(quantity, full=True),
    }
    solution = Strategies(found, by_actions, tuple(_salvage_samples(evaluator, quantity)))
    yield MethodResult("optimal", solution, float(solution.cost))


def _revenue_bound(base: InstalledBase) -> float:
    """Bound the profit before the cost of new parts: all systems always run on the best."""
    discount = float(base.discount)
    duration = base.periods if discount == 1 else (1 - discount**base.periods) / (1 - discount)
    per_period = max(
        part.revenue - base.repair_cost * part.failure_probability for part in (base.old, base.new)
    )
    salvage = (base.installed + base.old_stock) * base.old.salvage
    return float(salvage + base.installed * duration * per_period)


def _best_quantity(
    evaluator: StrategyEvaluator, label: str, profit: Callable[[int], float], old_running: int
) -> Strategy:
    """Find the quantity of highest `profit`, for a strategy that starts with `old_running`."""
    base = evaluator.base
    limit, ceiling = base.most_parts(old_running), _revenue_bound(base)
    old_states = (old_running + 1) * (base.old_stock + 1) if old_running else 1
    best, quantity = Strategy(-math.inf), 1
    while ceiling - quantity * base.net_price > best.profit:
        if quantity > limit:
            return replace(best, limit=limit)
        work = quantity**2 // 2 * old_states * base.periods  # For all quantities so far.
        check_size(work, MAX_UPDATES, f"{label} takes over {work:.1e} updates of states")
        evaluator.progress(f"{label} with {quantity:,} new parts")
        best = max(best, Strategy(profit(quantity), quantity), key=lambda each: each.profit)
        quantity += 1
    return best


def best_phased_invest(evaluator: StrategyEvaluator, total: int) -> Strategy:
    """Find the best split of `total` new parts over the orders, and their best arrivals."""
    allowed = evaluator.base.orders
    plan, profit = OrderSearch(evaluator, total, allowed or 2).run()
    arrival, second = plan[1] if len(plan) > 1 else (None, 0)
    listed = None if allowed is None else plan
    return Strategy(profit, total, second_order=second, arrival=arrival, orders=listed)


def _phased_with_free_total(evaluator: StrategyEvaluator, start: int) -> Strategy:
    """Raise the total from `start` for as long as that pays, or else lower it likewise."""
    base = evaluator.base
    best, limit = best_phased_invest(evaluator, start), base.most_parts(base.installed)
    for totals in (range(start + 1, limit + 1), range(start - 1, 0, -1)):
        for total in totals:
            if (other := best_phased_invest(evaluator, total)).profit <= best.profit:
                break
            best = other
        if best.quantity != start:
            break
    return replace(best, limit=limit) if best.quantity == limit else best


def _salvage_samples(evaluator: StrategyEvaluator, quantity: int) -> Iterator[dict[str, int]]:
    """Sample Instant Invest's salvage policy in a few states, each quarter of the horizon."""
    base = evaluator.base
    periods = sorted({max(1, base.periods * k // 4) for k in range(5)})
    tails = evaluator.tails(quantity, periods)
    spare = max(0, quantity - base.installed)
    running = sorted({base.installed, base.installed // 2, 0})
    for period in periods:
        keep = stock_to_keep(tails[period], float(base.old.salvage))[-1]
        for j, i in product(running, sorted({0, spare})):
            yield {"period": period, "old_running": j, "in_repair": i, "keep": int(keep[i, j])}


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


class OrderSearch:
    """Finds the best plan with `total` new parts in at most `orders` orders.

    The first order arrives in period 1, and the others in the instance's `arrival_periods`.
    """

    def __init__(self, evaluator: StrategyEvaluator, total: int, orders: int) -> None:
        self._evaluator, self._total = evaluator, total
        self._arrivals = evaluator.base.arrival_periods
        self._orders = min(orders, len(self._arrivals) + 1, total)
        self._outlooks: list[_Outlooks] = []  # By the number of orders that may still follow.
        self._best: Plan = (Order(1, total),)
        self._best_profit, self._updates = -math.inf, 0

    def run(self) -> tuple[Plan, float]:
        """Give the best plan and its expected profit. A single order wins a tie."""
        evaluator, total = self._evaluator, self._total
        tails = evaluator.tails(total, [1, *self._arrivals])
        self._best_profit = evaluator.profit(self._best, tails[1], until=1)
        if self._orders == 1:
            return self._best, self._best_profit
        stored = (self._orders - 2) * len(self._arrivals) * total * tails[1].size // 2
        check_size(stored, MAX_STORED_VALUES, f"{self._orders} orders keep {stored:,} values")
        self._outlooks = [{period: {total: tails[period]} for period in self._arrivals}]
        for left in range(1, self._orders - 1):
            self._outlooks.append(self._outlooks_with(left))
        self._explore([self._first_order(quantity) for quantity in range(1, total)])
        return self._best, self._best_profit

    def _outlooks_with(self, left: int) -> _Outlooks:
        """Compute the values in each arrival period, if `left` more orders may follow."""
        outlooks: _Outlooks = defaultdict(dict)
        for delivered in range(1, self._total):
            for period, values in self._adaptive_values(delivered, left, self._arrivals):
                outlooks[period][delivered] = values
        for period, complete in self._outlooks[0].items():
            outlooks[period] |= complete
        return outlooks

    def _first_order(self, quantity: int) -> tuple[float, Plan]:
        """Give the node that fixes only the first order, after its bound."""
        values = dict(self._adaptive_values(quantity, self._orders - 1, [1, *self._arrivals]))[1]
        return at_start(values) - self._evaluator.price(1) * quantity, (Order(1, quantity),)

    def _adaptive_values(
        self, delivered: int, left: int, periods: list[int]
    ) -> Iterator[tuple[int, StateValues]]:
        """Yield the values in each period but the last, if `left` orders may follow the state."""
        self._evaluator.progress(
            f"phased invest: bounds for {delivered:,} of {self._total:,} parts"
        )
        induction = self._evaluator.with_old(delivered)
        waiting: list[StateValues] = []  # Empty in the last period: all parts must come by then.
        for earlier, later in reversed(list(pairwise(periods))):
            ordering = self._after_ordering(later, delivered, left).values()
            best = _best_by_state([*ordering, *waiting])
            self._count(best, later - earlier)
            waiting = [induction.back(best, later - earlier, self._evaluator.deadline)]
            yield earlier, waiting[0]

    def _after_ordering(self, period: int, delivered: int, left: int) -> dict[int, StateValues]:
        """Give the values in `period`, for each quantity of the next of `left` orders."""
        price = self._evaluator.price(period)
        return {
            parts - delivered: values[:, : delivered + 1] - price * (parts - delivered)
            for parts, values in self._outlooks[left - 1][period].items()
            if parts > delivered
        }

    def _explore(self, nodes: list[tuple[float, Plan]]) -> None:
        """Search depth first below these pairs of a bound and a plan, highest bound first."""
        for bound, plan in sorted(nodes, key=lambda node: -node[0]):
            if not self._is_promising(bound):
                break
            if sum(order.quantity for order in plan) == self._total:  # Then the bound is exact.
                self._best, self._best_profit = plan, bound
            else:
                self._branch(plan)

    def _branch(self, plan: Plan) -> None:
        """Add one order to `plan`: fix its period first, and then its quantity."""
        self._evaluator.progress(f"phased invest: the orders after {', '.join(map(str, plan))}")
        delivered, left = sum(order.quantity for order in plan), self._orders - len(plan)
        bounds = {}
        for period in (each for each in self._arrivals if each > plan[-1].period):
            options = self._after_ordering(period, delivered, left)
            bounds[period] = self._bound(plan, _best_by_state(options.values()), period)
        for period in sorted(bounds, key=lambda each: -bounds[each]):
            if not self._is_promising(bounds[period]):
                break
            options, nodes = self._after_ordering(period, delivered, left), []
            for quantity, values in options.items():
                bound = self._bound(plan, values, period) if len(options) > 1 else bounds[period]
                nodes.append((bound, (*plan, Order(period, quantity))))
            self._explore(nodes)

    def _bound(self, plan: Plan, values: StateValues, period: int) -> float:
        self._count(values, period - 1)
        return self._evaluator.profit(plan, values, until=period)

    def _is_promising(self, bound: float) -> bool:
        return bound > self._best_profit + _LEAST_GAIN * abs(self._best_profit)

    def _count(self, values: StateValues, periods: int) -> None:
        """Count the work as it comes, since how much the bounds prune is not known beforehand."""
        self._updates += values.size * periods
        finding = f"the search for {self._orders} orders has made {self._updates:,} updates"
        check_size(self._updates, MAX_UPDATES, finding)


def _best_by_state(options: Iterable[StateValues]) -> StateValues:
    return reduce(np.maximum, options)
