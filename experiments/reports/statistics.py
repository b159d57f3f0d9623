"""The statistics by which MILP solvers are compared."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

_RESAMPLES = 2_000


def mean(values: Iterable[float | None]) -> float | None:
    """Of those that are known."""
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

    Whole clusters are drawn, since the runs on one instance are not independent.
    """
    if len(clusters) < 2:
        return None
    sums = np.array([np.log1p(np.array(pairs) / shift).sum(axis=0) for pairs in clusters])
    sizes, random = np.array([len(pairs) for pairs in clusters]), np.random.default_rng(0)
    ratios = []
    for _ in range(_RESAMPLES):
        times = np.bincount(random.integers(len(sizes), size=len(sizes)), minlength=len(sizes))
        first, second = np.expm1(times @ sums / (times @ sizes))
        ratios.append(first / second)
    low, high = np.quantile(ratios, [0.025, 0.975])
    return float(low), float(high)
