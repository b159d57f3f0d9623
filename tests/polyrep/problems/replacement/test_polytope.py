"""The statements of Andréasson (2004), chapter 6, each decided by the hull and by both oracles."""

from functools import cache

import pytest

import polyrep
from polyrep import Inequality, Replacement
from polyrep.base.limits import Deadline
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.oracles.formulations import (
    HookOracle,
    ScipOracle,
)
from polyrep.problems.replacement.polytope.three_window import members
from tests.support import system

GRID = Replacement.series([3, 4, 6], [1, 2], [2, 3, 4, 6]) + Replacement.series([4], [3], [2, 3])
ROUTES = ["hull", "dynamic programming", "scip"]

on_the_grid = pytest.mark.parametrize("instance", GRID, ids=lambda instance: instance.name)
by_each_route = pytest.mark.parametrize("route", ROUTES)


@cache
def polytope(instance, route):
    """The dimension, and a test for facets."""
    if route == "hull":
        hull = polyrep.facets(instance, engine="native")
        listed = {facet.inequality.oriented() for facet in hull.facets}
        return hull.dimension, lambda inequality: inequality.oriented() in listed
    model = instance.formulation()
    checker = Checker(
        model,
        ScipOracle(model, Deadline())
        if route == "scip"
        else HookOracle(model, Deadline(), instance.oracle()),
    )
    return checker.polytope.dimension, lambda inequality: checker.check(inequality).facet


@on_the_grid
@by_each_route
def test_6_17_and_6_19_to_6_21_the_dimension_and_the_basic_facets(instance, route):
    dimension, is_facet = polytope(instance, route)
    assert dimension == (len(instance.parts) + 1) * (instance.horizon - 1)
    assert all(is_facet(row.inequality) for row in instance.formulation().rows)
    assert all(is_facet(Inequality.parse(f"z_{t} <= 1")) for t in instance.periods)


@on_the_grid
@by_each_route
def test_6_22_and_6_23_signs_are_facets_from_life_three(instance, route):
    _, is_facet = polytope(instance, route)
    for i, part in enumerate(instance.parts, start=1):
        signs = {is_facet(Inequality.parse(f"x_{i}_{t} >= 0")) for t in instance.periods}
        assert signs == {part.life >= 3}


@pytest.mark.parametrize("lives", [(1,), (1, 2), (3, 1), (1, 1, 4)])
@by_each_route
def test_6_18_life_one_lowers_the_dimension(lives, route):
    assert polytope(system(5, *lives), route)[0] == 4 * sum(life > 1 for life in lives)


@by_each_route
def test_6_26_the_rounding_cut_is_a_facet(route):
    _, is_facet = polytope(system(5, 3, 4), route)
    assert is_facet(Inequality.parse("z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"))


@on_the_grid
def test_6_16_with_the_occasions_fixed_the_relaxation_is_integral(instance):
    assert polyrep.integral(instance, fix="z_*").integral
    assert polyrep.unimodular(instance, fix="z_*").totally_unimodular


@pytest.mark.parametrize(("short", "long"), [(2, 3), (3, 5), (4, 7), (5, 8), (5, 9)])
@pytest.mark.parametrize("third", range(1, 6))
def test_three_window_cuts_are_facets_if_other_lives_exceed_the_difference(short, long, third):
    instance = system(long + 3, short, long, third)
    _, is_facet = polytope(instance, "dynamic programming")
    ours = [row for row in members(instance) if row.name.startswith("three_window_1_2_")]
    assert [is_facet(row.inequality) for row in ours] == [third > long - short] * 3
