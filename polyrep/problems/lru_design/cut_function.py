"""The cost of one replacement, f(Q) = w(Γ(Q)) + ℓ(Q), as the cut function of a network.

There is a node for each part, a last one for the sink, and two for each connection. Sets of parts
are masks that include the sink's place.
"""

from functools import cached_property
from typing import Self

import numpy as np

from polyrep.base.compiled import kernel
from polyrep.problems.lru_design.assembly import Assembly
from polyrep.problems.lru_design.push_relabel import (
    SINK,
    SOURCE,
    Digraph,
    Indices,
    Mask,
    Numbers,
    source_side,
)

_SAFE = 2**57
"""Below this total rate times total cost, no sum in the method can leave 64 bits."""


class Network:
    """`pins` pairs parts with their connections, and `arcs` connections with those they require.

    The arcs are in topological order.
    """

    def __init__(self, prices: Numbers, weights: Numbers, pins: Indices, arcs: Indices) -> None:
        self.prices, self._weights, self._pins, self._arcs = prices, weights, pins, arcs
        self.sink = len(prices)
        self._total = int(prices.sum() + weights.sum())

    @classmethod
    def of(cls, assembly: Assembly) -> Self:
        total = (sum(assembly.rates) + 1) * (sum(assembly.prices) + sum(assembly.weights) + 1)
        kind = np.int64 if total < _SAFE else object
        pins = [(v, e) for e, ends in enumerate(assembly.ends) for v in ends]
        arcs = [(later, e) for later in assembly.order for e in assembly.requires[later]]
        return cls(
            np.array(assembly.prices, dtype=kind),
            np.array(assembly.weights, dtype=kind),
            np.array(pins, dtype=np.int64).reshape(-1, 2),
            np.array(arcs, dtype=np.int64).reshape(-1, 2),
        )

    def mask(self, nodes: Indices | int) -> Mask:
        chosen = np.zeros(self.sink + 1, dtype=bool)
        chosen[nodes] = True
        return chosen

    def within(self, parts: Indices) -> "Network":
        """The same function on the subsets of `parts`, in that order. The others join the sink."""
        inside = self.mask(parts)
        kept = self._touched(inside)
        number, place = kept.cumsum() - 1, np.zeros(self.sink + 1, np.int64)
        place[parts] = np.arange(len(parts))
        own = self._pins[inside[self._pins[:, 0]]]
        outer = number[kept & self._touched(~inside)]
        pins = [place[own[:, 0]], number[own[:, 1]]], [np.full(len(outer), len(parts)), outer]
        return Network(
            self.prices[parts],
            self._weights[kept],
            np.concatenate([np.column_stack(each) for each in pins]),
            number[self._arcs[kept[self._arcs[:, 0]]]],
        )

    def value(self, unit: Mask) -> int:
        """f, which is the same for a set and for its complement."""
        broken = self._touched(unit) & self._touched(~unit)
        return int(self._weights[broken].sum() + self.prices[unit[:-1] != unit[-1]].sum())

    def minimizer(
        self, least: Mask, most: Mask, scale: int = 1, charges: Numbers | None = None
    ) -> Mask:
        """The smallest Q between `least` and `most` that minimises scale·f(Q) + charges(Q)."""
        graph, finite, infinite = self._graph
        nodes = self.sink + 1
        side = np.zeros(len(graph.start) - 1, dtype=np.int8)
        side[:nodes] = SOURCE * least + SINK * ~most
        # Fix all that infinite arcs would, so that only finite ones leave the sources.
        side[nodes::2] = SOURCE * self._touched(least)
        side[nodes + 1 :: 2] = SINK * self._touched(~most)
        supply, flow = np.zeros(len(side), dtype=finite.dtype), scale * self._total
        if charges is not None:
            supply[:nodes] = -charges
            flow += int(abs(charges).sum())
        capacity = finite * scale
        capacity[infinite] = flow + 1
        return source_side(graph, capacity, supply, side, flow)[:nodes]

    def _touched(self, nodes: Mask) -> Mask:
        return _touched(nodes, self._pins, self._arcs, len(self._weights))

    @cached_property
    def _graph(self) -> tuple[Digraph, Numbers, Indices]:
        """With the finite capacities, and the positions of the infinite ones."""
        into = self.sink + 1 + 2 * np.arange(len(self._weights))
        out, (part, pinned), (later, earlier) = into + 1, self._pins.T, self._arcs.T
        parts, sink = np.arange(self.sink), np.full(self.sink, self.sink)
        tails = np.concatenate([parts, into, part, out[pinned], into[later], out[earlier]])
        heads = np.concatenate([sink, out, into[pinned], part, into[earlier], out[later]])
        count, bounded = len(tails), self.sink + len(into)
        finite = np.zeros(2 * count, dtype=self.prices.dtype)
        finite[:bounded] = np.concatenate([self.prices, self._weights])
        finite[count : count + self.sink] = self.prices
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        order = tails.argsort(kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        start = np.searchsorted(tails[order], np.arange(self.sink + 2 + 2 * len(into)))
        graph = Digraph(start, heads[order], place[(order + count) % (2 * count)])
        return graph, finite[order], place[bounded:count]


@kernel
def _touched(nodes: Mask, pins: Indices, arcs: Indices, size: int) -> Mask:
    """The connections at these nodes, and all that they require."""
    touched = np.zeros(size, np.bool_)
    for k in range(len(pins)):
        touched[pins[k, 1]] |= nodes[pins[k, 0]]
    for k in range(len(arcs)):
        touched[arcs[k, 1]] |= touched[arcs[k, 0]]
    return touched
