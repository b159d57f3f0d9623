"""The three-window inequalities, which are valid for the basic replacement model.

Take parts p and q with life_p < life_q < 2·life_p, and a window W of q. Let M be the overlap of
the first and the last window of p inside W. Then

    Σ_{t ∈ W∖M} z_t + Σ_{t ∈ M} (x_p_t + x_q_t) ≥ 2.

A window of a part is a run of periods as long as its life. The family generalises inequality (6.28)
of Andréasson (2004), which is its member for lives 3 and 4 at horizon 5.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z

FAMILY = "three-window"


class ThreeWindow(NamedTuple):
    """The member for the parts `short` (p) and `long` (q), and the window of q from `start`."""

    short: int
    long: int
    start: int

    def windows(self, system: System) -> tuple[range, range, range]:
        """The first and the last window of p inside W, and W itself."""
        life = system.parts[self.short - 1].regular_life
        outer = range(self.start, self.start + system.parts[self.long - 1].regular_life)
        return outer[:life], outer[-life:], outer

    def inequality(self, system: System) -> Inequality:
        first, last, outer = self.windows(system)
        names = [
            *(z(t) for t in range(outer.start, last.start)),
            *(x(i, t) for i in (self.short, self.long) for t in range(last.start, first.stop)),
            *(z(t) for t in range(first.stop, outer.stop)),
        ]
        return Inequality(dict.fromkeys(names, 1), ">=", 2)


def pairs(system: System) -> Iterator[tuple[int, int]]:
    """The parts (p, q) that have members."""
    for (p, short), (q, long) in permutations(enumerate(system.parts, start=1), 2):
        if short.regular_life < long.regular_life < min(2 * short.regular_life, system.horizon):
            yield p, q


def members(system: System) -> Iterator[Row]:
    """Yield every member of the family as a named row."""
    for p, q in pairs(system):
        for window in system.windows(system.parts[q - 1]):
            inequality = ThreeWindow(p, q, window.start).inequality(system)
            yield Row(f"three_window_{p}_{q}_{window.start}", inequality, FAMILY)
