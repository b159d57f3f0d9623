"""The piercing cuts, halves and thirds: which sums of windows each takes, and how to find them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, compress, product

from polyrep.base.limits import check_size, check_time
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.polytope.window_sums import (
    Coefficients,
    Window,
    WindowSum,
    all_windows,
)

_MOST_LISTED = 200_000
"""The most sums or members that are listed."""

_MOST_STEPS = 1000
"""The search for the windows behind one facet gives up after so many. Three parts need few."""


class SumFamily(ABC):
    """A family whose members are all the roundings of some sums of windows."""

    name: str

    @abstractmethod
    def searches(self, parts: int) -> list[tuple[int, int | None]]:
        """The divisors for a sum over so many parts, each with its most windows or None."""

    @abstractmethod
    def divisor(self, size: int) -> int:
        """The divisor of a sum of so many windows."""

    @abstractmethod
    def sums(self, system: System) -> Iterator[WindowSum]:
        """Yield enough sums for all the members that are facets and no rows."""

    @abstractmethod
    def windows_behind(self, system: System, table: Coefficients) -> Sequence[Window]:
        """The windows of a member that implies this inequality. If there is none, any windows."""

    def sum_of(self, windows: Sequence[Window]) -> WindowSum:
        return WindowSum(tuple(sorted(windows)), self.divisor(len(windows)))

    def members(self, system: System) -> Iterator[tuple[WindowSum, Inequality]]:
        """Yield the members of these sums, each once and after a sum that gives it."""
        sums, count = [], 0
        for total in self.sums(system):  # Counting first refuses a large instance at once.
            check_time()
            sums.append(total)
            count += total.rounding_count()
            check_size(count, _MOST_LISTED, f"there are {count:,} roundings or more to list")
        seen = set()
        for total in sums:
            for member in total.members():
                if member not in seen:
                    seen.add(member)
                    yield total, member


class Piercing(SumFamily):
    """Windows with a common period: one occasion meets them all and pays 2, or two pay 1 each."""

    name = "piercing"

    def searches(self, parts: int) -> list[tuple[int, int | None]]:
        return [(self.divisor(size), size) for size in range(max(parts, 3), parts + 2)]

    def divisor(self, size: int) -> int:
        return max(size - 1, 1)

    def sums(self, system: System) -> Iterator[WindowSum]:
        """Two windows bound the common periods. A further one is of use only in a further part."""
        windows = all_windows(system)
        for first, last in combinations(sorted(windows, key=lambda w: (w.start, w.stop)), 2):
            common = Window(0, last.start, min(first.stop, last.stop))
            if common.start >= common.stop:
                continue
            around = [w for w in windows if w.start <= common.start and common.stop <= w.stop]
            others = sorted({w.part for w in around} - {first.part, last.part})
            for more in product(*([None, *(w for w in around if w.part == i)] for i in others)):
                if any(more):
                    yield self.sum_of([first, last, *filter(None, more)])

    def windows_behind(self, system: System, table: Coefficients) -> Sequence[Window]:
        """Take every window in which each period is charged."""
        if table.rhs != 2:
            return []
        charged = [
            w
            for w in all_windows(system)
            if all(table.occasions[t] or table.parts[w.part - 1][t] for t in w.periods)
        ]
        return charged if all(_meet(*pair) for pair in combinations(charged, 2)) else []


class FixedDivisor(SumFamily):
    """Any windows with one divisor k. The rounding gains most if their number is 1 modulo k."""

    def __init__(self, name: str, divisor: int) -> None:
        self.name, self._divisor = name, divisor

    def searches(self, parts: int) -> list[tuple[int, int | None]]:
        return [(self._divisor, None)]

    def divisor(self, size: int) -> int:
        return self._divisor

    def _joins(self, window: Window, others: Sequence[Window]) -> bool:
        """With k copies of a window, or windows that fall apart, a member is the sum of others."""
        is_near = not others or any(_meet(window, other) for other in others)
        return is_near and others.count(window) < self._divisor - 1

    def sums(self, system: System) -> Iterator[WindowSum]:
        windows = sorted(all_windows(system), key=lambda w: w.start)
        finding = f"there are up to {self._divisor}^{len(windows)} sums of windows to list"
        check_size(self._divisor ** len(windows), _MOST_LISTED, finding)
        # The small sums come first. Each grows only by its last window or a later one.
        waiting = deque[tuple[int, tuple[Window, ...]]]([(0, ())])
        while waiting:
            first, chosen = waiting.popleft()
            if len(chosen) % self._divisor == 1:
                yield self.sum_of(chosen)
            later = enumerate(windows[first:], start=first)
            waiting += ((k, (*chosen, w)) for k, w in later if self._joins(w, chosen))

    def windows_behind(self, system: System, table: Coefficients) -> Sequence[Window]:
        """Pack as many windows as the coefficients pay for, by branch and bound.

        At first each part may use all of z. Where they use too much together, one must use less.
        """
        k, needed = self._divisor, self._divisor * (table.rhs - 1) + 1
        lives = [part.regular_life for part in system.parts]
        spare = [k - 1 if occasion else 0 for occasion in table.occasions]
        start = tuple(
            tuple([k * a + more for a, more in zip(row, spare, strict=True)]) for row in table.parts
        )
        shared = list(compress(range(system.horizon), spare))
        stack, seen = [start], {start}
        while stack and len(seen) < _MOST_STEPS:
            limits = stack.pop()
            starts, counts = zip(*map(_packed, lives, limits), strict=True)
            if sum(map(len, starts)) < needed:
                continue
            for t in shared:
                over = [c[t] - k * row[t] for c, row in zip(counts, table.parts, strict=True)]
                if sum(a for a in over if a > 0) > k * table.occasions[t]:
                    break
            else:
                return [Window(i + 1, s, s + lives[i]) for i, own in enumerate(starts) for s in own]
            for i in (i for i, a in enumerate(over) if a > 0):
                lower = (*limits[i][:t], counts[i][t] - 1, *limits[i][t + 1 :])
                if (branch := (*limits[:i], lower, *limits[i + 1 :])) not in seen:
                    seen.add(branch)
                    stack.append(branch)
        return []


@lru_cache(maxsize=20_000)
def _packed(life: int, limits: tuple[int, ...]) -> tuple[list[int], list[int]]:
    """The most windows of one life with at most `limits[t]` in period t: their starts and counts.

    Taking each window as often as it fits, from the left, is optimal.
    """
    left, starts = list(limits), []
    for start in range(1, len(limits) - life + 1):
        if copies := min(left[start : start + life]):
            starts += [start] * copies
            left[start : start + life] = [room - copies for room in left[start : start + life]]
    return starts, [limit - room for limit, room in zip(limits, left, strict=True)]


def _meet(first: Window, second: Window) -> bool:
    return first.start < second.stop and second.start < first.stop


PIERCING = Piercing()
HALVES, THIRDS = FixedDivisor("window-halves", 2), FixedDivisor("window-thirds", 3)
FAMILIES = (PIERCING, HALVES, THIRDS)


def recognize(
    system: System, inequality: Inequality, families: Sequence[SumFamily] = FAMILIES
) -> Row | None:
    """Name an inequality as a member of the first family that has it.

    A facet equals any member that implies it. A member that is no facet may go unrecognised.
    """
    if table := Coefficients.of(system, inequality):
        for family in families:
            windows = family.windows_behind(system, table)
            if windows and (total := family.sum_of(windows)).rounds_to(table):
                name = f"{family.name.replace('-', '_')}_{total.label}"
                return Row(name, inequality, family.name)
    return None
