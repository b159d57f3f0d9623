import math
from itertools import product

import pytest
from scipy import stats

import cuts
import polyrep
from polyrep import InputError, LimitError
from tests.polyrep.problems.replacement.random_systems import (
    cheapest,
    expected_cost,
    random_keys,
    with_weibull,
)
from tests.support import subsets


def test_the_example_of_section_7_3():
    result = cuts.solve("four-parts-stochastic")
    assert result.objective == pytest.approx(2460.504241, abs=1e-6)
    assert (result.method, result.exact) == ("dynamic-programming", False)


@pytest.mark.parametrize("features", ["", "ends", "access modules varying ends"])
def test_the_recursion_equals_a_literal_one(features):
    for seed in range(20):
        keys = random_keys(seed, *features.split(), horizon=6)
        instance = with_weibull(keys, seed, 1 + seed % 2)
        assert cuts.solve(instance).objective == pytest.approx(expected_cost(keys)), seed


def test_a_failed_part_is_replaced_now_and_takes_an_old_one_along():
    base = polyrep.load("four-parts-stochastic")
    old, *others, last = base.parts
    parts = [old.changed(remaining_life=1), *others, last.changed(remaining_life=0)]
    assert cuts.solve(base.changed(parts=parts)).solution.replace_now == (old.name, last.name)


@pytest.mark.parametrize(
    "law",
    [stats.weibull_min(2, scale=12.4), stats.make_distribution(stats.weibull_min)(c=2) * 12.4],
)
def test_any_scipy_distribution(law, tmp_path):
    base = polyrep.load("four-parts-stochastic")
    own = base.changed(parts=[*base.parts[:3], base.parts[3].changed(life=law)])
    assert cuts.solve(own).objective == pytest.approx(2460.504241)
    with pytest.raises(InputError, match="cannot hold a Python function or distribution"):
        polyrep.save(own, tmp_path / "own.json")


def test_scenarios_are_conditional_means():
    memoryless = {"weibull": {"shape": 1, "scale": 10}}
    halves = [10 - 10 * math.log(2), 10 + 10 * math.log(2)]
    assert polyrep.scenarios(memoryless, 2, age=37) == pytest.approx(halves)
    assert polyrep.scenarios(stats.uniform(0, 12), 4, age=4) == pytest.approx([1, 3, 5, 7])


@pytest.mark.parametrize(("formulation", "depth"), [("two-stage", 1), ("two-stage-deep", 2)])
def test_the_two_stage_models_equal_brute_force(formulation, depth):
    for seed in range(10):
        features = ["ends", "access"] if seed % 2 else ["ends"]
        keys = random_keys(seed, *features, horizon=4) | {"scenarios": 2}
        count = 2 if seed % 3 == 0 and depth == 1 else 1
        instance = with_weibull(keys, seed, count)

        def outcomes(part):
            def lives(number, age):
                return [math.ceil(x - 1e-6) for x in polyrep.scenarios(part["life"], number, age)]

            stages = [lives(2, part["age"] or 0), *[lives(2, 0)] * (depth - 1), lives(1, 0)]
            return [part | {"life": list(each)} for each in product(*stages)]

        trees = product(*map(outcomes, keys["parts"][-count:]))
        scenarios = [keys | {"parts": [*keys["parts"][:-count], *each]} for each in trees]
        firsts = (
            subsets([part.name for part in instance.parts]) if instance.periods.start == 0 else [()]
        )
        best = min(
            sum(cheapest(x, first=first) for x in scenarios) / len(scenarios) for first in firsts
        )
        for method in ("scip", "branch-and-cut"):
            found = cuts.solve(instance, formulation=formulation, method=method)
            assert found.objective == pytest.approx(best), seed


def test_too_many_states_or_scenarios_are_refused_with_another_way():
    large = polyrep.generate("replacement", 0, parts=12, horizon=60, stochastic=8)
    with pytest.raises(
        LimitError, match=r"(?s)e\+\d+ states in each period.*--formulation two-stage"
    ):
        cuts.solve(large)
    with pytest.raises(LimitError, match=r"(?s)4\^8 scenarios.*Use fewer scenarios"):
        cuts.solve(large, formulation="two-stage")
