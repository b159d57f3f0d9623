"""The data of a replacement problem: parts with lives and costs, and a horizon."""

from functools import cached_property
from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.rational import Rational, to_json
from polyrep.records import Count, FieldError, Name, Record, non_negative, positions

CostByPeriod = Rational | tuple[Rational, ...]


def _read_cost(value: object) -> CostByPeriod:
    if not isinstance(value, list | tuple):
        return non_negative(value)
    costs = []
    for position, entry in enumerate(value):
        try:
            costs.append(non_negative(entry))
        except ValueError as error:
            raise FieldError((position,), str(error)) from None
    return tuple(costs)


def _write_cost(cost: CostByPeriod) -> object:
    return [to_json(entry) for entry in cost] if isinstance(cost, tuple) else to_json(cost)


Cost = Annotated[CostByPeriod, PlainValidator(_read_cost), PlainSerializer(_write_cost)]
"""A number, a list for periods 1..T−1, or a list for periods 0..T."""


class Part(Record):
    """A part that lasts `life` periods (T_i) and costs `cost` (c_i) to replace."""

    name: Name
    life: Count
    cost: Cost


class System(Record):
    """Parts that are new at time 0 and must last until `horizon` (T).

    Each period in which anything is replaced is an occasion, and costs `occasion_cost` (d).
    """

    horizon: Count
    occasion_cost: Cost
    parts: tuple[Part, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.parts:
            raise FieldError(("parts",), "needs at least one part")
        self._check_length(self.occasion_cost, "occasion_cost")
        positions([part.name for part in self.parts], "parts")
        for position, part in enumerate(self.parts):
            self._check_length(part.cost, "parts", position, "cost")
        return self

    def _check_length(self, cost: CostByPeriod, *place: str | int) -> None:
        inner, whole = self.horizon - 1, self.horizon + 1
        if isinstance(cost, tuple) and len(cost) not in (inner, whole):
            raise FieldError(
                place,
                f"the list has length {len(cost)}, but horizon {self.horizon} needs {inner} costs "
                f"(periods 1 to {inner}) or {whole} (periods 0 to {self.horizon})",
            )

    @property
    def periods(self) -> range:
        """The periods in which a replacement can be of use: 1..T−1."""
        return range(1, self.horizon)

    @cached_property
    def has_constant_costs(self) -> bool:
        costs = (self.occasion_cost, *(part.cost for part in self.parts))
        lists = (cost for cost in costs if isinstance(cost, tuple))
        return all(len({self.price(cost, t) for t in self.periods}) <= 1 for cost in lists)

    def windows(self, part: Part) -> list[range]:
        """The runs of `life` consecutive periods. Each must hold a replacement of `part`."""
        return [range(start, start + part.life) for start in range(1, self.horizon - part.life + 1)]

    def price(self, cost: CostByPeriod, period: int) -> Rational:
        """What a part's `cost`, or the `occasion_cost`, comes to in `period`."""
        if not isinstance(cost, tuple):
            return cost
        return cost[period if len(cost) > self.horizon else period - 1]
