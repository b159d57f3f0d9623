"""The piercing cuts, halves and thirds, against brute force and the hulls."""

import random
from itertools import combinations_with_replacement

import numpy as np
import pytest

import cuts
import polyrep
from experiments.reproductions.benchmarks.strength import _HULLS
from polyrep import Inequality, Part, Replacement, Row
from polyrep.jobs.user_families import load_family
from polyrep.problems.replacement.polytope.sum_families import (
    FAMILIES,
    PIERCING,
    THIRDS,
    FixedDivisor,
    recognize,
)
from polyrep.problems.replacement.polytope.window_sums import WindowSum, all_windows, charges
from tests.polyrep.problems.replacement.test_chains_and_hulls import varying
from tests.support import subsets, survives, system

NAMES = [family.name for family in FAMILIES]


def listed(name, instance):
    return [row.inequality for row in load_family(name).members(instance, instance.formulation())]


def least_sides(instance, inequalities):
    """The least left side of each, by trying all occasions and all plans among them."""

    def prices(stem):
        rows = [[f.coefficients.get(f"{stem}_{t}", 0) for t in periods] for f in inequalities]
        return np.array(rows, dtype=int).reshape(len(inequalities), len(periods))

    periods = range(1, instance.horizon)
    sets = subsets(periods)
    marks = np.array([[t in each for t in periods] for each in sets], dtype=int)
    totals = (prices("z") @ marks.T).astype(float)
    for i, part in enumerate(instance.parts, start=1):
        costs = prices(f"x_{i}") @ marks.T
        plans = [k for k, plan in enumerate(sets) if survives(part.life, plan, instance.horizon)]
        for k, occasions in enumerate(sets):
            inside = [plan for plan in plans if set(sets[plan]) <= set(occasions)]
            totals[:, k] += costs[:, inside].min(axis=1) if inside else np.inf
    return totals.min(axis=1)


def are_valid(instance, inequalities):
    return (least_sides(instance, inequalities) >= [f.rhs for f in inequalities]).all()


def test_the_brute_force_refutes():
    assert not are_valid(system(5, 3, 4), [Inequality.parse("z_1 + x_1_2 + x_2_3 + z_4 >= 2")])


@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (3, 1, 2), (4, 1, 2, 9), (5, 1, 4), (5, 3, 3, 4), (6, 6, 2, 5), (7, 3, 5)]
)
@pytest.mark.parametrize("name", NAMES)
def test_listed_members_are_valid(name, shape):
    instance = system(*shape)
    assert are_valid(instance, listed(name, instance))


@pytest.mark.slow
@pytest.mark.parametrize("horizon", range(2, 7))
def test_listed_members_are_valid_for_all_lives(horizon):
    for count in (2, 3):
        for lives in combinations_with_replacement(range(1, horizon + 2), count):
            instance = system(horizon, *lives)
            for name, most in zip(NAMES, (12, 10, 7), strict=True):
                if len(all_windows(instance)) <= most:
                    assert are_valid(instance, listed(name, instance))


@pytest.mark.parametrize("seed", range(12))
def test_any_rounding_with_any_divisor_is_valid(seed):
    draw = random.Random(seed)
    horizon = draw.randint(4, 8)
    instance = system(horizon, 3, *(draw.randint(1, horizon + 1) for _ in range(seed % 4 + 1)))
    members = []
    for _ in range(60):
        windows = draw.choices(all_windows(instance), k=draw.randint(1, 12))
        total = WindowSum(tuple(sorted(windows)), draw.randint(1, 6))
        options = {t: charges(counts, total.divisor) for t, counts in total.counts().items()}
        members.append(total.inequality((t, draw.choice(each)) for t, each in options.items()))
    assert are_valid(instance, members)


@pytest.mark.parametrize(
    ("shape", "counts"),
    [((6, 3, 4), (6, 7, 8)), ((6, 3, 4, 5), (65, 62, 107)), ((7, 5, 2, 7), None)],
)
def test_the_recognised_facets_are_the_listed_ones(shape, counts):
    instance = system(*shape)
    beyond = [f for f in polyrep.facets(instance).facets if f.kind in ("known", "new")]
    found = [
        {f.inequality for f in beyond if recognize(instance, f.inequality, [family])}
        for family in FAMILIES
    ]
    assert found == [{f.inequality for f in beyond} & set(listed(n, instance)) for n in NAMES]
    assert set().union(*found) == {f.inequality for f in beyond if f.kind == "known"}
    assert counts in (None, tuple(map(len, found)))


