"""The usual test beds of general cuts, each in its textbook formulation with a weak relaxation.

Changing a range here would change the model of every seed.
"""

import math
from itertools import accumulate

from pydantic import Field

from polyrep.base.messages import tagged
from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.problems.draws import Draws
from polyrep.problems.schema import ModelGenerator

_DEMANDS, _HOLDING_COSTS, _SETUP_COSTS = (20, 180), (1, 5), (200, 1000)
_SPARE_CAPACITY = 1.3
"""The capacity is so many times the least that meets all demands, so that lots compete for it."""

_NODE_DEMANDS, _FLOW_COSTS, _FIXED_COSTS = (5, 25), (1, 10), (100, 400)
_NODES_PER_SOURCE = 5

_WEIGHTS, _PROFIT_NOISE = (1, 1000), (0, 500)


class LotSizing(ModelGenerator):
    """Capacitated lot-sizing: in period t, make x_i_t of item i if y_i_t is 1, and keep s_i_t."""

    items: int = Field(4, ge=1, description="The number of items, which share one capacity.")
    periods: int = Field(12, ge=1, description="The number of periods.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(6 * self.items * self.periods)
        draws = Draws(seed, self.items * self.periods)
        items, periods = range(self.items), range(self.periods)
        demands = [[draws.integer(*_DEMANDS) for _ in periods] for _ in items]
        due = accumulate(map(sum, zip(*demands, strict=True)))
        capacity = math.ceil(_SPARE_CAPACITY * max(total / t for t, total in enumerate(due, 1)))
        variables, rows = [], []
        costs: dict[str, int] = {}
        for i in items:
            holding, setup = draws.integer(*_HOLDING_COSTS), draws.integer(*_SETUP_COSTS)
            still_due = sum(demands[i])
            for t in periods:
                x, s, y = (tagged(stem, i, t) for stem in "xsy")
                variables += [_amount(x), _amount(s), Variable(y)]
                costs |= {s: holding, y: setup}
                carried = {tagged("s", i, t - 1): 1} if t else {}
                balance = Inequality(carried | {x: 1, s: -1}, "==", demands[i][t])
                largest_lot = Inequality({x: 1, y: -min(capacity, still_due)}, "<=", 0)
                rows += [_row("balance", balance, i, t), _row("setup", largest_lot, i, t)]
                still_due -= demands[i][t]
        for t in periods:
            made = {tagged("x", i, t): 1 for i in items}
            rows.append(_row("capacity", Inequality(made, "<=", capacity), t))
        name = f"lot-sizing-{self.items}x{self.periods}-{seed}"
        return Formulation(variables, rows, costs, name=name)


class FixedChargeNetwork(ModelGenerator):
    """A fixed-charge network: a flow x_i_j may go from node i to node j if y_i_j is 1."""

    nodes: int = Field(20, ge=2, description="The number of nodes. Every fifth is a source.")
    degree: int = Field(4, ge=1, description="The arcs that leave each node, if so many fit.")

    def draw(self, seed: int) -> Formulation:
        degree, nodes = min(self.degree, self.nodes - 1), range(self.nodes)
        check_nonzeros(4 * self.nodes * degree)
        draws = Draws(seed, 4 * self.nodes * degree)
        sources = nodes[::_NODES_PER_SOURCE]
        demands = [0 if i in sources else draws.integer(*_NODE_DEMANDS) for i in nodes]
        total = sum(demands)
        share, rest = divmod(total, len(sources))
        for k, i in enumerate(sources):
            demands[i] = -(share + 1 if k < rest else share)
        variables, rows = [], []
        costs: dict[str, int] = {}
        inflows: list[dict[str, int]] = [{} for _ in nodes]
        for i in nodes:
            # The arcs to the next node form a ring that can carry everything, so a flow exists.
            capacities = {(i + 1) % self.nodes: total}
            while len(capacities) < degree:
                j = (i + draws.integer(1, self.nodes - 1)) % self.nodes
                capacities.setdefault(j, draws.integer(min(share, _NODE_DEMANDS[1]), share))
            for j, capacity in capacities.items():
                x, y = tagged("x", i, j), tagged("y", i, j)
                variables += [_amount(x), Variable(y)]
                costs |= {x: draws.integer(*_FLOW_COSTS), y: draws.integer(*_FIXED_COSTS)}
                inflows[i][x], inflows[j][x] = -1, 1
                rows.append(_row("capacity", Inequality({x: 1, y: -capacity}, "<=", 0), i, j))
        rows += [_row("balance", Inequality(inflows[i], "==", demands[i]), i) for i in nodes]
        name = f"fixed-charge-network-{self.nodes}x{degree}-{seed}"
        return Formulation(variables, rows, costs, name=name)


class MultiKnapsack(ModelGenerator):
    """A multidimensional knapsack: x_j is 1 if item j is packed. Profits grow with the weights."""

    items: int = Field(30, ge=1, description="The number of items.")
    rows: int = Field(5, ge=1, description="The number of rows. Each holds half of its weights.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(self.items * self.rows)
        draws = Draws(seed, self.items * self.rows)
        names = [tagged("x", j) for j in range(self.items)]
        weights = [{x: draws.integer(*_WEIGHTS) for x in names} for _ in range(self.rows)]
        profits = {
            x: sum(row[x] for row in weights) // self.rows + draws.integer(*_PROFIT_NOISE)
            for x in names
        }
        rows = [
            _row("knapsack", Inequality(row, "<=", sum(row.values()) // 2), i)
            for i, row in enumerate(weights)
        ]
        name = f"multi-knapsack-{self.items}x{self.rows}-{seed}"
        return Formulation([*map(Variable, names)], rows, profits, maximize=True, name=name)


def _amount(name: str) -> Variable:
    return Variable(name, 0, None, integer=False)


def _row(family: str, inequality: Inequality, *positions: int) -> Row:
    return Row(tagged(family, *positions), inequality, family)
