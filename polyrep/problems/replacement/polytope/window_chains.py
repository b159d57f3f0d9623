"""The window-chain inequalities: {0,½}-cuts of the basic replacement model.

Take a window W of a part q. A chain is an even number of windows of another part p that all meet W,
with no period in three of them. Halve the sum of all these rows. In any periods of W that the chain
covers once, add half the links of p and q, which raises both x to z. Then round up.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z

FAMILY = "window-chain"


class Chain(NamedTuple):
    """A member of the family. Parts are counted from 1.

    Attributes:
        part: The part p, whose windows form the chain.
        starts: The first periods of these windows.
        other: The part q.
        start: The first period of its window W.
        raised: The periods in which z takes the place of x.
    """

    part: int
    starts: tuple[int, ...]
    other: int
    start: int
    raised: tuple[int, ...]

    def inequality(self, system: System) -> Inequality:
        life, other_life = (system.parts[i - 1].regular_life for i in (self.part, self.other))
        cover = Counter(t for start in self.starts for t in range(start, start + life))
        cover.subtract(self.raised)
        terms = {x(self.part, t): (count + 1) // 2 for t, count in cover.items()}
        for t in range(self.start, self.start + other_life):
            terms[z(t) if t in self.raised else x(self.other, t)] = 1
        return Inequality(terms, ">=", len(self.starts) // 2 + 1)


def recognize(system: System, inequality: Inequality) -> Row | None:
    """Name `inequality` as a member of the family, or return None if it is not one."""
    terms = inequality.coefficients
    if inequality.sense != ">=" or inequality.rhs < 2 or any(a != 1 for a in terms.values()):
        return None
    for chain in _candidates(system, inequality):
        if chain.inequality(system) == inequality:
            numbers = (chain.part, *chain.starts, chain.other, chain.start)
            return Row(f"window_chain_{'_'.join(map(str, numbers))}", inequality, FAMILY)
    return None


def _candidates(system: System, inequality: Inequality) -> Iterator[Chain]:
    """Yield the members that could be this inequality.

    Its variables show W and the raised periods, and leave few windows for the chain.
    """
    terms = inequality.coefficients
    raised = tuple(t for t in system.periods if z(t) in terms)
    covered = {
        i: {t for t in system.periods if x(i, t) in terms or t in raised}
        for i in range(1, len(system.parts) + 1)
    }
    for q, other in enumerate(system.parts, start=1):
        for outer in (window for window in system.windows(other) if set(window) == covered[q]):
            for p, part in enumerate(system.parts, start=1):
                fitting = [
                    window.start
                    for window in system.windows(part)
                    if p != q and covered[p].issuperset(window) and covered[q].intersection(window)
                ]
                for starts in combinations(fitting, 2 * int(inequality.rhs) - 2):
                    if _is_chain(starts, part.regular_life, raised):
                        yield Chain(p, starts, q, outer.start, raised)


def _is_chain(starts: tuple[int, ...], life: int, raised: tuple[int, ...]) -> bool:
    """Whether these windows cover each raised period once, and no period three times."""
    once = all(sum(start <= t < start + life for start in starts) == 1 for t in raised)
    return once and all(c - a >= life for a, c in zip(starts, starts[2:], strict=False))
