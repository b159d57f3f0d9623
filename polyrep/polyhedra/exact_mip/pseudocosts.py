"""Chooses the variable to branch on, by reliability branching (Achterberg, Koch and Martin 2005).

A pseudocost is the rise in the LP bound per unit by which a variable was moved. A variable without
any gets its first by strong branching. The choice affects the size of a proof, never its truth.
"""

import math
from collections.abc import Callable, Mapping

DOWN, UP = 0, 1

_MAX_TRIALS = 8
"""Strong branching tries at most this many variables at a node, as each takes two LPs."""

_LEAST_GAIN = 1e-9
"""Stands in for a gain of zero, so that the other side of a branch still counts in the score."""


class Pseudocosts:
    def __init__(self) -> None:
        self._sums: dict[tuple[int, int], float] = {}
        self._counts: dict[tuple[int, int], int] = {}
        self._largest_gain = 1.0

    def record(self, column: int, side: int, value: float, gain: float) -> None:
        """Note the gain from rounding a column's value. It is infinite if no point was left."""
        if math.isfinite(gain):
            self._largest_gain = max(self._largest_gain, gain)
        elif (column, side) in self._counts:
            return
        rate = min(max(gain, 0.0), self._largest_gain) / _distance(value, side)
        self._sums[column, side] = self._sums.get((column, side), 0.0) + rate
        self._counts[column, side] = self._counts.get((column, side), 0) + 1

    def choose(self, fractional: Mapping[int, float], trial: Callable[[int, int], float]) -> int:
        """Pick one of the fractional columns. `trial` gives the true gain of a column and side."""
        untried = [j for j in fractional if (j, DOWN) not in self._counts]
        untried.sort(key=lambda j: abs(fractional[j] % 1 - 0.5))
        for j in untried[:_MAX_TRIALS]:
            for side in (DOWN, UP):
                self.record(j, side, fractional[j], trial(j, side))
        return max(
            fractional,
            key=lambda j: self.gain(j, DOWN, fractional[j]) * self.gain(j, UP, fractional[j]),
        )

    def gain(self, column: int, side: int, value: float) -> float:
        """Estimate the gain from rounding a column's value to one side."""
        rate = self._sums.get((column, side), 0.0) / self._counts.get((column, side), 1)
        return max(rate * _distance(value, side), _LEAST_GAIN)


def _distance(value: float, side: int) -> float:
    return value % 1 if side == DOWN else 1 - value % 1
