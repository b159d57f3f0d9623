"""Rounded sums of window rows: the form that the piercing cuts, halves and thirds share.

Take m windows of any parts, with repeats, and a divisor k. Let c_it count those of part i that hold
period t. In each period, round each c_it/k up or down to get the coefficient of x_it. Add up what
was rounded away, and round that up to get the coefficient of z_t. The right side is ⌈m/k⌉.
docs/replacement-notes.md has the proof.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import compress, product
from typing import NamedTuple

from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z


class Window(NamedTuple):
    """The periods from `start` to before `stop`, as a window of a part that is counted from 1."""

    part: int
    start: int
    stop: int

    @property
    def periods(self) -> range:
        return range(self.start, self.stop)


def all_windows(system: System) -> list[Window]:
    """The windows of all parts."""
    numbered = enumerate(system.parts, start=1)
    return [Window(i, w.start, w.stop) for i, part in numbered for w in system.windows(part)]


Counts = tuple[tuple[int, int], ...]
"""For one period, each part that has windows there, with their number."""


class Charge(NamedTuple):
    """The coefficients in one period: that of z, and those of x by part."""

    occasion: int
    parts: Mapping[int, int]

    def terms(self, t: int) -> dict[str, int]:
        return {x(i, t): a for i, a in self.parts.items()} | {z(t): self.occasion}


def divided_up(number: int, divisor: int) -> int:
    return -(-number // divisor)


@cache
def charges(counts: Counts, divisor: int) -> list[Charge]:
    """The ways to round in one period, except those that another implies with links and x ≥ 0."""
    rests = {i: count % divisor for i, count in counts if count % divisor}
    found = []
    for choice in product((False, True), repeat=len(rests)):
        down = set(compress(rests, choice))
        lost = sum(rests[i] for i in down)
        occasion = divided_up(lost, divisor)
        room = occasion * divisor - lost
        # No further part can go down for free, and no part alone is the reason for a z.
        if all(rest + room < divisor if i in down else rest > room for i, rest in rests.items()):
            parts = {i: divided_up(count, divisor) - (i in down) for i, count in counts}
            found.append(Charge(occasion, parts))
    return found


class WindowSum(NamedTuple):
    """Windows in order, with repeats, and the divisor of their sum."""

    windows: tuple[Window, ...]
    divisor: int

    @property
    def rhs(self) -> int:
        return divided_up(len(self.windows), self.divisor)

    @property
    def label(self) -> str:
        """Each window by its part and its first period, as in the name of its row."""
        return "_".join(f"{window.part}_{window.start}" for window in self.windows)

    def counts(self) -> dict[int, Counts]:
        """The counts of each period that some window holds."""
        counts: dict[int, dict[int, int]] = {}
        for window in self.windows:
            for t in window.periods:
                by_part = counts.setdefault(t, {})
                by_part[window.part] = by_part.get(window.part, 0) + 1
        return {t: tuple(counts[t].items()) for t in sorted(counts)}

    def inequality(self, chosen: Iterable[tuple[int, Charge]]) -> Inequality:
        """The member with this charge in each period."""
        terms = {name: a for t, charge in chosen for name, a in charge.terms(t).items()}
        return Inequality(terms, ">=", self.rhs)

    def rounding_count(self) -> int:
        return math.prod(len(charges(counts, self.divisor)) for counts in self.counts().values())

    def members(self) -> Iterator[Inequality]:
        """Yield a member for each choice of charges. One without z follows from the rows."""
        options = {t: charges(counts, self.divisor) for t, counts in self.counts().items()}
        for chosen in product(*options.values()):
            if any(charge.occasion for charge in chosen):
                yield self.inequality(zip(options, chosen, strict=True))

    def rounds_to(self, table: "Coefficients") -> bool:
        """Whether some way to round gives exactly these coefficients and this right side."""
        counts, k = self.counts(), self.divisor
        for t, occasion in enumerate(table.occasions):
            by_part = dict(counts.get(t, ()))
            lost = [by_part.get(i, 0) - k * row[t] for i, row in enumerate(table.parts, start=1)]
            if max(map(abs, lost)) >= k or occasion != divided_up(sum(a for a in lost if a > 0), k):
                return False
        return self.rhs == table.rhs


class Coefficients(NamedTuple):
    """An inequality as rows over the periods from 0: one for each part, and one for z."""

    parts: Sequence[tuple[int, ...]]
    occasions: tuple[int, ...]
    rhs: int

    @classmethod
    def of(cls, system: System, inequality: Inequality) -> "Coefficients | None":
        """Lay an inequality out. None unless it has a member's signs, and a right side from 2."""
        terms = inequality.coefficients
        is_whole = all(a > 0 and a.denominator == 1 for a in (inequality.rhs, *terms.values()))
        if inequality.sense != ">=" or inequality.rhs < 2 or not is_whole:
            return None
        times, parts = range(system.horizon), range(1, len(system.parts) + 1)
        rows = [tuple([int(terms.get(x(i, t), 0)) for t in times]) for i in parts]
        occasions = tuple([int(terms.get(z(t), 0)) for t in times])
        if sum(map(sum, rows)) + sum(occasions) != sum(terms.values()):  # It has other variables.
            return None
        return cls(rows, occasions, int(inequality.rhs))
