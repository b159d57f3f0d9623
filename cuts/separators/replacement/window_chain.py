"""Exact separation of the window-chain inequalities.

A {0,½}-cut is violated when its rows' slacks, and the values of the variables that get rounded,
sum to less than 1. For a window W of q, each window of p adds its slack and a price for each of its
periods, and two neighbours take back the prices of their overlap. So the best chain is a shortest
path. Windows that hold the same non-zero periods count once.
"""

from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cuts.derivation import Derivation, Step
from cuts.separator import MIN_VIOLATION, Cut, Point
from cuts.separators.replacement.point_table import Layout
from polyrep.base.compiled import kernel
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, window_name
from polyrep.problems.replacement.polytope.window_chains import FAMILY, Chain

Integers = NDArray[np.int64]

_HEAVY = 1 - 2 * MIN_VIOLATION
_ZERO = 1e-9


class WindowChainSeparator:
    """Returns the `max_cuts` most violated members, and none only if none is violated."""

    name = FAMILY
    exact = True
    max_depth = 2

    def __init__(self, system: System, formulation: Formulation, max_cuts: int = 30) -> None:
        self._layout, self._max_cuts = Layout(system, formulation), max_cuts
        self._cuts: dict[Chain, Cut] = {}

    def separate(self, point: Point) -> list[Cut]:
        table = self._layout.table(point)
        weights, records = _violated_chains(table, self._layout.lives)
        best = np.argsort(weights, kind="stable")[: self._max_cuts]
        return [self._cut(table, *records[k].tolist()) for k in best]

    def _cut(self, table: Point, p: int, q: int, start: int, *padded: int) -> Cut:
        lives, starts = self._layout.lives, [each for each in padded if each][::-1]
        periods = np.arange(start, start + lives[q])
        offsets = periods[:, None] - starts
        odd = ((offsets >= 0) & (offsets < lives[p])).sum(axis=1) % 2 == 1
        cheaper = table[0, periods] <= table[p, periods] + table[q, periods] + _ZERO
        chain = Chain(p, tuple(starts), q, start, tuple(periods[odd & cheaper].tolist()))
        if chain not in self._cuts:
            self._cuts[chain] = Cut(
                chain.inequality(self._layout.system), partial(self._derive, chain)
            )
        return self._cuts[chain]

    def _derive(self, chain: Chain) -> Derivation:
        links = [(part, t) for part in (chain.part, chain.other) for t in chain.raised]
        windows = [*((chain.part, start) for start in chain.starts), (chain.other, chain.start)]
        rows = [
            *(window_name(*window) for window in windows),
            *(link_name(*link) for link in links),
        ]
        lemmas = [step for link in links for step in self._layout.link_lemmas(*link)]
        return Derivation([*lemmas, Step("cut", dict.fromkeys(rows, Fraction(1, 2)))])


@kernel
def _violated_chains(table: Point, lives: Integers) -> tuple[Point, Integers]:
    """For each p, q and W with a violated chain: its weight, and (p, q, start, starts, 0...)."""
    horizon = table.shape[1] - 1
    support = np.flatnonzero(table.sum(axis=0) > _ZERO)
    values = np.ascontiguousarray(table[:, support])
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
                first, last = 0, len(spans)
                while first < last and spans[first, 3] + lives[p] <= earliest:
                    first += 1
                while first < last and spans[last - 1, 2] >= latest + lives[q]:
                    last -= 1
                gain = 0.0
                for k in range(len(support)):
                    price = values[p, k]
                    if low <= k < high:
                        price = min(price, 2 * (values[0, k] - values[q, k]) - price)
                    prefix[k + 1], gain = prefix[k] + price, gain + min(price, 0.0)
                if base + gain >= _HEAVY:
                    continue
                weight, j, k = _best_chain(
                    spans[first:last], slacks[first:last], prefix, paths, before
                )
                if base + weight < _HEAVY:
                    record, parity, middle = (
                        [p, q, earliest],
                        0,
                        earliest + (lives[q] - lives[p]) // 2,
                    )
                    while k >= 0:
                        record.append(min(max(middle, spans[first + k, 2]), spans[first + k, 3]))
                        j, k, parity = before[parity, j, k] if j >= 0 else -1, j, 1 - parity
                    weights.append(base + weight)
                    found.append(record)
    records = np.zeros((len(found), max([3] + [len(record) for record in found])), np.int64)
    for k, record in enumerate(found):
        for position, number in enumerate(record):
            records[k, position] = number
    return np.array(weights), records


@kernel
def _tight_windows(row: Point, support: Integers, life: int) -> tuple[Integers, Point]:
    """Those with slack below 1: their range in `support`, first and last start, and slack."""
    spans, slacks, count = np.empty((len(row), 4), np.int64), np.empty(len(row)), 0
    for start in range(1, len(row) - life if life else 0):
        low, high = np.searchsorted(support, start), np.searchsorted(support, start + life)
        slack = row[start : start + life].sum() - 1
        if count and spans[count - 1, 0] == low and spans[count - 1, 1] == high:
            spans[count - 1, 3] = start
        elif slack < _HEAVY:
            spans[count, 0], spans[count, 1], spans[count, 2:] = low, high, start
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
        odd, even = slacks[j] + prefix[spans[j, 1]] - prefix[spans[j, 0]], np.inf
        odd_from, even_from, i = -1, -1, 0
        for k in range(j + 1, len(spans)):
            while i < j and spans[i, 1] <= spans[k, 0]:
                if paths[1, i, j] < odd:
                    odd, odd_from = paths[1, i, j], i
                if paths[0, i, j] < even:
                    even, even_from = paths[0, i, j], i
                i += 1
            overlap = prefix[max(spans[j, 1], spans[k, 0])] - prefix[spans[k, 0]]
            added = slacks[k] + prefix[spans[k, 1]] - prefix[spans[k, 0]] - 2 * overlap
            paths[0, j, k], before[0, j, k] = odd + added, odd_from
            paths[1, j, k], before[1, j, k] = even + added, even_from
            if odd + added < best:
                best, best_j, best_k = odd + added, j, k
    return best, best_j, best_k
