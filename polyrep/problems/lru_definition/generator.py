"""Random LRU definition instances, after appendix C of Parada Puig and Basten (2015)."""

import math
from collections.abc import Callable
from statistics import fmean
from typing import Literal, Self

from pydantic import Field, model_validator

from polyrep.base.validation import FieldError
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.lru_definition.fleet import Item
from polyrep.problems.lru_definition.instance import LruDefinition
from polyrep.problems.schema import Generator, Scale
from polyrep.records import Count

_HOURS_PER_YEAR = 8760

_FAILURE_RATES = (0.01, 0.1)
_REPLACEMENT_HOURS = (0.25, 2)
_ASSET_PRICES = (200e3, 400e3)
"""The ranges of the uniform draws. Changing one would change the instance of every seed."""

_HOLDING_RATE = 0.1
"""The yearly cost of an asset, as a share of its price."""

_MAX_PRICE = 1e15
"""Prices multiply from level to level, and would overflow in a deep tree."""

_PARENT_COSTS: dict[str, Callable[[list[float]], float]] = {
    "max": max,
    "mean": fmean,
    "sum": math.fsum,
}


class LruDefinitionGenerator(Generator):
    """An indenture structure in which each item draws a parent from the level above."""

    items: Count = Field(130, description="The number of items.")
    levels: Count = Field(3, description="The number of indenture levels.")
    children: float = Field(3, ge=1, le=1e6, description="Items for each parent, on average.")
    required_assets: Count = Field(10, description="The assets that must be running.")
    parent_cost: Literal["max", "mean", "sum"] = Field(
        "max", description="What a parent's cost is a multiple of, over its children."
    )
    min_factor: Scale = Field(0.5, description="The least such multiple.")
    max_factor: Scale = Field(1.5, description="The largest such multiple.")
    wage: Scale = Field(50_000, description="The cost of a year of work.")
    downtime_scale: Scale = Field(1, description="A factor on the downtimes; 1000 is hard.")
    rate_scale: Scale = Field(1, description="A factor on the failure rates.")
    price_scale: Scale = Field(1, description="A factor on the leaves' prices.")
    asset_scale: Scale = Field(1, description="A factor on the cost of an asset.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.levels > self.items:
            raise FieldError(("levels",), f"must be at most the number of items, {self.items}")
        if self.max_factor < self.min_factor:
            raise FieldError(("max_factor",), f"must be at least min_factor, {self.min_factor}")
        return self

    def draw(self, seed: int) -> LruDefinition:
        draws = Draws(seed, 4 * self.items)
        parents = draws.parents(self._level_sizes())
        below: list[list[float]] = [[] for _ in parents]  # The prices of each item's children.
        items = []
        for i, parent in reversed(list(enumerate(parents))):
            leaf_price = self.price_scale * _leaf_price(draws)
            factor = draws.uniform(self.min_factor, self.max_factor)
            years = draws.uniform(*_REPLACEMENT_HOURS) / _HOURS_PER_YEAR
            price = factor * _PARENT_COSTS[self.parent_cost](below[i]) if below[i] else leaf_price
            price = min(price, _MAX_PRICE)
            if parent is not None:
                below[parent].append(price)
            items.append(
                Item(
                    name=f"i{i + 1}",
                    parent=None if parent is None else f"i{parent + 1}",
                    failure_rate=rounded(self.rate_scale * draws.uniform(*_FAILURE_RATES), 4),
                    cost=rounded(price + self.wage * years),
                    replacement_time=rounded(self.downtime_scale * years, 7),
                )
            )
        return LruDefinition(
            name=f"lru-definition-{self.items}-{seed}",
            description=self.describe(seed),
            required_assets=self.required_assets,
            asset_cost=rounded(self.asset_scale * _HOLDING_RATE * draws.uniform(*_ASSET_PRICES)),
            items=tuple(reversed(items)),
        )

    def _level_sizes(self) -> list[int]:
        """Share the items out, so that each level has `children` times those of the one above."""
        shares = [self.children**-k for k in reversed(range(self.levels))]
        last = self.items / sum(shares)
        sizes = [max(1, round(last * share)) for share in shares[:-1]]
        if sum(sizes) >= self.items:
            sizes = [1] * len(sizes)
        return [*sizes, self.items - sum(sizes)]


def _leaf_price(draws: Draws) -> float:
    """Draw 1,000 plus an exponential amount, such that 99.9% of the prices are below 10,000."""
    return 1000 - math.log(1 - draws.share()) * 9000 / 7
