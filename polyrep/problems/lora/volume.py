"""The LP bound of level of repair analysis, by Lagrangian relaxation and the volume algorithm.

Without resources, a component's best option depends only on the echelon that it has reached and on
its children. So the rows that link its options to its resources are priced by multipliers, which
leaves a recursion over the tree of components. The volume algorithm (Barahona and Anbil 2000), a
subgradient method with an averaged direction, raises that bound and finds plans on the way.

A table has a row per component, resource or link. It has a column per option: discard, repair and
move at the first echelon, then at the second, and so on. Costs are scaled to integers and
multipliers lie on a binary grid, so doubles add them without error.
"""

import math
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel, version, worth_compiling
from polyrep.base.limits import Deadline
from polyrep.base.rational import in_units
from polyrep.problems.lora.network import ACTIONS, Option, RepairNetwork

Matrix = NDArray[np.float64]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]

RELATIVE_TOLERANCE = 1e-9
"""The share of the best cost that is allowed for rounding errors, where doubles are not exact."""

PER_ECHELON = 3
"""The number of columns of one echelon."""

_BLEND = 0.1
"""The weight of the newest subgradient in the direction. A small one damps zigzagging."""

_FIRST_PACE, _MAX_PACE = 0.1, 2
"""The pace is the share of the gap that a step aims to close. Above 2, steps would diverge."""

_SPEED_UP = 1.1
"""The factor on the pace after a better bound, if the subgradient still points the same way."""

_SLOW_DOWN, _PATIENCE = 0.66, 20
"""The factor on the pace after so many steps in a row have given no better bound."""

_STEPS_PER_PLAN = 5
"""Making a plan costs as much as a step, and one step changes it little, so it is done rarely."""

_OVERSHOOT = 1e-6
"""Aiming this share above the best plan takes the bound to its maximum in finitely many steps."""

_EXACT_BITS = 52
"""Doubles add and subtract integers of so many bits without error."""

_GRID_BITS = 20
"""The most binary places of a multiplier: ample, since the bound need only come within 1."""

_NO_GRID = 2.0**200
"""A grid so fine that it rounds nothing, for costs too long to be exact in any case."""

_MAX_COST_BITS = 100
"""Longer costs are divided by a power of two, so that no double overflows."""

_MOST_UNCOMPILED = 12
"""While (components + resources) × echelons is at most this, a step in Python is quick."""

_DISCARD, _REPAIR, _MOVE = range(PER_ECHELON)
"""Where each action stands among the columns of its echelon."""

_NOWHERE = -1
"""In place of an echelon's first column, for a component that is not repaired."""

_LEAST_NORM = 1e-12
"""Keeps the step finite when the direction is zero."""


class CostTables(NamedTuple):
    """An instance as arrays.

    Attributes:
        order: The components, each before its children.
        parents: The parent of each component, or −1.
        variable: The components' yearly costs. An option that is ruled out costs infinity.
        fixed: The resources' yearly costs.
        link_components: The component of each link. A link joins it to a resource that it needs.
        link_resources: The resource of each link.
    """

    order: Integers
    parents: Integers
    variable: Matrix
    fixed: Matrix
    link_components: Integers
    link_resources: Integers


