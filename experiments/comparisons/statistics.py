"""The statistics by which MILP solvers are compared."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean
from typing import NamedTuple

import numpy as np

from experiments.reports.tables import Cell

_RESAMPLES = 2_000
"""Leaves 50 resamples beyond each end of the interval, which is enough to place it."""

_ENDS_OF_INTERVAL = (0.025, 0.975)
"""The quantiles that enclose 95%."""


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that are not None, or None if there are none."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def shifted_mean(values: Iterable[float], shift: float) -> float | None:
    """The shifted geometric mean (Achterberg 2007), which keeps tiny values from deciding it.

    >>> round(shifted_mean([0, 3], shift=1), 12)
    1.0
    """
    average = mean(math.log1p(value / shift) for value in values)
    return None if average is None else shift * math.expm1(average)


def ratio_interval(
    clusters: Sequence[Sequence[tuple[float, float]]], shift: float
) -> tuple[float, float] | None:
    """A 95% interval for the ratio of the shifted means of paired values, by a seeded bootstrap.

    This is the percentile interval of a cluster bootstrap: it draws entire clusters, since the runs
    on one instance are not independent. It takes two clusters; with fewer the result is None.
    """
    if len(clusters) < 2:
        return None
    sums = np.array([np.log1p(np.array(pairs) / shift).sum(axis=0) for pairs in clusters])
    sizes, random = np.array([len(pairs) for pairs in clusters]), np.random.default_rng(0)
    ratios = []
    for _ in range(_RESAMPLES):
        drawn = np.bincount(random.integers(len(sizes), size=len(sizes)), minlength=len(sizes))
        first, second = np.expm1(drawn @ sums / (drawn @ sizes))
        ratios.append(first / second)
    low, high = np.quantile(ratios, _ENDS_OF_INTERVAL)
    return float(low), float(high)


SPEED_UP_COLUMNS = {
    "speed-up": ",.1f",
    "least": ",.1f",
    "most": ",.1f",
    "instances": "d",
    "losses": "d",
    "our time-outs": "d",
    "its time-outs": "d",
}
"""The headings and formats of `SpeedUp.cells`."""


class Timing(NamedTuple):
    """The seconds of a run. For one that did not finish, they are its time limit."""

    seconds: float
    finished: bool = True


@dataclass(frozen=True)
class SpeedUp:
    """Our timing and the peer's, as one pair for each instance that counts.

    >>> SpeedUp([(Timing(1), Timing(8)), (Timing(60, finished=False), Timing(30))]).cells()[1:]
    [0.5, 8.0, 2, 1, 1, 0]
    """

    pairs: Sequence[tuple[Timing, Timing]]

    def cells(self) -> list[Cell]:
        """The geometric mean of the ratios, their range, and the counts of `SPEED_UP_COLUMNS`."""
        ratios = [peer.seconds / ours.seconds for ours, peer in self.pairs]
        return [
            geometric_mean(ratios) if ratios else None,
            min(ratios, default=None),
            max(ratios, default=None),
            len(ratios),
            sum(ratio < 1 for ratio in ratios),
            sum(not ours.finished for ours, _ in self.pairs),
            sum(not peer.finished for _, peer in self.pairs),
        ]

    def where_peer_finishes(self) -> "SpeedUp":
        """Leave out the instances on which the peer's true time is unknown."""
        return SpeedUp([(ours, peer) for ours, peer in self.pairs if peer.finished])
