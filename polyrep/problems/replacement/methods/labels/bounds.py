"""The bounds of the label search: each part's cheapest path, with its shares of the fees.

Every schedule gives each part a path over the same arcs, and an arc's shares add up to at most its
fee. So the sum of the parts' cheapest paths is a lower bound. It is found in integers.

Any shares give a valid bound, so floating point may propose them. To raise the bound, a sweep
visits each arc, and moves its shares until the cheapest path through it costs each part the same
(min-marginal averaging). With plain minima that stalls, so they are softened, less in each round.

Its tables hold one row per stage, in which a part with some life left is at `left * parts + part`.
Time passing is then a shift of the whole row, which compiles to vector instructions.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from polyrep.base.compiled import kernel, version
from polyrep.base.limits import Deadline
from polyrep.problems.replacement.methods.labels.stages import NEVER, Graph, Integers

Floats = NDArray[np.float64]

_FAR = float(2**80)
"""Stands for an infinite cost."""
_MOMENTUM = 0.7
"""Each round starts by repeating this share of the last one's move."""
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.05, 0.003
"""As shares of a typical cost. In between it falls geometrically."""
_NEIGHBOURS = 4
"""A stage's typical cost is the median over so many stages on each side, which ignores outliers."""
_ROOM = 2**57
"""Shares are cut off so that those on all parts' paths add up to about this at most."""


@kernel
def costs_ahead(graph: Graph, shares: Integers) -> Integers:
    """Tabulate what a part still pays after the occasion at a stage, by its life left."""
    times, degrees, _, lives, _, costs, endings = graph
    parts, width = endings.shape
    ahead = np.full((len(times), parts, width), NEVER, np.int64)
    for part in range(parts):
        for left in range(width):
            ahead[-1, part, left] = endings[part, left]
    for stage in range(len(times) - 2, -1, -1):
        for arc in range(degrees[stage]):
            head = stage + 1 + arc
            for part in range(parts):
                share, later = shares[stage, arc, part], ahead[head, part]
                renewed = (
                    NEVER if head == len(times) - 1 else costs[head, part] + later[lives[part]]
                )
                row = ahead[stage, part, times[head] - times[stage] :]
                for left in range(len(row)):
                    row[left] = min(row[left], share + min(later[left], renewed))
    return ahead


@kernel
def decision_bounds(
    graph: Graph, shares: Integers, ahead: Integers
) -> tuple[Integers, Integers, Integers]:
    """Bound the schedules with an occasion at each stage, without one, and with each replacement.

    The bound for an arc is the sum of the parts' cheapest paths through it.
    """
    times, degrees, first, lives, _, costs, endings = graph
    (parts, width), end = endings.shape, len(times) - 1
    visiting, skipping = np.full(end + 1, NEVER, np.int64), np.full(end + 1, NEVER, np.int64)
    replacing = np.full(costs.shape, NEVER, np.int64)
    behind = np.full(ahead.shape, NEVER, np.int64)
    for part in range(parts):
        behind[0, part, first[part]] = 0
    through, renewing = np.empty(parts, np.int64), np.full(parts, NEVER, np.int64)
    for stage in range(end):
        for arc in range(degrees[stage]):
            head = stage + 1 + arc
            elapsed = times[head] - times[stage]
            for part in range(parts):
                cheapest = least = NEVER
                for left in range(width - elapsed):
                    cost = behind[stage, part, left + elapsed] + shares[stage, arc, part]
                    behind[head, part, left] = min(behind[head, part, left], cost)
                    cheapest, least = (
                        min(cheapest, cost),
                        min(least, cost + ahead[head, part, left]),
                    )
                if head < end:
                    cost, life = cheapest + costs[head, part], lives[part]
                    behind[head, part, life] = min(behind[head, part, life], cost)
                    renewing[part] = cost + ahead[head, part, life]
                    least = min(least, renewing[part])
                through[part] = least
            bound = through.sum()
            visiting[head] = min(visiting[head], bound)
            for skipped in range(stage + 1, head):
                skipping[skipped] = min(skipping[skipped], bound)
            for part in range(parts if head < end else 0):
                extra = renewing[part] - through[part]
                replacing[head, part] = min(replacing[head, part], bound + extra)
    return visiting, skipping, replacing


