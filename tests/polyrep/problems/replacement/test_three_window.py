import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrep
from polyrep import Inequality
from polyrep.problems.replacement.polytope.three_window import ThreeWindow, members
from polyrep.problems.replacement.separators import three_window
from polyrep.problems.replacement.separators.point_table import PointTable
from polyrep.problems.replacement.separators.three_window import ThreeWindowSeparator, derive
from tests.support import satisfies, schedules, system


def every_cut(instance, formulation):
    """The origin violates every member."""
    separator = ThreeWindowSeparator(instance, formulation, max_cuts=10**6)
    return separator.separate(np.zeros(len(formulation.variables)))


def test_6_28_is_derived_by_the_steps_of_the_thesis():
    instance = polyrep.load("two-parts")
    model = instance.formulation()
    proof = derive(ThreeWindow(1, 2, 1), PointTable(instance, model)).check(model)
    printed = [
        "z_1 + x_1_2 + x_1_3 >= 1",
        "x_1_2 + x_1_3 + z_4 >= 1",
        "z_1 + x_2_2 + x_2_3 + z_4 >= 1",
        "z_1 + x_1_2 + x_1_3 + 1/2 x_2_2 + 1/2 x_2_3 + z_4 >= 3/2",
    ]
    assert [line.total for line in proof.lines] == list(map(Inequality.parse, printed))
    assert proof.conclusion == Inequality.parse("z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2")
    assert proof.rank == 1


@given(st.integers(2, 4), st.data())
@settings(max_examples=15)
def test_no_cut_removes_an_integer_point(short, data):
    long = data.draw(st.integers(short + 1, min(2 * short - 1, 6)))
    lives = data.draw(st.permutations([short, long]))
    instance = system(data.draw(st.integers(long + 1, 7)), *lives)
    cuts = every_cut(instance, instance.formulation())
    assert cuts
    assert all(satisfies(cut.inequality, point) for point in schedules(instance) for cut in cuts)


@pytest.mark.parametrize(("name", "rank"), [("strong", 1), ("weak", 2)])
def test_every_member_has_a_proof(name, rank):
    instance = system(14, 7, 3, 4, 5, 9, 13, 20, 1)
    model = instance.formulation(name)
    cuts = every_cut(instance, model)
    assert {cut.inequality for cut in cuts} == {row.inequality for row in members(instance)}
    assert {cut.proof(model).rank for cut in cuts} == {rank}


@pytest.mark.parametrize("seed", range(20))
def test_separation_is_exact(seed, monkeypatch):
    monkeypatch.setattr(three_window, "_BATCH_ENTRIES", 30)
    random = np.random.default_rng(seed)
    instance = system(int(random.integers(9, 16)), 4, 5, *map(int, random.integers(1, 18, 3)))
    model = instance.formulation()
    point = random.random(len(model.variables)) * 0.5
    named = dict(zip(model.index, point, strict=True))
    inequalities = [row.inequality for row in members(instance)]
    violated = sorted((i for i in inequalities if not i.holds(named)), key=lambda i: i.slack(named))
    assert violated
    for most in (3, 10**6):
        found = ThreeWindowSeparator(instance, model, most).separate(point)
        assert [cut.inequality for cut in found] == violated[:most]


@pytest.mark.parametrize("lives", [(3,), (3, 3), (3, 6), (1, 2), (6, 9), (5, 10**30)])
def test_lives_outside_the_family_give_no_cut(lives):
    instance = system(9, *lives)
    assert every_cut(instance, instance.formulation()) == []
