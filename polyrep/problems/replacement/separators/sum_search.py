"""Search for sums of windows of a few parts whose rounding cuts off a point of the LP.

With the divisor k, rounding the right side gains (k − 1)/k. Against that stands a *loss*: the slack
of the windows, and in each period what the rounded coefficients add at the point. The best rounding
of a period is found exactly. The windows are chosen by dynamic programming over time, which becomes
a heuristic where it has more states than it keeps.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from heapq import nsmallest
from itertools import groupby

from polyrep.base.limits import check_time
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z
from polyrep.problems.replacement.polytope.window_sums import (
    Charge,
    Counts,
    Window,
    WindowSum,
    all_windows,
    charges,
)
from polyrep.separators.protocol import MIN_VIOLATION

_MOST_STATES = 200

_Windows = tuple[Window, ...]
_States = dict[tuple[_Windows, int], tuple[float, _Windows]]
"""For the windows that go on, and the count of all, the least loss and the windows that have it."""


class SumSearch:
    """The search at one point of the basic model, which has a value for each variable."""

    def __init__(self, system: System, point: Mapping[str, float]) -> None:
        self._point = point
        self._cheapest, self._loss = cache(self._cheapest_charge), cache(self._least_loss)
        # No other period costs anything, since x is at most z.
        self._starting: dict[int, dict[Window, float]] = {
            t: {} for t in system.periods if point[z(t)] > MIN_VIOLATION
        }
        # Of a part's windows with the same first open period, the earliest holds the fewest.
        for (i, t), same in groupby(all_windows(system), lambda w: (w.part, self._first_open(w))):
            if t is not None:
                window = next(same)
                self._starting[t][window] = sum(point[x(i, s)] for s in window.periods) - 1

    def _first_open(self, window: Window) -> int | None:
        return next((t for t in window.periods if t in self._starting), None)

    def _price(self, t: int, charge: Charge) -> float:
        return sum(a * self._point[name] for name, a in charge.terms(t).items())

    def _cheapest_charge(self, t: int, counts: Counts, divisor: int) -> Charge:
        return min(charges(counts, divisor), key=lambda charge: self._price(t, charge))

    def _least_loss(self, t: int, parts: tuple[int, ...], divisor: int) -> float:
        """The loss in period t with one window for each entry of `parts`."""
        best = self._cheapest(t, tuple(sorted(Counter(parts).items())), divisor)
        return self._price(t, best) - sum(self._point[x(i, t)] for i in parts) / divisor

    def best_member(self, total: WindowSum) -> Inequality:
        """The rounding of this sum that has the least left side at the point."""
        return total.inequality(
            (t, self._cheapest(t, counts, total.divisor)) for t, counts in total.counts().items()
        )

    def violated_sums(
        self, parts: Collection[int], divisor: int, most: int | None
    ) -> Iterator[tuple[float, WindowSum]]:
        """Yield sums of at most `most` windows of these parts, each after its violation."""
        gain = 1 - 1 / divisor
        states: _States = {}
        opened = list(self._starting)
        for t, after in zip(opened, [*opened[1:], None], strict=False):
            check_time()
            states[(), 0] = 0, ()
            for window, slack in self._starting[t].items():
                if window.part in parts:
                    states |= _extended(states, window, slack, divisor, most)
            later: _States = {}
            for (active, count), (before, windows) in states.items():
                loss = before + self._loss(t, tuple([w.part for w in active]), divisor)
                if loss < gain:
                    key = tuple([w for w in active if after and after < w.stop]), count
                    if key not in later or loss < later[key][0]:
                        later[key] = loss, windows
            for key in [key for key in later if not key[0]]:
                loss, windows = later.pop(key)
                if key[1] % divisor == 1:
                    yield gain - loss, WindowSum(tuple(sorted(windows)), divisor)
            states = dict(nsmallest(_MOST_STATES, later.items(), key=lambda state: state[1][0]))


def _extended(
    states: _States, window: Window, slack: float, divisor: int, most: int | None
) -> _States:
    """The further states with copies of a window. Without `most`, counts are modulo the divisor."""
    more: _States = {}
    for copies in range(1, 2 if most else divisor):
        # The small extra loss keeps tight rows that change nothing out of the sums.
        added, price = (window,) * copies, copies * (slack / divisor + 10 * MIN_VIOLATION)
        for (active, count), (loss, windows) in states.items():
            if loss + price < 1 - 1 / divisor and count != most:
                size = count + copies if most else (count + copies) % divisor
                more[active + added, size] = loss + price, windows + added
    return more
