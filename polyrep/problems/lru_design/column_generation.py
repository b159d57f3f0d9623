"""LRU Design by branch and price, and C-LRU Design by one binary linear program (BLP) per part.

LRU Design partitions the parts into units at least cost. Column generation (Driessen et al. 2023)
solves the LP of that set-partitioning problem: a master LP holds the units found so far, and a
pricing problem looks for another of negative reduced cost. Where the LP is fractional, the search
branches on whether two parts share a unit (Ryan and Foster 1981).

In C-LRU Design units may overlap, so each part's unit is found by itself (Driessen 2018,
chapter 4). Both methods rest on floating point.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, count
from typing import NamedTuple

from polyrep.base.components import components
from polyrep.base.errors import NumericalError, TimeLimitError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import tagged
from polyrep.base.rational import Rational, exact
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_design import formulations
from polyrep.problems.lru_design.assembly import Assembly, PartSet
from polyrep.problems.lru_design.design import Design
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scip import ScipModel

Weights = dict[PartSet, float]
"""A solution of the master LP: the units that it uses, each with its weight."""

Pricer = Callable[[Sequence[float]], PartSet]
"""From dual values to a unit of least reduced cost. It may be empty if none is negative."""

_OPTIMALITY_TOLERANCE = 1e-9
"""A gain below this share of the cost is taken for rounding error, and is not pursued."""

_INTEGRALITY_TOLERANCE = 1e-6
"""A weight this near to 0 or 1 counts as integral, since the LP solver is hardly more precise."""

_NEGLIGIBLE_DUAL = 1e-9
"""Dual values below this share of the largest become 0: SCIP cannot take a wider range of costs."""

_PENALTY_CAP = 1_000
"""No optimal design has a unit that costs more than all the parts as one. A cost above this many
times that is cut down to it, so that a huge penalty does not drown the other costs."""


class PairBranch(NamedTuple):
    """The decision that two parts are `together` in one unit, or that they are not."""

    first: int
    second: int
    together: bool

    def allows(self, unit: PartSet) -> bool:
        has_first, has_second = self.first in unit, self.second in unit
        if self.together:
            return has_first == has_second
        return not (has_first and has_second)

    def row(self) -> Row:
        """State the decision as a row of the pricing problem."""
        first, second = tagged("y", self.first), tagged("y", self.second)
        if self.together:
            rule = Inequality({first: 1, second: -1}, "==", 0)
        else:
            rule = Inequality({first: 1, second: 1}, "<=", 1)
        return Row(tagged("branch", self.first, self.second), rule)


class _OpenNode(NamedTuple):
    """A node that is yet to be solved. The lowest bound goes first, then the oldest."""

    bound: float
    number: int
    branches: tuple[PairBranch, ...]


def branch_and_price(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Solve LRU Design, and yield the best design and bound after each round of pricing."""
    size = len(assembly.names)
    master = _Master(assembly, deadline, progress)
    best = Design.partition(assembly, ([v] for v in range(size)))
    yield MethodResult("time-limit", best, 0.0)
    numbers, nodes, root_bound = count(), 0, None
    waiting = [_OpenNode(0.0, 0, ())]
    while waiting:
        node = heapq.heappop(waiting)
        if node.branches and node.bound >= best.cost * (1 - _OPTIMALITY_TOLERANCE):
            break
        nodes += 1
        others_bound = waiting[0].bound if waiting else math.inf
        for bound, weights in master.rounds(node.branches):
            if not _fractional_pair(weights) and sum(map(len, weights)) == size:
                found = Design.partition(assembly, weights)
                best = min(best, found, key=lambda design: design.cost)
            lowest = min(max(bound, node.bound), others_bound, float(best.cost))
            yield MethodResult("time-limit", best, lowest, nodes)
        if root_bound is None:
            root_bound = bound
        if pair := _fractional_pair(weights):
            for together in (True, False):
                branches = (*node.branches, PairBranch(*pair, together))
                heapq.heappush(waiting, _OpenNode(bound, next(numbers), branches))
    yield MethodResult("optimal", best, float(best.cost), nodes, root_bound=root_bound)


def _fractional_pair(weights: Weights) -> tuple[int, int] | None:
    """Find the two parts whose common units weigh nearest to a half. None if all are integral."""
    shared: dict[tuple[int, int], float] = defaultdict(float)
    for unit, weight in weights.items():
        for pair in combinations(unit, 2):
            shared[pair] += weight
    fractional = [
        pair
        for pair, weight in shared.items()
        if _INTEGRALITY_TOLERANCE < weight < 1 - _INTEGRALITY_TOLERANCE
    ]
    return min(fractional, key=lambda pair: abs(shared[pair] - 0.5), default=None)


def _allowed(
    costs: dict[PartSet, Rational], branches: Sequence[PairBranch]
) -> dict[PartSet, Rational]:
    """Keep the units that all the branches allow."""
    return {
        unit: cost
        for unit, cost in costs.items()
        if all(branch.allows(unit) for branch in branches)
    }


