"""The search by Pareto labels for a better definition, on one edge of the frontier.

At the prices of an edge of the frontier, each choice of an LRU for an item has a *regret*, which is
what it costs above the cheapest. A definition that beats the best one has less regret than the gap.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from polyrep.base.limits import Deadline, check_size
from polyrep.base.rational import Rational
from polyrep.problems.lru_definition.definition import Definition
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.frontier import Frontier, Piece

MAX_LABELS = 1_000_000

Label = tuple[int, int, Any]
"""Downtime, regret, and the LRUs as an item, None, or a pair of such traces."""

_FINENESS = 2**20
"""Prices are scaled up by this, so that regret for each unit of downtime can be rounded down."""
_FIRST_SHARE = 512


class Incumbent:
    def __init__(self, fleet: Fleet, frontier: Frontier) -> None:
        self._fleet, self._frontier = fleet, frontier
        self._lrus: set[int] = set(frontier.cheapest.lrus)
        self.cost = self._total(frontier.cheapest.downtime, frontier.cheapest.cost)

    def offer(self, downtime: int, cost: int, lrus: Iterable[int]) -> None:
        if (total := self._total(downtime, cost)) < self.cost:
            self.cost, self._lrus = total, set(lrus)

    def _total(self, downtime: int, cost: int) -> Rational:
        size = self._fleet.required_assets + math.ceil(downtime * self._frontier.time_unit)
        return self._fleet.asset_cost * size + cost * self._frontier.cost_unit

    def definition(self) -> Definition:
        return Definition.of(self._fleet, self._lrus)


class LabelSearch:
    """Finds the best definition with a number of spares in `sizes`, if it beats the incumbent."""

    def __init__(
        self,
        frontier: Frontier,
        piece: Piece,
        sizes: range,
        bound: Rational,
        best: Incumbent,
        deadline: Deadline,
    ) -> None:
        self._frontier, self._bound, self._best, self._deadline = frontier, bound, best, deadline
        self._forest, self._anchor = frontier.forest, piece.left
        self._p, self._q = p, q = [price * _FINENESS for price in piece.prices]
        self._low, self._high = (size // frontier.time_unit for size in (sizes[0], sizes[-1]))
        self._prices = [q * c + p * r for c, r in zip(frontier.costs, frontier.times, strict=True)]
        self._lowest = list(self._prices)
        for i in self._forest.order:
            if (parent := self._forest.parents[i]) >= 0:
                self._lowest[i] = min(self._lowest[i], self._lowest[parent])
        self._limit = self.labels = 0

    @property
    def _gap(self) -> int:
        return math.ceil((self._best.cost - self._bound) * self._q / self._frontier.cost_unit)

    def run(self) -> None:
        """Narrow passes come first: they are quick, and mostly shrink the gap to their width."""
        trial, searched = self._gap // _FIRST_SHARE + 1, 0
        while searched < self._gap:
            self._limit = searched = min(trial, self._gap)
            self._combine(self._groups())
            trial *= 8

    def _served(self, item: int, lru: int) -> Label:
        rate = self._frontier.rates[item]
        regret = rate * (self._prices[lru] - self._lowest[item])
        return rate * self._frontier.times[lru], regret, item if lru == item else None

    def _options(self, item: int, above: int) -> tuple[int, ...]:
        """The LRUs that can serve an item, given the one that serves its parent."""
        costs, times = self._frontier.costs, self._frontier.times
        if above >= 0 and costs[above] <= costs[item] and times[above] <= times[item]:
            return (above,)
        if above < 0 or (costs[above] >= costs[item] and times[above] >= times[item]):
            return (item,)
        return above, item

    def _servers(self) -> list[dict[int, int]]:
        """For each item, the LRUs within the limit, each with the least regret on the way there."""
        servers: list[dict[int, int]] = [{} for _ in self._forest.order] + [{-1: 0}]
        count = 0
        for i in self._forest.order:
            for above, so_far in servers[self._forest.parents[i]].items():
                for lru in self._options(i, above):
                    regret = so_far + self._served(i, lru)[1]
                    if regret < servers[i].get(lru, self._limit):
                        servers[i][lru] = regret
            count += len(servers[i])
            check_size(count, MAX_LABELS + len(servers), "the tree method needs more labels")
        return servers

    def _groups(self) -> list[list[Label]]:
        """The Pareto labels of each part of the tree that does not depend on the choices above."""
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
        self._deadline.check()
        count = len(first) * len(second)
        check_size(count, MAX_LABELS, f"the tree method needs {count:,} labels")
        self.labels += count
        return [
            (time + more, regret + extra, (trace, other))
            for more, extra, other in second
            for time, regret, trace in first
            if regret + extra < self._limit
        ]

    def _pareto(self, labels: Iterable[Label]) -> list[Label]:
        kept: list[Label] = []
        cheapest = 0
        for label in sorted(labels, key=itemgetter(0, 1)):
            cost = label[1] - self._p * label[0]
            if not kept or cost < cheapest:
                kept.append(label)
                cheapest = cost
        return kept

    def _combine(self, groups: list[list[Label]]) -> None:
        """A knapsack over the groups, those that shift downtime at least regret first.

        Each group starts at a label without regret. What remains to be shifted costs at least the
        lowest slope among the groups still to come.
        """
        usual = [min(group, key=itemgetter(1, 0)) for group in groups]
        moves = [
            [(time - usual[g][0], regret, _Move(g, trace)) for time, regret, trace in group]
            for g, group in enumerate(groups)
            if len(group) > 1
        ]
        moves.sort(key=lambda each: min(self._slope(each, 1), self._slope(each, -1)))
        slopes = [(self._limit, self._p)]
        for each in reversed(moves):
            down, up = slopes[-1]
            slopes.append((min(down, self._slope(each, -1)), min(up, self._slope(each, 1))))
        labels: list[Label] = [(sum(label[0] for label in usual), 0, None)]
        for each in moves:
            slopes.pop()
            labels = self._promising(self._pareto(self._sums(labels, each)), *slopes[-1])
            if fitting := [label for label in labels if label[0] <= self._high]:
                self._offer(fitting[-1], usual)
            if not labels:
                return
        for label in labels:
            self._offer(label, usual)

    def _slope(self, moves: list[Label], sign: int) -> int:
        """The least regret for a unit of downtime in this direction."""
        return min((r // abs(t) for t, r, _ in moves if sign * t > 0), default=self._limit)

    def _promising(self, labels: list[Label], down: int, up: int) -> list[Label]:
        low, high, limit = self._low, self._high, self._limit
        return [
            label
            for label in labels
            if label[1] + max(0, down * (label[0] - high), up * (low - label[0])) < limit
        ]

    def _offer(self, label: Label, usual: list[Label]) -> None:
        downtime, regret, trace = label
        cost = (
            self._anchor.cost + (regret - self._p * (downtime - self._anchor.downtime)) // self._q
        )
        self._best.offer(downtime, cost, _lrus(trace, usual))
        self._limit = min(self._limit, self._gap)


@dataclass(frozen=True, slots=True)
class _Move:
    """A group takes another label than its usual one."""

    group: int
    trace: Any


def _lrus(trace: Any, usual: list[Label]) -> Iterator[int]:
    moved = {move.group: move.trace for move in _leaves(trace)}
    for group, label in enumerate(usual):
        yield from _leaves(moved.get(group, label[2]))


def _leaves(trace: Any) -> Iterator[Any]:
    waiting = [trace]
    while waiting:
        if isinstance(entry := waiting.pop(), tuple):
            waiting += entry
        elif entry is not None:
            yield entry
