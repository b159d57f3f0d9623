"""Minimum cuts by the push–relabel method (Goldberg and Tarjan 1988), in integers of any size.

Nodes with excess are taken first in, first out, with the gap heuristic and global relabelling.
Capacities beyond 64 bits are handled by capacity scaling.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel, version

Indices = NDArray[np.int64]
Numbers = NDArray[Any]
"""Integers: 64-bit, or Python's own where those could overflow."""
Mask = NDArray[np.bool_]

FREE, SOURCE, SINK = 0, 1, 2
"""The `side` of a node: still open, or fixed on one side of the cut."""

_KERNEL_BITS = 62
"""The longest total flow that the 64-bit kernel is given. One bit is the sign, and one is spare."""

_NODES_PER_ARC = 8
"""A sweep over the labels is quick: so many nodes count as the work of scanning one arc."""


class Digraph(NamedTuple):
    """The arcs out of node v are `start[v]` up to `start[v + 1]`. Each has a `mate` going back."""

    start: Indices
    head: Indices
    mate: Indices


def source_side(
    graph: Digraph,
    capacity: Numbers,
    supply: Numbers,
    side: NDArray[np.int8],
    most: int,
    compiled: bool,
) -> Mask:
    """Find the smallest source side of a minimum cut, given that at most `most` can flow.

    A negative supply is a demand. Large numbers go through the 64-bit kernel in phases, from their
    leading bits down: each leaves a residual problem with a much smaller `most`.
    """
    push_relabel = version(_push_relabel, compiled)
    if capacity.dtype != object:
        return push_relabel(*graph, capacity, supply, side)
    size = len(capacity) + len(supply)
    while True:
        shift = max(0, ((most + 1) * size).bit_length() - _KERNEL_BITS)
        coarse = np.minimum(capacity, most + 1) >> shift
        given = np.minimum(abs(supply), most + 1) >> shift
        given[supply < 0] *= -1
        residual, excess = coarse.astype(np.int64), given.astype(np.int64)
        reached = push_relabel(*graph, residual, excess, side)
        if not shift:
            return reached
        capacity += (residual - coarse) << shift
        supply += (excess - given) << shift
        most = size << shift


@kernel
def _push_relabel(
    start: Indices,
    head: Indices,
    mate: Indices,
    residual: Indices,
    excess: Indices,
    side: NDArray[np.int8],
) -> Mask:
    """Push a maximum preflow into `residual` and `excess`, and return the source side."""
    size = len(side)
    for v in range(size):
        if side[v] != SOURCE:
            continue
        for a in range(start[v], start[v + 1]):
            if side[head[a]] == FREE:
                excess[head[a]] += residual[a]
                residual[mate[a]] += residual[a]
                residual[a] = 0
    # Most flows stay near their source, so exact labels are computed only once work piles up.
    label, queue = np.where(side == SOURCE, size, 0), np.empty(size, np.int64)
    waiting = np.flatnonzero((excess > 0) & (side == FREE))
    while not _discharge(start, head, mate, residual, excess, side, label, waiting, queue):
        waiting = _relabel_all(start, head, mate, residual, excess, side, label)
    return _reached(start, head, residual, excess, side, queue)


@kernel
def _discharge(
    start: Indices,
    head: Indices,
    mate: Indices,
    residual: Indices,
    excess: Indices,
    side: NDArray[np.int8],
    label: Indices,
    waiting: Indices,
    queue: Indices,
) -> bool:
    """Push the `waiting` nodes' excess on. Give up, with False, after a pass over the arcs."""
    size, first, active, work = len(side), 0, len(waiting), 0
    queue[:active] = waiting
    counts = np.zeros(size + 1, np.int32)
    for v in range(size):
        counts[label[v]] += 1
    while active:
        v = queue[first]
        first, active = (first + 1) % size, active - 1
        while excess[v] > 0 and label[v] < size:
            lowest = size
            for a in range(start[v], start[v + 1]):
                u = head[a]
                if residual[a] and label[u] < label[v]:
                    sent = min(excess[v], residual[a])
                    residual[a] -= sent
                    residual[mate[a]] += sent
                    excess[v] -= sent
                    if side[u] == FREE and excess[u] <= 0 < excess[u] + sent:
                        queue[(first + active) % size] = u
                        active += 1
                    excess[u] += sent
                    if not excess[v]:
                        break
                elif residual[a]:
                    lowest = min(lowest, label[u] + 1)
            if excess[v]:
                old, label[v] = label[v], lowest
                counts[old] -= 1
                counts[lowest] += 1
                if not counts[old]:  # Nothing above a gap in the labels can reach a sink.
                    counts[old:] = 0
                    label[label > old] = size
                    work += size // _NODES_PER_ARC
                work += start[v + 1] - start[v]
                if work > len(head):
                    return False
    return True


@kernel
def _relabel_all(
    start: Indices,
    head: Indices,
    mate: Indices,
    residual: Indices,
    excess: Indices,
    side: NDArray[np.int8],
    label: Indices,
) -> Indices:
    """Label by distance to a sink or demand, and list the nodes with excess, farthest first."""
    size, found = len(side), 0
    order = np.empty(size, np.int64)
    for v in range(size):
        label[v] = size
        if side[v] == SINK or (side[v] == FREE and excess[v] < 0):
            label[v], order[found] = 0, v
            found += 1
    done = 0
    while done < found:
        v = order[done]
        done += 1
        for a in range(start[v], start[v + 1]):
            u = head[a]
            if label[u] == size and side[u] == FREE and residual[mate[a]]:
                label[u], order[found] = label[v] + 1, u
                found += 1
    labelled = order[:found][::-1]
    active: Indices = labelled[(side[labelled] == FREE) & (excess[labelled] > 0)]
    return active


@kernel
def _reached(
    start: Indices,
    head: Indices,
    residual: Indices,
    excess: Indices,
    side: NDArray[np.int8],
    stack: Indices,
) -> Mask:
    """Mark the sources, and all that stranded excess can reach."""
    reached: Mask = side == SOURCE
    count = 0
    for v in range(len(side)):
        if side[v] == FREE and excess[v] > 0:
            reached[v], stack[count] = True, v
            count += 1
    while count:
        count -= 1
        v = stack[count]
        for a in range(start[v], start[v + 1]):
            if residual[a] and not reached[head[a]] and side[head[a]] == FREE:
                reached[head[a]], stack[count] = True, head[a]
                count += 1
    return reached
