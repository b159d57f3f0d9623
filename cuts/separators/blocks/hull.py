"""Separation over one block: fix what is at a bound, find a facet of that face, and lift it.

A point lies in the hull exactly if it lies in the hull of its face, which is far smaller.
"""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import Block, Fixed, UndecidedError, scaled
from cuts.separators.blocks.lifting import BlockPool, lifted
from cuts.separators.blocks.membership import Membership, feasible_roundings, separating
from cuts.separators.blocks.oracle import BlockOracle
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, coprime
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.separators.protocol import MIN_VIOLATION
from polyrep.solvers.scaling import float_range

_AT_BOUND = 1e-9
"""An LP leaves a variable that is at its bound no further off than this."""

LARGEST_COEFFICIENT = 10**6
"""Larger coefficients upset the LP, so a cut that has them is rounded if it stays violated."""

_STARTS_PER_VARIABLE = 6
"""The LP starts from so many known points for each free variable. More only slow it."""

_FEW_VARIABLES = 64
"""With several rows, lifting takes a search for each variable. Up to so many, no face is taken."""

_MOST_FREE = 300
"""The LP is dense. With more variables off their bounds, one step would outlast a time limit."""


class BlockHull:
    """The hull of one block, known through an oracle and through the points found so far."""

    def __init__(self, block: Block, membership: Membership, deadline: Deadline) -> None:
        self._block, self._membership, self._deadline = block, membership, deadline
        self._pool = BlockPool(block)
        self._lower, self._upper = np.array([float_range(*each[:2]) for each in block.domains]).T
        self._works_on_faces = len(block.rows) == 1 or len(block.domains) > _FEW_VARIABLES
        self._times_free = np.zeros(len(block.domains))

    def cuts(self, point: NDArray[np.float64]) -> list[Vector]:
        """Give valid inequalities that the point violates, or none if it is in the hull.

        Raises `UndecidedError` if neither can be shown.
        """
        below, above = point < self._lower - MIN_VIOLATION, point > self._upper + MIN_VIOLATION
        if bounds := self._violated_bounds(below, above):
            return bounds
        fixed = self._fixed(point <= self._lower + _AT_BOUND, point >= self._upper - _AT_BOUND)
        if (on_face := self._cut_on_face(point, fixed)) is None:
            return []
        cut = lifted(on_face, self._block, fixed, self._pool, self._deadline)
        return [self._with_small_coefficients(cut, point)]

    def exact_cuts(self, point: Sequence[Rational], deadline: Deadline) -> list[Vector]:
        """`cuts`, for an exact point and without any tolerance."""
        pairs = list(zip(point, self._block.domains, strict=True))
        below = np.array([each.lower is not None and x < each.lower for x, each in pairs])
        above = np.array([each.upper is not None and x > each.upper for x, each in pairs])
        if bounds := self._violated_bounds(below, above):
            return bounds
        at_lower = np.array([x == each.lower for x, each in pairs])
        fixed = self._fixed(at_lower, np.array([x == each.upper for x, each in pairs]))
        face, free = self._block.face(fixed), self._block.free(fixed)
        on_face = (
            separating([point[j] for j in free], BlockOracle(face, deadline), deadline)
            if face.rows
            else None
        )
        return [lifted(on_face, self._block, fixed, self._pool, deadline)] if on_face else []

    def _cut_on_face(self, point: NDArray[np.float64], fixed: Fixed) -> Vector | None:
        face, free = self._block.face(fixed), self._block.free(fixed)
        if not face.rows:
            return None
        if len(free) > _MOST_FREE:
            raise UndecidedError
        self._times_free[free] += 1
        point = point.clip(self._lower, self._upper)[free]
        roundings: list[Vector] = []
        if all(each.integer for each in face.domains):
            roundings, are_all = feasible_roundings(face, point)
            if are_all:
                return None
        pooled = self._pool.moved_onto(fixed, _STARTS_PER_VARIABLE * (len(free) + 1))
        known = list(dict.fromkeys(pooled + roundings))
        membership = self._membership
        cut = membership.separate(point, known, BlockOracle(face, self._deadline))
        self._pool.add_from(fixed, membership.generators[len(known) :] + membership.basic)
        return cut

    def _violated_bounds(self, below: NDArray[np.bool_], above: NDArray[np.bool_]) -> list[Vector]:
        """Integrality may have made the block's bounds tighter than the formulation's."""
        found = []
        for sign, is_beyond in ((1, below), (-1, above)):
            for j in np.flatnonzero(is_beyond).tolist():
                lower, upper, integer = self._block.domains[j]
                if integer and (bound := lower if sign > 0 else upper) is not None:
                    unit = (sign if k == j else 0 for k in range(len(below)))
                    found.append((-sign * int(bound), *unit))
        return found

    def _fixed(
        self, at_lower: NDArray[np.bool_], at_upper: NDArray[np.bool_]
    ) -> dict[int, Rational]:
        """The variables to fix at the bound that they are at, in the order in which to lift them.

        First come those that loosen a row by leaving their bound. Among the others, an early one
        gets a stronger coefficient, so those go first that have often been off their bounds.
        """
        if not self._works_on_faces:
            return {}
        ranked = []
        for j in np.flatnonzero(at_lower | at_upper).tolist():
            lower, upper, _ = self._block.domains[j]
            direction, value = (1, lower) if at_lower[j] else (-1, upper)
            loosens = any(direction * row.vector[j + 1] > 0 for row in self._block.rows)
            assert value is not None
            ranked.append((not loosens, -self._times_free[j], j, value))
        return {j: value for _, _, j, value in sorted(ranked)}

    def _with_small_coefficients(self, cut: Vector, point: NDArray[np.float64]) -> Vector:
        """Round large coefficients and prove a new right side, if half the violation remains."""
        if (largest := max(map(abs, cut[1:]))) <= LARGEST_COEFFICIENT:
            return cut
        rounded = [round(Fraction(a * LARGEST_COEFFICIENT, largest)) for a in cut]
        with suppress(UndecidedError):
            valid = BlockOracle(self._block, self._deadline).made_valid(tuple(coprime(rounded)))
            if violation(valid, point) >= violation(cut, point) / 2:
                return valid
        return cut


def violation(cut: Vector, point: NDArray[np.float64]) -> float:
    """By how much the point violates the cut, at the scale of a largest coefficient of 1."""
    constant, *terms = scaled(cut)
    return -(constant + float(np.dot(terms, point)))
