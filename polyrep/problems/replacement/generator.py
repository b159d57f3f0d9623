"""Random replacement instances."""

import math
from fractions import Fraction
from typing import Any, Self

from pydantic import Field, model_validator

from polyrep.base.rational import Rational, exact
from polyrep.base.validation import FieldError
from polyrep.problems.draws import Draws
from polyrep.problems.replacement.data.parts import CostByPeriod, Module, Part
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.schema import Generator
from polyrep.records import Count

_DRAWS_PER_PART = 5
"""About how many numbers a part with constant costs takes, for the limit on an instance's size."""
_SEASON = 12
"""The periods from one season to the next, as with months."""
_SINE_DIGITS = 6
"""A sine is rounded to these decimals, so that it is the same on every machine."""


class ReplacementGenerator(Generator):
    """Parts with uniform lives and costs, which may be discounted, noisy or seasonal."""

    parts: Count = Field(5, description="The number of parts.")
    horizon: Count = Field(40, description="The time until which the system must run.")
    min_life: Count | None = Field(None, description="Default: a tenth of the horizon, 2 at least.")
    max_life: Count | None = Field(None, description="Default: half of the horizon.")
    min_cost: Count | None = Field(None, description="The least cost of a part. Default: 1.")
    max_cost: Count = Field(40, description="The greatest cost of a part.")
    occasion_cost: int = Field(20, ge=0, description="The cost of an occasion.")
    varying: bool = Field(False, description="Let costs vary by period, by up to half their value.")
    discount: float | None = Field(
        None, gt=0, le=1, description="Discounted costs: the factor per period, such as 0.995."
    )
    noise: float | None = Field(
        None, ge=0, le=1, description="Noisy costs: each is off by up to this share, such as 0.05."
    )
    seasonality: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Seasonal costs: the occasion's swings by this share, such as 0.3, "
        f"along a sine of {_SEASON} periods.",
    )

    modules: int = Field(0, ge=0, description="Deal the parts out to this many modules.")
    access: bool = Field(
        False, description="Give parts removal costs, and others in front of them."
    )
    stochastic: int = Field(0, ge=0, description="Give this many parts a Weibull life of shape 2.")

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if self.min_life and self.max_life and self.max_life < self.min_life:
            raise FieldError(("max_life",), f"must be at least min_life, which is {self.min_life}")
        if self.min_cost and self.max_cost < self.min_cost:
            raise FieldError(("max_cost",), f"must be at least min_cost, which is {self.min_cost}")
        return self

    def draw(self, seed: int) -> Replacement:
        """Draw the instance for this seed. The order of the draws must never change."""
        per_part = self.horizon if self.varying or self.noise else _DRAWS_PER_PART
        draws = Draws(seed, self.parts * per_part + (self.horizon if self.seasonality else 0))
        uniform = draws.integer

        shortest = self.min_life or min(max(2, self.horizon // 10), self.max_life or self.horizon)
        longest = self.max_life or max(shortest, self.horizon // 2)
        # Drawn first, so that each kind of costs has the lives and mean costs of the same seed.
        drawn = [
            (uniform(shortest, longest), uniform(self.min_cost or 1, self.max_cost))
            for _ in range(self.parts)
        ]
        fee = self._by_period(self.occasion_cost, draws, self.seasonality)
        costs = [self._by_period(cost, draws) for _, cost in drawn]
        count = min(self.modules, self.parts)
        modules = [
            Module(name=f"m{k + 1}", removal_cost=uniform(1, self.max_cost)) for k in range(count)
        ]
        parts = []
        for i, ((life, _), cost) in enumerate(zip(drawn, costs, strict=True)):
            keys: dict[str, Any] = {"module": modules[i % count].name} if count else {}
            if self.access:
                # The earlier parts of the same module, of which one or two are in front.
                earlier = range(i % (count or 1), i, count or 1)
                via = {f"p{draws.choice(earlier) + 1}" for _ in range(uniform(1, 2)) if earlier}
                keys |= {
                    "removal_cost": uniform(0, self.max_cost // 4),
                    "reached_via": sorted(via) or None,
                }
            is_stochastic = i >= self.parts - self.stochastic
            keys["life"] = {"weibull": {"shape": 2, "scale": life}} if is_stochastic else life
            parts.append(Part(name=f"p{i + 1}", cost=cost, **keys))
        return Replacement(
            name=f"replacement-{self.parts}x{self.horizon}-{seed}",
            description=self.describe(seed),
            horizon=self.horizon,
            occasion_cost=fee,
            parts=tuple(parts),
            modules=tuple(modules) or None,
            discount=exact(self.discount) if self.discount else None,
        )

    def _by_period(self, mean: int, draws: Draws, seasonality: float | None = None) -> CostByPeriod:
        """One cost in each period, rounded to cents, or the mean itself if nothing moves it."""
        if not (self.varying or self.noise or seasonality):
            return mean
        costs = []
        for t in range(1, self.horizon):
            cost: Rational = mean
            if self.varying:
                cost += draws.integer(-(mean // 2), mean // 2)
            if self.noise:
                cost *= 1 + exact(self.noise) * Fraction(draws.uniform(-1, 1))
            if seasonality:
                sine = round(math.sin(math.tau * t / _SEASON), _SINE_DIGITS)
                cost *= 1 + exact(seasonality) * exact(sine)
            costs.append(exact(round(cost, 2)))
        return tuple(costs)
