"""Sequential lifting: makes an inequality of a face valid for the whole block.

The fixed variables are freed in the order in which they are listed. Each gets the best coefficient
that keeps the inequality valid. The term added for it is 0 on the face, so the violation stays.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cuts.separators.blocks.block import Block, Domain, Fixed, UndecidedError, scaled
from cuts.separators.blocks.knapsack import can_lift, lifted_in_knapsack
from cuts.separators.blocks.oracle import BlockOracle
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, coprime
from polyrep.polyhedra.linalg.matrices import matrix
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    added,
    lifting_step,
    negated,
    slack,
)
from polyrep.polyhedra.oracles.points import PointList, Pool, slacks

_MOST_GUESSES = 100
"""So many known points give the first guess at a coefficient."""

_MOST_KEPT = 500
"""Older points are seldom of use again, and each one slows every look-up."""

_ROUNDING_ERROR = 1e-13
"""A row holds if it is missed by no more than this share of the size of its terms."""


class BlockPool(Pool):
    """A block's latest generators, which pass from one face to another."""

    def __init__(self, block: Block) -> None:
        super().__init__(len(block.domains) + 1, _MOST_KEPT)
        self._block = block
        sides = [row.vector for row in block.rows]
        sides += [negated(row.vector) for row in block.rows if row.is_equation]
        self._sides = np.array([scaled(side) for side in sides]).T

    def add_from(self, fixed: Fixed, generators: Iterable[Vector]) -> None:
        """Keep generators of a face, or mark them as just used."""
        columns, size = self._block.columns(fixed), len(self._block.domains)
        denominator, *corner = coprime([1, *(fixed.get(j, 0) for j in range(size))])

        def in_block(generator: Vector) -> Vector:
            lead = generator[0]
            entries = [0, *corner] if lead == 1 else [0, *(lead * x for x in corner)]
            for column, entry in zip(columns, generator, strict=True):
                entries[column] = entry * denominator
            return tuple(entries if denominator == 1 else coprime(entries))

        self.add(map(in_block, generators))

    def moved_onto(self, fixed: Fixed, most: int) -> list[Vector]:
        """Give the latest generators that stay feasible when they are moved onto a face.

        They only guide the search, so floats may select them.
        """
        moved = self.generators.astype(float)
        values = np.array([float(value) for value in fixed.values()])
        moved[:, [j + 1 for j in fixed]] = moved[:, :1] * values
        allowance = _ROUNDING_ERROR * (abs(moved) @ abs(self._sides))
        feasible = (moved @ self._sides >= -allowance).all(axis=1)
        found = set[Vector]()
        for shadow in self.generators[feasible][::-1, self._block.columns(fixed)]:
            if any(entries := shadow.tolist()):
                found.add(tuple(entries if entries[0] == 1 else coprime(entries)))
            if len(found) == most:
                break
        return sorted(found)


def lifted(
    inequality: Vector, block: Block, fixed: Fixed, pool: BlockPool, deadline: Deadline
) -> Vector:
    """Lift an inequality that is valid where some variables are fixed, each at a bound."""
    if not fixed:
        return inequality
    free = dict(zip(block.free(fixed), inequality[1:], strict=True))
    whole = (inequality[0], *(free.get(j, 0) for j in range(len(block.domains))))
    if can_lift(block):
        with suppress(UndecidedError):
            return lifted_in_knapsack(whole, block, fixed)
    still_fixed = dict(fixed)
    for j in fixed:
        value = still_fixed.pop(j)
        if block.domains[j].lower != block.domains[j].upper:
            whole = _lifted_by_oracle(whole, block, j, value, still_fixed, pool, deadline)
    # Floating point chose the coefficients, so one exact search settles the right side.
    return BlockOracle(block, deadline).made_valid(whole)


def _lifted_by_oracle(
    inequality: Vector,
    block: Block,
    j: int,
    value: Rational,
    fixed: Fixed,
    pool: BlockPool,
    deadline: Deadline,
) -> Vector:
    """Free variable j by one lifting step, on the face on which the others stay `fixed`."""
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
    face = BlockOracle(replace(block, domains=domains).face(fixed), deadline)
    units = (direction * (k == j) for k in range(len(domains)))
    row = tuple(coprime([-direction * value, *units]))
    columns = block.columns(fixed)
    inequality_on_face, row_on_face = (
        tuple(each[k] for k in columns) for each in (inequality, row)
    )
    step = lifting_step(_Guesses(face, row_on_face, pool, fixed), inequality_on_face, row_on_face)
    # If the variable cannot leave its bound, any coefficient is valid.
    return added(inequality, step.weight, row) if step else inequality


class _Guesses(Oracle):
    """The points of a face at which a row has slack: known ones, and then any found quickly."""

    name, exact = "guesses", False

    def __init__(self, face: BlockOracle, row: Vector, pool: BlockPool, fixed: Fixed) -> None:
        self._face, self._row, self._pool, self._fixed = face, row, pool, fixed
        known = matrix(pool.moved_onto(fixed, _MOST_GUESSES), len(row))
        self._known = PointList(known[slacks(known, row) > 0])

    def violators(self, inequality: Vector) -> list[Vector]:
        if found := self._known.violators(inequality):
            return found
        found = self._face.violators(inequality, prove=False)
        self._pool.add_from(self._fixed, found)
        return [each for each in found if slack(self._row, each) > 0]
