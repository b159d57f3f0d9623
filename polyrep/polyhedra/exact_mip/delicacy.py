"""Decides from a model's numbers how far a floating-point solver is trusted, at any size.

On a *delicate* model its word counts for nothing, and the exact search decides. On any other its
optimum stands, unless a brief exact search, the *second opinion*, finds a better solution.
"""

from collections.abc import Container, Iterable, Iterator
from fractions import Fraction
from itertools import compress, pairwise

import numpy as np

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, absolute, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point

_RESOLUTION = 10**6
"""Solvers accept a row, or an integer, that is off by one part in so many."""

_COST_RESOLUTION = 10**8
"""They compare costs, and the numbers of a row in presolve, to one part in ten times as many."""

_LARGEST_VALUE = 10**9
"""In a solution with a larger value, a double has no digits to spare for a tolerance."""

_FLOAT_NOISE = 1e-15
"""Two numbers that are relatively so near are one number, computed in two ways in doubles."""

_CHANCE = 1e-3
"""Two of n unrelated numbers come relatively as near as this over n², with about this chance."""

FEW_VARIABLES = 20
"""On so few, the exact search mostly takes milliseconds, whatever the numbers."""

_WORK, _WORK_PER_NODE = 1_000_000, 200
"""A node costs about its LP's nonzeros plus this overhead. The total is then a second or two."""

_FIRST_LOOK = 20
"""The fewest nodes of a second opinion. If a chain of rows multiplies harmless numbers past a
solver's range, that shows in the first LPs."""

_CHEAP_NONZEROS = 10_000
"""Up to here, a first look costs so little that it is worth the chance of a proof."""

_LEAST_EFFORT, _EFFORT_FACTOR = 10.0, 10
"""To decide, the exact search gets these seconds, and so many times what the solver took."""

_LEAST_OPINION, _OPINION_SHARE = 1.0, 0.1
"""A second opinion gets these seconds, or this share of what the solver took if that is more."""


def effort_to_decide(deadline: Deadline, solver_seconds: float) -> Deadline:
    """Give the time in which to prove what a solver has claimed."""
    return deadline.within(_LEAST_EFFORT + _EFFORT_FACTOR * solver_seconds)


def effort_for_opinion(deadline: Deadline, solver_seconds: float) -> Deadline:
    """Give the time for a second opinion."""
    return deadline.within(max(_LEAST_OPINION, _OPINION_SHARE * solver_seconds))


def is_delicate(formulation: Formulation, solution: Point) -> bool:
    """Whether a solver's tolerances could hide a difference that the model's numbers make.

    Many digits alone do not count, as measured data have them too.
    """
    costs = [*formulation.objective.values(), *formulation.products.values()]
    integers = set(compress(formulation.index, formulation.variables.integer))
    bounds = {end for end in {*formulation.variables.lower, *formulation.variables.upper} if end}
    return (
        any(absolute(value) >= _LARGEST_VALUE for value in solution.values())
        or any(absolute(end) * _RESOLUTION <= 1 for end in bounds)
        or are_delicate(costs, _COST_RESOLUTION)
        or any(_is_delicate_row(row, integers) for row in _wide_rows(formulation))
    )


def are_delicate(numbers: Iterable[Rational], resolution: int = _RESOLUTION) -> bool:
    """Whether numbers that are summed lie `resolution` times apart, are huge, or nearly tied."""
    sizes = _sizes(numbers)
    return _lie_apart(sizes, resolution) or _are_huge(sizes) or _are_tied(sizes)


def _is_delicate_row(row: Inequality, integers: Container[str]) -> bool:
    """A large right side only makes a row slack, and a tie matters only where integers choose."""
    coefficients = _sizes(row.coefficients.values())
    largest = coefficients[-1] if coefficients else 0
    of_integers = [a for name, a in row.coefficients.items() if name in integers]
    return (
        _lie_apart(coefficients, _RESOLUTION)
        or 0 < absolute(row.rhs) * _RESOLUTION <= largest
        or _are_huge(_sizes([row.rhs, *coefficients]))
        or _are_tied(_sizes([row.rhs, *of_integers]))
    )


def _lie_apart(sizes: list[Rational], factor: int) -> bool:
    return bool(sizes) and sizes[-1] >= factor * sizes[0]


def _are_huge(sizes: list[Rational]) -> bool:
    """Whether a whole unit is lost beside the largest, even after a common factor is taken out."""
    return bool(sizes) and sizes[-1] >= _COST_RESOLUTION * max(Fraction(1), granularity(sizes))


def _are_tied(sizes: list[Rational]) -> bool:
    """Whether two differ by less than a solver sees, and by far less than chance would bring."""
    gaps = ((larger - smaller) / larger for smaller, larger in pairwise(sizes))
    return any(
        _FLOAT_NOISE < gap <= min(1 / _RESOLUTION, _CHANCE / len(sizes) ** 2) for gap in gaps
    )


def _sizes(numbers: Iterable[Rational]) -> list[Rational]:
    """The distinct absolute values that are not zero, the smallest first."""
    return sorted({absolute(a) for a in set(numbers) if a})


def nodes_for_opinion(formulation: Formulation, first_look: bool) -> int:
    """Give the nodes for a second opinion. On harmless numbers there is none but a `first_look`."""
    nonzeros = len(formulation.rows.matrix.entries)
    nonzeros += sum(len(row.coefficients) for row in _found_rows(formulation))
    variables = formulation.variables
    bounds = {*variables.lower, *variables.upper}
    if (
        len(variables) <= FEW_VARIABLES
        or _is_wide([1, *filter(None, bounds)])
        or _is_wide(formulation.objective.values())
        or any(_wide_rows(formulation))
    ):
        return max(_WORK // (nonzeros + _WORK_PER_NODE), _FIRST_LOOK)
    is_cheap = nonzeros <= _CHEAP_NONZEROS and not formulation.lazy
    may_grow = None in bounds  # Only then can a chain of rows make a variable large.
    return _FIRST_LOOK if first_look and (may_grow or is_cheap) else 0


def _found_rows(formulation: Formulation) -> Iterator[Inequality]:
    for family in formulation.lazy:
        yield from family.found.values()


def _wide_rows(formulation: Formulation) -> Iterator[Inequality]:
    """Yield the rows with more digits than a solver tells apart."""
    rows, matrix = formulation.rows, formulation.rows.matrix
    for i in np.flatnonzero(np.maximum(matrix.sizes, abs(matrix.rhs)) >= _RESOLUTION).tolist():
        yield rows[i].inequality
    for row in _found_rows(formulation):
        if _is_wide([row.rhs, *row.coefficients.values()]):
            yield row


def _is_wide(numbers: Iterable[Rational]) -> bool:
    distinct = set(numbers)
    return max(map(absolute, distinct), default=0) >= _RESOLUTION * granularity(distinct)
