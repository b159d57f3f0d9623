"""Exact separation of the window-chain inequalities of the basic model, by shortest paths.

They are {0,½}-cuts (Caprara and Fischetti, 1996). Such a cut is violated when its weight is below
1: the sum of its rows' slacks and the values of the variables that get rounded. For a window W of a
part q, each window of a part p adds its slack and a price for each of its periods, and two
neighbours take back the prices of their overlap. So the lightest chain is a shortest path. Windows
that hold the same non-zero periods count once, as one *span*.
"""

from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, window_name
from polyrep.problems.replacement.polytope.window_chains import FAMILY, Chain
from polyrep.problems.replacement.separators.point_table import Z_ROW, PointTable
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

Integers = NDArray[np.int64]

_HEAVY = 1 - 2 * MIN_VIOLATION
"""A chain of weight w is violated by (1 − w) / 2, so from this weight on it gives no cut."""
_ZERO = 1e-9
"""A value of the point, or a difference, below this is the LP solver's noise."""

_LOW, _HIGH, _EARLIEST, _LATEST = range(4)
"""The columns of a span: its range among the non-zero periods, and its first and last start."""
_SPAN_SIZE = 4
_EVEN, _ODD = 0, 1
"""The parity of the number of windows in a chain."""
_RECORD_HEAD = 3
"""A record of a chain begins with three numbers: p, q and the start of W."""


class WindowChainSeparator:
    """Returns the `max_cuts` most violated members, and none only if none is violated."""

    name = FAMILY
    exact = True
    max_depth = 2

    def __init__(self, system: System, formulation: Formulation, max_cuts: int = 30) -> None:
        self._point_table, self._max_cuts = PointTable(system, formulation), max_cuts
        self._cuts: dict[Chain, Cut] = {}

    def separate(self, point: Point) -> list[Cut]:
        table = self._point_table.values(point)
        weights, records = _violated_chains(table, self._point_table.lives)
        best = np.argsort(weights, kind="stable")[: self._max_cuts]
        return [self._cut(table, *records[k].tolist()) for k in best]

    def _cut(self, table: Point, p: int, q: int, start: int, *padded: int) -> Cut:
        """The cut for a record of `_violated_chains`, with z wherever that adds violation."""
        lives, starts = self._point_table.lives, [each for each in padded if each][::-1]
        periods = np.arange(start, start + lives[q])
        offsets = periods[:, None] - starts
        odd = ((offsets >= 0) & (offsets < lives[p])).sum(axis=1) % 2 == 1
        cheaper = table[Z_ROW, periods] <= table[p, periods] + table[q, periods] + _ZERO
        chain = Chain(p, tuple(starts), q, start, tuple(periods[odd & cheaper].tolist()))
        if chain not in self._cuts:
            self._cuts[chain] = Cut(
                chain.inequality(self._point_table.system), partial(self._derive, chain)
            )
        return self._cuts[chain]

    def _derive(self, chain: Chain) -> Derivation:
        """Half the sum of the chain's windows, of W, and of the links in the raised periods."""
        links = [(part, t) for part in (chain.part, chain.other) for t in chain.raised]
        windows = [*((chain.part, start) for start in chain.starts), (chain.other, chain.start)]
        rows = [
            *(window_name(*window) for window in windows),
            *(link_name(*link) for link in links),
        ]
        lemmas = [step for link in links for step in self._point_table.link_lemmas(*link)]
        return Derivation([*lemmas, Step("cut", dict.fromkeys(rows, Fraction(1, 2)))])


