"""The oracle of a block. It starts no solver for each question, as a block is asked so many.

Floating point may propose a violator, but only exact arithmetic shows that there is none.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import highspy
import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import Block, UndecidedError, scaled
from cuts.separators.blocks.knapsack import KnapsackOracle, is_knapsack
from polyrep.base.errors import LimitError, NumericalError
from polyrep.base.limits import Deadline, check_time, limits_in_force
from polyrep.base.rational import Rational, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_mip.branch_and_bound import BranchAndBound
from polyrep.polyhedra.hulls.recession import Recession
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous, to_equation, to_inequality
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    slack,
)
from polyrep.solvers.scaling import float_range

_MAX_NODES = 20_000
"""A search gives up after so many nodes. With unbounded integer variables it need never end."""

_MOST_BOXED = 10
"""To box unbounded integers takes all vertices of the relaxation, so the block must be small."""

_QUICK_NODES = 400
"""Beyond, the better branching of the exact search makes up for its slower nodes."""

_GOOD_ENOUGH_NODES = 10
"""After so many nodes, any violating point will do."""

_FRACTIONAL = 1e-7
"""A value is worth branching on this far from an integer."""

_NOISE = 1e-9
"""A relative difference between two values below this is rounding error."""

_LARGEST_DENOMINATOR = 10**6
"""A double does not tell a fraction with a larger denominator from its neighbours."""


class BlockOracle(Oracle):
    """Answers by a dynamic program for a single row, and otherwise by exact branch and bound."""

    name = "the search of a block"

    def __init__(self, block: Block, deadline: Deadline) -> None:
        self._block, self._deadline = block, deadline
        self._knapsack = KnapsackOracle(block) if is_knapsack(block) else None

    def violators(self, inequality: Vector, prove: bool = True) -> list[Vector]:
        """Give some points or a ray that violate it, or none if it is valid.

        Without `prove`, floating point may decide that there is none.
        Raises `UndecidedError` if the search meets its limit.
        """
        self._deadline.check()
        if self._knapsack:
            with suppress(UndecidedError):
                return self._knapsack.violators(inequality)
            self._knapsack = None
        try:
            found = self._quick.violators(inequality)
            return self._search(inequality) if found is None or (prove and not found) else found
        except (LimitError, NumericalError):
            raise UndecidedError from None

    def made_valid(self, inequality: Vector) -> Vector:
        """Move an inequality outwards until no point violates it. Raises if a ray does."""
        while violators := self.violators(inequality):
            if not (denominator := violators[0][0]):
                raise UndecidedError
            constant = inequality[0] - Fraction(slack(inequality, violators[0]), denominator)
            inequality = tuple(coprime([constant, *inequality[1:]]))
        return inequality

    @cached_property
    def _quick(self) -> "_QuickSearch":
        return _QuickSearch(self._block)

    @cached_property
    def _formulation(self) -> Formulation:
        variables = [
            Variable(f"x{j}", lower, upper, integer=integer)
            for j, (lower, upper, integer) in enumerate(self._block.domains)
        ]
        names = [x.name for x in variables]
        rows = [
            Row(f"row{i}", (to_equation if is_equation else to_inequality)(vector, names))
            for i, (vector, is_equation) in enumerate(self._block.rows)
        ]
        return Formulation(variables, rows)

    @cached_property
    def _finite(self) -> "tuple[list[Vector], BlockOracle] | None":
        """If integers are unbounded: the rays, and an oracle for a box that holds the vertices."""
        domains = self._block.domains
        if len(domains) > _MOST_BOXED or all(x.is_bounded for x in domains if x.integer):
            return None
        lp = CheckedLp(self._formulation, self._deadline)
        if lp.optimum(lp.propose()).point is None:
            return None
        with suppress(LimitError), limits_in_force():
            recession = Recession(self._formulation, self._deadline)
            rays = [tuple(map(int, each)) for each in recession.directions]
            return rays, BlockOracle(Block.of(recession.boxed), self._deadline)
        return None

    def _search(self, inequality: Vector) -> list[Vector]:
        if self._finite:
            rays, boxed = self._finite
            violating = [ray for ray in rays if slack(inequality, ray) < 0]
            return violating or boxed.violators(inequality)
        index = self._formulation.index
        claim = Inequality(dict(zip(index, inequality[1:], strict=True)), ">=", -inequality[0])
        program = self._formulation.minimizing(claim.coefficients)
        search = BranchAndBound(program, self._deadline, claim.rhs, keep_proof=False)
        search.run(_MAX_NODES, first_point=True)
        if search.best is not None:
            return [homogeneous(1, search.best, index)]
        if search.ray is not None:
            return [homogeneous(0, search.ray, index)]
        if not search.finished:
            raise UndecidedError
        return []


class _QuickSearch:
    """A small floating-point branch and bound, depth first. Each LP starts from the last basis.

    A solver takes longer to start than this takes to finish on most blocks. Each point that it
    gives is checked exactly. That it finds none proves nothing.
    """

    def __init__(self, block: Block) -> None:
        self._block = block
        self._integers = np.flatnonzero([x.integer for x in block.domains]).astype(np.int32)
        ranges = np.array([float_range(x.lower, x.upper) for x in block.domains]).reshape(-1, 2)
        self._root = ranges[self._integers].T
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(len(ranges), ranges[:, 0], ranges[:, 1])
        if block.rows:
            rows = np.array([scaled(row.vector) for row in block.rows])
            upper = np.where([row.is_equation for row in block.rows], -rows[:, 0], math.inf)
            at, columns = np.nonzero(rows[:, 1:])
            starts = at.searchsorted(np.arange(len(rows))).astype(np.int32)
            entries = (len(at), starts, columns.astype(np.int32), rows[at, columns + 1])
            self._highs.addRows(len(rows), -rows[:, 0], upper, *entries)

    def violators(self, inequality: Vector) -> list[Vector] | None:
        """Give a violating ray, or points with the worst first. None if the search fails."""
        constant, *costs = scaled(inequality)
        self._highs.changeColsCost(
            len(costs), np.arange(len(costs), dtype=np.int32), np.array(costs)
        )
        cutoff, found, boxes = -constant, list[Vector](), [self._root]
        for nodes in range(_QUICK_NODES):
            if not boxes or (found and nodes >= _GOOD_ENOUGH_NODES):
                return found
            status = self._solve(box := boxes.pop())
            if status == highspy.HighsModelStatus.kInfeasible:
                continue
            if status == highspy.HighsModelStatus.kUnbounded:
                return self._violating_ray(inequality)
            if status != highspy.HighsModelStatus.kOptimal:
                break
            if (value := self._highs.getObjectiveValue()) >= cutoff - _NOISE * (1 + abs(cutoff)):
                continue
            point = self._highs.getSolution().col_value
            if parts := _parts(box, np.array(point)[self._integers]):
                boxes += parts
            elif (vector := self._exact(1, point)) and slack(inequality, vector) < 0:
                cutoff, found = value, [vector, *found]
            else:
                break
        return found or None

    def _solve(self, box: NDArray[np.float64]) -> highspy.HighsModelStatus:
        check_time()
        self._highs.changeColsBounds(len(self._integers), self._integers, box[0], box[1])
        self._highs.run()
        return self._highs.getModelStatus()

    def _violating_ray(self, inequality: Vector) -> list[Vector] | None:
        _, found, ray = self._highs.getPrimalRay()  # type: ignore[attr-defined]
        if not found or not ray.any():
            return None
        vector = self._exact(0, (ray / abs(ray).max()).tolist())
        return [vector] if vector and slack(inequality, vector) < 0 else None

    def _exact(self, lead: int, values: Sequence[float]) -> Vector | None:
        """The point (`lead` is 1) or ray (0) of the block that these values stand for, if clear."""
        entries: list[Rational] = []
        for value, (lower, upper, integer) in zip(values, self._block.domains, strict=True):
            x: Rational = round(value)
            if not (integer and lead) and abs(value - x) > _NOISE:
                x = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
            if (lower is not None and x < lead * lower) or (upper is not None and x > lead * upper):
                return None
            entries.append(x)
        vector = tuple(coprime([lead, *entries]))
        return vector if self._block.meets_rows(vector) else None


def _parts(box: NDArray[np.float64], values: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Split a box at its most fractional variable, if there is one. The upper part is last."""
    distances = abs(values - values.round())
    if distances.max(initial=0) <= _FRACTIONAL:
        return []
    j = distances.argmax()
    down, up = box.copy(), box.copy()
    down[1, j], up[0, j] = math.floor(values[j]), math.ceil(values[j])
    return [down, up]
