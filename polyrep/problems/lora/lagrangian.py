"""The Lagrangian method: the volume algorithm (Barahona and Anbil 2000) on the linking rows.

Costs are whole numbers and multipliers lie on a binary grid, so doubles add them without error.
If a gap remains, HiGHS solves what the bound cannot rule out.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from polyrep.base.errors import ComputationError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import in_units
from polyrep.model.solution import MethodResult
from polyrep.problems.lora import tree_recursion as recursion
from polyrep.problems.lora.formulations import chooser, formulate
from polyrep.problems.lora.network import ACTIONS, Component, Network, Resource
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.lora.tree_recursion import Flags, Tables
from polyrep.solvers.highs import HighsModel

MAX_ITERATIONS = 3_000

_BLEND = 0.1
_PATIENCE = 20
_OVERSHOOT = 1e-6
"""Aiming this share above the best plan takes the bound to its maximum in finitely many steps."""
_TOLERANCE = 1e-9


def lagrangian_method(
    network: Network, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    progress("Lagrangian relaxation")
    ascent = _Ascent(network)
    if ascent.bound == math.inf:
        yield MethodResult("infeasible", exact=True)
        return
    ascent.run(deadline)
    ascent.polish(deadline)
    plan = RepairPlan.of(network, lambda i, e: ACTIONS[ascent.taken[i, 3 * e : 3 * e + 3].argmax()])
    bound = float(Fraction(ascent.bound) * ascent.unit)
    if ascent.closed:
        yield MethodResult.proved(plan) if ascent.exact else MethodResult("optimal", plan, bound)
        return
    yield MethodResult("time-limit", plan, bound, exact=ascent.exact, root_bound=bound)
    deadline.check()
    progress(f"a gap of {1 - ascent.bound / ascent.best:.3%} remains; solving the rest as a MIP")
    useful = ascent.useful_options()
    allowed = [
        {o: cost for o, cost in network.allowed(i) if row[3 * o.echelon + ACTIONS.index(o.action)]}
        for i, row in enumerate(useful.tolist())
    ]
    found = HighsModel(formulate(network, "resources-integer", allowed)).outcome(deadline)
    if found.status not in ("optimal", "time-limit"):
        raise ComputationError(f"HiGHS calls a model with a known solution {found.status}")
    if found.values is not None:
        plan = min(plan, RepairPlan.of(network, chooser(found.values)), key=lambda each: each.cost)
    yield MethodResult(
        found.status, plan, max(bound, found.bound or 0), found.nodes, root_bound=bound
    )


class _Ascent:
    """The best `bound` and the `best` plan's cost so far, in multiples of `unit`."""

    def __init__(self, network: Network) -> None:
        self._tables, self.unit, total = _tables(network)
        self.exact = total < 2**52
        self._grid = 2.0 ** min(20, 52 - total.bit_length()) if self.exact else 2.0**200
        self._centre = np.zeros((len(self._tables.links), 3 * network.echelons))
        self._direction = np.zeros_like(self._centre)
        self.bound, taken, _ = recursion.relaxed(self._tables, self._centre, self._direction, 1.0)
        self.best, self.taken = math.inf, taken
        self._try(recursion.needed(self._tables, taken))

    @property
    def closed(self) -> bool:
        return (
            self.best - self.bound < 1 if self.exact else self.bound >= self.best * (1 - _TOLERANCE)
        )

    def run(self, deadline: Deadline) -> None:
        tables, pace, failures = self._tables, 0.1, 0
        for iteration in range(MAX_ITERATIONS):
            if self.closed or not deadline.remaining:
                return
            rise = pace * (self.best * (1 + _OVERSHOOT) - self.bound)
            trial = recursion.stepped(tables, self._centre, self._direction, rise, self._grid)
            bound, taken, agreement = recursion.relaxed(tables, trial, self._direction, _BLEND)
            if bound > self.bound:
                self.bound, self._centre, failures = bound, trial, 0
                pace = min(2, pace * 1.1) if agreement >= 0 else pace
            elif (failures := failures + 1) == _PATIENCE:
                pace, failures = pace * 0.66, 0
            if iteration % 5 == 0:
                self._try(recursion.needed(tables, taken))

    def polish(self, deadline: Deadline) -> None:
        """Local search: open or close one option of a resource, or trade one for another."""
        before = math.inf
        while self.best < before and not self.closed:
            before = self.best
            for g, costs in enumerate(self._tables.fixed):
                opened = recursion.needed(self._tables, self.taken)
                for flips in combinations_with_replacement(np.flatnonzero(costs), 2):
                    if not deadline.remaining:
                        return
                    if flips[0] == flips[1] or opened[g, flips[0]] != opened[g, flips[1]]:
                        trial = opened.copy()
                        trial[g, flips] = ~opened[g, flips]
                        self._try(trial)

    def _try(self, opened: Flags) -> None:
        cost, taken = recursion.restricted(self._tables, opened)
        if cost < self.best:
            self.best, self.taken = cost, taken

    def useful_options(self) -> Flags:
        """Those of the best plan, and all that a better one could take."""
        gap = self.best * (1 + _TOLERANCE) - self.bound
        return self.taken | (recursion.regrets(self._tables, self._centre) <= gap)


def _tables(network: Network) -> tuple[Tables, Fraction, int]:
    """Also their unit, and a number that no sum in the method exceeds."""
    count, options = len(network.components), network.options
    entries = [x.cost(o) for x in (*network.components, *network.resources) for o in options]
    costs, cost_unit = in_units(cost or 0 for cost in entries)
    (one, *demands), demand_unit = in_units([1, *(each.demand for each in network.components)])
    factors = np.array([*demands, *[one] * len(network.resources)], dtype=object)
    whole = np.array(costs, dtype=object).reshape(-1, len(options)) * factors[:, None]
    pairs = [(i, g) for i, resources in enumerate(network.needs) for g in resources]
    links = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    total = int(whole.sum() + 2 * whole[count:].sum(axis=1)[links[:, 1]].sum())
    divisor = 2 ** max(0, total.bit_length() - 100)
    table = np.zeros((len(whole), len(options) + 1))
    table[:, :-1] = whole / divisor
    excluded = np.ones(table.shape, dtype=bool)
    excluded[:, :-1] = np.reshape([cost is None for cost in entries], whole.shape)
    np.logical_or.at(excluded, links[:, 0], excluded[count + links[:, 1]])
    order, parents = (np.array(x, np.int64) for x in (network.forest.order, network.forest.parents))
    variable = np.where(excluded[:count], np.inf, table[:count])
    unit = cost_unit * demand_unit * divisor
    return Tables(order, parents, variable, table[count:], links), unit, total


@cache
def load_kernels() -> None:
    """Have Numba load or compile now, so that no solve is timed with that."""
    part = Component(name="a", demand=1, discard=(1,), repair=(2,))
    tool = Resource(name="g", components=("a",), discard=(3,), repair=(1,))
    ascent = _Ascent(Network(echelons=1, components=(part,), resources=(tool,)))
    ascent.run(Deadline())
    ascent.useful_options()
