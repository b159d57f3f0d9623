"""Exact arithmetic on arrays: in machine integers where they fit, and in Python's where not."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polyrep.base.rational import Rational

Integers = NDArray[Any]
"""Its type is `int64` only if each entry is below `MACHINE` in size, and otherwise `object`."""

Positions = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

MACHINE = 2**62
"""Two smaller numbers can be added or subtracted without overflow."""

_EXACT_DOUBLE = 2**53


def largest(values: Integers) -> int:
    """Give the largest absolute value."""
    return int(abs(values).max(initial=0))


def holding(values: Integers, size: int) -> Integers:
    """Give the array in the smallest type that holds numbers of up to this size."""
    return values.astype(np.int64 if size < MACHINE else object, copy=False)


def packed(values: Sequence[int] | Integers) -> Integers:
    """Give integers as an array of the smallest type that holds them."""
    try:
        array = np.asarray(values, dtype=np.int64)
    except OverflowError:
        return np.asarray(values, dtype=object)
    fits = array.min(initial=0) > -MACHINE and array.max(initial=0) < MACHINE
    return array if fits else array.astype(object)


def product(left: Integers, right: Integers | int) -> Integers:
    """Multiply entry by entry."""
    size = abs(right) if isinstance(right, int) else largest(right)
    return holding(left, (largest(left) + 1) * (size + 1)) * right


def quotient(tops: Integers, bottoms: Integers) -> Floats:
    """Divide entry by entry, to the nearest double. What is too large for one is infinite."""
    if object not in (tops.dtype, bottoms.dtype) and (
        max(largest(tops), largest(bottoms)) < _EXACT_DOUBLE
    ):
        return np.asarray(tops / bottoms)
    try:
        return np.asarray(tops.astype(object) / bottoms.astype(object), dtype=float)
    except OverflowError:
        return np.array([*map(nearest_double, tops.tolist(), bottoms.tolist())])


def nearest_double(top: int, bottom: int) -> float:
    try:
        return top / bottom
    except OverflowError:
        return math.inf if (top > 0) == (bottom > 0) else -math.inf


def as_fractions(values: Sequence[Rational]) -> tuple[Integers, Integers]:
    """Give the numerators and the denominators."""
    return packed([a.numerator for a in values]), packed([a.denominator for a in values])


def over_one_denominator(values: Sequence[Rational]) -> tuple[Integers, int]:
    """Give the numerators over the least common denominator, and that denominator."""
    common = math.lcm(*{a.denominator for a in values})
    return packed([a.numerator * (common // a.denominator) for a in values]), common
