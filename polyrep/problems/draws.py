"""Random numbers for generators: the same on every machine and in every release."""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from polyrep.base.limits import check_size
from polyrep.base.messages import count_text
from polyrep.base.rational import Rational, exact

MAX_NUMBERS = 5_000_000
"""The most numbers in a generated instance, so that a mistyped size cannot fill the memory."""

T = TypeVar("T")


class Draws:
    """The random numbers for one instance, which will hold about so many `numbers`.

    All come from `random()`, the one method whose sequence Python keeps the same between versions.
    `share()` gives it as it is: uniform between 0 and 1.
    """

    def __init__(self, seed: int, numbers: int) -> None:
        check_size(numbers, MAX_NUMBERS, f"the instance would hold {count_text(numbers)} numbers")
        self.share = random.Random(seed).random

    def integer(self, low: int, high: int) -> int:
        """Draw uniformly from `low` to `high`, both included."""
        return low + int(self.share() * (high - low + 1))

    def uniform(self, low: float, high: float) -> float:
        return low + self.share() * (high - low)

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def choice(self, items: Sequence[T]) -> T:
        return items[self.integer(0, len(items) - 1)]

    def parents(self, level_sizes: Sequence[int]) -> list[int | None]:
        """Draw each item's parent from the level above. Items are listed level by level."""
        parents: list[int | None] = []
        above = range(0)
        for size in level_sizes:
            parents += [self.choice(above) if above else None for _ in range(size)]
            above = range(above.stop, len(parents))
        return parents


def rounded(value: float, places: int = 0) -> Rational:
    """Round to so many decimal places, as an exact number."""
    return exact(Fraction(round(value * 10**places), 10**places))