class Ascent:
    """The state of the volume algorithm.

    Attributes:
        bound: The best lower bound so far.
        best: The cost of the best plan so far.
        taken: The options that this plan takes, by component.
        tables: The instance, with its costs scaled to integers.
        compiled: Whether the instance is large enough for compiled kernels.
        unit: The cost that 1 stands for in `bound` and `best`.
        exact: Whether the costs are short enough for doubles to add them without error.
    """

    def __init__(self, network: RepairNetwork) -> None:
        self.compiled = compiled = is_compiled(network)
        self._completed = version(_completed, compiled)
        self._relaxed = version(_relaxed, compiled)
        self._stepped = version(_stepped, compiled)
        self._needed = version(_needed, compiled)
        self._restricted = version(_restricted, compiled)
        self._reduced_costs = version(_reduced_costs, compiled)
        self.tables, self.unit, largest_sum = _tables(network)
        spare_bits = _EXACT_BITS - largest_sum.bit_length()
        self.exact = spare_bits >= 0
        self._grid = 2.0 ** min(_GRID_BITS, spare_bits) if self.exact else _NO_GRID
        links = len(self.tables.link_components)
        self._centre = np.zeros((links, PER_ECHELON * network.echelons))
        self._direction = np.zeros_like(self._centre)
        self.bound, taken, _ = self._relaxed(self.tables, self._centre, self._direction, 1.0)
        self.best, self.taken = math.inf, taken
        self._pace, self._failures = _FIRST_PACE, 0
        self._try(self._needed(self.tables, taken))

    @property
    def closed(self) -> bool:
        """Whether the bound shows that the best plan is optimal."""
        if self.exact:
            return self.best - self.bound < 1  # Every plan's cost is an integer.
        return self.bound >= self.best * (1 - RELATIVE_TOLERANCE)

    def run(self, steps: int, deadline: Deadline) -> None:
        """Raise the bound until it meets the best plan, or the steps or the time run out."""
        tables = self.tables
        for iteration in range(steps):
            if self.closed or not deadline.remaining:
                return
            rise = self._pace * (self.best * (1 + _OVERSHOOT) - self.bound)
            trial = self._stepped(tables, self._centre, self._direction, rise, self._grid)
            bound, taken, agreement = self._relaxed(tables, trial, self._direction, _BLEND)
            if bound > self.bound:
                self.bound, self._centre, self._failures = bound, trial, 0
                if agreement >= 0:
                    self._pace = min(_MAX_PACE, self._pace * _SPEED_UP)
            else:
                self._failures += 1
                if self._failures == _PATIENCE:
                    self._pace, self._failures = self._pace * _SLOW_DOWN, 0
            if iteration % _STEPS_PER_PLAN == 0:
                self._try(self._needed(tables, taken))

    def polish(self, deadline: Deadline) -> None:
        """Improve the plan by local search: buy or drop one option of a resource, or swap two."""
        before = math.inf
        while self.best < before and not self.closed:
            before = self.best
            for g, costs in enumerate(self.tables.fixed):
                opened = self._needed(self.tables, self.taken)
                for first, second in combinations_with_replacement(np.flatnonzero(costs), 2):
                    if not deadline.remaining:
                        return
                    if first == second or opened[g, first] != opened[g, second]:
                        trial = opened.copy()
                        trial[g, first] = not opened[g, first]
                        trial[g, second] = not opened[g, second]
                        self._try(trial)

    def try_near(self, opened: Flags) -> None:
        """Try a plan with these options of the resources, and any others that seem worth buying."""
        self._try(self._completed(self.tables, opened))

    def _try(self, opened: Flags) -> None:
        """Keep the best plan with these options of the resources, if it is an improvement."""
        cost, taken = self._restricted(self.tables, opened)
        if cost < self.best:
            self.best, self.taken = cost, taken

    def action(self, component: int, echelon: int) -> str:
        """Say what the best plan does with a component that has reached an echelon."""
        first = PER_ECHELON * echelon
        return ACTIONS[int(self.taken[component, first : first + PER_ECHELON].argmax())]

    def useful_options(self) -> Flags:
        """Mark the options of the best plan, and all whose reduced cost is within the gap."""
        gap = self.best * (1 + RELATIVE_TOLERANCE) - self.bound
        return self.taken | (self._reduced_costs(self.tables, self._centre) <= gap)


def column(option: Option) -> int:
    """Give the column of an option in the tables."""
    return PER_ECHELON * option.echelon + ACTIONS.index(option.action)


