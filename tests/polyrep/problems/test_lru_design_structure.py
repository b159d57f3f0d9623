"""Two theorems on LRU Design, and that their conditions are needed. All of it is exact."""

from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

import cuts
import polyrep
from polyrep.problems.lru_design.formulations import master
from tests.polyrep.problems.test_lru_design import drawn, replacement_cost, unit_costs
from tests.support import subsets


def assembly(prices, rates, connections):
    parts = zip("abcdefg", prices, rates, strict=False)
    return {
        "problem": "lru-design",
        "parts": [{"name": x, "cost": price, "failure_rate": rate} for x, price, rate in parts],
        "connections": [{"between": list(ends), "cost": w} for ends, w in connections.items()],
        "precedence": [],
        "overlap": False,
    }


def with_ties(seed, parts, least):
    """Prices and rates from `least` up, from so few values that many sets cost the same."""
    data, source = drawn(seed, parts), Random(seed)
    unit = Fraction(1, source.choice([1, 3, 10**20]))
    for part in data["parts"]:
        part["cost"] = unit * source.choice([least, 1, 1, 2])
        part["failure_rate"] = source.choice([least, 1, 1, 2])
    for connection in data["connections"]:
        connection["cost"] = unit * source.choice([0, 1, 1, 1, 2])
    return data


def cheapest_sets(data):
    """For each part, all the cheapest sets that hold it, the smallest first."""
    names = [part["name"] for part in data["parts"]]
    costs = {frozenset(q): replacement_cost(data, q) for q in sorted(subsets(names), key=len)}
    least = {x: min(cost for q, cost in costs.items() if x in q) for x in names}
    return {x: [q for q, cost in costs.items() if x in q and cost == least[x]] for x in names}


def cross(a, b):
    return bool(a & b and a - b and b - a)


def test_the_smallest_cheapest_sets_are_nested_or_disjoint():
    nested = 0
    for seed in range(80):
        data = drawn(seed, 3 + seed % 4) if seed % 2 else with_ties(seed, 3 + seed % 4, least=0)
        smallest = {x: sets[0] for x, sets in cheapest_sets(data).items()}
        assert not any(cross(a, b) for a, b in combinations(smallest.values(), 2))
        units = cuts.solve(data | {"overlap": True}).solution.units
        assert {x: frozenset(unit.parts) for unit in units for x in unit.failing} == smallest
        nested += any(a < b for a in smallest.values() for b in smallest.values())
    assert nested >= 20


def test_other_cheapest_sets_may_cross():
    sets = cheapest_sets(assembly([1] * 4, [1] * 4, {"ab": 1, "bc": 2, "cd": 1}))
    assert set("abc") in sets["b"] and set("bcd") in sets["c"]


def test_the_sets_may_cross_if_a_connection_requires_a_distant_one():
    data = assembly([9, 2, 1, 1], [1] * 4, {"ab": 1, "bc": 2, "cd": 2})
    data["precedence"] = [{"connection": ["a", "b"], "requires": ["c", "d"]}]
    sets = cheapest_sets(data)
    assert (sets["b"], sets["c"]) == ([set("bc")], [set("cd")])


def optimal_face(data):
    """The set-partitioning polytope on the sets that an optimal dual prices at their cost."""
    names, costs = [part["name"] for part in data["parts"]], unit_costs(data)
    duals = cuts.solve(data).duals
    slacks = {q: cost - sum(duals[x] for x in q) for q, cost in costs.items()}
    assert (
        min(slacks.values()) == 0
    )  # So the dual is feasible, and optimal if the face has a point.
    tight = {tuple(sorted(map(names.index, q))): 0 for q, slack in slacks.items() if not slack}
    return master(len(names), tight)


def test_with_positive_prices_and_rates_every_optimal_vertex_is_integer():
    several = 0
    for seed in range(60):
        face = optimal_face(with_ties(seed, 3 + seed % 4, least=1))
        assert polyrep.integral(face).integral
        several += len(polyrep.relaxation(face).vertices) > 1
    assert several >= 10


@pytest.mark.parametrize(
    "data",
    [
        assembly([1, 1, 1], [0, 1, 0], {"ab": 1, "bc": 1}),
        assembly([0, 0, 0], [1, 1, 1], {}),
    ],
)
def test_zero_rates_or_prices_allow_a_fractional_optimal_vertex(data):
    assert not polyrep.integral(optimal_face(data)).integral
