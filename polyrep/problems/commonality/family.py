"""The data of a commonality problem: a family of components, and what they cost."""

from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.validation import Count, FieldError, Moderate, Name, Positive, Record, positions
from polyrep.problems.commonality.symbolic_cost import SymbolicCost
from polyrep.problems.schema import InstanceFile


class UnitCost(Record):
    """c(τ) = base + scale · exp(steepness · τ / (max_mtbf − τ))."""

    base: Moderate
    scale: Positive
    steepness: Positive
    max_mtbf: Positive


class Dedicated(Record):
    """A component with `installed` (N) parts, at `cost_factor` (β) times the unit cost."""

    name: Name
    installed: Count
    cost_factor: Positive


class Family(InstanceFile):
    """All times are in one unit, which the rates and `downtime_cost` (b) are for.

    `holding_rate` (h) is for each unit of time and `repair_rate` (r) for each repair; both are
    shares of a part's price.
    """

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
        if sum(each.installed for each in self.dedicated) > 10**15:
            raise FieldError(("dedicated",), "may have 10^15 installed parts at most")
        return self

    @property
    def components(self) -> list[tuple[float, float]]:
        """The installed base and the cost factor of the common one, then of each dedicated one."""
        own = [(float(each.installed), float(each.cost_factor)) for each in self.dedicated]
        return [(sum(n for n, _ in own), float(self.common_cost_factor)), *own]
