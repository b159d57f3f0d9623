"""The entries of a replacement instance: parts, modules, and groups with a price of their own."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.rational import Rational
from polyrep.base.validation import FieldError, as_written, each_of, non_negative
from polyrep.problems.replacement.data.lives import Distribution, Life, scenarios
from polyrep.records import Amount, Name, Record, Whole

CostByPeriod = Rational | tuple[Rational, ...]

_LONGEST = 10**9
"""A random life is cut off here, beyond any horizon, so that an infinite one has a period too."""
_DIGITS = 6
"""A life is rounded to these decimals first, so that an integral's error cannot add a period."""


def _read_cost(value: object) -> CostByPeriod:
    return each_of(value, non_negative) if isinstance(value, list | tuple) else non_negative(value)


def _write_cost(cost: CostByPeriod) -> object:
    return [*map(as_written, cost)] if isinstance(cost, tuple) else as_written(cost)


Cost = Annotated[CostByPeriod, PlainValidator(_read_cost), PlainSerializer(_write_cost)]
"""A number, a list for periods 1..T−1, or a list for periods 0..T."""


def period_of_failure(life: float) -> int:
    """The period in which a part of this life is found to have failed, as in the recursion."""
    return max(1, math.ceil(round(min(_LONGEST, life), _DIGITS)))


class Part(Record):
    """A part of a `Replacement` instance. The basic model needs only `name`, `life` and `cost`.

    A cost is a number, a list for periods 1..T−1, or a list for periods 0..T. A specimen is one
    physical copy of the part.

    Attributes:
        name: Differs from those of the other parts.
        life: The number of periods that the part lasts (T_i). A list gives the life of the specimen
            in place and then those of its successors; the last one repeats. A random life is
            `{"weibull": {"shape": ..., "scale": ...}}` or a SciPy distribution.
        cost: The cost of a new specimen (c_i).
        remaining_life: The life left at time 0, if the part is not new. With a random life it can
            only be 0, which says that the part has failed.
        final_life: The life that must be left at the horizon.
        end_value: What each period of life left at the horizon is worth, or a list with the worth
            of each life left, from 0.
        age: The age at time 0 of a part with a random life.
        removal_cost: The cost of taking the part out (f_i), whether or not it is replaced.
        reached_via: The names of the parts in front of it, of which one must come out first.
        module: The name of the module that must be removed first.

    Raises:
        InputError: A field is missing or unknown, or does not fit the others.

    Example:
        >>> Part(name="seal", life=5, cost=2, remaining_life=3).lives
        (3, 5)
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
                    if key == "remaining_life":
                        cause += "; 0 says that it has failed"
                    raise FieldError((key,), cause)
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
        """The distribution of a random life, or None if the life is known."""
        return self.life if isinstance(self.life, Distribution) else None

    @cached_property
    def regular_life(self) -> int:
        """The life that repeats: the last in a list, or the mean of a random life, rounded up."""
        if isinstance(self.life, Distribution):
            return period_of_failure(scenarios(self.life, 1)[0])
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
        """Whether the lives are random, or differ by more than a shorter first one."""
        return bool(self.distribution) or len(self.lives) > 2 or self.lives[0] > self.lives[1]

    @property
    def is_used(self) -> bool:
        """Whether the specimen in place is not simply new, so that replacing it at 0 can pay."""
        if self.distribution:
            return bool(self.age) or self.remaining_life == 0
        return len(set(self.lives)) > 1

    def value_at_end(self, life_left: int) -> Rational:
        """What the part is worth if it has this life left at the horizon."""
        if isinstance(self.end_value, tuple):
            return self.end_value[life_left]
        return (self.end_value or 0) * life_left


class Module(Record):
    """A set of parts. It must be removed, at `removal_cost` (e^m), before any of them."""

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
