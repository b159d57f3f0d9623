"""The beam search for constant costs, the heuristic, and the reductions."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings

import cuts
import polyrep
from polyrep import LimitError, Part, Replacement
from polyrep.base.limits import Deadline
from polyrep.problems.replacement.methods import beam_search as search
from polyrep.problems.replacement.methods.beam_search import BeamSearch
from tests.support import cheapest, system, systems


def constant(seed, max_horizon, max_parts):
    source = random.Random(seed)
    horizon = source.randint(max_horizon // 2, max_horizon)
    parts = [
        Part(
            name=f"p{i}",
            life=source.randint(1 + seed % 4, horizon + 1) // source.choice([1, 2]) or 1,
            cost=Fraction(source.randint(0, 30), 2),
        )
        for i in range(source.randint(1, max_parts))
    ]
    return Replacement(horizon=horizon, occasion_cost=source.choice([0, 1, 7, 100]), parts=parts)


@pytest.mark.parametrize("seed", range(60))
def test_the_search_and_the_reductions_equal_brute_force(seed):
    instance = constant(seed, 9, 5)
    result = cuts.solve(instance, method="combinatorial")
    assert (result.objective, result.bound, result.exact) == (
        cheapest(instance),
        result.objective,
        True,
    )
    reduced = instance.formulation().with_rows(instance.solver_hooks().reductions())
    assert cuts.solve(reduced, method="scip").objective == result.objective


@pytest.mark.parametrize("seed", range(25))
def test_every_pass_brackets_the_optimum_of_scip(seed):
    instance = polyrep.generate(
        "replacement",
        seed,
        parts=3 + seed % 6,
        horizon=30,
        min_life=4,
        max_life=13,
        occasion_cost=[3, 20, 80][seed % 3],
    )
    optimum = cuts.solve(instance, cuts="none", without="heuristic,reductions").objective
    search = BeamSearch(instance)
    for width in (1, 2, 10**6):
        search.run(width, Deadline())
        assert search.bound <= optimum <= search.solution().cost
    assert (search.optimal, search.bound, search.solution().cost) == (True, optimum, optimum)


@pytest.mark.parametrize(("horizon", "optimum"), [(101, 615), (126, 762)])
def test_the_published_optima_of_ten_parts(horizon, optimum):
    result = cuts.solve(polyrep.load("ten-parts").to_json() | {"horizon": horizon})
    assert (result.method, result.objective) == ("combinatorial", optimum)


def test_auto_hands_over_where_the_search_would_grow_too_wide(monkeypatch):
    instance = polyrep.generate("replacement", 1, parts=14, horizon=60, min_life=8, max_life=30)
    optimum = cuts.solve(instance).objective
    monkeypatch.setattr(search, "MAX_WIDTH", 1)
    monkeypatch.setattr(search, "FIRST_WIDTH", 1)
    result = cuts.solve(instance)
    assert (result.method, result.objective) == ("branch-and-cut", optimum)
    with pytest.raises(LimitError):
        cuts.solve(instance, method="combinatorial")


def test_a_search_out_of_time_keeps_its_best_pass():
    instance = polyrep.generate("replacement", parts=80, horizon=400, min_life=20, max_life=120)
    result = cuts.solve(instance, time_limit=3)
    assert (result.status, result.method) == ("time-limit", "combinatorial")
    assert result.objective is None or result.bound < result.objective


def test_lists_of_equal_costs_are_constant_and_huge_ones_go_to_scip():
    assert cuts.solve(system(4, 2, 3, cost=[9, 1, 1, 1, 9])).method == "combinatorial"
    assert cuts.solve(system(4, 2, 3, cost=10**14)).method == "branch-and-cut"


@given(systems())
@settings(max_examples=60)
def test_on_small_instances_the_heuristic_finds_the_optimum(instance):
    assert instance.solver_hooks().heuristic(4, 0, Deadline()).cost == cheapest(instance)