class _Master:
    """The set-partitioning LP over the units found so far."""

    def __init__(self, assembly: Assembly, deadline: Deadline, progress: Progress) -> None:
        self._assembly, self._deadline, self._progress = assembly, deadline, progress
        self._size = len(assembly.names)
        self._cap = _PENALTY_CAP * assembly.cost(range(self._size)) + 1
        self._costs: dict[PartSet, Rational] = {(v,): self._cost((v,)) for v in range(self._size)}
        # The pricing BLP needs additive failure rates. With a user's own, every unit is listed.
        self._all_units = formulations.all_units(assembly) if assembly.own_rate else None

    def _cost(self, unit: PartSet) -> Rational:
        return min(self._assembly.cost(unit), self._cap)

    def rounds(self, branches: Sequence[PairBranch]) -> Iterator[tuple[float, Weights]]:
        """Generate columns, and yield a lower bound and the LP's solution after each round.

        The last bound and solution are optimal for the LP over all units that the branches allow.
        """
        joined = [(branch.first, branch.second) for branch in branches if branch.together]
        # The finest partition that the branches allow keeps the LP feasible.
        for unit in map(tuple, components(self._size, joined)):
            self._costs[unit] = self._cost(unit)
        if self._all_units:
            price = _pricer_by_listing(_allowed(self._all_units, branches))
        else:
            price = self._pricer_by_blp(branches)
        bound = 0.0
        while True:
            columns = _allowed(self._costs, branches)
            value, weights, duals = self._solve(columns)
            self._progress(f"column generation, {len(columns):,} columns, LP {value:.8g}")
            unit = price(duals)
            cost = self._cost(unit) if unit else 0
            reduced_cost = float(cost) - sum(duals[v] for v in unit)
            if unit in columns or reduced_cost >= -_OPTIMALITY_TOLERANCE * value:
                yield value, weights
                return
            # A design has no more units than parts, and none has a lower reduced cost.
            bound = max(bound, value + self._size * reduced_cost)
            yield bound, weights
            self._costs[unit] = cost

    def _solve(self, columns: dict[PartSet, Rational]) -> tuple[float, Weights, list[float]]:
        """Solve the LP over these units, for its value, its solution and each part's dual value."""
        program = formulations.master(self._size, columns)
        # An upper bound would take a dual value of its own, which pricing cannot see.
        unbounded = [Variable(name, upper=None) for name in program.index]
        relaxation = Relaxation(program.replaced(variables=unbounded))
        if relaxation.solve(self._deadline) != "optimal":
            self._deadline.check()
            raise NumericalError("HiGHS finds no optimum of the master LP")
        weights = zip(columns, relaxation.point.tolist(), strict=True)
        duals = relaxation.multipliers
        return (
            relaxation.value,
            {unit: weight for unit, weight in weights if weight > _INTEGRALITY_TOLERANCE},
            [duals.get(row.name, 0.0) for row in program.rows],
        )

    def _pricer_by_blp(self, branches: Sequence[PairBranch]) -> Pricer:
        """Build the pricing problem once in SCIP. Each round only changes its objective."""
        with self._deadline.enforced():
            program = formulations.pricing(self._assembly).with_rows(b.row() for b in branches)
            costs = {name: min(cost, self._cap) for name, cost in program.objective.items()}
            model = ScipModel(program.minimizing(costs), relax_implied=True)

        def price(duals: Sequence[float]) -> PartSet:
            negligible = _NEGLIGIBLE_DUAL * max(map(abs, duals))
            rewards = {
                tagged("y", v): exact(-dual) if abs(dual) > negligible else 0
                for v, dual in enumerate(duals)
            }
            model.set_objective(costs | rewards)
            model.optimize(self._deadline)
            if model.scip.getStatus() != "optimal":
                raise self._deadline.error()
            chosen = (model.scip.getVal(model.variables[name]) > 0.5 for name in rewards)
            return tuple(v for v, inside in enumerate(chosen) if inside)

        return price


def _pricer_by_listing(units: dict[PartSet, Rational]) -> Pricer:
    """Price by trying each of these units."""
    costs = {unit: float(cost) for unit, cost in units.items()}
    return lambda duals: min(costs, key=lambda unit: costs[unit] - sum(duals[v] for v in unit))


def blp_by_part(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Solve C-LRU Design. At the time limit, each part not yet reached is replaced alone."""
    size = len(assembly.names)
    replaced, bound, nodes = [[v] for v in range(size)], 0.0, 0
    for v in range(size):
        progress(f"the BLP of part {v + 1:,} of {size:,}")
        outcome = None
        with suppress(TimeLimitError):
            with deadline.enforced():
                model = ScipModel(formulations.per_part(assembly, [v], "part"), relax_implied=True)
            outcome = model.solve(deadline)
        if outcome is None or outcome.status != "optimal" or outcome.values is None:
            yield MethodResult("time-limit", Design.cover(assembly, replaced), bound, nodes)
            return
        replaced[v] = formulations.members(assembly, outcome.values, v)
        bound += outcome.bound or 0
        nodes += outcome.nodes
    yield MethodResult("optimal", Design.cover(assembly, replaced), bound, nodes)
