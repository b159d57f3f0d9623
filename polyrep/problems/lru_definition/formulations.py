"""The integer programs of the LRU definition problem: a big-M and an extended formulation.

In both, `n` is the fleet size. In the names of variables and rows, items count from 1.
"""

import math
from collections.abc import Callable, Iterator, Mapping

from polyrep.base.messages import tagged
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.problems.lru_definition.fleet import Fleet

FLEET_SIZE = "n"

Load = tuple[str, Rational, int]
"""A variable, the failures per year that a unit of it stands for, and the LRU that takes them."""


def chosen(fleet: Fleet, values: Mapping[str, Rational]) -> set[int]:
    """Read from a solver's values, for either formulation, which items are LRUs."""
    items = range(len(fleet.items))
    return {i for i in items if values.get(tagged("x", i)) or values.get(tagged("y", i, i))}


def _assemble(
    fleet: Fleet, name: str, variables: list[Variable], rows: list[Row], loads: list[Load]
) -> Formulation:
    """Complete a formulation with the fleet size, the row that it must meet, and the objective.

    The fleet size is bounded by what the slowest definition needs.
    """
    items, slowest = fleet.items, [item.replacement_time for item in fleet.items]
    for i in fleet.forest.order:
        if (parent := fleet.forest.parents[i]) >= 0:
            slowest[i] = max(slowest[i], slowest[parent])
    spares = math.ceil(sum(x.failure_rate * r for x, r in zip(items, slowest, strict=True)))
    downtime = {x: -rate * items[j].replacement_time for x, rate, j in loads}
    required = fleet.required_assets
    return Formulation(
        [Variable(FLEET_SIZE, required, required + spares), *variables],
        [Row("fleet", Inequality({FLEET_SIZE: 1} | downtime, ">=", required), "fleet"), *rows],
        {FLEET_SIZE: fleet.asset_cost} | {x: rate * items[j].cost for x, rate, j in loads},
        name=name,
    )


def big_m(fleet: Fleet) -> Formulation:
    """Build the model of Parada Puig and Basten (2015), their (A.1) to (A.10).

    `x_i` is 1 if item i is an LRU. `lambda_i` is the rate of the failures that reach i, and `rho_i`
    the rate at which i is replaced. Big-M rows make that the product of the other two, where M is
    the total failure rate of the subtree of i.
    """
    forest, items = fleet.forest, range(len(fleet.items))
    check_nonzeros(sum(forest.depths) + 13 * len(items))
    totals = [item.failure_rate for item in fleet.items]
    for i in reversed(forest.order):
        if forest.parents[i] >= 0:
            totals[forest.parents[i]] += totals[i]
    x, rate, rho = ([tagged(stem, i) for i in items] for stem in ("x", "lambda", "rho"))

    def rows(i: int) -> Iterator[tuple[str, Inequality]]:
        children = forest.children[i]
        passed_on = {rate[j]: -1 for j in children} | {rho[j]: 1 for j in children}
        yield "rate", Inequality({rate[i]: 1} | passed_on, "==", fleet.items[i].failure_rate)
        above = {rho[j]: -1 for j in (i, *forest.ancestors(i))}
        yield "served", Inequality({rate[i]: 1} | above, "<=", 0)
        yield "switch", Inequality({rho[i]: 1, x[i]: -totals[i]}, "<=", 0)
        yield "most", Inequality({rho[i]: 1, rate[i]: -1}, "<=", 0)
        yield "least", Inequality({rho[i]: 1, rate[i]: -1, x[i]: -totals[i]}, ">=", -totals[i])

    return _assemble(
        fleet,
        "big-m",
        [*map(Variable, x), *(Variable(name, 0, None, integer=False) for name in (*rate, *rho))],
        [Row(tagged(family, i), row, family) for i in items for family, row in rows(i)],
        [(rho[i], 1, i) for i in items],
    )


def extended(fleet: Fleet) -> Formulation:
    """Build the model in which `y_i_j` is 1 if j is the nearest LRU at or above item i.

    Without the fleet row, its LP relaxation is integral.
    """
    forest = fleet.forest
    check_nonzeros(4 * sum(forest.depths) + 2 * len(fleet.items))
    variables, rows = [], []
    loads: list[Load] = []
    for i, item in enumerate(fleet.items):
        names = {j: tagged("y", i, j) for j in (i, *forest.ancestors(i))}
        variables += [Variable(name) for name in names.values()]
        loads += [(name, item.failure_rate, j) for j, name in names.items()]
        once = Inequality(dict.fromkeys(names.values(), 1), "==" if item.failure_rate else "<=", 1)
        rows.append(Row(tagged("served", i), once, "served"))
        for j in forest.ancestors(i):
            terms = {names[j]: 1, tagged("y", forest.parents[i], j): -1}
            rows.append(Row(tagged("through", i, j), Inequality(terms, "<=", 0), "through"))
    return _assemble(fleet, "extended", variables, rows, loads)


FORMULATIONS: dict[str, Callable[[Fleet], Formulation]] = {"big-m": big_m, "extended": extended}
