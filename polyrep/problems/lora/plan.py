"""A solution of a level of repair analysis, checked and costed without any formulation."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple, Self

from polyrep.base.digits import amount
from polyrep.base.errors import ComputationError
from polyrep.base.rational import Rational, exact
from polyrep.display.blocks import GAP, Block, Line, amounts_listing
from polyrep.model.solution import TabulatedSolution
from polyrep.problems.lora.network import (
    DISCARD,
    MOVE,
    REPAIR,
    Component,
    Option,
    RepairNetwork,
    Resource,
)


class Decision(NamedTuple):
    """A component is moved from echelon `start` to `echelon`, where it gets the `action`.

    Echelons count from 1. `cost` is its variable cost per year, moves included.
    """

    start: int
    echelon: int
    action: str
    cost: Rational


@dataclass(frozen=True)
class RepairPlan(TabulatedSolution):
    """A solution of `Lora`: what happens to each failed component, and which resources it takes.

    Attributes:
        network: The instance.
        decisions: By component: the echelon at which it turns up (`start`), the `echelon` to which
            it is moved, its `action` there, and its variable `cost` per year. These echelons count
            from 1. A component inside a discarded one has no decision.
        opened: By resource: the options (echelon, action) for which it is used. These echelons
            count from 0, as positions in its lists of costs.
        variable_cost: The yearly cost of the components' actions.
        fixed_cost: The yearly cost of the resources.

    Example:
        >>> import polyrep
        >>> plan = RepairPlan.of(polyrep.load("lora-shared-tester"), lambda i, echelon: "discard")
        >>> plan.decisions["x1"]
        Decision(start=1, echelon=1, action='discard', cost=100)
        >>> plan.variable_cost, plan.fixed_cost
        (100, 100)
    """

    network: RepairNetwork = field(repr=False)
    decisions: Mapping[str, Decision]
    opened: Mapping[str, tuple[Option, ...]]
    variable_cost: Rational
    fixed_cost: Rational

    @classmethod
    def of(cls, network: RepairNetwork, choose: Callable[[int, int], str]) -> Self:
        """Make a plan by following each component through the echelons.

        Args:
            network: The instance.
            choose: Gives "discard", "repair" or "move" for the position of a component and an
                echelon that it has reached, both counted from 0.

        Raises:
            ComputationError: The plan takes an option that is ruled out, or that does not exist.
        """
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
        """The total cost per year."""
        return exact(self.variable_cost + self.fixed_cost)

    def _purchases(self) -> list[tuple[str, Option, Rational]]:
        """List each resource with each option for which it is used, and the cost of that."""
        return [
            (resource.name, option, _total(resource, [option]))
            for resource in self.network.resources
            for option in self.opened.get(resource.name, ())
        ]

    def _blocks(self) -> Iterator[Block]:
        """Give the totals, and tables of the echelons, the components and the resources bought."""
        counts = Counter((each.echelon, each.action) for each in self.decisions.values())
        echelons = [
            (e, counts[e, DISCARD], counts[e, REPAIR]) for e in range(1, self.network.echelons + 1)
        ]
        components = [
            (each.cost, each.action, each.echelon, each.start, name)
            for name, each in self.decisions.items()
        ]
        resources = [
            (cost, option.action, option.echelon + 1, name)
            for name, option, cost in self._purchases()
            if cost
        ]
        for rows in (components, resources):
            rows.sort(key=itemgetter(0), reverse=True)  # The most expensive first.
        variable, fixed = amount(self.variable_cost), amount(self.fixed_cost)
        yield Line(f"variable costs {variable}, fixed costs {fixed}")
        yield amounts_listing(["echelon", "discarded", "repaired"], echelons)
        yield GAP
        yield amounts_listing(["cost", "action", "echelon", "from", "component"], components)
        if resources:
            yield GAP
            yield amounts_listing(["cost", "option", "echelon", "resource"], resources)

    def to_json(self) -> dict[str, Any]:
        """Give the decisions, the resources and the totals as JSON data. Echelons count from 1."""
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
    """Add up what these options cost a component or resource. One that is ruled out is an error."""
    total: Rational = 0
    for option in options:
        if (cost := owner.cost(option)) is None:
            raise ComputationError(
                f"{owner.name!r} rules out {option.action} at echelon {option.echelon + 1}"
            )
        total += cost
    return total
