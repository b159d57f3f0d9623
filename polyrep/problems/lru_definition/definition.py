"""A solution of the LRU definition problem, checked and costed without any formulation."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from polyrep.base.errors import ComputationError
from polyrep.base.messages import counted
from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import amount, listing
from polyrep.model.solution import Solution
from polyrep.problems.lru_definition.fleet import Fleet, Item


@dataclass(frozen=True)
class Definition(Solution):
    """The LRUs by name, each with its replacements a year (λ). The fleet is as small as can be."""

    fleet: Fleet = field(repr=False)
    lrus: Mapping[str, Rational]

    @classmethod
    def of(cls, fleet: Fleet, chosen: Container[int]) -> Self:
        """A failure goes to the nearest chosen item at or above it. Unused ones are dropped."""
        rates = [item.failure_rate for item in fleet.items]
        for i in reversed(fleet.forest.order):
            if i not in chosen and rates[i]:
                if (parent := fleet.forest.parents[i]) < 0:
                    raise ComputationError(f"failures in {fleet.items[i].name!r} reach no LRU")
                rates[parent], rates[i] = rates[parent] + rates[i], 0
        return cls(fleet, {x.name: exact(r) for x, r in zip(fleet.items, rates, strict=True) if r})

    @classmethod
    def large(cls, fleet: Fleet) -> Self:
        """The paper's heuristic of the top items."""
        return cls.of(fleet, set(fleet.forest.tops))

    @classmethod
    def small(cls, fleet: Fleet) -> Self:
        """The paper's heuristic of the leaves, and the parents that fail on their own account."""
        return cls.of(fleet, range(len(fleet.items)))

    @cached_property
    def _items(self) -> list[tuple[Item, Rational]]:
        return [(item, self.lrus[item.name]) for item in self.fleet.items if item.name in self.lrus]

    @cached_property
    def downtime(self) -> Rational:
        """The mean number of assets in repair."""
        return exact(sum(item.replacement_time * rate for item, rate in self._items))

    @cached_property
    def replacement_cost(self) -> Rational:
        return exact(sum(item.cost * rate for item, rate in self._items))

    @property
    def fleet_size(self) -> int:
        return self.fleet.required_assets + math.ceil(self.downtime)

    @property
    def fleet_cost(self) -> Rational:
        return exact(self.fleet.asset_cost * self.fleet_size)

    @property
    def cost(self) -> Rational:
        return exact(self.fleet_cost + self.replacement_cost)

    def heuristics(self) -> dict[str, tuple[Rational, float | None]]:
        """Each one's cost, and its extra cost as a share of this one's unless that is 0."""
        costs = {"large": self.large(self.fleet).cost, "small": self.small(self.fleet).cost}
        return {x: (c, float(c / self.cost - 1) if self.cost else None) for x, c in costs.items()}

    def summary(self) -> str:
        rows = [
            (item.cost * rate, rate, item.replacement_time * rate, item.name)
            for item, rate in sorted(self._items, key=lambda pair: -pair[0].cost * pair[1])
        ]
        return "\n".join(
            [
                f"{counted(self.fleet_size, 'asset')} cost {amount(self.fleet_cost)}, "
                f"with {float(self.downtime):.6g} in repair on average",
                f"replacing {counted(len(rows), 'LRU')} costs {amount(self.replacement_cost)}",
                *(
                    f"the {name} heuristic costs {amount(cost)}"
                    + ("" if extra is None else f" ({extra:+.2%})")
                    for name, (cost, extra) in self.heuristics().items()
                ),
                listing(["cost", "rate", "downtime", "LRU"], rows),
            ]
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "lrus": list(self.lrus),
            "replacement_rates": {name: float(rate) for name, rate in self.lrus.items()},
            "fleet_size": self.fleet_size,
            "downtime": float(self.downtime),
            "fleet_cost": float(self.fleet_cost),
            "replacement_cost": float(self.replacement_cost),
            "heuristics": {
                name: {"cost": float(cost), "extra_cost": extra}
                for name, (cost, extra) in self.heuristics().items()
            },
        }
