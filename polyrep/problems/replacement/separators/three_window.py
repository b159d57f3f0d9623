"""Exact separation of the three-window inequalities, and their Chvátal–Gomory derivation.

Given an LP point, find the parts p, q and the window W of q for which

    Σ_{t ∈ W∖M} z_t + Σ_{t ∈ M} (x_p_t + x_q_t) < 2,

where M is the overlap of the first and the last window of p in W. With prefix sums each left-hand
side takes constant time, so all O(N²T) members are evaluated. The family generalises an inequality
of Andréasson (2004); docs/replacement-notes.md says when its members are facets.
"""

from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, window_name
from polyrep.problems.replacement.polytope.three_window import FAMILY, ThreeWindow, pairs
from polyrep.problems.replacement.separators.point_table import Z_ROW, PointTable
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

_BATCH_ENTRIES = 500_000
"""About this many members are evaluated at once, which bounds the memory."""


class ThreeWindowSeparator:
    """Returns the `max_cuts` most violated members, and none only if none is violated."""

    name = FAMILY
    exact = True

    def __init__(self, system: System, formulation: Formulation, max_cuts: int = 30) -> None:
        self._system, self._point_table, self._max_cuts = (
            system,
            PointTable(system, formulation),
            max_cuts,
        )
        self._cuts: dict[ThreeWindow, Cut] = {}
        self._lives = self._point_table.lives
        all_pairs = np.array(list(pairs(system)), dtype=np.intp).reshape(-1, 2)
        self._batches = np.array_split(
            all_pairs, 1 + len(all_pairs) * system.horizon // _BATCH_ENTRIES
        )

    def separate(self, point: Point) -> list[Cut]:
        prefix = self._point_table.values(point).cumsum(axis=1)
        found = sorted(each for batch in self._batches for each in self._worst(prefix, batch))
        return [self._cut(member) for _, member in found[: self._max_cuts]]

    def _worst(self, prefix: Point, batch: NDArray[np.intp]) -> list[tuple[float, ThreeWindow]]:
        """The most violated members for these pairs of parts, each with its left-hand side."""
        horizon = self._system.horizon
        short, long = batch.T
        # Each window W of a long part, given by the period before it.
        pair, before = np.nonzero(self._lives[long, None] + np.arange(horizon) < horizon)
        p, q = short[pair], long[pair]
        end = before + self._lives[q]
        before_overlap, overlap_end = end - self._lives[p], before + self._lives[p]
        change = prefix - prefix[Z_ROW] / 2  # Inside M, x_p + x_q takes the place of z.
        lhs = prefix[Z_ROW, end] - prefix[Z_ROW, before]
        for part in (p, q):
            lhs += change[part, overlap_end] - change[part, before_overlap]
        violated = np.flatnonzero(lhs < 2 - MIN_VIOLATION)
        worst = violated[np.argsort(lhs[violated], kind="stable")[: self._max_cuts]]
        return [(lhs[k], ThreeWindow(int(p[k]), int(q[k]), int(before[k]) + 1)) for k in worst]

    def _cut(self, member: ThreeWindow) -> Cut:
        if member not in self._cuts:
            reason = partial(derive, member, self._point_table)
            self._cuts[member] = Cut(member.inequality(self._system), reason)
        return self._cuts[member]


def derive(member: ThreeWindow, point_table: PointTable) -> Derivation:
    """Outside M, raise x to z in each of the three windows. Then halve their sum, and round up.

    This is the proof of Proposition 6.25 in Andréasson (2004), for any such three windows.
    """
    first, last, outer = member.windows(point_table.system)
    outside = [t for t in outer if t not in first or t not in last]
    windows = {
        "first": (member.short, first),
        "last": (member.short, last),
        "whole": (member.long, outer),
    }
    steps: list[Step] = []
    for name, (part, window) in windows.items():
        multipliers: dict[str, Rational] = {window_name(part, window.start): 1}
        for t in outside:
            if t in window:
                multipliers[link_name(part, t)] = 1
                steps += point_table.link_lemmas(part, t)
        steps.append(Step(name, multipliers, rounded=False))
    return Derivation([*steps, Step("cut", dict.fromkeys(windows, Fraction(1, 2)))])
