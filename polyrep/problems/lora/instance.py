"""Level of repair analysis as an `Instance`."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

from polyrep.base.messages import counted
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.solution import Algorithm
from polyrep.problems.lora.formulations import VARIANTS, action_taken, formulate
from polyrep.problems.lora.network import RepairNetwork
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.schema import InstanceFile


class Lora(RepairNetwork, InstanceFile):
    """Whether to discard or repair each component, and at which echelon."""

    problem: Literal["lora"] = "lora"

    @property
    def formulations(self) -> tuple[str, ...]:
        return tuple(VARIANTS)

    def _formulate(self, name: str) -> Formulation:
        return formulate(self, name)

    def solution(
        self, values: Mapping[str, Rational], formulation: str | None = None
    ) -> RepairPlan:
        return RepairPlan.of(self, partial(action_taken, values))

    def infeasibility(self) -> str | None:
        if (stranded := self.stranded()) is None:
            return None
        name, above = self.components[stranded].name, self.forest.ancestors(stranded)
        reason = f"component {name!r} has no allowed way to be discarded or repaired"
        if not above:
            return reason
        return f"{reason}, which leaves none for {self.components[above[-1]].name!r}, that holds it"

    @property
    def methods(self) -> tuple[str, ...]:
        return ("lagrangian",)

    def algorithm(self, method: str) -> Algorithm:
        from polyrep.problems.lora.lagrangian import lagrangian_method, load_kernels  # Numba.

        load_kernels()
        return partial(lagrangian_method, self)

    @property
    def size(self) -> int:
        return len(self.components)

    def summary(self) -> str:
        sizes = (len(self.components), len(self.resources), self.echelons)
        return "LORA, " + ", ".join(map(counted, sizes, ("component", "resource", "echelon")))
