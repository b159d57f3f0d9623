"""From small cases, `generalize` must write the published family, as it is on larger ones."""

import random
from functools import partial
from itertools import chain

import pytest

import polyrep
from polyrep.jobs.user_families import load_family
from tests.polyrep.formulas import models
from tests.polyrep.formulas.models import canonical

slow = partial(pytest.param, marks=pytest.mark.slow)


def written(sources, tmp_path, **options):
    result = polyrep.generalize(sources, out=tmp_path / "family.py", **options)
    return result, load_family(tmp_path / "family.py")


@pytest.mark.parametrize(
    ("model", "grid", "most", "published", "larger"),
    [
        (models.clique_partitioning, [{"n": 4}, {"n": 5}], 1, models.two_partitions, {"n": 7}),
        slow(
            models.updown,
            [{"L": 2}, {"L": 3}],
            6,
            models.turn_on_and_off,
            {"T": 30, "L": 9, "ell": 13},
        ),
        slow(
            models.ramp,
            [{}],
            6,
            models.two_period_ramping,
            {"T": 9, "lo": 150, "hi": 900, "V": 70, "S": 201},
        ),
        slow(models.lots, [{}], 6, models.l_s, {"d": [5, 80, 1, 33, 2, 64, 10**15, 9]}),
        slow(models.flow_set, [{}], 1, models.flow_covers, {"a": [9, 4, 4, 15, 1, 8, 30], "b": 21}),
    ],
)
def test_the_written_members_are_the_published_ones(model, grid, most, published, larger, tmp_path):
    _, family = written([polyrep.load(model, **each) for each in grid], tmp_path, most=most)
    case = polyrep.load(model, **larger)
    assert canonical(family.inequalities(case)) == canonical(published(case))


@pytest.mark.slow
def test_odd_cliques_are_the_special_case_of_their_switchings(tmp_path):
    result, family = written([polyrep.load(models.cut, n=5)], tmp_path)
    [found] = result.families
    assert found.special_case.summary() == "sum(x_{i,j}, i < j in S) <= (|S|^2 - 1)/4"
    case = polyrep.load(models.cut, n=7)
    assert canonical(family.inequalities(case)) > canonical(models.odd_cliques(case))
    verdict = polyrep.conjecture(family, [case])
    assert (verdict.valid, verdict.facet) == (True, True)


@pytest.mark.slow
def test_three_window_cuts_come_in_the_two_lives(tmp_path):
    result, family = written(["two-parts"], tmp_path)
    assert result.families[0].special_case.known_as == "three-window"
    larger = [
        models.replacement(9, 4, 7),
        models.replacement(7, 5, 3, 4),
        models.replacement(8, 1, 9),
    ]
    for case in larger:
        known = canonical(load_family("three-window").inequalities(case))
        assert canonical(family.inequalities(case)) >= known
    assert polyrep.conjecture(family, larger, validity_only=True).valid


def test_subtours_come_from_files_of_points_and_the_largest_is_the_test(tmp_path):
    files = [tmp_path / f"tours{n}.poi" for n in (7, 5, 6)]
    for path in files:
        polyrep.save(models.tours(int(path.stem[-1])), path)
    result, family = written(files, tmp_path, most=1)
    assert [case.name for case in result.cases] == ["tours5", "tours6"]
    assert result.families[0].tested_on == ["tours7"]
    larger = polyrep.load(polyrep.PointSet(models.edges(range(1, 10)), [[0] * 36]))
    assert canonical(family.inequalities(larger)) == canonical(models.subtours(9))


def test_a_condition_of_parity_is_found(tmp_path):
    _, family = written([polyrep.load(models.ring, n=n) for n in (4, 5, 7)], tmp_path)
    odd, even = (polyrep.load(models.ring, n=n) for n in (101, 100))
    whole = " + ".join(odd.formulation().index)
    assert canonical(family.inequalities(odd)) == canonical([f"{whole} >= 51"])
    assert not list(family.inequalities(even))


def draw_sizes(draw):
    return {"a": [draw.randint(0, 30) for _ in range(draw.randint(1, 6))], "b": draw.randint(0, 70)}


def draw_ramp(draw):
    return {"T": draw.randint(2, 4)} | {x: draw.randint(0, 60) for x in ("lo", "hi", "V", "S")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "draw"),
    [
        (models.flow_set, draw_sizes),
        (models.ramp, draw_ramp),
        (models.knapsack, draw_sizes),
    ],
)
def test_whatever_is_written_holds_for_data_far_from_the_grid(model, draw, tmp_path):
    _, family = written([polyrep.load(model)], tmp_path)
    source = random.Random(5)
    cases = [polyrep.load(model, **draw(source)) for _ in range(80)]
    verdict = polyrep.conjecture(family, cases, validity_only=True)
    assert verdict.valid
    assert verdict.findings


def test_two_sizes_that_are_equal_in_the_grid_are_told_apart(tmp_path):
    def location(sites=2, customers=2):
        names = [[f"x_{i}_{j}" for j in range(customers)] for i in range(sites)]
        rows = [f"{models.total(row)} <= {customers} y_{i}" for i, row in enumerate(names)]
        return polyrep.Formulation.parse([*chain(*names), *(f"y_{i}" for i in range(sites))], rows)

    _, family = written([polyrep.load(location)], tmp_path)
    members = family.inequalities(polyrep.load(location, sites=3, customers=7))
    assert canonical(members) == canonical(
        f"x_{i}_{j} <= y_{i}" for i in range(3) for j in range(7)
    )
