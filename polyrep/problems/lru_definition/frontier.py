"""The trade-off between replacement cost and downtime, as its lower convex hull. Exact.

With a price on downtime, each failure simply goes to the cheapest item at or above it.
"""

import math
from bisect import bisect_right
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.rational import Rational, in_units
from polyrep.problems.lru_definition.fleet import Fleet


class Choice(NamedTuple):
    """A set of LRUs, with its downtime and cost in the frontier's units."""

    downtime: int
    cost: int
    lrus: frozenset[int]


class Piece(NamedTuple):
    """Two choices on one edge of the hull. Along it, q·cost + p·downtime is constant."""

    left: Choice
    right: Choice

    @property
    def prices(self) -> tuple[int, int]:
        """p and q."""
        return self.left.cost - self.right.cost, self.right.downtime - self.left.downtime


class Frontier:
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
        ends = (math.ceil(each.downtime * self.time_unit) for each in (self.fastest, self.cheapest))
        return range(next(ends), next(ends) + 1)

    def best(self, p: int, q: int) -> Choice:
        """Minimises q·cost + p·downtime, then downtime, then cost."""
        keys = [(q * c + p * r, r, c) for c, r in zip(self.costs, self.times, strict=True)]
        lrus = []
        for i in self.forest.order:
            if (parent := self.forest.parents[i]) >= 0 and keys[parent] <= keys[i]:
                keys[i] = keys[parent]
            else:
                lrus.append(i)
        served = list(zip(self.rates, keys, strict=True))
        downtime, cost = (sum(m * key[k] for m, key in served) for k in (1, 2))
        return Choice(downtime, cost, frozenset(lrus))

    def piece(self, spares: int) -> Piece | None:
        """The edge at which so many assets are in repair. None if the cheapest choice fits."""
        capacity = spares // self.time_unit
        while capacity < self.cheapest.downtime:
            k = bisect_right(self._known, capacity, key=lambda choice: choice.downtime)
            piece = Piece(self._known[k - 1], self._known[k])
            p, q = piece.prices
            middle = self.best(p, q)
            if (
                q * (middle.cost - piece.left.cost) + p * (middle.downtime - piece.left.downtime)
                == 0
            ):
                return piece
            self._known.insert(k, middle)
        return None

    def least_cost(self, spares: int) -> Rational:
        """A lower bound on the replacement cost, convex in the number of spare assets."""
        if (piece := self.piece(spares)) is None:
            return self.cheapest.cost * self.cost_unit
        room = spares / self.time_unit - piece.left.downtime
        return (piece.left.cost - Fraction(*piece.prices) * room) * self.cost_unit