class Shares:
    """The shares by tail, arc and part. The arc numbered k leads from stage s to s + 1 + k."""

    def __init__(self, graph: Graph, compiled: bool) -> None:
        self._graph, self._compiled = graph, compiled
        stages, parts = graph.costs.shape
        heads = np.arange(stages)[:, None] + 1 + np.arange(graph.degrees.max())
        self._fees = graph.fees[np.minimum(heads, stages - 1), None]
        self._shares = np.repeat(self._fees / parts, parts, axis=2)
        self._behind = np.empty((stages, graph.endings.size))
        self._ahead = np.empty_like(self._behind)
        self._ahead[-1] = graph.endings.T.ravel()
        means = np.pad((graph.costs.sum(axis=1) + graph.fees)[:-1] / parts, _NEIGHBOURS, "reflect")
        self._typical = 1 + np.median(sliding_window_view(means, 2 * _NEIGHBOURS + 1), axis=1)

    def improve(self, rounds: int, deadline: Deadline) -> None:
        """Make some rounds, from soft to nearly plain minima."""
        backward, forward = version(_backward, self._compiled), version(_forward, self._compiled)
        shares, earlier = self._shares, self._shares.copy()
        for factor in np.geomspace(_FIRST_SOFTNESS, _LAST_SOFTNESS, rounds):
            deadline.check()
            move, earlier = shares - earlier, shares.copy()
            shares += _MOMENTUM * move
            backward(self._graph, shares, self._ahead, factor * self._typical)
            forward(self._graph, shares, self._behind, self._ahead, factor * self._typical)

    def in_integers(self) -> Integers:
        """Round the shares, so that those of an arc add up to at most its fee, exactly."""
        stages, _, parts = self._shares.shape
        shares = self._shares.copy()
        # Every path leaves the start once, so a part's constant there changes no bound.
        shares[0] -= shares[0, 0] - shares[0, 0].mean()
        most = _ROOM // (stages * parts)
        whole = np.nan_to_num(shares).clip(-most, most).astype(np.int64)
        rounded: Integers = whole + (self._fees - whole.sum(axis=2, keepdims=True)) // parts
        return rounded


@kernel
def _soft_min(a: float, b: float, softness: float) -> float:
    """The minimum, with its kink rounded off by a parabola where a and b are within `softness`."""
    overlap = softness - abs(a - b)
    overlap = overlap if overlap > 0 else 0.0
    return (a if a < b else b) - overlap * overlap * (0.25 / softness)


@kernel
def _fold(row: Floats, parts: int, softness: float) -> None:
    """Put each part's minimum over all lives left at the front of the row, by halving it."""
    count = len(row) // parts
    while count > 1:
        half = count // 2
        upper = row[(count - half) * parts : count * parts]
        for j in range(len(upper)):
            row[j] = _soft_min(row[j], upper[j], softness)
        count -= half


@kernel
def _relax(target: Floats, source: Floats, shares: Floats, spare: Floats, softness: float) -> None:
    """Lower each entry of `target` to that of `source` plus its part's share."""
    size, filled = min(len(target), len(source)), len(shares)
    for j in range(filled):
        spare[j] = shares[j]
    while filled < size:  # Repeat the shares along the row, by doubling.
        rest = spare[filled : min(2 * filled, size)]
        for j in range(len(rest)):
            rest[j] = spare[j]
        filled *= 2
    for j in range(size):
        target[j] = _soft_min(target[j], source[j] + spare[j], softness)


@kernel
def _balance(
    shares: Floats, fee: float, behind: Floats, ahead: Floats, spare: Floats, softness: float
) -> None:
    """Set one arc's shares so that the cheapest path through it costs each part the same."""
    parts, through = len(shares), spare[: len(behind)]
    for j in range(len(behind)):
        through[j] = behind[j] + ahead[j]
    _fold(through, parts, softness)
    total = fee
    for part in range(parts):
        total += through[part]
    for part in range(parts):
        shares[part] = total / parts - through[part]


@kernel
def _forward(graph: Graph, shares: Floats, behind: Floats, ahead: Floats, soft: Floats) -> None:
    """Balance the arcs from first to last, and fill in the cost up to and including each stage."""
    times, degrees, first, lives, fees, costs, _ = graph
    parts, spare = len(lives), np.empty(behind.shape[1])
    behind.fill(_FAR)
    for part in range(parts):
        behind[0, first[part] * parts + part] = 0
    for stage in range(len(times) - 1):
        row, softness = behind[stage], soft[stage]
        if stage > 0:
            for j in range(len(row)):
                spare[j] = row[j]
            _fold(spare, parts, softness)
            for part in range(parts):
                new = lives[part] * parts + part
                row[new] = min(row[new], spare[part] + costs[stage, part])
        for arc in range(degrees[stage]):
            head = stage + 1 + arc
            lasting = row[(times[head] - times[stage]) * parts :]
            _balance(shares[stage, arc], float(fees[head]), lasting, ahead[head], spare, softness)
            _relax(behind[head], lasting, shares[stage, arc], spare, softness)


@kernel
def _backward(graph: Graph, shares: Floats, ahead: Floats, soft: Floats) -> None:
    """Fill in the cost from the arrival at each stage on."""
    times, degrees, _, lives, _, costs, _ = graph
    parts, spare = len(lives), np.empty(ahead.shape[1])
    renewed, nothing = np.empty(parts), np.zeros(ahead.shape[1])
    for stage in range(len(times) - 2, -1, -1):
        row, softness = ahead[stage], soft[stage]
        row.fill(_FAR)
        for arc in range(degrees[stage]):
            head = stage + 1 + arc
            lasting = row[(times[head] - times[stage]) * parts :]
            _relax(lasting, ahead[head], shares[stage, arc], spare, softness)
        for part in range(parts):
            renewed[part] = costs[stage, part] + row[lives[part] * parts + part]
        _relax(row, nothing, renewed, spare, softness)
