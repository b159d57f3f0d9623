"""The LRU definition problem, solved exactly by a two-phase method on the tree of items.

For a given fleet size, the problem is to minimise the replacement cost under a limit on downtime.
The first phase relaxes that limit in the Lagrangian way, which gives a bound for each fleet size
(frontier.py). The second searches the gap along one edge of the frontier at a time, for those sizes
whose bound is below the best cost so far.

At the prices of the edge, serving an item by an LRU has a reduced cost: what that costs above the
cheapest way. The reduced costs of a definition that beats the best one add up to less than the gap.

A label is a partial definition, with its downtime and its reduced cost. Dynamic programming keeps
the labels that no other beats in both cost and downtime, as Nemhauser and Ullmann (1969) do for the
knapsack problem. It does so first within each independent group of items, and then across groups.
"""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_definition.definition import Definition
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.frontier import Frontier, HullEdge

Label = tuple[int, int, Any]
"""Downtime, reduced cost, and a trace of the LRUs: an item, None, or a pair of traces.

It is a plain tuple because millions are made.
"""

MAX_LABELS = 1_000_000
"""The most labels of one step. They can multiply, and branch and cut is then the better way."""

_UP, _DOWN = 1, -1
"""The directions in which the search walks through the fleet sizes."""

_DOWNTIME, _REDUCED_COST, _TRACE = range(3)
"""The places in a label."""

_NO_LRU = -1
"""Serves the parent of a top item, which `Forest` numbers −1 as well."""

_LESS, _MORE = -1, 1
"""The directions in which downtime can shift."""

_FINENESS = 2**20
"""Prices are scaled up by this, so that rounding a reduced cost per downtime loses little."""

_GAP_OVER_FIRST_LIMIT, _LIMIT_GROWTH = 512, 8
"""The limit on the reduced cost starts small, and reaches the gap in the fourth pass."""


def tree_method(fleet: Fleet, deadline: Deadline, progress: Progress) -> Iterator[MethodResult]:
    """Yield the best definition and the bound before each search, and at last the optimum."""
    frontier = Frontier(fleet)
    best = _Incumbent(fleet, frontier)
    # If assets could be bought in fractions, downtime would have this price.
    price = fleet.asset_cost * frontier.time_unit / frontier.cost_unit
    balanced = frontier.best(price.numerator, price.denominator)
    for lrus in (balanced, frontier.cheapest, frontier.fastest):
        best.offer(*lrus)
    waiting: list[tuple[Rational, int, int]] = []

    def push(spares: int, direction: int) -> None:
        if spares in frontier.spares:
            fleet_cost = fleet.asset_cost * (fleet.required_assets + spares)
            heapq.heappush(waiting, (fleet_cost + frontier.least_cost(spares), spares, direction))

    # The bound is convex in the fleet size, so walk away from its minimum in both directions.
    start = frontier.spares_for(balanced)
    push(start, _UP)
    push(start - 1, _DOWN)
    labels = 0
    while waiting:
        bound, spares, direction = heapq.heappop(waiting)
        if bound >= best.cost:
            break
        if (edge := frontier.edge(spares)) is None:
            continue
        best.offer(*edge.left)
        yield MethodResult("time-limit", best.definition(), float(bound), labels, exact=True)
        progress(f"labels for a fleet of {fleet.required_assets + spares:,}")
        # One search serves all the sizes that lie ahead on this edge.
        if direction == _UP:
            sizes = range(spares, frontier.spares_for(edge.right))
            following = sizes.stop
        else:
            sizes = range(frontier.spares_for(edge.left), spares + 1)
            following = sizes.start - 1
        search = _LabelSearch(frontier, edge, sizes, bound, best, deadline)
        search.run()
        labels += search.labels
        push(following, direction)
    yield MethodResult.proved(best.definition(), labels)


class _Incumbent:
    """The best definition so far, and its total yearly `cost`."""

    def __init__(self, fleet: Fleet, frontier: Frontier) -> None:
        self._fleet, self._frontier = fleet, frontier
        self._lrus: set[int] = set(frontier.cheapest.lrus)
        self.cost = self._total(frontier.cheapest.downtime, frontier.cheapest.cost)

    def offer(self, downtime: int, cost: int, lrus: Iterable[int]) -> None:
        """Keep these LRUs if they are better. Downtime and cost are in the frontier's units."""
        if (total := self._total(downtime, cost)) < self.cost:
            self.cost, self._lrus = total, set(lrus)

    def _total(self, downtime: int, cost: int) -> Rational:
        size = self._fleet.required_assets + math.ceil(downtime * self._frontier.time_unit)
        return self._fleet.asset_cost * size + cost * self._frontier.cost_unit

    def definition(self) -> Definition:
        return Definition.of(self._fleet, self._lrus)


