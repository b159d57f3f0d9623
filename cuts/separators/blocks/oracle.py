"""The one question that is asked of a block: which of its points or rays violate an inequality?

Floating point may propose a violator, but only exact arithmetic shows that there is none.
"""

from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from cuts.separators.blocks.block import Block, UndecidedError, slack
from cuts.separators.blocks.knapsack import KnapsackOracle, is_knapsack
from cuts.separators.blocks.quick_search import QuickSearch
from polyrep.base.errors import LimitError, NumericalError
from polyrep.base.limits import Deadline, limits_in_force
from polyrep.base.rational import coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_mip.branch_and_bound import BranchAndBound
from polyrep.polyhedra.hulls.recession import Recession
from polyrep.polyhedra.linalg.vectors import Vector, homogeneous, to_equation, to_inequality

_MAX_NODES = 20_000
"""A search gives up after so many nodes. With unbounded integer variables it need never end."""

_MOST_BOXED = 10
"""To box unbounded integers takes all vertices of the relaxation, so the block must be small."""


class BlockOracle:
    """Answers by a dynamic program for a single row, and otherwise by exact branch and bound."""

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
    def _quick(self) -> QuickSearch:
        return QuickSearch(self._block)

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