@pytest.mark.parametrize("shape", [(7, 3, 5), (6, 2, 3, 4), (5, 3, 3, 4), (5, 2, 3, 4, 4)])
def test_the_facets_with_the_right_side_2_are_the_piercing_cuts(shape):
    instance = system(*shape)
    facets = {f.inequality for f in polyrep.facets(instance).facets}
    twos = {f for f in facets if f.rhs == 2}
    assert twos
    assert twos == facets & set(listed("piercing", instance))
    assert twos == {f for f in facets if recognize(instance, f, [PIERCING])}


@pytest.mark.slow
@pytest.mark.parametrize("shape", _HULLS)
def test_what_the_results_say_about_the_table(shape):
    instance = system(*shape)
    hull = polyrep.facets(instance)
    ranks = cuts.facet_ranks(hull, max_rank=1)
    rounded = [FixedDivisor("rounded", divisor) for divisor in range(2, 7)]
    for facet in (f for f in hull.facets if f.kind in ("known", "new")):
        is_third = bool(recognize(instance, facet.inequality, [THIRDS]))
        is_rounded = bool(recognize(instance, facet.inequality, rounded))
        assert is_third == (facet.kind == "known")
        assert is_rounded == (ranks[facet].rank_at_least == 1)


def test_only_valid_inequalities_are_recognised():
    instance, draw = system(6, 3, 4, 5), random.Random(0)
    names = [variable.name for variable in instance.formulation().variables]
    near = []
    for member in draw.sample(listed("window-halves", instance), 600):
        terms = dict(member.coefficients) | {draw.choice(names): draw.randint(-1, 2)}
        near.append(Inequality(terms, ">=", member.rhs + (draw.random() < 0.2)))
    named = [each for each in near if instance.recognize(each)]
    assert 50 < len(named) < 500
    assert are_valid(instance, named)


@pytest.mark.parametrize(
    "text",
    [
        "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 <= 2",
        "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 5/2",
        "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 + y >= 2",
    ],
)
def test_other_forms_are_no_members(text):
    assert recognize(system(5, 3, 4), Inequality.parse(text)) is None


@pytest.mark.parametrize("family", FAMILIES, ids=NAMES)
def test_separation_cuts_off_the_vertex_below_a_facet_of_three_parts(family):
    instance = system(6, 3, 4, 5)
    model, plugin = instance.formulation(), load_family(family.name)
    facets = [f.inequality for f in polyrep.facets(instance).facets]
    points = []
    recorder = polyrep.Family("recorder", separate=lambda _, point: points.append(point))
    for facet in [f for f in facets if recognize(instance, f, [family])][::-20]:
        cuts.bound(model.replaced(objective=facet.coefficients), cuts="none", plugins=[recorder])
        found = [row.inequality for row in plugin.violated(instance, model, points[-1])]
        assert found
        assert are_valid(instance, found)
        assert not any(cut.holds(points[-1]) for cut in found)


@pytest.mark.parametrize("name", NAMES)
def test_separation_reaches_the_bound_of_the_whole_family(name):
    instance = varying(14, 7, (3, 5))
    rows = [Row(f"member{k}", member) for k, member in enumerate(listed(name, instance))]
    whole = cuts.bound(instance.formulation().with_rows(rows), cuts="none").bound
    result = cuts.bound(instance, cuts="none", plugins=[name])
    assert result.lp_bound < result.bound == pytest.approx(whole)


@pytest.mark.parametrize("name", NAMES)
def test_conjecture_takes_the_bundled_name(name):
    assert polyrep.conjecture(name, [system(5, 3, 4)]).valid


def test_members_carry_over_to_parts_with_a_regular_life():
    lives = [[5, 2], 3, 4]
    parts = [Part(name=f"p{i}", life=life, cost=1) for i, life in enumerate(lives)]
    instance = Replacement(horizon=5, occasion_cost=1, parts=parts)
    rows = load_family("piercing").members(instance, instance.formulation())
    three_window = Inequality.parse("z_1 + x_2_2 + x_2_3 + x_3_2 + x_3_3 + z_4 >= 2")
    assert three_window in {row.inequality for row in rows}
    assert all(polyrep.check(instance, row.inequality).valid for row in rows)


@pytest.mark.parametrize("name", NAMES)
def test_what_cannot_be_listed_is_refused(name):
    with pytest.raises(polyrep.PolyrepError, match="to list"):
        listed(name, polyrep.load("ten-parts"))
    with pytest.raises(polyrep.InputError, match="needs a replacement instance"):
        listed(name, polyrep.load("lru-chain"))
