"""The dynamic program for knapsacks, in integers (Nemhauser and Ullmann 1969)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import UndecidedError
from polyrep.base.limits import check_time

MACHINE_INTEGER = 2**62
"""Up to this size, sums fit 64 bits. Larger numbers are held as Python's integers."""

_MAX_STATES = 2_000_000
"""The states of all stages together. More would take longer than branch and bound."""


class BlockFrontier:
    """The least cost of each total weight that some copies of the items so far can have.

    `weights` rise. With `at_most`, less weight is never worse, so a state stays only if it is
    cheaper than every lighter one.
    """

    def __init__(self, at_most: bool) -> None:
        self._at_most = at_most
        self.weights: NDArray[Any] = np.zeros(1, dtype=np.int64)
        self.costs: NDArray[Any] = np.zeros(1, dtype=np.int64)
        self.magnitude = 0
        """No weight or cost is larger than this."""
        self._stages: list[tuple[int, int, int, NDArray[np.intp]]] = []
        self._states = 0

    def add(self, item: int, weight: int, cost: int, copies: int, heaviest: int | None) -> None:
        """Allow so many copies of an item. States that weigh more than `heaviest` may be lost."""
        if self._at_most and weight >= 0 and cost >= 0:
            return
        self._grow_to(self.magnitude + copies * max(abs(weight), abs(cost)))
        bundle = 1  # Bundles of 1, 2, 4, … copies and a rest add up to any count.
        while copies > 0:
            taken = min(bundle, copies)
            copies, bundle = copies - taken, 2 * bundle
            limit = None if heaviest is None else heaviest - min(0, copies * weight)
            self._merge(item, taken, taken * weight, taken * cost, limit)

    def _merge(self, item: int, copies: int, weight: int, cost: int, heaviest: int | None) -> None:
        check_time()
        weights = np.concatenate((self.weights, self.weights + weight))
        costs = np.concatenate((self.costs, self.costs + cost))
        order = weights.argsort(kind="stable")
        weights, costs = weights[order], costs[order]
        keep = np.ones(len(order), dtype=bool)
        if self._at_most:
            keep[1:] = costs[1:] < np.minimum.accumulate(costs)[:-1]
        else:
            keep[1:] = (weights[1:] != weights[:-1]) | (costs[1:] < costs[:-1])
        # A weight occurs at most twice, and the first of a pair goes if the second is cheaper.
        keep[:-1] &= ~((weights[1:] == weights[:-1]) & keep[1:])
        if heaviest is not None:
            keep &= weights <= heaviest
        self._stages.append((item, copies, len(self.weights), order[keep]))
        self.weights, self.costs = weights[keep], costs[keep]
        self._states += len(self.weights)
        if self._states > _MAX_STATES:
            raise UndecidedError

    def scale_costs(self, factor: int) -> None:
        self._grow_to(max(1, self.magnitude) * factor)
        self.costs = self.costs * factor

    def _grow_to(self, magnitude: int) -> None:
        self.magnitude = magnitude
        if magnitude >= MACHINE_INTEGER and self.costs.dtype != object:
            self.weights, self.costs = self.weights.astype(object), self.costs.astype(object)

    def least_cost(self, weight: int) -> int | None:
        """The least cost of this weight, or with `at_most` of no more. None if there is no way."""
        within_range = max(-self.magnitude - 1, min(weight, self.magnitude))
        state = int(self.weights.searchsorted(within_range, side="right")) - 1
        if state < 0 or not (self._at_most or int(self.weights[state]) == weight):
            return None
        return int(self.costs[state])

    def copies(self, state: int, start: Sequence[Any]) -> list[Any]:
        """Add to `start` how many copies of each item a state holds."""
        counts = list(start)
        for item, copies, size, origins in reversed(self._stages):
            state = origins.item(state)
            if state >= size:
                state -= size
                counts[item] += copies
        return counts
