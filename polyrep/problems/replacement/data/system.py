"""The data of a replacement problem: parts with lives and costs, and a horizon."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.limits import check_size
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import FieldError, Place, as_written, non_negative, positions
from polyrep.problems.replacement.data.disassembly import Work
from polyrep.problems.replacement.data.parts import (
    Cost,
    CostByPeriod,
    Module,
    ModuleGroup,
    Part,
    PartGroup,
)
from polyrep.records import Count, Record

MAX_DISCOUNT_DIGITS = 20_000
"""Discounted costs are exact, so their digits grow with each period. This is the most."""


def _read_discount(value: object) -> Rational:
    factor = non_negative(value)
    if not 0 < factor <= 1:
        raise ValueError("must be above 0 and at most 1: a factor per period, such as 0.995")
    return factor


Discount = Annotated[Rational, PlainValidator(_read_discount), PlainSerializer(as_written)]
"""What a cost is worth one period earlier, as a share of it."""


def _function(value: object) -> Any:
    if not callable(value):
        raise ValueError("must be a Python function; in a file, give each part an end_value")
    return value


EndValue = Annotated[Callable[[Mapping[str, int]], Any], PlainValidator(_function)]


class System(Record):
    """The data of a replacement problem, whose fields are explained at `Replacement`.

    In the symbols of Andréasson (2004), `horizon` is T and `occasion_cost` is d.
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
    discount: Discount | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.parts:
            raise FieldError(("parts",), "needs at least one part")
        positions([part.name for part in self.parts], "parts")
        for place, cost in self._costs():
            if isinstance(cost, tuple):
                self._check_length(len(cost), place)
        if self.discount:
            digits = round(self.horizon * math.log10(self.discount.denominator))
            check_size(digits, MAX_DISCOUNT_DIGITS, f"the discounted costs have {digits:,} digits")
        _ = self.work  # Building it checks the access graph and the groups.
        return self

    def _costs(self) -> Iterator[tuple[Place, CostByPeriod | None]]:
        """Yield each cost that may vary by period, with its place in a file."""
        yield ("occasion_cost",), self.occasion_cost
        for i, part in enumerate(self.parts):
            yield ("parts", i, "cost"), part.cost
            yield ("parts", i, "removal_cost"), part.removal_cost
        for k, module in enumerate(self.modules or ()):
            yield ("modules", k, "removal_cost"), module.removal_cost

    def _check_length(self, length: int, place: Place) -> None:
        """Refuse a list of costs that does not fit the periods."""
        inner, with_ends = self.horizon - 1, self.horizon + 1
        all_periods = f"{with_ends} (periods 0 to {self.horizon})"
        if self.periods != range(1, self.horizon):
            needs, allowed = f"with a start or end condition it needs {all_periods}", [with_ends]
        else:
            needs = f"horizon {self.horizon} needs {inner} costs (periods 1 to {inner})"
            needs += f" or {all_periods}"
            allowed = [inner, with_ends]
        if length not in allowed:
            raise FieldError(place, f"the list has length {length}, but {needs}")

    @cached_property
    def work(self) -> Work:
        """The work of reaching the parts: the access graph, the modules and the groups."""
        return Work(
            self.parts,
            self.modules or (),
            self.groups or (),
            self.module_groups or (),
            self.listed_price,
            self.discount_factor,
            self.periods,
        )

    @cached_property
    def periods(self) -> range:
        """The periods in which a replacement can pay.

        These are 1..T−1, with 0 if some part is not new, and T if life left at the end matters.
        """
        at_start = any(part.is_used for part in self.parts)
        at_end = self.has_end_values or any(part.final_life for part in self.parts)
        first = 0 if at_start else 1
        last = self.horizon if at_end else self.horizon - 1
        return range(first, last + 1)

    @cached_property
    def has_end_values(self) -> bool:
        """Whether life that is left at the horizon has a value."""
        return bool(self.end_value) or any(part.end_value for part in self.parts)

    @cached_property
    def is_stochastic(self) -> bool:
        """Whether any part has a random life."""
        return any(part.distribution for part in self.parts)

    @cached_property
    def is_model_one(self) -> bool:
        """Whether this is the basic model, which Andréasson (2004) calls Model I.

        It has new parts with fixed lives, and no costs but those of the parts and the occasions.
        """
        inner = self.periods == range(1, self.horizon)
        return inner and not self.is_stochastic and self.work.is_free

    @cached_property
    def has_constant_costs(self) -> bool:
        """Whether every cost is the same in all periods."""
        if self.discount not in (None, 1):
            return False
        lists = (cost for _, cost in self._costs() if isinstance(cost, tuple))
        return all(len({self.price(cost, t) for t in self.periods}) <= 1 for cost in lists)

    def windows(self, part: Part) -> list[range]:
        """The runs of `life` consecutive periods. Each must hold a replacement of `part`."""
        life = part.regular_life
        return [range(start, start + life) for start in range(1, self.horizon - life + 1)]

    def price(self, cost: CostByPeriod | None, period: int) -> Rational:
        """What any of the system's costs comes to in `period`, discounted to time 0."""
        listed = self.listed_price(cost, period)
        return exact(listed * self.discount_factor(period)) if self.discount else listed

    def discount_factor(self, period: int) -> Rational:
        """What a cost of 1 in `period` is worth at time 0."""
        return (self.discount or 1) ** period

    def listed_price(self, cost: CostByPeriod | None, period: int) -> Rational:
        """What any of the system's costs is in `period`, before discounting."""
        if not isinstance(cost, tuple):
            return cost or 0
        return cost[period if len(cost) > self.horizon else period - 1]

    def worth(self, life_left: Mapping[str, int]) -> Rational:
        """The discounted end value, from the life that each deterministic part has left."""
        own = (part.value_at_end(life_left[part.name]) for part in self.parts if part.end_value)
        total = sum(own, exact(self.end_value(life_left)) if self.end_value else 0)
        return exact(total * self.discount_factor(self.horizon))

    def action_costs(self, period: int) -> list[Rational]:
        """The full cost of replacing each set of parts. In an index, bit i stands for part i."""
        costs: list[Rational] = [self.price(self.occasion_cost, period)]
        for part in self.parts:
            costs += [cost + self.price(part.cost, period) for cost in costs]
        return [0, *(a + b for a, b in zip(costs[1:], self.work.table(period)[1:], strict=True))]
