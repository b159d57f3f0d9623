import json
import math
import random
from functools import cache
from itertools import product

import numpy as np
import pytest

import cuts
import experiments
import polyrep
from experiments.simulation.evaluation import expected_cost
from experiments.simulation.planners import OccasionPlanner, Tree, remaining_problem
from experiments.simulation.policies import Optimal
from experiments.simulation.value_tables import ValueTables
from experiments.simulation.world import UNKNOWN, Cases
from polyrep import InputError
from polyrep.base.limits import Deadline, silent
from polyrep.problems.replacement.methods.part_states import tracks
from tests.experiments.cli.test_commands import invoke
from tests.polyrep.problems.replacement.random_systems import (
    occasion_costs,
    outcomes,
    random_keys,
    with_weibull,
)
from tests.support import subsets
from tests.work import stopped_clock


def test_the_optimal_policy_costs_what_the_recursion_says_and_none_beats_it():
    policies = "optimal,no-scenarios,two-stage:8,hazard:0.1,risk:0.5"
    result = experiments.simulate("four-parts-stochastic", policies=policies, paths=400)
    optimal, ignoring, *others = result.policies
    assert abs(optimal.cost - 2460.5042) < optimal.cost_error
    assert all(abs(x.cost - x.expected_cost) < 1.5 * x.cost_error for x in result.policies)
    assert ignoring.extra > ignoring.extra_error
    assert all(each.extra > -each.extra_error for each in others)
    assert all(each.extra_error < each.cost_error for each in others[:2])  # Common random numbers.


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_simulation_and_recursion_agree_with_every_feature(seed):
    keys = random_keys(seed, "access", "modules", "ends", "varying", "lives", horizon=9)
    result = experiments.simulate(with_weibull(keys, seed, 1 + seed % 2), paths=300)
    optimal = result.policies[0]
    assert abs(optimal.cost - result.expected_cost) <= 2 * optimal.cost_error + 1e-9
    for each in result.policies:
        assert abs(each.cost - each.expected_cost) <= 2 * each.cost_error + 1e-9
        assert each.expected_cost >= result.expected_cost - 1e-9


def test_a_seed_fixes_the_paths_whatever_the_policies():
    def costs(policies, seed):
        system = polyrep.load("four-parts-stochastic", horizon=24)
        result = experiments.simulate(system, policies=policies, paths=10, seed=seed)
        return result.policies[-1].cost

    assert costs("optimal", 1) == costs("hazard:0.3,optimal", 1) != costs("optimal", 2)


def literal_cost(keys, count, depth, ties):
    """A rolling policy's expected cost over all failures, with each decision by brute force."""
    horizon, parts, cost = keys["horizon"], keys["parts"], occasion_costs(keys)
    names = [part["name"] for part in parts]
    laws = [x["life"] if isinstance(x["life"], dict) else None for x in parts]

    @cache
    def lives(i, number, age):
        return [max(1, math.ceil(x - 1e-6)) for x in polyrep.scenarios(laws[i], number, age)]

    def sequences(i, state):
        """The state is a life left, or a stochastic part's age, or None if it has failed."""
        if not laws[i]:
            return [(state, parts[i]["life"])]
        first = [0] if state is None else lives(i, count, state)
        return product(first, *[lives(i, count, 0)] * (depth - 1), lives(i, 1, 0))

    @cache
    def with_foresight(t, scenario, chosen):
        """A scenario has each part's life left and its later lives, of which the last repeats."""
        after = [
            x[1:] + x[-1:] if name in chosen else x for name, x in zip(names, scenario, strict=True)
        ]
        if any(x[0] == 0 for x in after):
            return math.inf
        later = tuple((x[0] - 1, *x[1:]) for x in after)
        options = (with_foresight(t + 1, later, x) for x in subsets(names) if t + 1 < horizon)
        return cost(chosen, t) + min(options, default=0)

    def decision(t, states):
        tree = list(product(*(sequences(i, state) for i, state in enumerate(states))))
        return min(
            subsets(names),
            key=lambda x: (
                sum(with_foresight(t, scenario, x) for scenario in tree),  # Halves, so exact.
                len(x) if ties == "keep" else -len(x),
                sum(2 ** names.index(name) for name in x),
            ),
        )

    @cache
    def value(t, states):
        if t == horizon:
            return 0
        due = any(x is None if law else x == 0 for law, x in zip(laws, states, strict=True))
        chosen = decision(t, states) if due else ()
        after = [
            (0 if law else part["life"]) if part["name"] in chosen else state
            for part, law, state in zip(parts, laws, states, strict=True)
        ]
        later = product(
            *(outcomes(x and x["weibull"], s) for x, s in zip(laws, after, strict=True))
        )
        return cost(chosen, t) + sum(
            math.prod(p for _, p in x) * value(t + 1, tuple(s for s, _ in x)) for x in later
        )

    return value(
        0, tuple(x.get("age", 0) if law else x["life"] for x, law in zip(parts, laws, strict=True))
    )


