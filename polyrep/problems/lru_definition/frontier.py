"""The trade-off between replacement cost and downtime, as its lower convex hull. Exact.

With a price on downtime, each failure simply goes to the cheapest item at or above it. Varying the
price gives the vertices of the hull. They are found only where they are needed, by the dichotomic
search of Aneja and Nair (1979).
"""

import math
from bisect import bisect_right
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.rational import Rational, in_units
from polyrep.problems.lru_definition.fleet import Fleet


class LruSet(NamedTuple):
    """A set of LRUs, with its downtime and cost in the frontier's units."""

    downtime: int
    cost: int
    lrus: frozenset[int]


class HullEdge(NamedTuple):
    """Two sets of LRUs on one edge of the hull. The left one has less downtime."""

    left: LruSet
    right: LruSet

    @property
    def prices(self) -> tuple[int, int]:
        """The weights (p, q) for which p·downtime + q·cost is constant along the edge."""
        return self.left.cost - self.right.cost, self.right.downtime - self.left.downtime


class Frontier:
    """The lower convex hull of the points (downtime, replacement cost) of all sets of LRUs.

    Attributes:
        forest: The tree of the items.
        rates: The items' failure rates, scaled to integers.
        costs: Their replacement costs, likewise.
        times: Their replacement times, likewise.
        cost_unit: The yearly cost that 1 stands for in a rate times a cost.
        time_unit: The mean number of assets in repair that 1 stands for in a rate times a time.
        fastest: The end of the hull with the least downtime.
        cheapest: The end with the least cost.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.forest = fleet.forest
        self.rates, rate_unit = in_units(item.failure_rate for item in fleet.items)
        self.costs, cost_unit = in_units(item.cost for item in fleet.items)
        self.times, time_unit = in_units(item.replacement_time for item in fleet.items)
        self.cost_unit, self.time_unit = rate_unit * cost_unit, rate_unit * time_unit
        self.fastest, self.cheapest = self.best(1, 0), self.best(0, 1)
        self._known = [self.fastest, self.cheapest]

    @property
    def spares(self) -> range:
        """The numbers of spare assets that can be optimal."""
        return range(self.spares_for(self.fastest), self.spares_for(self.cheapest) + 1)

    def spares_for(self, lrus: LruSet) -> int:
        """Count the spare assets that make up for the downtime of these LRUs."""
        return math.ceil(lrus.downtime * self.time_unit)

    def best(self, p: int, q: int) -> LruSet:
        """Find the LRUs of least p·downtime + q·cost. Ties go by downtime, and then by cost."""
        keys = [(q * c + p * r, r, c) for c, r in zip(self.costs, self.times, strict=True)]
        lrus = []
        for i in self.forest.order:
            if (parent := self.forest.parents[i]) >= 0 and keys[parent] <= keys[i]:
                keys[i] = keys[parent]
            else:
                lrus.append(i)
        served = list(zip(self.rates, keys, strict=True))
        downtime = sum(rate * time for rate, (_, time, _) in served)
        cost = sum(rate * price for rate, (_, _, price) in served)
        return LruSet(downtime, cost, frozenset(lrus))

    def edge(self, spares: int) -> HullEdge | None:
        """Find the edge at which `spares` assets are in repair. None if the cheapest set fits."""
        capacity = spares // self.time_unit
        while capacity < self.cheapest.downtime:
            k = bisect_right(self._known, capacity, key=lambda each: each.downtime)
            edge = HullEdge(self._known[k - 1], self._known[k])
            p, q = edge.prices
            middle = self.best(p, q)
            saving = q * (edge.left.cost - middle.cost) + p * (edge.left.downtime - middle.downtime)
            if saving == 0:  # Nothing lies below the line, so it is an edge of the hull.
                return edge
            self._known.insert(k, middle)
        return None

    def least_cost(self, spares: int) -> Rational:
        """Bound the replacement cost from below, given the spare assets. It is convex in them."""
        if (edge := self.edge(spares)) is None:
            return self.cheapest.cost * self.cost_unit
        room = spares / self.time_unit - edge.left.downtime
        return (edge.left.cost - Fraction(*edge.prices) * room) * self.cost_unit
