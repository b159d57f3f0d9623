"""The cost of one replacement as the cut function of a flow network.

Replacing the set Q of parts costs f(Q) = w(Γ(Q)) + ℓ(Q): the connections broken, plus the parts
bought. That is a cut in a hypergraph, which the construction of Lawler (1973) turns into a cut in
a digraph. One maximum flow then finds the cheapest Q.

The digraph has a node per part, then one for the sink, and then an entry and an exit per
connection. A set of parts is a mask that has a last place for the sink.
"""

from functools import cached_property
from typing import Self

import numpy as np

from polyrep.base.compiled import kernel, version, worth_compiling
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

_SAFE_IN_64_BITS = 2**57
"""Below this total rate times total cost, no sum in the method can leave 64 bits."""
_MOST_UNCOMPILED = 12
"""With up to so many parts and connections, all minimum cuts take milliseconds in Python."""

_PART, _CONNECTION = 0, 1
"""The columns of `pins`."""

_LATER, _EARLIER = 0, 1
"""The columns of `arcs`."""


def is_compiled(assembly: Assembly) -> bool:
    """Say whether this assembly's cut function uses compiled kernels."""
    return worth_compiling(len(assembly.names) + len(assembly.ends), _MOST_UNCOMPILED)


class CutFunction:
    """The cost f of replacing a set of parts, and the sets that minimise it.

    Args:
        prices: The cost of buying each part.
        weights: The cost of breaking each connection.
        pins: A row (part, connection) for each end of a connection.
        arcs: A row (later, earlier) for each connection that requires another, in topological
            order.
        compiled: Whether to use the compiled kernels.
    """

    def __init__(
        self, prices: Numbers, weights: Numbers, pins: Indices, arcs: Indices, compiled: bool
    ) -> None:
        self.prices, self._weights, self._pins, self._arcs = prices, weights, pins, arcs
        self.sink, self._compiled = len(prices), compiled
        self._total = int(prices.sum() + weights.sum())

    @classmethod
    def of(cls, assembly: Assembly) -> Self:
        """Build an assembly's function, in 64-bit integers where these cannot overflow."""
        total = (sum(assembly.rates) + 1) * (sum(assembly.prices) + sum(assembly.weights) + 1)
        kind = np.int64 if total < _SAFE_IN_64_BITS else object
        pins = [(v, e) for e, ends in enumerate(assembly.ends) for v in ends]
        arcs = [(later, e) for later in assembly.order for e in assembly.requires[later]]
        return cls(
            np.array(assembly.prices, dtype=kind),
            np.array(assembly.weights, dtype=kind),
            np.array(pins, dtype=np.int64).reshape(-1, 2),
            np.array(arcs, dtype=np.int64).reshape(-1, 2),
            is_compiled(assembly),
        )

    def mask(self, nodes: Indices | int) -> Mask:
        """Give the set of just these nodes."""
        chosen = np.zeros(self.sink + 1, dtype=bool)
        chosen[nodes] = True
        return chosen

    def within(self, parts: Indices) -> "CutFunction":
        """Restrict f to the subsets of `parts`, numbered in that order. The rest join the sink."""
        inside = self.mask(parts)
        kept = self._touched(inside)
        new_connection = kept.cumsum() - 1
        new_part = np.zeros(self.sink + 1, np.int64)
        new_part[parts] = np.arange(len(parts))
        own = self._pins[inside[self._pins[:, _PART]]]
        outer = new_connection[kept & self._touched(~inside)]
        part_pins = np.column_stack([new_part[own[:, _PART]], new_connection[own[:, _CONNECTION]]])
        sink_pins = np.column_stack([np.full(len(outer), len(parts)), outer])
        return CutFunction(
            self.prices[parts],
            self._weights[kept],
            np.concatenate([part_pins, sink_pins]),
            new_connection[self._arcs[kept[self._arcs[:, _LATER]]]],
            self._compiled,
        )

    def value(self, unit: Mask) -> int:
        """Evaluate f, which is the same for a set and for its complement."""
        broken = self._touched(unit) & self._touched(~unit)
        return int(self._weights[broken].sum() + self.prices[unit[:-1] != unit[-1]].sum())

    def minimizer(
        self, least: Mask, most: Mask, scale: int = 1, charges: Numbers | None = None
    ) -> Mask:
        """Find the smallest Q between `least` and `most` that minimises scale·f(Q) + charges(Q)."""
        graph, finite, infinite = self._graph
        nodes = self.sink + 1
        side = np.zeros(len(graph.start) - 1, dtype=np.int8)
        side[:nodes] = SOURCE * least + SINK * ~most
        # Fix the entries and exits that infinite arcs would, so only finite arcs leave the sources.
        side[nodes::2] = SOURCE * self._touched(least)
        side[nodes + 1 :: 2] = SINK * self._touched(~most)
        supply, flow = np.zeros(len(side), dtype=finite.dtype), scale * self._total
        if charges is not None:
            supply[:nodes] = -charges
            flow += int(abs(charges).sum())
        capacity = finite * scale
        capacity[infinite] = flow + 1
        return source_side(graph, capacity, supply, side, flow, self._compiled)[:nodes]

    def _touched(self, nodes: Mask) -> Mask:
        return version(_touched, self._compiled)(nodes, self._pins, self._arcs, len(self._weights))

    @cached_property
    def _graph(self) -> tuple[Digraph, Numbers, Indices]:
        """Build the digraph, its finite capacities, and the positions of its infinite arcs."""
        entries = self.sink + 1 + 2 * np.arange(len(self._weights))
        exits = entries + 1
        pinned_part, pinned = self._pins.T
        later, earlier = self._arcs.T
        kinds = [  # Each kind of arc, as its tails and its heads.
            (np.arange(self.sink), np.full(self.sink, self.sink)),  # The price of a part.
            (entries, exits),  # The cost of a connection. The remaining kinds are infinite.
            (pinned_part, entries[pinned]),
            (exits[pinned], pinned_part),
            (entries[later], entries[earlier]),
            (exits[earlier], exits[later]),
        ]
        tails, heads = (np.concatenate(ends) for ends in zip(*kinds, strict=True))
        count, bounded = len(tails), self.sink + len(entries)
        # Arc number count + a is the reverse of arc a. Only a price counts in both directions.
        tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        finite = np.zeros(2 * count, dtype=self.prices.dtype)
        finite[:bounded] = np.concatenate([self.prices, self._weights])
        finite[count : count + self.sink] = self.prices
        order = tails.argsort(kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        nodes = self.sink + 1 + 2 * len(entries)
        start = np.searchsorted(tails[order], np.arange(nodes + 1))
        graph = Digraph(start, heads[order], place[(order + count) % (2 * count)])
        return graph, finite[order], place[bounded:count]


@kernel
def _touched(nodes: Mask, pins: Indices, arcs: Indices, size: int) -> Mask:
    """Mark the connections at these nodes, and all that they require."""
    touched = np.zeros(size, np.bool_)
    for k in range(len(pins)):
        touched[pins[k, _CONNECTION]] |= nodes[pins[k, _PART]]
    for k in range(len(arcs)):
        touched[arcs[k, _EARLIER]] |= touched[arcs[k, _LATER]]
    return touched
