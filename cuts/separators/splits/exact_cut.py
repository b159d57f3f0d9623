"""Rebuilds a proposed split cut in integers, with its derivation.

Whatever the proposed weights, the result is valid: their rounding errors only weaken it. The
notation is that of `weights`.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from cuts.separators.sums.exact_weights import ExactWeights
from cuts.separators.sums.slack_form import SlackForm, Slacks
from cuts.separators.sums.weights import Proposed
from polyrep.base.rational import Rational, absolute, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Variable
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import MirStep, SplitStep, Step, case_name
from polyrep.separators.protocol import Cut

_MOST_READABLE_TERMS = 12
"""A longer cut is not restated as mixed-integer rounding, which is slower to check."""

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


def exact_split_cut(slacks: Slacks, proposed: Proposed) -> Cut | None:
    """Give the cut, or None if it is no longer violated once it is exact."""
    form, split, variables = slacks.form, proposed.split, slacks.form.variables
    weights = ExactWeights(form, proposed.weights)
    if not weights.meet({j: split.get(j, 0) for j in form.free}):
        return None
    one = weights.denominator  # Each weight and coefficient below is multiplied by this.
    in_p = {i: u for i, u in weights.numerators.items() if u > 0 or form.is_equation[i]}
    in_n = {i: -u for i, u in weights.numerators.items() if i not in in_p}
    (p_terms, p_rhs), (n_terms, rows_rhs) = (
        form.rows.matrix.total(in_p),
        form.rows.matrix.total(in_n),
    )

    # A bound makes up what each coefficient lacks of π. It joins N if its weight is negative.
    columns = sorted(p_terms.keys() | n_terms.keys() | split.keys())
    origins = {
        j: _origin(variables[j], j in proposed.by_upper) for j in columns if j not in form.free
    }
    beta: Rational = p_rhs - rows_rhs
    n_rhs: Rational = rows_rhs
    bound_weights = {}
    for j, (bound, direction) in origins.items():
        lack = one * split.get(j, 0) - p_terms.get(j, 0) + n_terms[j]
        beta += lack * bound
        bound_weights[j] = lack * direction
        if bound_weights[j] < 0:
            n_terms[j] -= lack
            n_rhs -= lack * bound
    floor, f = divmod(beta, one)

    # The cut is N + f·π·x ≥ f·⌈β⌉. Only fractional bounds give f a denominator.
    scale = f.denominator
    terms = {j: a for j in columns if (a := scale * n_terms[j] + f.numerator * split.get(j, 0))}
    small = with_small_coefficients(slacks, terms, scale * (n_rhs + f * (floor + 1)), origins)
    if small is None or not f:
        return None

    def derive() -> Derivation:
        name, unit = step_name(form.formulation, "cut"), Fraction(small.unit, scale)
        is_readable = small.is_exact and not in_n and 0 < len(terms) <= _MOST_READABLE_TERMS
        if is_readable and _follows_the_formula(form, split, bound_weights, (-f, one - f)):
            complemented = [
                form.names[j] for j in origins if origins[j].direction < 0 and p_terms.get(j)
            ]
            rounding = MirStep(
                step_name(form.formulation, "mir"), form.rows.multipliers(in_p, one), complemented
            )
            return Derivation([rounding, Step(name, {rounding.name: one / unit}, rounded=False)])
        below = form.rows.multipliers(in_p, unit) | {case_name(name): (one - f) / unit}
        above = form.rows.multipliers(in_n, unit) | {case_name(name): f / unit}
        first_case = Inequality({form.names[j]: a for j, a in split.items()}, "<=", floor)
        return Derivation([SplitStep(name, first_case, below, above, small.inequality)])

    return Cut(small.inequality, derive)


def _origin(variable: Variable, by_upper: bool) -> Origin:
    if variable.upper is not None and (by_upper or variable.lower is None):
        return Origin(variable.upper, -1)
    assert variable.lower is not None
    return Origin(variable.lower, 1)


def _follows_the_formula(
    form: SlackForm,
    split: Mapping[int, int],
    bound_weights: Mapping[int, int],
    best_range: tuple[Rational, Rational],
) -> bool:
    """Whether π is the split that mixed-integer rounding picks: each bound's weight is the best."""
    lowest, highest = best_range
    original = form.formulation.variables.ranges
    return all(form.variables.ranges[j] == original[j] for j in {*split, *bound_weights}) and all(
        lowest <= weight <= highest for j, weight in bound_weights.items() if form.is_integer[j]
    )


def step_name(formulation: Formulation, stem: str) -> str:
    """Name a split step so that neither it nor its case is a row."""
    taken = formulation.constraints
    names = (stem + "_" * length for length in count())
    return next(name for name in names if name not in taken and case_name(name) not in taken)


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