def _tables(network: RepairNetwork) -> tuple[CostTables, Fraction, int]:
    """Scale the yearly costs to integers, and lay them out as tables.

    Returns:
        The tables, the cost that 1 stands for in them, and a number that no sum in the method
        exceeds.
    """
    count, options = len(network.components), network.options
    owners = (*network.components, *network.resources)  # A row each, the components first.
    entries = [owner.cost(option) for owner in owners for option in options]
    costs, cost_unit = in_units(cost or 0 for cost in entries)
    (one, *demands), demand_unit = in_units([1, *(each.demand for each in network.components)])
    factors = np.array([*demands, *[one] * len(network.resources)], dtype=object)
    yearly = np.array(costs, dtype=object).reshape(-1, len(options)) * factors[:, None]

    link_components = np.array([i for i, own in enumerate(network.needs) for _ in own], np.int64)
    link_resources = np.array([g for own in network.needs for g in own], np.int64)
    # A multiplier is at most twice its resource's cost.
    largest_sum = int(yearly.sum() + 2 * yearly[count:].sum(axis=1)[link_resources].sum())
    divisor = 2 ** max(0, largest_sum.bit_length() - _MAX_COST_BITS)

    # The tables end with a column that is always ruled out: the move from the last echelon.
    table = np.zeros((len(owners), len(options) + 1))
    table[:, :-1] = yearly / divisor
    excluded = np.ones(table.shape, dtype=bool)
    excluded[:, :-1] = np.reshape([cost is None for cost in entries], yearly.shape)
    # What a resource rules out is ruled out for its components.
    np.logical_or.at(excluded, link_components, excluded[count + link_resources])
    tables = CostTables(
        order=np.array(network.forest.order, np.int64),
        parents=np.array(network.forest.parents, np.int64),
        variable=np.where(excluded[:count], np.inf, table[:count]),
        fixed=table[count:],
        link_components=link_components,
        link_resources=link_resources,
    )
    return tables, cost_unit * demand_unit * divisor, largest_sum


def is_compiled(network: RepairNetwork) -> bool:
    """Say whether a network is large enough for compiled kernels."""
    size = (len(network.components) + len(network.resources)) * network.echelons
    return worth_compiling(size, _MOST_UNCOMPILED)


@kernel
def _action_values(tables: CostTables, costs: Matrix) -> Matrix:
    """Add to each option the cost of the best decisions after it, the children's included."""
    values = costs.copy()
    for i in tables.order[::-1]:
        parent, best = tables.parents[i], np.inf
        for k in range(costs.shape[1] - PER_ECHELON, -1, -PER_ECHELON):
            values[i, k + _MOVE] += best
            best = min(values[i, k + _DISCARD], values[i, k + _REPAIR], values[i, k + _MOVE])
            if parent >= 0:
                values[parent, k + _REPAIR] += best
    return values


@kernel
def _cheapest(tables: CostTables, costs: Matrix) -> tuple[float, Flags]:
    """Find the best plan under these variable costs alone: its total, and the options it takes."""
    values = _action_values(tables, costs)
    taken, repaired_at = np.zeros(costs.shape, np.bool_), np.full(len(costs), _NOWHERE)
    total = 0.0
    for i in tables.order:
        parent = tables.parents[i]
        k = 0 if parent < 0 else repaired_at[parent]
        if k == _NOWHERE:  # It is discarded inside its parent.
            continue
        if parent < 0:
            total += min(values[i, _DISCARD], values[i, _REPAIR], values[i, _MOVE])
        while values[i, k + _MOVE] < min(values[i, k + _DISCARD], values[i, k + _REPAIR]):
            taken[i, k + _MOVE] = True
            k += PER_ECHELON
        if values[i, k + _REPAIR] < values[i, k + _DISCARD]:
            taken[i, k + _REPAIR], repaired_at[i] = True, k
        else:
            taken[i, k + _DISCARD] = True
    return total, taken


@kernel
def _charged(tables: CostTables, multipliers: Matrix) -> tuple[Matrix, Matrix]:
    """Add the multipliers to the variable costs, and take them off the fixed costs."""
    costs, unpaid = tables.variable.copy(), tables.fixed.copy()
    for link in range(len(multipliers)):
        i, g = tables.link_components[link], tables.link_resources[link]
        for k in range(costs.shape[1]):
            costs[i, k] += multipliers[link, k]
            unpaid[g, k] -= multipliers[link, k]
    return costs, unpaid


