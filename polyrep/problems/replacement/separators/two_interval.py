"""The two-interval inequalities of the basic replacement model: their derivation and separation.

Part p needs k replacements in an interval R of k·life_p + r periods. R has k + 1 *gaps* of r
periods, one life apart, and a replacement in a gap makes p need one more. Part q needs l
replacements in an interval Q of l lives, and l − 1 of them in a block B of Q. Let U be any periods
of the gaps that lie in Q but not in B. Then

    Σ_{t ∈ U} z_t + Σ_{t ∈ R∖U} x_p_t + Σ_{t ∈ Q∖U} x_q_t ≥ k + l.

docs/replacement-notes.md has the proof in words.

Putting z_t in place of x_p_t + x_q_t *saves* their difference. A member is violated by the savings
in U, less the slacks of R and Q, which are the replacements there beyond those needed.

Three facts keep the search short, and lose no violated member. R can be stretched over periods
where x_p is 0, since that only widens its gaps. U can be taken to meet the first and the last gap,
since otherwise a shorter R does as well. And the ends of U decide the length of Q.
"""

from collections import Counter
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, window_name
from polyrep.problems.replacement.separators.point_table import Z_ROW, PointTable
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

Integers = NDArray[np.int64]

_ZERO = 1e-9
"""A value of the point, or a difference, below this is the LP solver's noise."""

_CUTS_PER_PAIR = 10
"""More cuts on the same two parts mostly say the same."""

_RECORD_SIZE = 7
"""A record holds p, q, the start and stop of R, those of Q, and the start of B."""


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
        efficacies, records = _violated_members(table, self._point_table.lives, MIN_VIOLATION)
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
        """The member for a record of `_violated_members`, with z wherever that is no worse."""
        start, stop, other_start, other_stop, block_start = ends
        life, other_life = self._point_table.lives[[p, q]].tolist()
        interval, other_interval = range(start, stop), range(other_start, other_stop)
        block = range(block_start, block_start + len(other_interval) - other_life)
        in_gaps = (t for t in interval if (t - start) % life < len(interval) % life)
        no_worse = table[Z_ROW] <= table[p] + table[q] + _ZERO
        raised = (t for t in in_gaps if t in other_interval and t not in block and no_worse[t])
        return TwoInterval(p, interval, q, other_interval, block, tuple(raised))

    def _cut(self, member: TwoInterval) -> Cut:
        if member not in self._cuts:
            table = self._point_table
            self._cuts[member] = Cut(member.inequality(table), partial(member.derivation, table))
        return self._cuts[member]


@kernel
def _violated_members(table: Point, lives: Integers, least: float) -> tuple[Point, Integers]:
    """For each p, q and start of R, find the best member that is violated by more than `least`.

    Returns their efficacies and their records.
    """
    parts, horizon = len(lives), table.shape[1] - 1
    before = np.zeros((parts, horizon + 1))  # The sum of each row before each period.
    for i in range(parts):
        before[i, 1:] = np.cumsum(table[i, :horizon])
    efficacies = np.zeros((parts, parts, horizon))
    records = np.zeros((parts, parts, horizon, _RECORD_SIZE), np.int64)
    in_gaps, periods = np.empty(horizon, np.int64), np.empty(horizon, np.int64)
    saved = np.zeros(horizon + 1)  # The savings before each of `periods`.
    for p in range(1, parts):
        used = np.flatnonzero(table[p] > _ZERO)
        for first in range(len(used)):
            start = used[first - 1] + 1 if first else 1
            for last in range(first + 1, len(used)):
                stop = used[last + 1] if last + 1 < len(used) else horizon
                needed, gap_length = divmod(stop - start, lives[p])
                slack = before[p, stop] - before[p, start] - needed
                if needed == 0 or slack >= 1 - least:
                    continue
                size = 0
                for t in used[first : last + 1]:
                    if (t - start) % lives[p] < gap_length:
                        in_gaps[size] = t
                        size += 1
                for q in range(1, parts):
                    count = 0
                    for t in in_gaps[: size if q != p else 0]:
                        saving = table[p, t] + table[q, t] - table[Z_ROW, t]
                        if saving > _ZERO:
                            periods[count], saved[count + 1] = t, saved[count] + saving
                            count += 1
                    if saved[count] <= slack + least:
                        continue
                    gain, other_start, other_stop, block = _best_other_interval(
                        periods[:count],
                        saved,
                        (start + gap_length, stop - gap_length),
                        before[q],
                        lives[q],
                        slack + least,
                    )
                    norm = np.sqrt(stop - start + other_stop - other_start)
                    if other_start and (gain - slack) / norm > efficacies[p, q, start]:
                        efficacies[p, q, start] = (gain - slack) / norm
                        records[p, q, start] = p, q, start, stop, other_start, other_stop, block
    found = np.flatnonzero(efficacies)
    return efficacies.ravel()[found], records.reshape(-1, _RECORD_SIZE)[found]


@kernel
def _best_other_interval(
    periods: Integers, saved: Point, inner: tuple[int, int], before: Point, life: int, floor: float
) -> tuple[float, int, int, int]:
    """Choose Q and B so that the savings in U, less the slack of Q, are greatest.

    `periods` are those of the gaps that save something, and `inner` is the start and stop of what
    lies between the first and the last gap. Returns that gain, the start and stop of Q and the
    start of B. The three are 0 if no gain is above `floor`.
    """
    best, horizon = (floor, 0, 0, 0), len(before) - 1
    for first in range(np.searchsorted(periods, inner[0])):
        for last in range(np.searchsorted(periods, inner[1]), len(periods)):
            savings = saved[last + 1] - saved[first]
            if savings <= best[0]:
                continue
            needed = (periods[last] - periods[first]) // life + 1
            lost, block = _cheapest_block(periods, saved, first, last, (needed - 1) * life)
            length = needed * life
            earliest, latest = periods[last] + 1 - length, min(periods[first], horizon - length)
            for start in range(max(1, earliest), latest + 1):
                gain = savings - lost - (before[start + length] - before[start] - needed)
                if gain > best[0] + _ZERO:
                    best = gain, start, start + length, block
    return best


@kernel
def _cheapest_block(
    periods: Integers, saved: Point, first: int, last: int, length: int
) -> tuple[float, int]:
    """Place B between two of the periods. Returns the savings that it covers, and its start."""
    best, after = (np.inf, 0), first
    for left in range(first, last):
        start = periods[left] + 1
        if start + length > periods[last]:
            break
        while periods[after] < start + length:
            after += 1
        if saved[after] - saved[left + 1] < best[0]:
            best = saved[after] - saved[left + 1], start
    return best
