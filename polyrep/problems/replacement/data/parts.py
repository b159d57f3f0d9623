"""The entries of a replacement instance: parts, modules, and groups with a price of their own."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.rational import Rational
from polyrep.base.validation import (
    Amount,
    FieldError,
    Name,
    Record,
    Whole,
    as_written,
    each_of,
    non_negative,
)
from polyrep.problems.replacement.data.lives import Distribution, Life, scenarios

CostByPeriod = Rational | tuple[Rational, ...]

_LONGEST = 10**9


def _read_cost(value: object) -> CostByPeriod:
    return each_of(value, non_negative) if isinstance(value, list | tuple) else non_negative(value)


def _write_cost(cost: CostByPeriod) -> object:
    return [*map(as_written, cost)] if isinstance(cost, tuple) else as_written(cost)


Cost = Annotated[CostByPeriod, PlainValidator(_read_cost), PlainSerializer(_write_cost)]
"""A number, a list for periods 1..T−1, or a list for periods 0..T."""


def whole_periods(life: float) -> int:
    """The period in which a part of this life is found to have failed, as in the recursion."""
    return max(1, math.ceil(round(min(_LONGEST, life), 6)))


class Part(Record):
    """A part that lasts `life` periods (T_i) and costs `cost` (c_i) to replace.

    A list of lives is for the specimen in place and then its successors; the last one repeats.
    Taking the part out costs `removal_cost` (f_i), and needs one of `reached_via` out first.
    `end_value` is what each period of life left at the horizon is worth, or a list by that life.
    """

    name: Name
    life: Life
    cost: Cost
    remaining_life: Whole | None = None
    final_life: Whole | None = None
    end_value: Cost | None = None
    age: Amount | None = None
    removal_cost: Cost | None = None
    reached_via: tuple[Name, ...] | None = None
    module: Name | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.distribution:
            for key in ("remaining_life", "final_life", "end_value"):
                if getattr(self, key):
                    cause = "does not apply to a stochastic part, which has an age"
                    raise FieldError(
                        (key,), cause + "; 0 says that it has failed" * (key[0] == "r")
                    )
            return self
        if self.age is not None:
            raise FieldError(("age",), "is for a stochastic part; give remaining_life instead")
        lives = self.life if isinstance(self.life, tuple) else (self.regular_life,)
        for key, life in (("remaining_life", lives[0]), ("final_life", min(self.lives[1:]))):
            if (getattr(self, key) or 0) > life:
                raise FieldError((key,), f"is {getattr(self, key)}, above the life of {life}")
        if isinstance(self.end_value, tuple) and len(self.end_value) != max(lives) + 1:
            raise FieldError(("end_value",), f"needs a value for each life left, 0 to {max(lives)}")
        return self

    @property
    def distribution(self) -> Distribution | None:
        return self.life if isinstance(self.life, Distribution) else None

    @cached_property
    def regular_life(self) -> int:
        """That of the last specimens. For a stochastic part, the expected one."""
        if isinstance(self.life, Distribution):
            return whole_periods(scenarios(self.life, 1)[0])
        return self.life[-1] if isinstance(self.life, tuple) else self.life

    @cached_property
    def lives(self) -> tuple[int, ...]:
        """What is left of the specimen in place, then the later lives. The last one repeats."""
        first, *later = self.life if isinstance(self.life, tuple) else (self.regular_life,)
        while len(later) > 1 and later[-2] == later[-1]:
            later.pop()
        return (first if self.remaining_life is None else self.remaining_life, *(later or [first]))

    @property
    def varies(self) -> bool:
        """Whether its lives take more to describe than windows and a start condition."""
        return bool(self.distribution) or len(self.lives) > 2 or self.lives[0] > self.lives[1]

    @property
    def is_used(self) -> bool:
        """Whether a replacement at time 0 can be of any use."""
        if self.distribution:
            return bool(self.age) or self.remaining_life == 0
        return len(set(self.lives)) > 1

    def value_at_end(self, life_left: int) -> Rational:
        if isinstance(self.end_value, tuple):
            return self.end_value[life_left]
        return (self.end_value or 0) * life_left


class Module(Record):
    """It has to be removed, at `removal_cost` (e^m), before any of its parts."""

    name: Name
    removal_cost: Cost | None = None


class PartGroup(Record):
    """The work of replacing these parts together (g_k)."""

    parts: tuple[Name, ...]
    cost: Amount


class ModuleGroup(Record):
    """The work of removing these modules together."""

    modules: tuple[Name, ...]
    cost: Amount
