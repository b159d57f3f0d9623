import math
import random
from fractions import Fraction

import pytest

import cuts
import polyrep
from polyrep import InputError, LimitError
from polyrep.problems.lru_definition import tree
from tests.support import subsets


def drawn(seed, size):
    source = random.Random(seed)
    scale = Fraction(source.choice([1, 7, 40]), 100)
    items = [
        {
            "name": f"i{i}",
            "parent": source.choice([None, *(f"i{j}" for j in range(max(0, i - 3), i))]),
            "failure_rate": source.randint(0, 6),
            "cost": source.randint(0, 30),
            "replacement_time": scale * source.randint(0, 20),
        }
        for i in range(size)
    ]
    source.shuffle(items)
    fleet = {"required_assets": source.randint(0, 5), "asset_cost": source.choice([0, 9, 50, 400])}
    return {"problem": "lru-definition", "items": items, **fleet}


def cost_of(data, lrus):
    """None if some failure reaches no LRU."""
    items, cost, downtime = {item["name"]: item for item in data["items"]}, 0, 0
    for name, item in items.items():
        while name is not None and name not in lrus:
            name = items[name]["parent"]
        if name is None and item["failure_rate"]:
            return None
        if name is not None:
            cost += item["failure_rate"] * items[name]["cost"]
            downtime += item["failure_rate"] * items[name]["replacement_time"]
    return cost + data["asset_cost"] * (data["required_assets"] + math.ceil(downtime))


def cheapest(data):
    costs = (cost_of(data, lrus) for lrus in subsets([item["name"] for item in data["items"]]))
    return min(cost for cost in costs if cost is not None)


def test_the_example_with_every_method():
    for options in ({}, {"method": "scip"}, {"formulation": "extended"}, {"method": "highs"}):
        assert cuts.solve("lru-definition-small", **options).objective == Fraction("375353.056")


@pytest.mark.parametrize("seed", range(300))
def test_the_tree_method_equals_brute_force(seed):
    data = drawn(seed, 1 + seed % 10)
    result = cuts.solve(data)
    assert (result.method, result.exact, result.objective) == ("tree", True, cheapest(data))
    assert cost_of(data, result.solution.lrus) == result.objective


@pytest.mark.parametrize("seed", range(25))
def test_the_formulations_and_the_cuts_equal_brute_force(seed):
    data = drawn(seed, 2 + seed % 7)
    optimum, bounds = cheapest(data), []
    for formulation in ("big-m", "extended"):
        for method in ("scip", "branch-and-cut"):
            assert cuts.solve(data, method=method, formulation=formulation).objective == optimum
        bounds.append(cuts.bound(data, formulation=formulation).bound)
    assert max(bounds) <= optimum + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_the_tree_method_equals_highs_on_larger_trees(seed):
    instance = polyrep.generate("lru-definition", seed, items=120, levels=5, downtime_scale=20_000)
    other = cuts.solve(instance, method="highs", formulation="extended")
    assert cuts.solve(instance).objective == other.objective


@pytest.mark.parametrize("seed", range(10))
def test_each_fleet_cut_holds_at_every_definition(seed):
    instance = polyrep.load(drawn(seed, 4) | {"asset_cost": 50})
    for cut in cuts.bound(instance, formulation="extended").cuts:
        assert polyrep.check(instance, cut.inequality, formulation="extended").valid


def test_rounding_the_fleet_closes_the_gap_at_the_papers_values():
    instance = polyrep.generate("lru-definition", 1)
    result, optimum = cuts.bound(instance), cuts.solve(instance).objective
    assert result.lp_bound < 0.95 * optimum
    assert (len(result.cuts), result.bound) == (1, pytest.approx(float(optimum)))


def test_the_extended_formulation_is_integral_without_the_fleet_row():
    model = polyrep.load(drawn(3, 6)).formulation("extended")
    assert polyrep.integral(polyrep.Formulation(model.variables, model.rows[1:])).integral


@pytest.mark.parametrize("seed", range(10))
def test_the_heuristics_and_their_extra_cost(seed):
    data = drawn(seed, 8) | {"asset_cost": 9, "required_assets": 1}
    result, parents = cuts.solve(data), {item["parent"] for item in data["items"]}
    expected = {
        "large": [x["name"] for x in data["items"] if x["parent"] is None],
        "small": [
            x["name"] for x in data["items"] if x["name"] not in parents or x["failure_rate"]
        ],
    }
    for name, found in result.to_json()["solution"]["heuristics"].items():
        cost = cost_of(data, expected[name])
        assert found == {"cost": cost, "extra_cost": pytest.approx(cost / result.objective - 1)}


def test_a_fleet_row_met_only_within_tolerance_is_solved_again():
    items = [
        {"name": "a", "failure_rate": 0, "cost": 100, "replacement_time": 0.5},
        {"name": "b", "parent": "a", "failure_rate": 1, "cost": 1, "replacement_time": 1.0000002},
    ]
    data = {"problem": "lru-definition", "required_assets": 10, "asset_cost": 1000, "items": items}
    with pytest.warns(UserWarning, match="within its tolerance"):
        assert cuts.solve(data, method="highs").objective == 11100


def test_auto_hands_over_when_the_labels_grow_too_many(monkeypatch):
    instance = polyrep.generate("lru-definition", 1, items=60, downtime_scale=100_000)
    optimum = cuts.solve(instance).objective
    monkeypatch.setattr(tree, "MAX_LABELS", 0)
    result = cuts.solve(instance)
    assert (result.method, result.objective) == ("branch-and-cut", optimum)


def test_a_chain_of_5000_levels():
    instance = polyrep.generate("lru-definition", items=5000, levels=5000, downtime_scale=1000)
    assert cuts.solve(instance).status == "optimal"
    for formulation in instance.formulations:
        with pytest.raises(LimitError, match="nonzeros"):
            instance.formulation(formulation)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parent": "seal"}, "cycle: 'pump' -> 'seal' -> 'pump'"),
        ({"parent": "pump"}, "cycle: 'pump' -> 'pump'"),
        ({"parent": "moter"}, r"of 'pump'\): unknown item 'moter'; did you mean 'motor'"),
        ({"name": "seal"}, r"of 'seal'\): items\[0\] has the same name"),
        ({"replacement_time": -1}, r"of 'pump'\): must not be negative"),
    ],
)
def test_bad_input_names_the_items(change, message):
    data = polyrep.load("lru-definition-pump").to_json()
    data["items"][0] |= change
    with pytest.raises(InputError, match=message):
        polyrep.load(data)
