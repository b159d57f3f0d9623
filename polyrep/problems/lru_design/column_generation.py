"""The methods of the papers: column generation for LRU Design, and a BLP a part for C-LRU Design.

Both rest on floating point. Where the master LP is fractional, the search branches on whether two
parts share a unit (Ryan and Foster 1981).
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count
from typing import NamedTuple

from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import tagged
from polyrep.base.rational import Rational, exact
from polyrep.base.union_find import components
from polyrep.model.formulation import Row, Variable
from polyrep.model.inequality import Inequality
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_design import formulations
from polyrep.problems.lru_design.assembly import Assembly
from polyrep.problems.lru_design.design import Design
from polyrep.problems.lru_design.formulations import members
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scip import ScipModel

Column = tuple[int, ...]
Pricer = Callable[[Sequence[float]], Column]
"""From dual values to a unit of least reduced cost. It may be empty if none is negative."""

_TOLERANCE = 1e-9
_WHOLE = 1e-6


class Branch(NamedTuple):
    first: int
    second: int
    together: bool

    def allows(self, unit: Column) -> bool:
        return (self.first in unit) + (self.second in unit) != (1 if self.together else 2)

    def row(self) -> Row:
        terms = {tagged("y", self.first): 1, tagged("y", self.second): -1 if self.together else 1}
        rule = Inequality(terms, "==", 0) if self.together else Inequality(terms, "<=", 1)
        return Row(tagged("branch", self.first, self.second), rule)


def branch_and_price(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    size = len(assembly.names)
    master = _Master(assembly, deadline, progress)
    best = Design.partition(assembly, ([v] for v in range(size)))
    yield MethodResult("time-limit", best, 0.0)
    arrival, nodes, root = count(), 0, None
    waiting: list[tuple[float, int, tuple[Branch, ...]]] = [(0.0, 0, ())]
    while waiting and (not nodes or waiting[0][0] < best.cost * (1 - _TOLERANCE)):
        inherited, _, branches = heapq.heappop(waiting)
        nodes += 1
        for bound, weights in master.rounds(branches):
            if not _fractional_pair(weights) and sum(map(len, weights)) == size:
                found = Design.partition(assembly, weights)
                best = min(best, found, key=lambda design: design.cost)
            open_bounds = [max(bound, inherited), *(each[0] for each in waiting[:1])]
            yield MethodResult("time-limit", best, min(*open_bounds, float(best.cost)), nodes)
        root = bound if root is None else root
        if pair := _fractional_pair(weights):
            for together in (True, False):
                heapq.heappush(
                    waiting, (bound, next(arrival), (*branches, Branch(*pair, together)))
                )
    yield MethodResult("optimal", best, float(best.cost), nodes, root_bound=root)


def _fractional_pair(weights: dict[Column, float]) -> tuple[int, int] | None:
    """The two parts whose share of a common unit is nearest to a half, unless all are whole."""
    shared: dict[tuple[int, int], float] = defaultdict(float)
    for unit, weight in weights.items():
        for pair in combinations(unit, 2):
            shared[pair] += weight
    fractional = [pair for pair, weight in shared.items() if _WHOLE < weight < 1 - _WHOLE]
    return min(fractional, key=lambda pair: abs(shared[pair] - 0.5), default=None)


class _Master:
    """The set-partitioning LP over the units found so far."""

    def __init__(self, assembly: Assembly, deadline: Deadline, progress: Progress) -> None:
        self._assembly, self._deadline, self._progress = assembly, deadline, progress
        self._size = len(assembly.names)
        self._costs: dict[Column, Rational] = {(v,): assembly.cost([v]) for v in range(self._size)}
        self._all = formulations.all_units(assembly) if assembly.own_rate else None

    def rounds(self, branches: Sequence[Branch]) -> Iterator[tuple[float, dict[Column, float]]]:
        """A lower bound and the LP's solution after each round. In the last, they are optimal."""
        joined = [branch[:2] for branch in branches if branch.together]
        # The finest partition that the branches allow keeps the LP feasible.
        for unit in map(tuple, components(self._size, joined)):
            self._costs[unit] = self._assembly.cost(unit)
        price, bound = self._pricer(branches), 0.0
        while True:
            columns = {q: c for q, c in self._costs.items() if all(b.allows(q) for b in branches)}
            value, weights, duals = self._solve(columns)
            self._progress(f"column generation, {len(columns):,} columns, LP {value:.8g}")
            unit = price(duals)
            cost = self._assembly.cost(unit) if unit else 0
            gain = sum(duals[v] for v in unit) - float(cost)
            if unit in columns or gain <= _TOLERANCE * value:
                yield value, weights
                return
            bound = max(bound, value - self._size * gain)
            yield bound, weights
            self._costs[unit] = cost

    def _solve(
        self, columns: dict[Column, Rational]
    ) -> tuple[float, dict[Column, float], list[float]]:
        program = formulations.master(self._size, columns)
        # An upper bound would take a dual value of its own, which pricing cannot see.
        unbounded = [Variable(name, upper=None) for name in program.index]
        relaxation = Relaxation(replace(program, variables=unbounded))
        if relaxation.solve(self._deadline) != "optimal":
            raise self._deadline.error()
        weights = zip(columns, relaxation.point.tolist(), strict=True)
        duals = relaxation.multipliers
        return (
            relaxation.value,
            {unit: weight for unit, weight in weights if weight > _WHOLE},
            [duals.get(row.name, 0.0) for row in program.rows],
        )

    def _pricer(self, branches: Sequence[Branch]) -> Pricer:
        if self._all:
            allowed = {
                q: float(c) for q, c in self._all.items() if all(b.allows(q) for b in branches)
            }
            return lambda duals: min(allowed, key=lambda q: allowed[q] - sum(duals[v] for v in q))
        program = formulations.pricing(self._assembly).with_rows(b.row() for b in branches)
        model = ScipModel(program, relax_implied=True)

        def price(duals: Sequence[float]) -> Column:
            # Dust in a dual value would stretch the range of the costs past what SCIP can take.
            least = _TOLERANCE * max(map(abs, duals))
            rewards = {tagged("y", v): exact(-r) * (abs(r) > least) for v, r in enumerate(duals)}
            model.set_objective({**program.objective, **rewards})
            model.optimize(self._deadline)
            if model.scip.getStatus() != "optimal":
                raise self._deadline.error()
            chosen = (model.scip.getVal(model.variables[name]) > 0.5 for name in rewards)
            return tuple(v for v, inside in enumerate(chosen) if inside)

        return price


def blp_by_part(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    replaced, bound, nodes = [[v] for v in range(len(assembly.names))], 0.0, 0
    for v in range(len(replaced)):
        progress(f"the BLP of part {v + 1:,} of {len(replaced):,}")
        program = formulations.per_part(assembly, [v], "part")
        outcome = ScipModel(program, relax_implied=True).solve(deadline)
        if outcome.status != "optimal" or outcome.values is None:
            yield MethodResult("time-limit", Design.cover(assembly, replaced), bound, nodes)
            return
        replaced[v] = members(assembly, outcome.values, v)
        bound, nodes = bound + (outcome.bound or 0), nodes + outcome.nodes
    yield MethodResult("optimal", Design.cover(assembly, replaced), bound, nodes)
