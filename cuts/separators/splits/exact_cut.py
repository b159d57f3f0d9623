"""Rebuilds a proposed split cut in integers, with its derivation.

Whatever the proposed weights, the result is valid: their rounding errors only weaken it. The
notation is that of `sums`.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import count

from cuts.separators.splits.choice import Proposed
from cuts.separators.splits.exact_sum import ExactWeights
from cuts.separators.splits.slack_form import SlackForm, Slacks
from cuts.separators.splits.small_coefficients import Origin, with_small_coefficients
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Variable
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import MirStep, SplitStep, Step, case_name
from polyrep.separators.protocol import Cut

_MOST_READABLE_TERMS = 12
"""A longer cut is not restated as mixed-integer rounding, which is slower to check."""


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
