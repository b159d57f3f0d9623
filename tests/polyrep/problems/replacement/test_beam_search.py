"""The beam search, the heuristic, fixing by bounds, and the reductions."""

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
from polyrep.problems.replacement.methods.labels import one_pass, stages
from tests.polyrep.problems.replacement import random_systems
from tests.support import cheapest, subsets, system, systems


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


@pytest.mark.parametrize("seed", range(30))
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


@pytest.mark.parametrize("seed", range(12))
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
        search.run(2, width, Deadline())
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


@given(systems())
@settings(max_examples=60)
def test_on_small_instances_the_heuristic_finds_the_optimum(instance):
    assert instance.solver_hooks().heuristic(4, 0, Deadline()).cost == cheapest(instance)


TINY = Fraction(1, 10**400 + 1)


def awkward(seed, horizon=7, parts=4):
    """Zero, tied, nearly tied and wild costs; lives from 1 to past the horizon; all conditions."""
    draw = random.Random(seed)
    horizon = draw.randint(1, horizon) if seed % 5 == 0 else horizon
    amount = draw.choice(
        [
            lambda: draw.randint(0, 2),
            lambda: draw.randint(0, 99),
            lambda: draw.randint(0, 1) + draw.randint(0, 5) * TINY,
            lambda: 1 + draw.randint(0, 5) * TINY,
            lambda: draw.choice([0, 1, 3, 10**30]),
        ]
    )
    varying, ends = draw.choice([0, 0.5, 1, 1]), draw.choice([0, 0, 0.5])

    def cost():
        return [amount() for _ in range(horizon + 1)] if draw.random() < varying else amount()

    def part(name):
        life = draw.choice([draw.randint(1, horizon + 2), draw.randint(2, 2 + horizon // 3)])
        keys = {"name": name, "life": life, "cost": cost()}
        first = life
        if draw.random() < ends / 2:
            keys["life"] = [first := draw.randint(1, horizon + 2), life]
        extras = {
            "remaining_life": draw.randint(0, first),
            "final_life": draw.randint(0, life),
            "removal_cost": draw.choice([None, None, cost()]),
            "end_value": draw.choice(
                [None, None, amount(), sorted(amount() for _ in range(max(first, life) + 1))]
            ),
        }
        return keys | {key: value for key, value in extras.items() if draw.random() < ends}

    listed = [part(f"p{i}") for i in range(draw.randint(1, parts))]
    listed += [listed[0] | {"name": "twin"}] * draw.randint(0, 1)
    discount = draw.choice([None, None, Fraction(9, 10), 1 - TINY, Fraction(1, 10**9)])
    return Replacement(horizon=horizon, occasion_cost=cost(), parts=listed, discount=discount)


def by_occasions(instance):
    """Brute force: for each set of occasions, its cost and each part's cheapest plans."""
    horizon, found = instance.horizon, {}
    factors = [(instance.discount or 1) ** t for t in range(horizon + 1)]

    def total(cost, periods):
        by_period = cost if isinstance(cost, tuple) else [cost or 0] * (horizon + 1)
        return sum(by_period[t] * factors[t] for t in periods)

    def plans(part):
        life = list(part.life) if isinstance(part.life, tuple) else part.life
        keys = {"life": life, "remaining_life": part.remaining_life, "final_life": part.final_life}
        for plan in subsets(instance.periods):
            if (left := random_systems.life_left(keys, plan, horizon)) is not None:
                cost = total(part.cost, plan) + total(part.removal_cost, plan)
                yield set(plan), cost - part.value_at_end(left) * factors[-1]

    all_plans = [list(plans(part)) for part in instance.parts]
    for occasions in map(frozenset, subsets(instance.periods)):
        options = [[each for each in own if each[0] <= occasions] for own in all_plans]
        if all(options):
            least = [min(cost for _, cost in own) for own in options]
            best = [
                [plan for plan, cost in own if cost == low]
                for own, low in zip(options, least, strict=True)
            ]
            found[occasions] = total(instance.occasion_cost, occasions) + sum(least), best
    return found


@pytest.mark.parametrize("seed", range(100))
def test_awkward_costs_equal_brute_force_and_no_optimum_is_fixed_away(seed):
    instance = awkward(seed, horizon=6)
    found = by_occasions(instance)
    optimum = min(cost for cost, _ in found.values())
    result = cuts.solve(instance, method="combinatorial")
    assert (result.status, result.objective, result.exact) == ("optimal", optimum, True)

    search = BeamSearch(instance, instance.periods)
    held = search.solution().cost  # From the narrowest pass, so it is often not optimal.
    assert search.bound <= optimum <= held
    fixed = search.fixings() if held > optimum else {}
    for occasions, (cost, plans) in found.items():
        if cost == optimum:
            used = {f"z_{t}" for t in occasions}
            used |= {f"x_{i}_{t}" for i, own in enumerate(plans, 1) for x in own for t in x}
            assert all((name in used) == value for name, value in fixed.items())


@pytest.mark.parametrize("seed", range(100, 130))
def test_very_coarse_scaled_costs_still_give_the_exact_optimum(seed, monkeypatch):
    instance = awkward(seed, horizon=12, parts=3)
    optimum = cuts.solve(instance, method="combinatorial").objective
    monkeypatch.setattr(stages, "_COST_BITS", 5 + seed % 6)
    search = BeamSearch(instance)
    for width in (1, 3, 1000):
        search.run(1, width, Deadline())
        assert search.bound <= optimum <= search.solution().cost
    assert (search.optimal, search.solution().cost) == (True, optimum)


@pytest.mark.parametrize("seed", range(200, 212))
def test_every_method_equals_brute_force(seed):
    instance = awkward(seed, horizon=5, parts=3)
    optimum = min(cost for cost, _ in by_occasions(instance).values())
    for method in ("auto", "dynamic-programming", "branch-and-cut", "scip", "highs"):
        if method in ("auto", "dynamic-programming") or instance.formulations:
            result = cuts.solve(instance, method=method)
            assert result.objective == (optimum if result.exact else pytest.approx(optimum))


COSTS = [{"discount": 0.995}, {"noise": 0.05}, {"seasonality": 0.3}, {"varying": True}]


def middling(seed, parts=6, horizon=36):
    sizes = {"min_life": 5, "max_life": 17, "min_cost": 500, "max_cost": 5000}
    keys = sizes | COSTS[seed % 4] | {"occasion_cost": 4000}
    return polyrep.generate("replacement", seed, parts=parts, horizon=horizon, **keys)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_and_fixing_after_a_poor_heuristic_equal_highs(seed, monkeypatch):
    keys = middling(seed).to_json()
    if seed == 4:
        for k, part in enumerate(keys["parts"]):
            part |= {"remaining_life": k, "final_life": 5 - k}
    instance = polyrep.load(keys)
    optimum = pytest.approx(float(cuts.solve(instance, method="highs").objective), rel=1e-9)
    result = cuts.solve(instance)
    assert (result.method, result.objective) == ("combinatorial", optimum)
    monkeypatch.setattr(BeamSearch, "run", narrowly(BeamSearch.run))
    for without in ((), "counts"):
        result = cuts.solve(instance, method="branch-and-cut", cuts="none", without=without)
        assert (result.status, result.objective) == ("optimal", optimum)
        assert result.root_bound <= result.objective * (1 + 1e-12)


def narrowly(run):
    return lambda self, rounds, width, deadline: run(self, min(rounds, 1), 1, deadline)


def test_fixing_saves_nodes_and_leaves_the_root_to_the_cuts():
    instance = middling(2, parts=8, horizon=60)
    fixed, free = (cuts.solve(instance, cuts="three-window", without=x) for x in ((), "fixing"))
    assert fixed.objective == free.objective == cuts.solve(instance).objective
    assert fixed.root_rounds == free.root_rounds != ()
    assert fixed.nodes < free.nodes


def test_any_time_limit_gives_a_solution_and_a_true_bound():
    instance = middling(0, parts=10, horizon=100)
    result, optimum = cuts.solve(instance, time_limit=1e-9), cuts.solve(instance).objective
    assert (result.status, result.method) == ("time-limit", "combinatorial")
    assert 0 < Fraction(result.bound) < optimum <= result.objective


def test_a_pass_that_needs_too_much_memory_is_refused(monkeypatch):
    monkeypatch.setattr(one_pass, "MAX_MEGABYTES", 0)
    with pytest.raises(LimitError, match="MB or more"):
        cuts.solve(middling(1, parts=60, horizon=60), method="combinatorial")


def test_huge_costs_and_long_lives_are_served_and_huge_tables_go_to_scip(monkeypatch):
    result = cuts.solve(system(4, 2, 3, cost=10**30))
    assert (result.method, result.objective) == ("combinatorial", 2 * 10**30 + 1)
    result = cuts.solve(system(5000, 1700, 2600, 10**9))
    assert (result.method, result.objective) == ("combinatorial", 6)
    monkeypatch.setattr(stages, "MAX_TABLE", 10)
    result = cuts.solve(system(4, 2, 3))
    assert (result.method, result.objective) == ("branch-and-cut", 3)


def test_an_end_value_that_falls_with_the_life_left_is_not_served():
    part = Part(name="a", life=2, cost=1, end_value=[0, 5, 1])
    assert "combinatorial" not in Replacement(horizon=3, occasion_cost=1, parts=[part]).methods


def test_prohibitive_costs_give_the_optimum_of_merely_high_ones():
    keys, found = middling(1, horizon=50).to_json(), []
    for high in (10**7, 10**25):
        fees = [high if t % 7 == 0 else 4000 for t in range(49)]
        search = BeamSearch(polyrep.load(keys | {"occasion_cost": fees}))
        for width in (1, 64):
            search.run(8, width, Deadline())
        found.append((search.optimal, search.solution().cost))
    assert found == [(True, found[0][1])] * 2
