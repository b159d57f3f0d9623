"""Random replacement instances."""

from typing import Any, Self

from pydantic import Field, model_validator

from polyrep.base.validation import Count, FieldError
from polyrep.problems.draws import Draws
from polyrep.problems.replacement.data.parts import CostByPeriod, Module, Part
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.schema import Generator

_DRAWS_PER_PART = 5
"""About how many numbers a part with constant costs takes, for the limit on an instance's size."""


class ReplacementGenerator(Generator):
    """Parts whose lives and costs are integers, drawn uniformly."""

    parts: Count = Field(5, description="The number of parts.")
    horizon: Count = Field(40, description="The time until which the system must run.")
    min_life: Count | None = Field(None, description="Default: a tenth of the horizon, 2 at least.")
    max_life: Count | None = Field(None, description="Default: half of the horizon.")
    max_cost: Count = Field(40, description="Part costs lie between 1 and this.")
    occasion_cost: int = Field(20, ge=0, description="The cost of an occasion.")
    varying: bool = Field(False, description="Let costs vary by period, by up to half their value.")

    modules: int = Field(0, ge=0, description="Deal the parts out to this many modules.")
    access: bool = Field(
        False, description="Give parts removal costs, and others in front of them."
    )
    stochastic: int = Field(0, ge=0, description="Give this many parts a Weibull life of shape 2.")

    @model_validator(mode="after")
    def _lives_in_order(self) -> Self:
        if self.min_life and self.max_life and self.max_life < self.min_life:
            raise FieldError(("max_life",), f"must be at least min_life, which is {self.min_life}")
        return self

    def draw(self, seed: int) -> Replacement:
        """Draw the instance for this seed. The order of the draws must never change."""
        draws = Draws(seed, self.parts * (self.horizon if self.varying else _DRAWS_PER_PART))
        uniform = draws.integer

        def by_period(mean: int) -> CostByPeriod:
            if not self.varying:
                return mean
            return tuple(mean + uniform(-(mean // 2), mean // 2) for _ in range(1, self.horizon))

        shortest = self.min_life or min(max(2, self.horizon // 10), self.max_life or self.horizon)
        longest = self.max_life or max(shortest, self.horizon // 2)
        # Drawn first, so that `varying` keeps the lives and mean costs of the same seed.
        drawn = [(uniform(shortest, longest), uniform(1, self.max_cost)) for _ in range(self.parts)]
        fee, costs = by_period(self.occasion_cost), [by_period(cost) for _, cost in drawn]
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
        )
