"""Exact separation of the three-window inequalities, and their Chvátal–Gomory derivation.

Given an LP point, find the parts p, q and the window W of q for which

    Σ_{t ∈ W∖M} z_t + Σ_{t ∈ M} (x_p_t + x_q_t) < 2,

where M is the overlap of the first and the last window of p in W. With prefix sums each left-hand
side takes constant time, so all O(N²T) members are evaluated.
"""

from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cuts.derivation import Derivation, Step
from cuts.separator import MIN_VIOLATION, Cut, Point
from cuts.separators.replacement.point_table import Layout
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, window_name
from polyrep.problems.replacement.polytope.three_window import FAMILY, ThreeWindow, pairs

_BATCH_ENTRIES = 500_000


class ThreeWindowSeparator:
    """Returns the `max_cuts` most violated members, and none only if none is violated."""

    name = FAMILY
    exact = True

    def __init__(self, system: System, formulation: Formulation, max_cuts: int = 30) -> None:
        self._system, self._layout, self._max_cuts = system, Layout(system, formulation), max_cuts
        self._cuts: dict[ThreeWindow, Cut] = {}
        self._lives = self._layout.lives
        all_pairs = np.array(list(pairs(system)), dtype=np.intp).reshape(-1, 2)
        self._batches = np.array_split(
            all_pairs, 1 + len(all_pairs) * system.horizon // _BATCH_ENTRIES
        )

    def separate(self, point: Point) -> list[Cut]:
        prefix = self._layout.table(point).cumsum(axis=1)
        found = sorted(each for batch in self._batches for each in self._worst(prefix, batch))
        return [self._cut(member) for _, member in found[: self._max_cuts]]

    def _worst(self, prefix: Point, batch: NDArray[np.intp]) -> list[tuple[float, ThreeWindow]]:
        """The most violated members for these pairs of parts, each with its left-hand side."""
        horizon = self._system.horizon
        pair, before = np.nonzero(self._lives[batch[:, 1:]] + np.arange(horizon) < horizon)
        p, q = batch[pair].T
        end = before + self._lives[q]
        before_overlap, overlap_end = end - self._lives[p], before + self._lives[p]
        change = prefix - prefix[0] / 2  # Inside M, x_p + x_q takes the place of z.
        lhs = prefix[0, end] - prefix[0, before]
        for part in (p, q):
            lhs += change[part, overlap_end] - change[part, before_overlap]
        violated = np.flatnonzero(lhs < 2 - MIN_VIOLATION)
        worst = violated[np.argsort(lhs[violated], kind="stable")[: self._max_cuts]]
        return [(lhs[k], ThreeWindow(int(p[k]), int(q[k]), int(before[k]) + 1)) for k in worst]

    def _cut(self, member: ThreeWindow) -> Cut:
        if member not in self._cuts:
            reason = partial(derive, member, self._layout)
            self._cuts[member] = Cut(member.inequality(self._system), reason)
        return self._cuts[member]


def derive(member: ThreeWindow, layout: Layout) -> Derivation:
    """Outside M, raise x to z in each of the three windows. Then halve their sum, and round up.

    This is the proof of Proposition 6.25 in Andréasson (2004), for any such three windows.
    """
    first, last, whole = member.windows(layout.system)
    outside = [t for t in whole if t not in first or t not in last]
    windows = {
        "first": (member.short, first),
        "last": (member.short, last),
        "whole": (member.long, whole),
    }
    steps: list[Step] = []
    for name, (part, window) in windows.items():
        multipliers: dict[str, Rational] = {window_name(part, window.start): 1}
        for t in outside:
            if t in window:
                multipliers[link_name(part, t)] = 1
                steps += layout.link_lemmas(part, t)
        steps.append(Step(name, multipliers, rounded=False))
    return Derivation([*steps, Step("cut", dict.fromkeys(windows, Fraction(1, 2)))])
