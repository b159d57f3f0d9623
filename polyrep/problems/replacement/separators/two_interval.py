"""The two-interval inequalities of the basic replacement model, and their derivation.

Part p needs k replacements in an interval R of k·life_p + r periods. R has k + 1 *gaps* of r
periods, one life apart, and a replacement in a gap makes p need one more. Part q needs l
replacements in an interval Q of l lives, and l − 1 of them in a block B of Q. Let U be any periods
of the gaps that lie in Q but not in B. Then

    Σ_{t ∈ U} z_t + Σ_{t ∈ R∖U} x_p_t + Σ_{t ∈ Q∖U} x_q_t ≥ k + l.

docs/replacement.md has the proof in words.
"""

from collections import Counter
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, window_name
from polyrep.problems.replacement.separators.interval_search import ZERO, violated_members
from polyrep.problems.replacement.separators.point_table import Z_ROW, PointTable
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

_CUTS_PER_PAIR = 10
"""More cuts on the same two parts mostly say the same."""


class TwoInterval(NamedTuple):
    """A member of the family: the parts p and q, counted from 1, and the sets R, Q, B and U."""

    part: int
    interval: range
    other: int
    other_interval: range
    block: range
    raised: tuple[int, ...]

    def inequality(self, table: PointTable) -> Inequality:
        names, raised = table.names, set(self.raised)
        terms = [names[Z_ROW][t - 1] for t in self.raised]
        needed = 0
        for part, interval in ((self.part, self.interval), (self.other, self.other_interval)):
            terms += [names[part][t - 1] for t in interval if t not in raised]
            needed += len(interval) // int(table.lives[part])
        return Inequality(dict.fromkeys(terms, 1), ">=", needed)

    def derivation(self, table: PointTable) -> Derivation:
        """Add up windows and links, divide by k + 1, and round up."""
        p, q = self.part, self.other
        life, other_life = int(table.lives[p]), int(table.lives[q])
        k, gap_length = divmod(len(self.interval), life)
        rows = Counter[str]()
        # For each gap, take the k windows that tile the rest of R.
        for j, start in enumerate(self.interval[: k * life : life]):
            rows[window_name(p, start)] += k - j
            rows[window_name(p, start + gap_length)] += j + 1
        for start in self.other_interval[::other_life]:
            rows[window_name(q, start)] += 1
        for start in self.block[::other_life]:
            rows[window_name(q, start)] += k
        lemmas = []
        for t in self.raised:
            rows[link_name(p, t)], rows[link_name(q, t)] = k, 1
            lemmas += [*table.link_lemmas(p, t), *table.link_lemmas(q, t)]
        total = Step("total", rows, rounded=False)
        return Derivation([*lemmas, total, Step("cut", {"total": Fraction(1, k + 1)})])


class TwoIntervalSeparator:
    """Returns the `max_cuts` most efficacious members, and none only if none is violated.

    A cut's efficacy is its violation over its norm, so of two equally violated cuts the sparser
    one wins. Few cuts per call keep the LP small.
    """

    name = "two-interval"
    max_depth = 0

    def __init__(self, system: System, formulation: Formulation, max_cuts: int = 30) -> None:
        self._point_table, self._max_cuts = PointTable(system, formulation), max_cuts
        self._cuts: dict[TwoInterval, Cut] = {}
        # The search takes x ≤ z for granted, which the weak formulation's points may break.
        self.exact = formulation.name != "weak"

    def separate(self, point: Point) -> list[Cut]:
        table = self._point_table.values(point)
        efficacies, records = violated_members(table, self._point_table.lives, MIN_VIOLATION)
        chosen, per_pair = dict[Cut, None](), Counter[tuple[int, int]]()
        for best in np.argsort(-efficacies, kind="stable"):
            p, q, *ends = records[best].tolist()
            per_pair[p, q] += 1
            if per_pair[p, q] <= _CUTS_PER_PAIR:
                chosen[self._cut(self._member(table, p, q, ends))] = None
            if len(chosen) == self._max_cuts:
                break
        return list(chosen)

    def _member(self, table: Point, p: int, q: int, ends: list[int]) -> TwoInterval:
        """The member for a record of `violated_members`, with z wherever that is no worse."""
        start, stop, other_start, other_stop, block_start = ends
        life, other_life = self._point_table.lives[[p, q]].tolist()
        interval, other_interval = range(start, stop), range(other_start, other_stop)
        block = range(block_start, block_start + len(other_interval) - other_life)
        in_gaps = (t for t in interval if (t - start) % life < len(interval) % life)
        no_worse = table[Z_ROW] <= table[p] + table[q] + ZERO
        raised = (t for t in in_gaps if t in other_interval and t not in block and no_worse[t])
        return TwoInterval(p, interval, q, other_interval, block, tuple(raised))

    def _cut(self, member: TwoInterval) -> Cut:
        if member not in self._cuts:
            table = self._point_table
            self._cuts[member] = Cut(member.inequality(table), partial(member.derivation, table))
        return self._cuts[member]