@kernel
def _relaxed(
    tables: CostTables, multipliers: Matrix, direction: Matrix, weight: float
) -> tuple[float, Flags, float]:
    """Solve the Lagrangian relaxation, and blend its subgradient into `direction` with `weight`.

    Returns:
        The bound, the options taken, and the subgradient's product with the former direction.
    """
    costs, unpaid = _charged(tables, multipliers)
    bound, taken = _cheapest(tables, costs)
    agreement = 0.0
    for link in range(len(multipliers)):
        i, g = tables.link_components[link], tables.link_resources[link]
        for k in range(costs.shape[1]):
            # The relaxation buys a resource just when the multipliers overpay it.
            slope = int(taken[i, k]) - int(unpaid[g, k] < 0)
            agreement += slope * direction[link, k]
            direction[link, k] += weight * (slope - direction[link, k])
    return bound + np.minimum(unpaid, 0).sum(), taken, agreement


@kernel
def _stepped(
    tables: CostTables, centre: Matrix, direction: Matrix, rise: float, grid: float
) -> Matrix:
    """Step from the multipliers `centre` along `direction`, for a bound that is higher by `rise`.

    The new multipliers are multiples of 1 / `grid`, between 0 and twice their fixed cost.
    """
    norm = _LEAST_NORM
    for link in range(len(centre)):
        for k in range(centre.shape[1]):
            if centre[link, k] > 0 or direction[link, k] > 0:
                norm += direction[link, k] ** 2
    moved, step = np.empty_like(centre), rise / norm
    for link in range(len(centre)):
        g = tables.link_resources[link]
        for k in range(centre.shape[1]):
            value = max(0.0, centre[link, k] + step * direction[link, k])
            moved[link, k] = min(np.rint(value * grid) / grid, 2 * tables.fixed[g, k])
    return moved


@kernel
def _needed(tables: CostTables, taken: Flags) -> Flags:
    """Mark the options of each resource that must be bought for the options `taken`."""
    opened = np.zeros(tables.fixed.shape, np.bool_)
    for link in range(len(tables.link_components)):
        i, g = tables.link_components[link], tables.link_resources[link]
        for k in range(taken.shape[1]):
            opened[g, k] |= taken[i, k]
    return opened


@kernel
def _restricted(tables: CostTables, opened: Flags) -> tuple[float, Flags]:
    """Find the best plan that buys only `opened` options: its full cost, and its options."""
    costs = tables.variable.copy()
    for link in range(len(tables.link_components)):
        i, g = tables.link_components[link], tables.link_resources[link]
        for k in range(costs.shape[1]):
            if tables.fixed[g, k] and not opened[g, k]:
                costs[i, k] = np.inf
    total, better = _cheapest(tables, costs)
    return total + (tables.fixed * _needed(tables, better)).sum(), better


@kernel
def _completed(tables: CostTables, opened: Flags) -> Flags:
    """Mark what is bought if `opened` options are free, and each user of another pays it all."""
    costs = tables.variable.copy()
    for link in range(len(tables.link_components)):
        i, g = tables.link_components[link], tables.link_resources[link]
        for k in range(costs.shape[1]):
            if not opened[g, k]:
                costs[i, k] += tables.fixed[g, k]
    return _needed(tables, _cheapest(tables, costs)[1])


@kernel
def _reduced_costs(tables: CostTables, multipliers: Matrix) -> Matrix:
    """Compute by how much the bound rises at least, if a component has to take an option."""
    costs, unpaid = _charged(tables, multipliers)
    values, reduced = _action_values(tables, costs), np.full(costs.shape, np.inf)
    for i in tables.order:
        parent = tables.parents[i]
        moved = 0.0 if parent < 0 else np.inf
        for k in range(0, costs.shape[1], PER_ECHELON):
            # A component reaches an echelon by a move, or by its parent's repair there.
            arrival = moved if parent < 0 else min(moved, reduced[parent, k + _REPAIR])
            here = values[i, k : k + PER_ECHELON]
            best = here.min()
            if best < np.inf:
                reduced[i, k : k + PER_ECHELON] = arrival + here - best
            moved = reduced[i, k + _MOVE]
    for link in range(len(tables.link_components)):
        i, g = tables.link_components[link], tables.link_resources[link]
        reduced[i] += np.maximum(unpaid[g], 0)
    return reduced
