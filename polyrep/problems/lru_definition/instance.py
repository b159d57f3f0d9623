"""The LRU definition problem as an `Instance`."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

from polyrep.base.messages import counted
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.solution import Algorithm
from polyrep.problems.lru_definition.definition import Definition
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.formulations import FORMULATIONS, chosen
from polyrep.problems.lru_definition.tree import tree_method
from polyrep.problems.schema import InstanceFile


class LruDefinition(Fleet, InstanceFile):
    """At which level of an indenture structure to replace, and how many assets to own."""

    problem: Literal["lru-definition"] = "lru-definition"

    @property
    def formulations(self) -> tuple[str, ...]:
        return tuple(FORMULATIONS)

    def _formulate(self, name: str) -> Formulation:
        return FORMULATIONS[name](self)

    def solution(
        self, values: Mapping[str, Rational], formulation: str | None = None
    ) -> Definition:
        return Definition.of(self, chosen(self, values))

    @property
    def methods(self) -> tuple[str, ...]:
        return ("tree",)

    def algorithm(self, method: str) -> Algorithm:
        return partial(tree_method, self)

    @property
    def size(self) -> int:
        return len(self.items)

    def summary(self) -> str:
        levels = counted(max(self.forest.depths) + 1, "level")
        return f"LRU definition, {counted(len(self.items), 'item')} on {levels}"