@kernel
def _violated_chains(table: Point, lives: Integers) -> tuple[Point, Integers]:
    """Find the lightest chain for each p, q and W, and return those that are violated.

    Each has a weight and a record. That holds p, q, the start of W, the starts of the chain's
    windows from last to first, and then zeros as padding.
    """
    horizon = table.shape[1] - 1
    support = np.flatnonzero(table.sum(axis=0) > _ZERO)
    values = np.ascontiguousarray(table[:, support])
    occasions = values[Z_ROW]
    windows = [_tight_windows(table[i], support, lives[i]) for i in range(len(lives))]
    prefix = np.zeros(len(support) + 1)
    paths, before = np.empty((2, horizon, horizon)), np.empty((2, horizon, horizon), np.int64)
    weights, found = [], []
    for q in range(1, len(lives)):
        others, other_slacks = windows[q]
        for w in range(len(others)):
            low, high, earliest, latest = others[w]
            base = 2 * other_slacks[w] + 1
            for p in range(1, len(lives)):
                if p == q:
                    continue
                spans, slacks = windows[p]
                first, last = 0, len(spans)  # Narrowed to the spans that can meet W.
                while first < last and spans[first, _LATEST] + lives[p] <= earliest:
                    first += 1
                while first < last and spans[last - 1, _EARLIEST] >= latest + lives[q]:
                    last -= 1
                gain = 0.0  # The sum of the negative prices: no chain weighs less.
                for k in range(len(support)):
                    price = values[p, k]
                    if low <= k < high:
                        price = min(price, 2 * (occasions[k] - values[q, k]) - price)
                    prefix[k + 1], gain = prefix[k] + price, gain + min(price, 0.0)
                if base + gain >= _HEAVY:
                    continue
                weight, j, k = _best_chain(
                    spans[first:last], slacks[first:last], prefix, paths, before
                )
                if base + weight < _HEAVY:
                    # Of the windows in a span, take the one nearest to the middle of W.
                    middle = earliest + (lives[q] - lives[p]) // 2
                    record, parity = [p, q, earliest], _EVEN
                    while k >= 0:
                        span = spans[first + k]
                        record.append(min(max(middle, span[_EARLIEST]), span[_LATEST]))
                        previous = before[parity, j, k] if j >= 0 else -1
                        j, k = previous, j
                        parity = _ODD if parity == _EVEN else _EVEN
                    weights.append(base + weight)
                    found.append(record)
    records = np.zeros(
        (len(found), max([_RECORD_HEAD] + [len(record) for record in found])), np.int64
    )
    for k, record in enumerate(found):
        for position, number in enumerate(record):
            records[k, position] = number
    return np.array(weights), records


@kernel
def _tight_windows(row: Point, support: Integers, life: int) -> tuple[Integers, Point]:
    """Return the spans of a part's windows whose slack leaves room for a cut, and those slacks."""
    spans, slacks, count = np.empty((len(row), _SPAN_SIZE), np.int64), np.empty(len(row)), 0
    if life == 0:  # The row of z has no windows.
        return spans[:0], slacks[:0]
    for start in range(1, len(row) - life):
        low, high = np.searchsorted(support, start), np.searchsorted(support, start + life)
        slack = row[start : start + life].sum() - 1
        if count and spans[count - 1, _LOW] == low and spans[count - 1, _HIGH] == high:
            spans[count - 1, _LATEST] = start
        elif slack < _HEAVY:
            spans[count, _LOW], spans[count, _HIGH] = low, high
            spans[count, _EARLIEST] = spans[count, _LATEST] = start
            slacks[count] = slack
            count += 1
    return spans[:count], slacks[:count]


@kernel
def _best_chain(
    spans: Integers, slacks: Point, prefix: Point, paths: Point, before: Integers
) -> tuple[float, int, int]:
    """The least weight of an even chain, and its last two windows.

    `paths[parity, j, k]` is the least weight of a chain of that parity which ends in j and k.
    """
    best, best_j, best_k = np.inf, -1, -1
    for j in range(len(spans)):
        # The lightest chains that end in j: of odd length, which j alone is, and of even length.
        odd, even = slacks[j] + prefix[spans[j, _HIGH]] - prefix[spans[j, _LOW]], np.inf
        odd_from, even_from, i = -1, -1, 0
        for k in range(j + 1, len(spans)):
            while i < j and spans[i, _HIGH] <= spans[k, _LOW]:
                if paths[_ODD, i, j] < odd:
                    odd, odd_from = paths[_ODD, i, j], i
                if paths[_EVEN, i, j] < even:
                    even, even_from = paths[_EVEN, i, j], i
                i += 1
            overlap = prefix[max(spans[j, _HIGH], spans[k, _LOW])] - prefix[spans[k, _LOW]]
            added = slacks[k] + prefix[spans[k, _HIGH]] - prefix[spans[k, _LOW]] - 2 * overlap
            paths[_EVEN, j, k], before[_EVEN, j, k] = odd + added, odd_from
            paths[_ODD, j, k], before[_ODD, j, k] = even + added, even_from
            if odd + added < best:
                best, best_j, best_k = odd + added, j, k
    return best, best_j, best_k
