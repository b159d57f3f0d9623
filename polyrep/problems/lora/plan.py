"""A solution of a level of repair analysis, checked and costed without any formulation."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from polyrep.base.errors import ComputationError
from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import amount, listing
from polyrep.model.solution import Solution
from polyrep.problems.lora.network import (
    ACTIONS,
    MOVE,
    REPAIR,
    Component,
    Option,
    RepairNetwork,
    Resource,
)


class Decision(NamedTuple):
    """A component is moved from echelon `start` to `echelon`, where it gets the `action`.

    Echelons count from 1. `cost` is its variable cost a year, moves included.
    """

    start: int
    echelon: int
    action: str
    cost: Rational


@dataclass(frozen=True)
class RepairPlan(Solution):
    """A component inside a discarded one has no decision. `opened` has each resource's options."""

    network: RepairNetwork = field(repr=False)
    decisions: Mapping[str, Decision]
    opened: Mapping[str, tuple[Option, ...]]
    variable_cost: Rational
    fixed_cost: Rational

    @classmethod
    def of(cls, network: RepairNetwork, choose: Callable[[int, int], str]) -> Self:
        """Follows each component from its start. `choose` gives its action at an echelon."""
        forest, starts = network.forest, dict.fromkeys(network.forest.tops, 0)
        decisions, used = {}, defaultdict[int, set[Option]](set)
        for i in forest.order:
            if i not in starts:
                continue
            component, path = network.components[i], [Option(starts[i], choose(i, starts[i]))]
            while path[-1].action == MOVE and (echelon := path[-1].echelon + 1) < network.echelons:
                path.append(Option(echelon, choose(i, echelon)))
            echelon, action = path[-1]
            if action == MOVE:
                raise ComputationError(f"{component.name!r} is moved past the last echelon")
            cost = exact(component.demand * _total(component, path))
            decisions[component.name] = Decision(starts[i] + 1, echelon + 1, action, cost)
            for g in network.needs[i]:
                used[g].update(path)
            if action == REPAIR:
                starts |= dict.fromkeys(forest.children[i], echelon)
        return cls(
            network,
            decisions,
            {network.resources[g].name: tuple(sorted(used[g])) for g in sorted(used)},
            exact(sum(decision.cost for decision in decisions.values())),
            exact(sum(_total(network.resources[g], options) for g, options in used.items())),
        )

    @property
    def cost(self) -> Rational:
        return exact(self.variable_cost + self.fixed_cost)

    def _purchases(self) -> list[tuple[str, Option, Rational]]:
        return [
            (resource.name, option, _total(resource, [option]))
            for resource in self.network.resources
            for option in self.opened.get(resource.name, ())
        ]

    def summary(self) -> str:
        counts = Counter((each.echelon, each.action) for each in self.decisions.values())
        totals = [
            (e, *(counts[e, action] for action in ACTIONS[:2]))
            for e in range(1, self.network.echelons + 1)
        ]
        components = [
            (each.cost, each.action, each.echelon, each.start, name)
            for name, each in sorted(self.decisions.items(), key=lambda pair: -pair[1].cost)
        ]
        resources = [(cost, o.action, o.echelon + 1, x) for x, o, cost in self._purchases() if cost]
        resources.sort(key=lambda row: -row[0])
        return "\n\n".join(
            [
                f"variable costs {amount(self.variable_cost)}, "
                f"fixed costs {amount(self.fixed_cost)}\n"
                + listing(["echelon", "discarded", "repaired"], totals),
                listing(["cost", "action", "echelon", "from", "component"], components),
                *[listing(["cost", "option", "echelon", "resource"], resources)] * bool(resources),
            ]
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "decisions": {
                name: each._asdict() | {"cost": float(each.cost)}
                for name, each in self.decisions.items()
            },
            "resources": [
                {"name": name, "echelon": o.echelon + 1, "action": o.action, "cost": float(cost)}
                for name, o, cost in self._purchases()
            ],
            "variable_cost": float(self.variable_cost),
            "fixed_cost": float(self.fixed_cost),
        }


def _total(owner: Component | Resource, options: Iterable[Option]) -> Rational:
    total: Rational = 0
    for option in options:
        if (cost := owner.cost(option)) is None:
            raise ComputationError(
                f"{owner.name!r} rules out {option.action} at echelon {option.echelon + 1}"
            )
        total += cost
    return total
