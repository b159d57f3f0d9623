"""The data of a commonality problem: a family of components, and what they cost."""

from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.validation import FieldError, positions
from polyrep.problems.commonality.symbolic_cost import SymbolicCost
from polyrep.records import Count, InstanceFile, Moderate, Name, Positive, Record

_MAX_INSTALLED = 10**15
"""Up to here, floats hold a number of parts exactly."""


class UnitCost(Record):
    """The price of a part, which rises with its mean time between failures τ.

    It is c(τ) = base + scale · exp(steepness · τ / (max_mtbf − τ)).
    """

    base: Moderate
    scale: Positive
    steepness: Positive
    max_mtbf: Positive


class Dedicated(Record):
    """A component with `installed` (N) parts, at `cost_factor` (β) times the unit cost."""

    name: Name
    installed: Count
    cost_factor: Positive


class ComponentFamily(InstanceFile):
    """The data of a `Commonality`, which describes each field."""

    horizon: Positive
    repair_time: Positive
    holding_rate: Moderate
    repair_rate: Positive
    downtime_cost: Positive
    variance_to_mean: Positive = 1
    unit_cost: Annotated[
        UnitCost | SymbolicCost,
        PlainValidator(lambda x: x if isinstance(x, SymbolicCost) else UnitCost.model_validate(x)),
        PlainSerializer(lambda cost: cost.to_json()),
    ]
    dedicated: tuple[Dedicated, ...]
    common_cost_factor: Positive

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not positions([each.name for each in self.dedicated], "dedicated"):
            raise FieldError(("dedicated",), "needs at least one component")
        if sum(each.installed for each in self.dedicated) > _MAX_INSTALLED:
            raise FieldError(("dedicated",), "may have 10^15 installed parts at most")
        return self

    @property
    def components(self) -> list[tuple[float, float]]:
        """The pairs (installed parts, cost factor): the common component's, then the others'."""
        own = [(float(each.installed), float(each.cost_factor)) for each in self.dedicated]
        return [(sum(n for n, _ in own), float(self.common_cost_factor)), *own]
