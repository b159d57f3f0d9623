"""The data of a level of repair analysis: components, resources and echelons."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.messages import counted
from polyrep.base.rational import Rational
from polyrep.base.validation import (
    EXCLUDED,
    FieldError,
    as_written,
    non_negative,
    position_of,
    positions,
)
from polyrep.problems.forest import Forest
from polyrep.records import Amount, Count, Name, Record

ACTIONS = DISCARD, REPAIR, MOVE = ("discard", "repair", "move")


def _read_cost(value: object) -> Rational | None:
    return None if value is None or value == EXCLUDED else non_negative(value)


OptionCost = Annotated[
    Rational | None,
    PlainValidator(_read_cost),
    PlainSerializer(lambda cost: None if cost is None else as_written(cost)),
]
"""The cost of an option. None rules the option out."""


class Option(NamedTuple):
    """An action at an echelon, counted from 0."""

    echelon: int
    action: str


class _WithCosts(Record):
    """A cost per echelon for each action. The last echelon has no move."""

    name: Name
    discard: tuple[OptionCost, ...]
    repair: tuple[OptionCost, ...]
    move: tuple[OptionCost, ...] = ()

    def cost(self, option: Option) -> Rational | None:
        """Give the cost of an option, or None if it is ruled out."""
        costs: tuple[OptionCost, ...] = getattr(self, option.action)
        return costs[option.echelon]


class Component(_WithCosts):
    """An item that fails `demand` (λ) times per year. Its costs (vc) are per failure."""

    parent: Name | None = None
    demand: Amount


class Resource(_WithCosts):
    """Equipment whose yearly cost (fc) for an option is due if one of its `components` takes it."""

    components: tuple[Name, ...]


class RepairNetwork(Record):
    """The data of a `Lora`, which describes each field."""

    echelons: Count
    components: tuple[Component, ...]
    resources: tuple[Resource, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.forest.order:
            raise FieldError(("components",), "needs at least one component")
        positions([resource.name for resource in self.resources], "resources")
        wanted = {DISCARD: self.echelons, REPAIR: self.echelons, MOVE: self.echelons - 1}
        for key in ("components", "resources"):
            for i, entry in enumerate(getattr(self, key)):
                for action in ACTIONS:
                    if (found := len(getattr(entry, action))) != wanted[action]:
                        needs = f"{counted(self.echelons, 'echelon')} call for {wanted[action]}"
                        raise FieldError((key, i, action), f"has {counted(found, 'cost')}; {needs}")
        _ = self.needs  # Computing it checks the components that the resources name.
        return self

    @cached_property
    def forest(self) -> Forest:
        """The parents and children of the components, by position."""
        return Forest(self.components, "components", "component")

    @cached_property
    def needs(self) -> list[list[int]]:
        """For each component, the positions of the resources that it needs."""
        needs: list[list[int]] = [[] for _ in self.components]
        for g, resource in enumerate(self.resources):
            for k, name in enumerate(resource.components):
                place = ("resources", g, "components", k)
                own = needs[position_of(name, self.forest.index, "component", *place)]
                if own and own[-1] == g:
                    raise FieldError(place, f"{name!r} is listed twice")
                own.append(g)
        return needs

    @cached_property
    def options(self) -> list[Option]:
        """Every pair (echelon, action), with echelons from 0. The last echelon has no move."""
        return [Option(e, action) for e in range(self.echelons) for action in ACTIONS][:-1]

    def allowed(self, component: int) -> Iterator[tuple[Option, Rational]]:
        """List the options of the component at this position, each with its yearly cost.

        Those that the component or one of its resources rules out are left out.
        """
        own, resources = self.components[component], self.needs[component]
        for option in self.options:
            cost = own.cost(option)
            if cost is not None and all(
                self.resources[g].cost(option) is not None for g in resources
            ):
                yield option, own.demand * cost

    def stranded(self) -> int | None:
        """Find the position of a component that makes the instance infeasible, if there is one.

        It has no allowed way to be discarded or repaired, and that leaves its top component none.
        """
        forest, last = self.forest, self.echelons
        allowed = [dict(self.allowed(i)) for i in range(len(self.components))]
        # Whether a component that has reached an echelon can be dealt with from there.
        works = [[False] * (last + 1) for _ in allowed]
        for i in reversed(forest.order):
            for e in reversed(range(last)):
                works[i][e] = (
                    (e, DISCARD) in allowed[i]
                    or ((e, REPAIR) in allowed[i] and all(works[j][e] for j in forest.children[i]))
                    or ((e, MOVE) in allowed[i] and works[i][e + 1])
                )
        # Follow a top component that fails down to where its options end.
        culprit, echelon = next((i for i in forest.tops if not works[i][0]), None), 0
        while culprit is not None:
            if (echelon, REPAIR) in allowed[culprit]:
                culprit = next(j for j in forest.children[culprit] if not works[j][echelon])
            elif (echelon, MOVE) in allowed[culprit]:
                echelon += 1
            else:
                break
        return culprit
