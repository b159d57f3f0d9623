"""Mixed-integer roundings of one row (Marchand and Wolsey 2001).

Measure each integer variable from a bound, and divide weights·x ≤ capacity + s by a divisor. Let
the right side b then have the fractional part f. A weight w becomes ⌊w⌋ + max(w − ⌊w⌋ − f, 0) / (1
− f), b becomes ⌊b⌋, and the coefficient of s is divided by 1 − f.

So rounding moves a weight by less than 1: down if the variable is measured from its lower bound,
and up if it is complemented. A weight that the divisor divides stays. Such a *pivot* gives the
scale on which to compare the inequality with the row, and that tells which variables are
complemented.
"""

from collections.abc import Mapping
from fractions import Fraction

from polyrep.base.rational import Rational, absolute, exact, in_full
from polyrep.model.parts import Variable
from polyrep.polyhedra.naming.knapsacks import Knapsack
from polyrep.polyhedra.naming.literals import Label, listed

_MOST_PARTS = 8
"""The divisor goes into the pivot's weight at most so often, or as its coefficient says."""


def rounding(knapsack: Knapsack, variables: Mapping[str, Variable]) -> Label | None:
    """The rounding of the row by a divisor of one of its weights."""
    weights, terms = knapsack.weights, knapsack.terms
    pairs = [(w, terms.get(x, 0)) for x, w in weights.items()]
    pivots = {(absolute(w), absolute(a)) for w, a in pairs if a}
    for weight, coefficient in sorted(pivots, reverse=True):
        unit, moves = weight * coefficient, []
        for w, a in pairs:
            if not -unit < (move := a * weight - w * coefficient) < unit:
                break
            moves.append(move)
        else:
            by_name, largest = dict(zip(weights, moves, strict=True)), max(map(absolute, moves))
            for parts in (*range(1, _MOST_PARTS + 1), max(int(coefficient), _MOST_PARTS + 1)):
                if parts * largest >= unit:
                    break
                if _is_rounding(knapsack, variables, by_name, weight, coefficient, parts):
                    return _label(knapsack, by_name, exact(Fraction(weight, parts)))
    return None


def _is_rounding(
    knapsack: Knapsack,
    variables: Mapping[str, Variable],
    moves: Mapping[str, Rational],
    weight: Rational,
    coefficient: Rational,
    parts: int,
) -> bool:
    """Whether the divisor `weight` / `parts` gives the inequality with this `coefficient`."""
    capacity, rhs = knapsack.capacity, knapsack.rhs
    for x, move in moves.items():
        if move:  # The others pass through the rounding, from wherever they are measured.
            origin = variables[x].upper if move > 0 else variables[x].lower
            if origin is None:
                return False
            capacity -= knapsack.weights[x] * origin
            rhs -= knapsack.terms.get(x, 0) * origin
    # To stay in integers, the row is multiplied by `parts`, and `weight` is the divisor.
    floor, remainder = divmod(capacity * parts, weight)
    rest = weight - remainder
    if not remainder or rhs * parts != floor * coefficient:
        return False
    if knapsack.kept and rest != coefficient:
        return False
    for x, move in moves.items():
        factor = -parts if move > 0 else parts
        whole, part = divmod(knapsack.weights[x] * factor, weight)
        rounded = whole * rest + max(part - remainder, 0)
        if (part and not move) or rounded * coefficient != knapsack.terms.get(x, 0) * factor * rest:
            return False
    return True


def _label(knapsack: Knapsack, moves: Mapping[str, Rational], divisor: Rational) -> Label:
    name = f"rounding of {knapsack.side.row} by {in_full(divisor)}"
    if rows := [bound.row for bound in knapsack.bounds if bound.row]:
        name += f", substituting {listed(rows)}"
    if complemented := [x for x, move in moves.items() if move > 0]:
        name += f", complementing {listed(complemented)}"
    return Label("mixed-integer-rounding", name)
