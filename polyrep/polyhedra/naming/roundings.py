"""Mixed-integer roundings of one row (Marchand and Wolsey 2001).

Measure each integer variable from a bound, and divide weights·x ≤ capacity + s by a divisor. Let
the right side b then have the fractional part f. A weight w becomes ⌊w⌋ + max(w − ⌊w⌋ − f, 0) / (1
− f), b becomes ⌊b⌋, and the coefficient of s is divided by 1 − f.

So rounding moves a weight by less than 1: down if the variable is measured from its lower bound,
and up if it is complemented. A weight that the divisor divides stays. Such a *pivot* gives the
scale on which to compare the inequality with the row, and that tells which variables are
complemented.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from polyrep.base.rational import Rational, exact, in_full
from polyrep.model.parts import Variable
from polyrep.polyhedra.naming.knapsacks import Knapsack
from polyrep.polyhedra.naming.literals import Label, listed

_MOST_PARTS = 8
"""The divisor goes into the pivot's weight at most so often, or as its coefficient says."""


def rounding(knapsack: Knapsack, variables: Mapping[str, Variable]) -> Label | None:
    """The rounding of the row by a divisor of one of its weights."""
    columns = [(variables[x], w, knapsack.terms.get(x, 0)) for x, w in knapsack.weights.items()]
    pivots = {(w, a) if a > 0 else (-w, -a) for _, w, a in columns if a}
    for weight, coefficient in sorted(pivots, reverse=True):
        unit = weight * coefficient
        largest: Rational = 0
        capacity, rhs = knapsack.capacity, knapsack.rhs
        for x, w, a in columns:
            if move := a * weight - w * coefficient:  # Others pass through, from any origin.
                origin, size = (x.upper, move) if move > 0 else (x.lower, -move)
                if origin is None or size >= unit:
                    break
                capacity, rhs = capacity - w * origin, rhs - a * origin
                largest = max(largest, size)
        else:
            for parts in (*range(1, _MOST_PARTS + 1), max(int(coefficient), _MOST_PARTS + 1)):
                if parts * largest >= unit:
                    break
                # To stay in integers, the row is multiplied by `parts` and divided by `weight`.
                floor, remainder = divmod(capacity * parts, weight)
                if not remainder or rhs * parts != floor * coefficient:
                    continue
                if knapsack.kept and weight - remainder != coefficient:
                    continue
                scaled = [(x.name, w * parts, a * parts) for x, w, a in columns]
                if (flipped := _complemented(scaled, weight, coefficient, remainder)) is not None:
                    return _label(knapsack, flipped, exact(Fraction(weight, parts)))
    return None


def _complemented(
    columns: Sequence[tuple[str, Rational, Rational]],
    divisor: Rational,
    unit: Rational,
    remainder: Rational,
) -> list[str] | None:
    """The variables to complement, if rounding takes each weight to its coefficient over `unit`."""
    flipped, rest = [], divisor - remainder
    for x, w, a in columns:
        if a * divisor > w * unit:
            flipped.append(x)
            w, a = -w, -a
        whole, part = divmod(w, divisor)
        if (whole * rest + max(part - remainder, 0)) * unit != a * rest:
            return None
    return flipped


def _label(knapsack: Knapsack, complemented: Sequence[str], divisor: Rational) -> Label:
    name = f"rounding of {knapsack.side.row} by {in_full(divisor)}"
    if rows := [bound.row for bound in knapsack.bounds if bound.row]:
        name += f", substituting {listed(rows)}"
    if complemented:
        name += f", complementing {listed(complemented)}"
    return Label("mixed-integer-rounding", name)