class _LabelSearch:
    """The search for a definition that beats `best`, with a number of spare assets in `sizes`.

    `bound` is the lowest Lagrangian bound of these sizes, which all lie on `edge`. The attribute
    `labels` counts the labels made.
    """

    def __init__(
        self,
        frontier: Frontier,
        edge: HullEdge,
        sizes: range,
        bound: Rational,
        best: _Incumbent,
        deadline: Deadline,
    ) -> None:
        self._frontier, self._bound, self._best, self._deadline = frontier, bound, best, deadline
        self._forest, self._anchor = frontier.forest, edge.left
        self._p, self._q = p, q = [price * _FINENESS for price in edge.prices]
        self._low, self._high = (size // frontier.time_unit for size in (sizes[0], sizes[-1]))
        self._prices = [q * c + p * r for c, r in zip(frontier.costs, frontier.times, strict=True)]
        self._lowest = list(self._prices)
        for i in self._forest.order:
            if (parent := self._forest.parents[i]) >= 0:
                self._lowest[i] = min(self._lowest[i], self._lowest[parent])
        self._limit = self.labels = 0

    @property
    def _gap(self) -> int:
        """The reduced cost below which a definition may beat the best one."""
        return math.ceil((self._best.cost - self._bound) * self._q / self._frontier.cost_unit)

    def run(self) -> None:
        """Search with a growing limit on the reduced cost, until that covers the gap.

        Passes with a low limit are quick, and often find a definition that shrinks the gap.
        """
        trial, searched = self._gap // _GAP_OVER_FIRST_LIMIT + 1, 0
        while searched < self._gap:
            self._limit = searched = min(trial, self._gap)
            self._combine(self._groups())
            trial *= _LIMIT_GROWTH

    def _served(self, item: int, lru: int) -> Label:
        """Make the label for mending one item's own failures by replacing `lru`."""
        rate = self._frontier.rates[item]
        reduced_cost = rate * (self._prices[lru] - self._lowest[item])
        return rate * self._frontier.times[lru], reduced_cost, item if lru == item else None

    def _options(self, item: int, above: int) -> tuple[int, ...]:
        """List the LRUs worth trying for an item, given the one that serves its parent."""
        costs, times = self._frontier.costs, self._frontier.times
        if above == _NO_LRU:
            return (item,)
        if costs[above] <= costs[item] and times[above] <= times[item]:
            return (above,)
        if costs[above] >= costs[item] and times[above] >= times[item]:
            return (item,)
        return above, item

    def _servers(self) -> list[dict[int, int]]:
        """Find for each item the LRUs that can serve it within the limit.

        Each comes with the least reduced cost of the path from the top down to the item. A last
        entry stands for the parent of the top items.
        """
        servers: list[dict[int, int]] = [{} for _ in self._forest.order] + [{_NO_LRU: 0}]
        count = 0
        for i in self._forest.order:
            for above, so_far in servers[self._forest.parents[i]].items():
                for lru in self._options(i, above):
                    reduced_cost = so_far + self._served(i, lru)[_REDUCED_COST]
                    if reduced_cost < servers[i].get(lru, self._limit):
                        servers[i][lru] = reduced_cost
            count += len(servers[i])
            check_size(count, MAX_LABELS + len(servers), "the tree method needs more labels")
        return servers

    def _groups(self) -> list[list[Label]]:
        """Split the tree into groups whose choices are independent, and give each its labels."""
        servers, parents = self._servers(), self._forest.parents
        below: list[dict[int, list[Label]]] = [
            {lru: [self._served(i, lru)] for lru in lrus} for i, lrus in enumerate(servers[:-1])
        ]
        groups = []
        for i in reversed(self._forest.order):
            own, parent = below[i], parents[i]
            below[i] = {}
            if len(servers[parent]) == 1 or list(own) == [i]:
                groups.append(self._pareto(label for labels in own.values() for label in labels))
                continue
            for above, labels in below[parent].items():
                options = [x for lru in self._options(i, above) for x in own.get(lru, ())]
                below[parent][above] = self._pareto(self._sums(labels, options))
        return groups

    def _sums(self, first: list[Label], second: list[Label]) -> list[Label]:
        """Join each label of one list with each of the other, where that is within the limit."""
        self._deadline.check()
        count = len(first) * len(second)
        check_size(count, MAX_LABELS, f"the tree method needs {count:,} labels")
        self.labels += count
        return [
            (time + more, reduced_cost + extra, (trace, other))
            for more, extra, other in second
            for time, reduced_cost, trace in first
            if reduced_cost + extra < self._limit
        ]

    def _pareto(self, labels: Iterable[Label]) -> list[Label]:
        """Keep each label that is cheaper than all those with less downtime."""
        kept: list[Label] = []
        cheapest = 0
        for label in sorted(labels, key=itemgetter(_DOWNTIME, _REDUCED_COST)):
            cost = label[_REDUCED_COST] - self._p * label[_DOWNTIME]
            if not kept or cost < cheapest:
                kept.append(label)
                cheapest = cost
        return kept

    def _combine(self, groups: list[list[Label]]) -> None:
        """Choose a label from each group, as in a multiple-choice knapsack problem.

        Each group starts at its usual label, the one of least reduced cost, and may move to
        another. The groups that shift downtime most cheaply come first. What remains to be shifted
        then costs at least the lowest slope among the groups still to come, which prunes labels.
        """
        usual = [min(group, key=itemgetter(_REDUCED_COST, _DOWNTIME)) for group in groups]
        moves = [
            [
                (time - usual[g][_DOWNTIME], reduced_cost, _Move(g, trace))
                for time, reduced_cost, trace in group
            ]
            for g, group in enumerate(groups)
            if len(group) > 1
        ]
        moves.sort(key=lambda each: min(self._slope(each, _MORE), self._slope(each, _LESS)))
        slopes = [(self._limit, self._p)]
        for each in reversed(moves):
            down, up = slopes[-1]
            slopes.append((min(down, self._slope(each, _LESS)), min(up, self._slope(each, _MORE))))
        labels: list[Label] = [(sum(label[_DOWNTIME] for label in usual), 0, None)]
        for each in moves:
            slopes.pop()
            labels = self._promising(self._pareto(self._sums(labels, each)), *slopes[-1])
            if fitting := [label for label in labels if label[_DOWNTIME] <= self._high]:
                self._offer(fitting[-1], usual)
            if not labels:
                return
        for label in labels:
            self._offer(label, usual)

    def _slope(self, moves: list[Label], direction: int) -> int:
        """Give the least reduced cost per unit of downtime that is shifted in this direction."""
        slopes = (cost // abs(shift) for shift, cost, _ in moves if direction * shift > 0)
        return min(slopes, default=self._limit)

    def _promising(self, labels: list[Label], down: int, up: int) -> list[Label]:
        """Keep the labels that can reach the wanted downtimes within the limit, at these slopes."""
        low, high, limit = self._low, self._high, self._limit
        return [
            (time, reduced_cost, trace)
            for time, reduced_cost, trace in labels
            if reduced_cost + max(0, down * (time - high), up * (low - time)) < limit
        ]

    def _offer(self, label: Label, usual: list[Label]) -> None:
        """Offer a label as a definition, and lower the limit if the gap has shrunk."""
        downtime, reduced_cost, trace = label
        shift = downtime - self._anchor.downtime
        cost = self._anchor.cost + (reduced_cost - self._p * shift) // self._q
        self._best.offer(downtime, cost, _lrus(trace, usual))
        self._limit = min(self._limit, self._gap)


@dataclass(frozen=True, slots=True)
class _Move:
    """The entry in a trace that says which label a group takes in place of its usual one."""

    group: int
    trace: Any


def _lrus(trace: Any, usual: list[Label]) -> Iterator[int]:
    """List the LRUs of a complete label. A group that made no move has its usual ones."""
    moved = {move.group: move.trace for move in _leaves(trace)}
    for group, label in enumerate(usual):
        yield from _leaves(moved.get(group, label[_TRACE]))


def _leaves(trace: Any) -> Iterator[Any]:
    """List the entries of a trace, without recursion."""
    waiting = [trace]
    while waiting:
        if isinstance(entry := waiting.pop(), tuple):
            waiting += entry
        elif entry is not None:
            yield entry
