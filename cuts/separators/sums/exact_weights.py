"""Turns floating-point weights on rows into exact ones, and adds those rows up in integers."""

import math
from collections.abc import Mapping
from fractions import Fraction

from cuts.separators.sums.slack_form import SlackForm
from polyrep.base.rational import Rational, coprime, simple_denominator
from polyrep.polyhedra.linalg.matrices import kernel, matrix

_SIMPLE_ERROR = 1e-11
"""Weights stand for fractions with a simple common denominator if they are relatively so near."""

_BITS = 48
"""Other weights keep this many binary places, which is about all that an LP solver gets right."""

_MAX_BITS = 2_000
"""Corrected weights with a longer denominator are given up, as each rank would lengthen it."""


class ExactWeights:
    """Weights on the exact rows of a `SlackForm`, as `numerators` over one `denominator`."""

    def __init__(self, form: SlackForm, weights: Mapping[int, float]) -> None:
        """Take weights on the form's floating-point rows, by their positions."""
        self._matrix = form.rows.matrix
        sizes = self._matrix.sizes[list(weights)].tolist()
        exact_rows = [weight / size for weight, size in zip(weights.values(), sizes, strict=True)]
        self.denominator = simple_denominator(exact_rows, _is_whole) or 2 ** (
            _BITS + max(sizes, default=0).bit_length()
        )
        numerators = (round(weight * self.denominator) for weight in exact_rows)
        self.numerators = {i: u for i, u in zip(weights, numerators, strict=True) if u}

    def meet(self, targets: Mapping[int, int]) -> bool:
        """Correct the weights so that these variables get exactly these coefficients in the sum.

        A variable without a bound needs this, as nothing else can absorb its rounding error.
        Returns whether it is possible with the rows that have a weight.
        """
        if not targets:
            return True
        terms, _ = self._matrix.total(self.numerators)
        errors = {j: target * self.denominator - terms[j] for j, target in targets.items()}
        if not any(errors.values()):
            return True
        exact, sizes = self._matrix.rows, self._matrix.sizes
        rows = sorted(self.numerators, key=lambda i: -abs(self.numerators[i]) * int(sizes[i]))
        rows = [i for i in rows if not errors.keys().isdisjoint(exact[i].terms)]
        system = [[*(exact[i].terms.get(j, 0) for i in rows), errors[j]] for j in errors]
        pivots, solutions = kernel(matrix(system, len(rows) + 1))
        if len(rows) in pivots:
            return False
        *changes, divisor = solutions[-1]  # It writes the errors in terms of the earliest rows.
        corrected: dict[int, Rational] = dict(self.numerators)
        for i, change in zip(rows, changes, strict=True):
            corrected[i] -= Fraction(change, divisor)
        self.denominator, *numerators = coprime([self.denominator, *corrected.values()])
        self.numerators = dict(zip(corrected, numerators, strict=True))
        return self.denominator.bit_length() <= _MAX_BITS


def _is_whole(value: float) -> bool:
    return math.isclose(value, round(value), rel_tol=_SIMPLE_ERROR)
