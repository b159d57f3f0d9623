"""Comparisons with extended formulations, without projecting."""

import random
from itertools import combinations, permutations

import pytest

import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.base.limits import Deadline
from polyrep.model.inequality import combine
from polyrep.polyhedra.relaxations import comparison


def tours(cities, kind):
    """The asymmetric travelling salesman problem, with one of three ways to forbid subtours."""
    nodes, last = range(cities), cities - 1
    arcs = list(permutations(nodes, 2))
    variables = [Variable(f"x{i}{j}") for i, j in arcs]
    rows = [
        " + ".join(f"x{i}{j}" for i, j in arcs if (i, j)[end] == node) + " == 1"
        for node in nodes
        for end in (0, 1)
    ]
    if kind == "subtours":
        for size in range(2, last):
            for group in combinations(nodes, size):
                inside = " + ".join(f"x{i}{j}" for i, j in permutations(group, 2))
                rows.append(f"{inside} <= {size - 1}")
    elif kind == "mtz":
        variables += [Variable(f"u{i}", 1, last, integer=False) for i in nodes[1:]]
        rows += [f"u{i} - u{j} + {last} x{i}{j} <= {last - 1}" for i, j in arcs if i and j]
    else:
        variables += [Variable(f"f{i}{j}", 0, None, integer=False) for i, j in arcs]
        rows += [f"f{i}{j} <= {last} x{i}{j}" for i, j in arcs]
        rows += [
            " + ".join(f"f{j}{i} - f{i}{j}" for j in nodes if j != i) + " == 1" for i in nodes[1:]
        ]
    return Formulation.parse(variables, rows, name=kind)


def check_witness(witness, inside, outside):
    assert all(row.holds(witness.point) for row in inside.constraints.values())
    rows = [(u, outside.constraints[name]) for name, u in witness.multipliers.items()]
    assert all(u > 0 or row.sense == "==" for u, row in rows)
    total = combine(rows)
    assert total.coefficients.keys() <= inside.index.keys()
    assert not total.holds(witness.point)
    assert not witness.inequality.holds(witness.point)


@pytest.mark.parametrize(("kind", "reason"), [("subtours", "384 vertices"), ("flow", "affine")])
def test_mtz_is_weaker_on_five_cities(kind, reason, monkeypatch):
    """Padberg and Sung (1991) show both."""
    monkeypatch.delattr(comparison, "projection")
    strong, weak = tours(5, kind), tours(5, "mtz")
    result = polyrep.compare(strong, weak)
    assert result.relation == "stronger"
    assert reason in result.reasons[0]
    check_witness(result.only_in_second, weak, strong)


@pytest.mark.slow
def test_an_affine_map_whose_basis_is_too_large_to_solve_exactly():
    assert comparison._extends_affinely(tours(7, "flow"), tours(7, "mtz"), Deadline())


def random_extension(source, extra):
    names = ["a", "b", extra]
    variables = [Variable(x, source.choice([0, 0, None]), source.choice([3, None])) for x in names]
    rows = [
        Inequality({x: source.randint(-2, 2) for x in names}, sense, source.randint(-2, 1))
        for sense in source.choices([">=", ">=", ">=", "=="], k=2)
    ]
    return Formulation(variables, [Row(f"r{k}", row) for k, row in enumerate(rows)], name=extra)


@pytest.mark.parametrize("seed", range(20))
def test_each_method_agrees_with_projecting(seed, monkeypatch):
    source = random.Random(seed)
    first, second = (random_extension(source, extra) for extra in "uv")
    results = [polyrep.compare(first, second)]
    monkeypatch.setattr(comparison, "_FEW_SHARED", 0)
    monkeypatch.setattr(comparison, "_PROBES", seed % 2)
    results.append(polyrep.compare(first, second))
    monkeypatch.setattr(comparison, "_MAX_AFFINE_UNKNOWNS", 0)
    results.append(polyrep.compare(first, second))
    assert len({result.relation for result in results}) == 1
    for result in results:
        if result.only_in_first:
            check_witness(result.only_in_first, first, second)
        if result.only_in_second:
            check_witness(result.only_in_second, second, first)
