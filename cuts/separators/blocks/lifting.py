"""Sequential lifting: makes an inequality of a face valid for the whole block.

The fixed variables are freed in the order in which they are listed. Each gets the best coefficient
that keeps the inequality valid. The term added for it is 0 on the face, so the violation stays.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import cast

from cuts.separators.blocks.block import Block, Domain, Fixed, UndecidedError, slack
from cuts.separators.blocks.frontier import BlockFrontier
from cuts.separators.blocks.knapsack import the_row
from cuts.separators.blocks.oracle import BlockOracle
from cuts.separators.blocks.pool import BlockPool
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, coprime
from polyrep.polyhedra.linalg.vectors import Vector

_MOST_VALUES = 1000
"""In a knapsack, each value of a variable is tried. With more, asking the oracle is quicker."""

_MOST_GUESSES = 100
"""So many known points give the first guess at a coefficient."""


def lifted(
    inequality: Vector, block: Block, fixed: Fixed, pool: BlockPool, deadline: Deadline
) -> Vector:
    """Lift an inequality that is valid where some variables are fixed, each at a bound."""
    if not fixed:
        return inequality
    free = dict(zip(block.free(fixed), inequality[1:], strict=True))
    whole = (inequality[0], *(free.get(j, 0) for j in range(len(block.domains))))
    if len(block.rows) == 1 and all(map(_has_few_values, block.domains)):
        with suppress(UndecidedError):
            return _lifted_in_knapsack(whole, block, fixed)
    still_fixed = dict(fixed)
    for j in fixed:
        value = still_fixed.pop(j)
        if block.domains[j].lower != block.domains[j].upper:
            whole = _lifted_by_oracle(whole, block, j, value, still_fixed, pool, deadline)
    # Floating point chose the coefficients, so one exact search settles the right side.
    return BlockOracle(block, deadline).made_valid(whole)


def _has_few_values(domain: Domain) -> bool:
    lower, upper, integer = domain
    return integer and lower is not None and upper is not None and upper - lower <= _MOST_VALUES


def _with_term(inequality: Sequence[int], rate: Rational, distance: Sequence[Rational]) -> Vector:
    """Add a multiple of a variable's distance from its bound."""
    return tuple(
        coprime(a + rate * d if d else a for a, d in zip(inequality, distance, strict=True))
    )


def _lifted_by_oracle(
    inequality: Vector,
    block: Block,
    j: int,
    value: Rational,
    fixed: Fixed,
    pool: BlockPool,
    deadline: Deadline,
) -> Vector:
    """Free variable j: take the best coefficient for the known points until no other objects."""
    domain = block.domains[j]
    direction = 1 if value == domain.lower else -1
    domains = list(block.domains)
    if domain.integer:  # The inequality is known to hold at the bound itself.
        moved = value + direction
        domains[j] = (
            Domain(moved, domain.upper, True)
            if direction > 0
            else Domain(domain.lower, moved, True)
        )
    oracle = BlockOracle(replace(block, domains=domains).face(fixed), deadline)
    whole_distance = [-direction * value, *(direction * (k == j) for k in range(len(domains)))]
    columns = [0, *(k + 1 for k in block.free(fixed))]
    on_face = [inequality[k] for k in columns]
    integral = coprime(whole_distance)
    distance = tuple(integral[k] for k in columns)

    def rates(generators: Sequence[Vector]) -> list[Fraction]:
        pairs = ((each, slack(distance, each)) for each in generators)
        return [Fraction(-slack(on_face, each), away) for each, away in pairs if away > 0]

    def asked(candidate: Vector) -> list[Fraction]:
        found = oracle.violators(candidate, prove=False)
        pool.add(found, fixed)
        return rates(found)

    needed = rates(pool.on_face(fixed, _MOST_GUESSES)) or asked(tuple(-d for d in distance))
    rate: Rational = 0  # If the variable cannot leave its bound, any coefficient is valid.
    while needed:
        rate = max(needed)
        needed = asked(_with_term(on_face, rate, distance))
    return _with_term(inequality, rate, integral)


def _lifted_in_knapsack(inequality: Vector, block: Block, fixed: Fixed) -> Vector:
    """Lift in one row of integer variables, by one dynamic program that grows with each of them.

    Each variable counts its steps from its fixed value, or if it is free from its lower bound.
    """
    (capacity, *terms), is_equation = the_row(block)
    constant, *costs = inequality
    starts = [cast(int, fixed.get(j, each.lower)) for j, each in enumerate(block.domains)]
    signs = [1 if x == each.lower else -1 for x, each in zip(starts, block.domains, strict=True)]
    ranges = [cast(int, upper) - cast(int, lower) for lower, upper, _ in block.domains]
    weights = [-a * sign for a, sign in zip(terms, signs, strict=True)]
    capacity += slack(terms, starts)
    constant += slack(costs, starts)
    heaviest = capacity - sum(min(0, w * count) for w, count in zip(weights, ranges, strict=True))
    frontier = BlockFrontier(at_most=not is_equation)
    for j in (*block.free(fixed), *fixed):
        if j in fixed:
            least = (
                frontier.least_cost(capacity - k * weights[j]) for k in range(1, ranges[j] + 1)
            )
            needed = (Fraction(-constant - c, k) for k, c in enumerate(least, 1) if c is not None)
            rate = max(needed, default=Fraction(0))
            if (factor := rate.denominator) > 1:
                frontier.scale_costs(factor)
                constant, costs = constant * factor, [a * factor for a in costs]
            costs[j] = rate.numerator
        frontier.add(j, weights[j], costs[j], ranges[j], heaviest)
        heaviest += min(0, weights[j] * ranges[j])
    coefficients = [a * sign for a, sign in zip(costs, signs, strict=True)]
    return tuple(coprime([constant - slack(coefficients, starts), *coefficients]))
