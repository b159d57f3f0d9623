"""The data of a replacement problem: parts with lives and costs, and a horizon."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from polyrep.base.rational import Rational, exact
from polyrep.base.validation import Count, FieldError, Place, Record, positions
from polyrep.problems.replacement.data.disassembly import Work
from polyrep.problems.replacement.data.parts import (
    Cost,
    CostByPeriod,
    Module,
    ModuleGroup,
    Part,
    PartGroup,
)


def _function(value: object) -> Any:
    if not callable(value):
        raise ValueError("must be a Python function; in a file, give each part an end_value")
    return value


EndValue = Annotated[Callable[[Mapping[str, int]], Any], PlainValidator(_function)]


class System(Record):
    """Parts that must last until `horizon` (T).

    Each period in which anything is replaced is an occasion, and costs `occasion_cost` (d).
    `end_value` gives what the system is worth at T from each deterministic part's life left. The
    two-stage models have `scenarios` for each life that varies, and the deep one varies
    `scenario_depth` lives of each stochastic part.
    """

    horizon: Count
    occasion_cost: Cost
    parts: tuple[Part, ...]
    modules: tuple[Module, ...] | None = None
    groups: tuple[PartGroup, ...] | None = None
    module_groups: tuple[ModuleGroup, ...] | None = None
    end_value: EndValue | None = None
    scenarios: Count | None = None
    scenario_depth: Count | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.parts:
            raise FieldError(("parts",), "needs at least one part")
        positions([part.name for part in self.parts], "parts")
        for place, cost in self._costs():
            if isinstance(cost, tuple):
                self._check_length(len(cost), place)
        _ = self.work
        return self

    def _costs(self) -> Iterator[tuple[Place, CostByPeriod | None]]:
        yield ("occasion_cost",), self.occasion_cost
        for i, part in enumerate(self.parts):
            yield ("parts", i, "cost"), part.cost
            yield ("parts", i, "removal_cost"), part.removal_cost
        for k, module in enumerate(self.modules or ()):
            yield ("modules", k, "removal_cost"), module.removal_cost

    def _check_length(self, length: int, place: Place) -> None:
        inner, whole = self.horizon - 1, self.horizon + 1
        all_periods = f"{whole} (periods 0 to {self.horizon})"
        if self.periods != range(1, self.horizon):
            needs, allowed = f"with a start or end condition it needs {all_periods}", [whole]
        else:
            needs = f"horizon {self.horizon} needs {inner} costs (periods 1 to {inner})"
            needs += f" or {all_periods}"
            allowed = [inner, whole]
        if length not in allowed:
            raise FieldError(place, f"the list has length {length}, but {needs}")

    @cached_property
    def work(self) -> Work:
        return Work(
            self.parts,
            self.modules or (),
            self.groups or (),
            self.module_groups or (),
            self.price,
            self.periods,
        )

    @cached_property
    def periods(self) -> range:
        """Those in which a replacement can be of use: 1..T−1, and 0 and T under a condition."""
        at_start = any(part.is_used for part in self.parts)
        at_end = self.has_end_values or any(part.final_life for part in self.parts)
        return range(0 if at_start else 1, self.horizon + at_end)

    @cached_property
    def has_end_values(self) -> bool:
        return bool(self.end_value) or any(part.end_value for part in self.parts)

    @cached_property
    def is_stochastic(self) -> bool:
        return any(part.distribution for part in self.parts)

    @cached_property
    def is_model_one(self) -> bool:
        """New parts with fixed lives, and no cost but theirs and that of an occasion."""
        inner = self.periods == range(1, self.horizon)
        return inner and not self.is_stochastic and self.work.is_free

    @cached_property
    def has_constant_costs(self) -> bool:
        lists = (cost for _, cost in self._costs() if isinstance(cost, tuple))
        return all(len({self.price(cost, t) for t in self.periods}) <= 1 for cost in lists)

    def windows(self, part: Part) -> list[range]:
        """The runs of `life` consecutive periods. Each must hold a replacement of `part`."""
        life = part.regular_life
        return [range(start, start + life) for start in range(1, self.horizon - life + 1)]

    def price(self, cost: CostByPeriod | None, period: int) -> Rational:
        """What any of the system's costs comes to in `period`."""
        if not isinstance(cost, tuple):
            return cost or 0
        return cost[period if len(cost) > self.horizon else period - 1]

    def worth(self, life_left: Mapping[str, int]) -> Rational:
        """The end value, from the life that each deterministic part has left."""
        own = (part.value_at_end(life_left[part.name]) for part in self.parts if part.end_value)
        return sum(own, exact(self.end_value(life_left)) if self.end_value else 0)

    def action_costs(self, period: int) -> list[Rational]:
        """All that it costs to replace each set of parts, where bit i stands for part i."""
        costs: list[Rational] = [self.price(self.occasion_cost, period)]
        for part in self.parts:
            costs += [cost + self.price(part.cost, period) for cost in costs]
        return [0, *(a + b for a, b in zip(costs[1:], self.work.table(period)[1:], strict=True))]
