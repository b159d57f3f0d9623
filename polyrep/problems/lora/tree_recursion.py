"""The tree recursion that solves a LORA without fixed costs, and its Lagrangian use.

Tables have a row a component or resource, and a column an option: discard, repair and move for
each echelon in turn. An option that is ruled out costs infinity. `links` pairs components with
their resources.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.compiled import kernel

Table = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]


class Tables(NamedTuple):
    order: Indices
    parents: Indices
    variable: Table
    fixed: Table
    links: Indices


@kernel
def _action_values(tables: Tables, costs: Table) -> Table:
    """What each option costs, with the best decisions after it and for the children."""
    values = costs.copy()
    for i in tables.order[::-1]:
        parent, best = tables.parents[i], np.inf
        for k in range(costs.shape[1] - 3, -1, -3):
            values[i, k + 2] += best
            best = min(values[i, k], values[i, k + 1], values[i, k + 2])
            if parent >= 0:
                values[parent, k + 1] += best
    return values


@kernel
def cheapest(tables: Tables, costs: Table) -> tuple[float, Flags]:
    """The least total of `costs`, and the options that it takes."""
    values = _action_values(tables, costs)
    taken, repaired_at = np.zeros(costs.shape, np.bool_), np.full(len(costs), -1)
    total = 0.0
    for i in tables.order:
        parent = tables.parents[i]
        k = 0 if parent < 0 else repaired_at[parent]
        if parent < 0:
            total += min(values[i, 0], values[i, 1], values[i, 2])
        while k >= 0 and values[i, k + 2] < min(values[i, k], values[i, k + 1]):
            taken[i, k + 2] = True
            k += 3
        if k >= 0 and values[i, k + 1] < values[i, k]:
            taken[i, k + 1], repaired_at[i] = True, k
        elif k >= 0:
            taken[i, k] = True
    return total, taken


@kernel
def _charged(tables: Tables, multipliers: Table) -> tuple[Table, Table]:
    """The variable costs with the multipliers, and what these leave of the fixed costs."""
    costs, unpaid = tables.variable.copy(), tables.fixed.copy()
    for link in range(len(multipliers)):
        i, g = tables.links[link, 0], tables.links[link, 1]
        for k in range(costs.shape[1]):
            costs[i, k] += multipliers[link, k]
            unpaid[g, k] -= multipliers[link, k]
    return costs, unpaid


@kernel
def relaxed(
    tables: Tables, multipliers: Table, direction: Table, weight: float
) -> tuple[float, Flags, float]:
    """The Lagrangian bound, the options taken, and the subgradient's product with `direction`.

    The subgradient is then blended into `direction` with this weight.
    """
    costs, unpaid = _charged(tables, multipliers)
    bound, taken = cheapest(tables, costs)
    agreement = 0.0
    for link in range(len(multipliers)):
        i, g = tables.links[link, 0], tables.links[link, 1]
        for k in range(costs.shape[1]):
            slope = int(taken[i, k]) - int(unpaid[g, k] < 0)
            agreement += slope * direction[link, k]
            direction[link, k] += weight * (slope - direction[link, k])
    return bound + np.minimum(unpaid, 0).sum(), taken, agreement


@kernel
def stepped(tables: Tables, centre: Table, direction: Table, rise: float, grid: float) -> Table:
    """Multipliers at which the bound should be higher by `rise`, in multiples of 1 / `grid`."""
    norm = 1e-12
    for link in range(len(centre)):
        for k in range(centre.shape[1]):
            if centre[link, k] > 0 or direction[link, k] > 0:
                norm += direction[link, k] ** 2
    moved, step = np.empty_like(centre), rise / norm
    for link in range(len(centre)):
        g = tables.links[link, 1]
        for k in range(centre.shape[1]):
            value = max(0.0, centre[link, k] + step * direction[link, k])
            moved[link, k] = min(np.rint(value * grid) / grid, 2 * tables.fixed[g, k])
    return moved


@kernel
def needed(tables: Tables, taken: Flags) -> Flags:
    opened = np.zeros(tables.fixed.shape, np.bool_)
    for link in range(len(tables.links)):
        i, g = tables.links[link, 0], tables.links[link, 1]
        for k in range(taken.shape[1]):
            opened[g, k] |= taken[i, k]
    return opened


@kernel
def restricted(tables: Tables, opened: Flags) -> tuple[float, Flags]:
    """The best plan that needs no further resources, and its whole cost."""
    costs = tables.variable.copy()
    for link in range(len(tables.links)):
        i, g = tables.links[link, 0], tables.links[link, 1]
        for k in range(costs.shape[1]):
            if tables.fixed[g, k] and not opened[g, k]:
                costs[i, k] = np.inf
    total, better = cheapest(tables, costs)
    return total + (tables.fixed * needed(tables, better)).sum(), better


@kernel
def regrets(tables: Tables, multipliers: Table) -> Table:
    """By how much the bound rises if a component has to take an option."""
    costs, unpaid = _charged(tables, multipliers)
    values, regret = _action_values(tables, costs), np.full(costs.shape, np.inf)
    for i in tables.order:
        parent, moved = tables.parents[i], 0.0 if tables.parents[i] < 0 else np.inf
        for k in range(0, costs.shape[1], 3):
            arrival = moved if parent < 0 else min(moved, regret[parent, k + 1])
            best = values[i, k : k + 3].min()
            if best < np.inf:
                regret[i, k : k + 3] = arrival + values[i, k : k + 3] - best
            moved = regret[i, k + 2]
    for link in range(len(tables.links)):
        regret[tables.links[link, 0]] += np.maximum(unpaid[tables.links[link, 1]], 0)
    return regret
