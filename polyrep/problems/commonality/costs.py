"""The life-cycle costs of one component, and their minima. Every argument may be an array."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, pdtrc

Array = Any

_SCAN_POINTS = 120
_GOLDEN = (5**0.5 - 1) / 2
_GOLDEN_STEPS = 50
_LONGEST = 1e12


class Setting(NamedTuple):
    """T, L, h, r, b and α, and the unit cost c on reliabilities below `max_mtbf`.

    In the methods, `mtbf` is τ, `installed` is N and `factor` is β.
    """

    horizon: Array
    repair_time: Array
    holding_rate: Array
    repair_rate: Array
    downtime_cost: Array
    variance_to_mean: Array
    unit_cost: Callable[[Array], Array]
    max_mtbf: float

    @property
    def holding(self) -> Array:
        """What a service part costs over the horizon, in units of its price."""
        return 1 + self.holding_rate * self.horizon

    def _demand(self, mtbf: Array, installed: Array) -> tuple[Array, Array]:
        """Its mean and standard deviation during a repair."""
        mean = installed * self.repair_time / mtbf
        return mean, np.sqrt(self.variance_to_mean * mean)

    def _safety_factor(self, price: Array) -> Array:
        """Φ⁻¹ of the critical ratio, by its complement, which keeps the digits."""
        return -ndtri(np.minimum(1, price * self.holding / (self.downtime_cost * self.horizon)))

    def stock(self, mtbf: Array, installed: Array, price: Array) -> Array:
        """(2.2), for a part of this price. The asymptotic model has a price of 1."""
        mean, deviation = self._demand(mtbf, installed)
        return np.maximum(0, mean + deviation * self._safety_factor(price))

    def ignoring(self, mtbf: Array, installed: Array, factor: Array = 1) -> Array:
        """Production and repairs alone: the approach that ignores service parts."""
        return (
            factor * self.unit_cost(mtbf) * installed * (1 + self.repair_rate * self.horizon / mtbf)
        )

    def _with_stock(
        self, mtbf: Array, installed: Array, factor: Array, stock: Array, short: Array
    ) -> Array:
        parts = factor * self.unit_cost(mtbf) * self.holding * stock
        return (
            self.ignoring(mtbf, installed, factor)
            + parts
            + self.downtime_cost * self.horizon * short
        )

    def exact(self, mtbf: Array, installed: Array, factor: Array) -> Array:
        """(2.1), with the stock of (2.2)."""
        mean, deviation = self._demand(mtbf, installed)
        stock = self.stock(mtbf, installed, factor * self.unit_cost(mtbf))
        excess = (stock - mean) / deviation
        short = deviation * (_density(excess) - excess * ndtr(-excess))
        return self._with_stock(mtbf, installed, factor, stock, short)

    def asymptotic(self, mtbf: Array, installed: Array, factor: Array = 1) -> Array:
        """(2.3)."""
        mean, deviation = self._demand(mtbf, installed)
        risk = self.downtime_cost * self.horizon * deviation * _density(self._safety_factor(1))
        service = factor * self.unit_cost(mtbf) * (self.holding * mean + risk)
        return self.ignoring(mtbf, installed, factor) + service

    def poisson(self, mtbf: Array, installed: Array, factor: Array, stock: Array) -> Array:
        """Appendix 2.B, for a whole number of service parts."""
        mean, _ = self._demand(mtbf, installed)
        at_least = np.where(stock > 0, pdtrc(np.maximum(stock - 1, 0), mean), 1)
        return self._with_stock(
            mtbf, installed, factor, stock, mean * at_least - stock * pdtrc(stock, mean)
        )

    def best_mtbf(self, cost: Callable[[Array], Array]) -> Array:
        """Golden sections, after a scan, since (2.1) is not known to have only one valley."""
        longest = min(self.max_mtbf, _LONGEST)
        grid = np.log(np.geomspace(min(1, longest) / 1e6, longest, _SCAN_POINTS))

        def at(log_mtbf: Array) -> Array:
            with np.errstate(all="ignore"):
                return np.nan_to_num(cost(np.exp(log_mtbf)), nan=np.inf, posinf=np.inf)

        lowest = np.argmin([at(point) for point in grid[:-1]], axis=0)
        low, high = grid[np.maximum(lowest - 1, 0)], grid[lowest + 1]
        for _ in range(_GOLDEN_STEPS):
            left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            rises = at(left) <= at(right)
            low, high = np.where(rises, low, left), np.where(rises, right, high)
        return np.exp((low + high) / 2)


def _density(x: Array) -> Array:
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def exponential_cost(
    base: Array, scale: Array, steepness: Array, max_mtbf: float
) -> Callable[[Array], Array]:
    """The unit cost of Testbed 2.1."""
    return lambda mtbf: base + scale * np.exp(steepness * mtbf / np.maximum(max_mtbf - mtbf, 0))


class Curves(NamedTuple):
    """The largest factor at which a common component pays: Θ, Θ̂ and the upper bound Θ̃.

    `dedicated` and `common` are optimal costs by (2.3), the latter for a factor of 1. The two
    `naive` ones are those of the reliability that ignores service parts.
    """

    threshold: Array
    ignoring: Array
    upper: Array
    dedicated: Array
    common: Array
    naive_dedicated: Array
    naive_common: Array

    def extra_cost(self, factor: Array, naive_common: Array) -> Array:
        """The cost of ignoring service parts, as a share, given that approach's choice."""
        naive = np.where(naive_common, factor * self.naive_common, self.naive_dedicated)
        return naive / np.minimum(factor * self.common, self.dedicated) - 1


def switching_curves(setting: Setting, installed: list[Array], factors: list[Array]) -> Curves:
    total, pairs = sum(installed), list(zip(installed, factors, strict=True))
    naive = setting.best_mtbf(lambda mtbf: setting.ignoring(mtbf, 1))
    shared, *own = (
        setting.best_mtbf(partial(setting.asymptotic, installed=n)) for n in (total, *installed)
    )
    common = setting.asymptotic(shared, total)
    dedicated, at_shared, at_naive = (
        sum(setting.asymptotic(mtbf, *pair) for mtbf, pair in zip(mtbfs, pairs, strict=True))
        for mtbfs in (own, [shared] * len(own), [naive] * len(own))
    )
    mean_factor = sum(n * factor for n, factor in pairs) / total
    return Curves(
        dedicated / common,
        mean_factor,
        at_shared / common,
        dedicated,
        common,
        at_naive,
        setting.asymptotic(naive, total),
    )
