"""Shortens a cut whose exact coefficients have dozens of digits, and weakens it a little."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cuts.separators.splits.slack_form import Slacks
from polyrep.base.rational import Rational, absolute, coprime
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Variable

MAX_COEFFICIENT = 10**9
"""No cut has a larger coefficient, and most have far smaller ones."""

_SMALL = 10**4
"""A cut whose exact coefficients are no larger than this keeps them."""

_LEAST_STEPS = 1_000
"""Rounding should change no term by more than one part in so many, of itself or of the largest."""

_LOST_SHARE = 0.1
"""Rounding should lose no more than this share of the violation."""

_NEGLIGIBLE = 1e-10
"""A coefficient below this share of the largest was meant to be 0."""


class Origin(NamedTuple):
    """The bound from which a variable is measured, and 1 if it is the lower one, or else −1."""

    bound: Rational
    direction: int


class SmallCut(NamedTuple):
    """The exact cut divided by `unit`, and then weakened unless it `is_exact`."""

    inequality: Inequality
    unit: Rational
    is_exact: bool


def with_small_coefficients(
    slacks: Slacks, terms: Mapping[int, int], rhs: Rational, origins: Mapping[int, Origin]
) -> SmallCut | None:
    """Shorten the cut `terms`·x ≥ `rhs`. None if the point does not clearly violate the result.

    A free variable has no origin. Its coefficient cannot be rounded, and stays a fraction.
    """
    if not terms:
        return SmallCut(Inequality({}, ">=", 1), rhs, is_exact=True) if rhs > 0 else None
    names, point = slacks.form.names, slacks.values
    top = max(map(abs, terms.values()))
    shares = {j: a / top for j, a in terms.items()}
    violation = float(rhs / top) - sum(a * point[j] for j, a in shares.items())
    if violation <= 0:
        return None
    whole_rhs, *whole = coprime([rhs, *terms.values()])
    if (size := max(map(abs, whole))) <= _SMALL:
        named = {names[j]: a for j, a in zip(terms, whole, strict=True)}
        return SmallCut(Inequality(named, ">=", whole_rhs), Fraction(top, size), is_exact=True)

    size = _least_size(slacks, shares, violation)
    variables = slacks.form.variables
    rounded: dict[int, Rational] = {}
    rhs *= size
    for j, a in terms.items():
        if j in origins:
            rounded[j], gain = _rounded(a * size, top, variables[j], origins[j])
            rhs += gain
        else:
            rounded[j] = Fraction(a * size, top)
    rhs //= top
    if rhs - sum(a * point[j] for j, a in rounded.items()) < size * violation / 2:
        return None
    inequality = Inequality({names[j]: a for j, a in rounded.items()}, ">=", rhs)
    return SmallCut(inequality, Fraction(top, size), is_exact=False)


def _least_size(slacks: Slacks, shares: Mapping[int, float], violation: float) -> int:
    """The power of ten to which the largest coefficient is scaled, before all are rounded."""
    columns, sizes = list(shares), np.abs(list(shares.values()))
    ranges = (slacks.form.upper - slacks.form.lower)[columns]
    # A small coefficient needs few digits if its variable cannot be large.
    importance = np.minimum(1 / sizes.clip(min=_NEGLIGIBLE), ranges)[sizes > _NEGLIGIBLE].max()
    reach = 1 + slacks.distance[columns].sum()
    enough = max(_LEAST_STEPS * max(importance, 1), reach / (_LOST_SHARE * violation))
    return int(10 ** math.ceil(math.log10(min(enough, MAX_COEFFICIENT))))


def _rounded(a: int, unit: int, variable: Variable, origin: Origin) -> tuple[int, Rational]:
    """Round a coefficient to a number of units, by adding a bound. Also gives its right side.

    The bound is the variable's origin, at which the cut then loses nothing. But a coefficient that
    all but is a whole number of units becomes that, so that a 0 with a rounding error stays 0.
    """
    units = (2 * a + unit) // (2 * unit)
    change = units * unit - a
    if change * origin.direction >= 0:
        return units, change * origin.bound
    other = variable.upper if origin.direction > 0 else variable.lower
    if other is not None and absolute(change * (other - origin.bound)) * _LEAST_STEPS < unit:
        return units, change * other
    return units + origin.direction, (change + origin.direction * unit) * origin.bound