def test_expected_costs_equal_brute_force_for_both_trees_and_both_rules_for_ties():
    seen = set()
    for seed in range(4):
        draw = random.Random(seed)
        laws = [{"weibull": {"shape": draw.choice([1, 2, 4]), "scale": x}} for x in (4, 3)]
        lives = [{"life": 3}, {"life": laws[0], "age": 1.5}, {"life": laws[1] if seed % 2 else 4}]
        parts = [x | {"name": f"p{i}", "cost": draw.randint(1, 8) / 2} for i, x in enumerate(lives)]
        count, depth = (2, 2) if seed % 2 else (3, 2 + seed % 4 // 2)
        keys = {"problem": "replacement", "horizon": 7, "occasion_cost": 3, "parts": parts}
        policies = f"two-stage:{count},two-stage-deep:{count}"
        for ties in ("keep", "replace"):
            result = experiments.simulate(
                keys | {"scenario_depth": depth}, policies=policies, paths=2, ties=ties
            )
            literal = [literal_cost(keys, count, each, ties) for each in (1, depth)]
            assert [each.expected_cost for each in result.policies] == pytest.approx(literal), seed
            seen.add((seed, *(round(x, 6) for x in literal)))
    assert len(seen) > 4 and any(shallow != deep for _, shallow, deep in seen)  # Both matter here.


def test_following_the_optimal_policy_forwards_gives_the_value_of_the_recursion():
    for seed in range(12):
        keys = random_keys(seed, "access", "modules", "ends", "varying", "lives", horizon=7)
        keys["parts"][0]["end_value"] = seed % 3
        system = with_weibull(keys | {"discount": 0.9}, seed)
        tables = ValueTables(system, tracks(system), Deadline(), silent)
        assert expected_cost(system, Optimal(tables)) == pytest.approx(tables.expected_cost), seed


@pytest.mark.parametrize("tree", [Tree(1), Tree(4), Tree(2, depth=2)])
def test_the_tables_and_the_two_stage_program_decide_alike(tree):
    lives = {"a": 3, "b": 5, "c": {"weibull": {"shape": 2, "scale": 4}}}
    parts = [polyrep.Part(name=name, life=life, cost=4) for name, life in lives.items()]
    system = polyrep.Replacement(horizon=12, occasion_cost=7, parts=parts)
    planner, draw = OccasionPlanner(system, "keep", Deadline(), silent), random.Random(str(tree))
    for period in (5, 7):
        ages, lefts = [0, 0, draw.randint(1, 4)], [0, draw.randint(1, 4), UNKNOWN]
        case = Cases(*np.array([[[1, 1, 1]], [ages], [lefts]]))
        (conditions,) = case.one_by_one()
        rest = remaining_problem(system, period, conditions, tree.scenarios)
        model = rest.formulation("two-stage" if tree.depth == 1 else "two-stage-deep")
        (by_tables,) = planner.decide(period, case, case.left == 0, tree)
        best = cuts.solve(model).objective
        for chosen in {tuple(by_tables), tuple(planner._solve(period, conditions, tree))}:
            fixed = [
                polyrep.Row(f"fix{i}", polyrep.Inequality({f"x_{i}_0": 1}, "==", int(replaced)))
                for i, replaced in enumerate(chosen, start=1)
            ]
            assert cuts.solve(model.with_rows(fixed)).objective == pytest.approx(best)


def test_a_policy_that_reaches_too_many_states_is_only_sampled(monkeypatch):
    monkeypatch.setattr("experiments.simulation.evaluation.MAX_REACHED_STATES", 10)
    result = experiments.simulate("four-parts-stochastic", policies="no-scenarios", paths=2)
    assert result.policies[0].expected_cost is None
    assert "expected cost of no-scenarios is left out" in result.notes[0]


def test_a_system_too_large_for_tables_is_planned_by_programs():
    large = polyrep.generate(
        "replacement", 1, parts=15, horizon=10, stochastic=1, min_life=5, max_life=9
    )
    policies = "no-scenarios,two-stage:2,risk:0.5"
    result = experiments.simulate(large, policies=policies, paths=2)
    assert all(each.expected_cost is None for each in result.policies)
    assert "A MIP makes the decisions" in result.notes[0]
    assert all(each.cost > sum(part.cost for part in large.parts[:-1]) for each in result.policies)


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("fan", {}, "no stochastic part"),
        ("four-parts-stochastic", {"paths": 1}, "at least 2 paths"),
        ("four-parts-stochastic", {"policies": "optimum"}, "did you mean 'optimal'"),
        ("four-parts-stochastic", {"policies": "two-stage"}, "two-stage:8"),
        ("four-parts-stochastic", {"policies": "hazard:20"}, "between 0 and 1"),
        ("four-parts-stochastic", {"policies": "two-stage-deep:0"}, "must number 1 to"),
        ("four-parts-stochastic", {"ties": "toss"}, "ties"),
    ],
)
def test_bad_input(source, keys, message):
    with pytest.raises(InputError, match=message):
        experiments.simulate(source, **keys)


def test_at_the_time_limit_the_finished_policies_are_given(tmp_path, monkeypatch):
    source, policies = "four-parts-stochastic", "no-scenarios,hazard:0.1"
    whole = experiments.simulate(source, policies=policies, paths=5)
    with stopped_clock() as clock:

        def progress(step):
            clock.now += 100 * step.startswith("hazard")

        part = experiments.simulate(
            source, policies=policies, paths=5, time_limit=10, progress=progress
        )
    assert (whole.status, part.status) == ("complete", "time-limit")
    assert part.policies == whole.policies[:1]
    monkeypatch.setattr(experiments, "simulate", lambda *_, **__: part)
    answer = json.loads(invoke("simulate", source, "--out", tmp_path, "--json").stdout)
    assert answer["status"] == "time-limit" and "nothing was saved" in answer["warnings"][0]
    assert not list(tmp_path.iterdir())
