import pytest
from hypothesis import given, settings

import polyrep
from polyrep import ComputationError, InputError, LimitError, Schedule
from polyrep.polyhedra.hulls.enumeration import integer_points
from tests.support import schedules, system, systems


@given(systems(max_horizon=5))
@settings(max_examples=40)
def test_both_formulations_hold_exactly_the_workable_schedules(instance):
    expected = {frozenset(point) for point in schedules(instance)}
    for name in ("strong", "weak"):
        model = instance.formulation(name)
        rows = integer_points(model, 10**6)
        assert {frozenset(x for x, j in model.index.items() if row[j]) for row in rows} == expected


def test_a_cost_list_may_include_both_ends():
    inner, whole = (system(3, 2, cost=cost) for cost in ([5, 6], [4, 5, 6, 7]))
    expected = {"x_1_1": 5, "x_1_2": 6, "z_1": 1, "z_2": 1}
    assert inner.formulation().objective == whole.formulation().objective == expected


def test_a_solution_is_costed_from_its_replacements_alone():
    solution = polyrep.load("two-parts").solution({"x_1_3": 1, "x_2_1": 1, "z_1": 1, "z_4": 1})
    assert (solution.cost, solution.occasions) == (14, (1, 3))
    assert solution.values == {"x_1_3": 1, "x_2_1": 1, "z_1": 1, "z_3": 1}


def test_a_schedule_that_outruns_a_life_is_rejected():
    with pytest.raises(ComputationError, match="from time 1 to 5, but its life is 3"):
        Schedule(system(5, 3), {"p1": (1,)})


def test_an_unknown_formulation_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'strong'"):
        system(5, 3).formulation("stong")


def test_a_formulation_too_large_to_build_is_refused():
    with pytest.raises(LimitError, match="nonzeros"):
        system(10**12, 3).formulation()


def test_the_generator_depends_on_the_seed_alone():
    first, again, other = (polyrep.generate("replacement", seed) for seed in (1, 1, 2))
    assert first == again
    assert first.parts != other.parts
    # Papers cite seeds, so these must never change.
    assert [(part.life, part.cost) for part in first.parts[:2]] == [(6, 34), (16, 11)]


def test_the_generator_obeys_its_parameters():
    parameters = {"parts": 30, "horizon": 12, "min_life": 3, "max_life": 5}
    constant = polyrep.generate("replacement", 0, **parameters)
    varying = polyrep.generate("replacement", 0, **parameters, varying=True)
    assert {part.life for part in constant.parts} == {3, 4, 5}
    assert len(set(varying.occasion_cost)) > 1
    for mean, part in zip(constant.parts, varying.parts, strict=True):
        assert (part.life, len(part.cost)) == (mean.life, 11)
        assert all(abs(cost - mean.cost) <= mean.cost / 2 for cost in part.cost)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"parts": 0}, "parts: must be at least 1"),
        ({"min_life": 5, "max_life": 4}, "max_life: must be at least min_life"),
        ({"horizn": 4}, "did you mean 'horizon'"),
        ({"seed": -1}, "must not be negative"),
    ],
)
def test_bad_generator_parameters(parameters, message):
    with pytest.raises(InputError, match=message):
        polyrep.generate("replacement", **parameters)
