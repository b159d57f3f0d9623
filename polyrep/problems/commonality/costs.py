"""The life-cycle cost of one component under each model, and the MTBF that minimises it.

The models and their equation numbers are from Driessen (2018), chapter 2. The minimum is found by a
scan and then golden-section search. Every argument may be an array, to solve many cases at once.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, pdtrc

Array = Any

_SCAN_POINTS = 120
"""The points of the scan, evenly spaced in the logarithm: over six per factor of ten."""

_GOLDEN = (5**0.5 - 1) / 2

_GOLDEN_STEPS = 50
"""They shrink the interval by 10^10, beyond which doubles cannot tell the costs apart."""

_SHORTEST_MTBF, _LONGEST_MTBF = 1e-6, 1e12
"""The scan needs finite ends. These are meant to lie outside any real MTBF, in any unit of time."""


class Setting(NamedTuple):
    """The numbers that all components of a `Commonality` share, as floats or arrays of them.

    In the methods, `mtbf` is the mean time between failures (τ), `installed` the number of parts in
    use (N), and `factor` the component's multiple of the unit cost (β).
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
        """Give the mean and the standard deviation of the demand during one repair time."""
        mean = installed * self.repair_time / mtbf
        return mean, np.sqrt(self.variance_to_mean * mean)

    def _safety_factor(self, price: Array) -> Array:
        """Give the best safety stock in standard deviations, as in the newsvendor problem.

        That is Φ⁻¹ of the critical ratio. The ratio is near 1, so its complement keeps more digits.
        """
        return -ndtri(np.minimum(1, price * self.holding / (self.downtime_cost * self.horizon)))

    def stock(self, mtbf: Array, installed: Array, price: Array) -> Array:
        """Give the best stock of a part of this price: (2.2). The asymptotic model has price 1."""
        mean, deviation = self._demand(mtbf, installed)
        return np.maximum(0, mean + deviation * self._safety_factor(price))

    def ignoring(self, mtbf: Array, installed: Array, factor: Array = 1) -> Array:
        """Give the cost of production and repairs alone, ignoring spares and downtime."""
        return (
            factor * self.unit_cost(mtbf) * installed * (1 + self.repair_rate * self.horizon / mtbf)
        )

    def _with_stock(
        self, mtbf: Array, installed: Array, factor: Array, stock: Array, short: Array
    ) -> Array:
        """Give the full cost with this `stock`, if on average `short` systems wait for a spare."""
        parts = factor * self.unit_cost(mtbf) * self.holding * stock
        return (
            self.ignoring(mtbf, installed, factor)
            + parts
            + self.downtime_cost * self.horizon * short
        )

    def exact(self, mtbf: Array, installed: Array, factor: Array) -> Array:
        """Give the cost under normally distributed demand, with the best stock: (2.1)."""
        mean, deviation = self._demand(mtbf, installed)
        stock = self.stock(mtbf, installed, factor * self.unit_cost(mtbf))
        excess = (stock - mean) / deviation
        short = deviation * (_density(excess) - excess * ndtr(-excess))
        return self._with_stock(mtbf, installed, factor, stock, short)

    def asymptotic(self, mtbf: Array, installed: Array, factor: Array = 1) -> Array:
        """Approximate the cost for expensive downtime: (2.3).

        The safety factor then does not depend on the price, so the cost is linear in `factor`.
        """
        mean, deviation = self._demand(mtbf, installed)
        risk = self.downtime_cost * self.horizon * deviation * _density(self._safety_factor(1))
        service = factor * self.unit_cost(mtbf) * (self.holding * mean + risk)
        return self.ignoring(mtbf, installed, factor) + service

    def poisson(self, mtbf: Array, installed: Array, factor: Array, stock: Array) -> Array:
        """Give the cost under Poisson demand, with this integral stock: Appendix 2.B."""
        mean, _ = self._demand(mtbf, installed)
        at_least = np.where(stock > 0, pdtrc(np.maximum(stock - 1, 0), mean), 1)
        return self._with_stock(
            mtbf, installed, factor, stock, mean * at_least - stock * pdtrc(stock, mean)
        )

    def best_mtbf(self, cost: Callable[[Array], Array]) -> Array:
        """Find the MTBF of least `cost`. A scan comes first, as there may be several valleys."""
        longest = min(self.max_mtbf, _LONGEST_MTBF)
        grid = np.log(np.geomspace(min(1, longest) * _SHORTEST_MTBF, longest, _SCAN_POINTS))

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
    """Evaluate the density of the standard normal distribution."""
    return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)


def exponential_cost(
    base: Array, scale: Array, steepness: Array, max_mtbf: float
) -> Callable[[Array], Array]:
    """Make the function c(τ) of a `UnitCost`, which is the form that Testbed 2.1 uses."""
    return lambda mtbf: base + scale * np.exp(steepness * mtbf / np.maximum(max_mtbf - mtbf, 0))


class Curves(NamedTuple):
    """The cost factors up to which a common component pays, and the costs behind them.

    All costs are by the asymptotic model. Those of the common component are for a factor of 1.

    Attributes:
        threshold: The largest factor at which the common component pays (Θ).
        ignoring: That factor if spares and downtime are ignored (Θ̂).
        upper: The upper bound on `threshold` that gives all components the common MTBF (Θ̃).
        dedicated: The least cost of the dedicated components together.
        common: The least cost of the common component.
        naive_dedicated: The dedicated components' cost at the MTBF that ignores spares.
        naive_common: The common component's cost at that MTBF.
    """

    threshold: Array
    ignoring: Array
    upper: Array
    dedicated: Array
    common: Array
    naive_dedicated: Array
    naive_common: Array

    def extra_cost(self, factor: Array, naive_common: Array) -> Array:
        """Give the share lost by ignoring spares. `naive_common` is that approach's decision."""
        naive = np.where(naive_common, factor * self.naive_common, self.naive_dedicated)
        return naive / np.minimum(factor * self.common, self.dedicated) - 1


def switching_curves(setting: Setting, installed: list[Array], factors: list[Array]) -> Curves:
    """Compare the common component with dedicated ones of these installed bases and factors."""
    total, pairs = sum(installed), list(zip(installed, factors, strict=True))

    def dedicated_cost(mtbfs: list[Array]) -> Array:
        return sum(setting.asymptotic(mtbf, *pair) for mtbf, pair in zip(mtbfs, pairs, strict=True))

    naive_mtbf = setting.best_mtbf(lambda mtbf: setting.ignoring(mtbf, 1))
    common_mtbf, *own_mtbfs = (
        setting.best_mtbf(partial(setting.asymptotic, installed=n)) for n in (total, *installed)
    )
    common, dedicated = setting.asymptotic(common_mtbf, total), dedicated_cost(own_mtbfs)
    return Curves(
        threshold=dedicated / common,
        ignoring=sum(n * factor for n, factor in pairs) / total,
        upper=dedicated_cost([common_mtbf] * len(pairs)) / common,
        dedicated=dedicated,
        common=common,
        naive_dedicated=dedicated_cost([naive_mtbf] * len(pairs)),
        naive_common=setting.asymptotic(naive_mtbf, total),
    )
