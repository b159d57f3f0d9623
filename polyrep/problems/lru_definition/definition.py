"""A solution of the LRU definition problem, checked and costed without any formulation."""

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter
from typing import Any, Self

from polyrep.base.digits import amount
from polyrep.base.errors import ComputationError
from polyrep.base.messages import counted
from polyrep.base.rational import Rational, exact
from polyrep.display.blocks import Block, Line, amounts_listing
from polyrep.model.solution import TabulatedSolution
from polyrep.problems.lru_definition.fleet import Fleet, Item


@dataclass(frozen=True)
class Definition(TabulatedSolution):
    """A solution of `LruDefinition`: which items are the line replaceable units (LRUs).

    The fleet is the smallest that keeps the required number of assets running.

    Attributes:
        fleet: The instance.
        lrus: The LRUs by name, each with its replacements per year (λ).

    Example:
        >>> import polyrep
        >>> small = Definition.small(polyrep.load("lru-definition-pump"))
        >>> small.lrus
        {'pump': 1, 'seal': 3, 'motor': 2}
        >>> float(small.downtime), small.fleet_size, small.cost
        (1.25, 6, 3660)
    """

    fleet: Fleet = field(repr=False)
    lrus: Mapping[str, Rational]

    @classmethod
    def of(cls, fleet: Fleet, chosen: Container[int]) -> Self:
        """Make the definition whose LRUs are the items at the `chosen` positions.

        A failure goes to the nearest chosen item at or above it. One that gets none is dropped.

        Raises:
            ComputationError: Some item can fail, and has no chosen item at or above it.
        """
        rates = [item.failure_rate for item in fleet.items]
        for i in reversed(fleet.forest.order):
            if i not in chosen and rates[i]:
                if (parent := fleet.forest.parents[i]) < 0:
                    raise ComputationError(f"failures in {fleet.items[i].name!r} reach no LRU")
                rates[parent], rates[i] = rates[parent] + rates[i], 0
        return cls(fleet, {x.name: exact(r) for x, r in zip(fleet.items, rates, strict=True) if r})

    @classmethod
    def large(cls, fleet: Fleet) -> Self:
        """Make the paper's heuristic definition in which only the top items are LRUs."""
        return cls.of(fleet, set(fleet.forest.tops))

    @classmethod
    def small(cls, fleet: Fleet) -> Self:
        """Make the paper's heuristic definition in which each failed item is itself replaced."""
        return cls.of(fleet, range(len(fleet.items)))

    @cached_property
    def _items(self) -> list[tuple[Item, Rational]]:
        """Each LRU's data, with its replacements per year."""
        return [(item, self.lrus[item.name]) for item in self.fleet.items if item.name in self.lrus]

    @cached_property
    def downtime(self) -> Rational:
        """The mean number of assets in repair."""
        return exact(sum(item.replacement_time * rate for item, rate in self._items))

    @cached_property
    def replacement_cost(self) -> Rational:
        """The yearly cost of the replacements."""
        return exact(sum(item.cost * rate for item, rate in self._items))

    @property
    def fleet_size(self) -> int:
        """The assets to own: those required, plus the `downtime` rounded up."""
        return self.fleet.required_assets + math.ceil(self.downtime)

    @property
    def fleet_cost(self) -> Rational:
        """The yearly cost of owning the assets."""
        return exact(self.fleet.asset_cost * self.fleet_size)

    @property
    def cost(self) -> Rational:
        """The total cost per year."""
        return exact(self.fleet_cost + self.replacement_cost)

    def heuristics(self) -> dict[str, tuple[Rational, float | None]]:
        """Compare this definition with the `large` and the `small` one.

        Returns:
            By name, the heuristic's cost, and what it costs more as a share of this definition's
            cost. The share is None if this definition costs nothing.
        """
        costs = {"large": self.large(self.fleet).cost, "small": self.small(self.fleet).cost}
        return {x: (c, float(c / self.cost - 1) if self.cost else None) for x, c in costs.items()}

    def _blocks(self) -> Iterator[Block]:
        """Give the totals, the heuristics' costs, and a table of the LRUs."""
        rows = [
            (item.cost * rate, rate, item.replacement_time * rate, item.name)
            for item, rate in self._items
        ]
        rows.sort(key=itemgetter(0), reverse=True)  # The most expensive first.
        fleet = f"{counted(self.fleet_size, 'asset')} cost {amount(self.fleet_cost)}"
        yield Line(f"{fleet}, with {float(self.downtime):.6g} in repair on average")
        yield Line(f"replacing {counted(len(rows), 'LRU')} costs {amount(self.replacement_cost)}")
        for name, (cost, extra) in self.heuristics().items():
            share = "" if extra is None else f" ({extra:+.2%})"
            yield Line(f"the {name} heuristic costs {amount(cost)}{share}")
        yield amounts_listing(["cost", "rate", "downtime", "LRU"], rows)

    def to_json(self) -> dict[str, Any]:
        """Give the LRUs, the fleet, the totals and the heuristics as JSON data."""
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
