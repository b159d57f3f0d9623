import random
from collections import Counter

import pytest
from hypothesis import given, settings

import polyrep
from polyrep import (
    ComputationError,
    Formulation,
    Inequality,
    LimitError,
    Replacement,
    UnboundedError,
    Variable,
)
from polyrep.base.limits import Deadline
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.hulls import integer_hull as hull_module
from polyrep.polyhedra.oracles.formulations import (
    HookOracle,
)
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scaling import Objective
from tests.support import (
    affine_dimension,
    box_points,
    formulations,
    mixed_points,
    satisfies,
    system,
    systems,
)


def families(hull):
    return Counter(facet.family for facet in hull.facets)


def test_the_example_of_the_thesis(engine):
    hull = polyrep.facets("two-parts", engine=engine)
    assert (hull.points, hull.dimension, hull.equations) == (387, 12, ())
    assert families(hull) == {"window": 3, "link": 8, "bound": 12, "three-window": 1}
    assert hull.facets[-1].inequality == Inequality.parse(
        "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"
    )


@pytest.mark.parametrize(
    ("horizon", "lives", "points", "facets"),
    [
        (5, (2, 3), 167, 24),
        (5, (2, 3, 4), 1973, 36),
        (6, (3, 4), 1615, 38),
        (7, (3, 4), 6583, 57),
        (8, (3, 4), 26_967, 108),
        (10, (3, 4), 450_421, 548),
        (7, (3, 4, 5), 248_961, 1149),
    ],
)
def test_reference_counts(horizon, lives, points, facets):
    hull = polyrep.facets(system(horizon, *lives))
    assert (hull.points, len(hull.facets)) == (points, facets)
    assert hull.dimension == (len(lives) + 1) * (horizon - 1)


def test_the_weak_formulation_has_the_same_hull_with_links_as_cuts():
    weak, strong = (polyrep.facets("two-parts", formulation=name) for name in ("weak", "strong"))
    assert {f.inequality for f in weak.facets} == {f.inequality for f in strong.facets}
    assert {facet.kind for facet in weak.facets if facet.family == "link"} == {"known"}


def test_an_unexplained_facet_is_new(c5, engine):
    new = [facet for facet in polyrep.facets(c5, engine=engine).facets if facet.kind == "new"]
    assert [str(facet.inequality) for facet in new] == ["x0 + x1 + x2 + x3 + x4 >= 3"]


def test_life_one_gives_equations(engine):
    hull = polyrep.facets(system(4, 1, 3), engine=engine)
    fixed = {f"{name}_{t} == 1" for name in ("x_1", "z") for t in (1, 2, 3)}
    assert {str(equation.inequality) for equation in hull.equations} == fixed
    assert (hull.dimension, families(hull)) == (3, {"window": 1, "bound": 6})


def test_one_part_needs_no_cut(engine):
    hull = polyrep.facets(system(6, 3), engine=engine)
    assert families(hull) == {"window": 3, "link": 5, "bound": 10}


def test_a_life_beyond_the_horizon_needs_no_window(engine):
    assert families(polyrep.facets(system(3, 9), engine=engine)) == {"link": 2, "bound": 4}


@pytest.mark.parametrize("instance", [system(1, 3), system(3, 1)], ids=["no variable", "all fixed"])
def test_a_single_point_has_no_facet(instance, engine):
    hull = polyrep.facets(instance, engine=engine)
    assert (hull.points, hull.dimension, hull.facets) == (1, 0, ())


def test_an_empty_hull_says_so():
    hull = polyrep.facets(Formulation.parse("ab", ["2 a + 2 b == 1"]))
    assert (hull.dimension, hull.equations, hull.facets) == (-1, (), ())
    assert hull.summary().startswith("empty")


def test_facets_are_recognised_modulo_equations():
    hull = polyrep.facets(Formulation.parse("abc", ["a + b + c == 1"]))
    assert [equation.name for equation in hull.equations] == ["row_1"]
    assert {f.name: str(f.inequality) for f in hull.facets} == {
        "lower(a)": "a >= 0",
        "lower(b)": "b >= 0",
        "lower(c)": "a + b <= 1",
    }


@given(formulations(max_variables=3))
def test_the_description_is_right_by_brute_force(model):
    hull, points = polyrep.facets(model, engine="native"), box_points(model)
    assert hull.dimension == affine_dimension(points, model.index)
    for facet in hull.facets:
        tight = [point for point in points if facet.inequality.slack(point) == 0]
        assert affine_dimension(tight, model.index) == hull.dimension - 1
    if points:
        rows = [each.inequality for each in (*hull.equations, *hull.facets)]
        wider = [Variable(x.name, x.lower - 1, x.upper + 1) for x in model.variables]
        candidates = box_points(Formulation(wider, []))
        assert [p for p in candidates if all(satisfies(row, p) for row in rows)] == points


@pytest.mark.cdd
@given(systems(max_horizon=5, max_parts=2) | formulations())
@settings(max_examples=20)
def test_all_engines_agree(source):
    hulls = [polyrep.facets(source, engine=name) for name in ("cdd", "normaliz", "native")]
    assert len({(hull.equations, hull.facets) for hull in hulls}) == 1


@pytest.mark.cdd
def test_confirming_catches_a_lost_facet(c5, monkeypatch):
    assert polyrep.facets(c5, confirm=True).confirmed_by == "normaliz"
    describe = hull_module.describe

    def lossy(generators, engine, *rest):
        found = describe(generators, engine, *rest)
        return found._replace(facets=found.facets[engine.name == "cdd" :])

    monkeypatch.setattr(hull_module, "describe", lossy)
    with pytest.raises(ComputationError, match="disagree"):
        polyrep.facets(c5, confirm=True)


@pytest.mark.parametrize("name", ["three-parts", "fan", "ten-parts"])
def test_a_large_hull_is_refused(name):
    with pytest.raises(LimitError, match=rf"(?s){name} is too large.*estimated.*--no-limit"):
        polyrep.facets(name)


SMALL = Replacement.series(range(1, 7), [1, 2], range(1, 7)) + Replacement.series(
    [3, 5], [3], range(1, 5)
)


@pytest.mark.parametrize("instance", SMALL[::2], ids=lambda instance: instance.name)
def test_the_reduction_gives_the_hull_of_all_points(instance):
    reduced, full = (
        polyrep.facets(instance, all_points=flag, engine="native") for flag in (False, True)
    )
    assert (reduced.equations, reduced.facets, reduced.points) == (
        full.equations,
        full.facets,
        full.points,
    )
    assert instance.reduced_generators().size_at_least <= reduced.generators


@given(formulations(max_variables=3, mixed=True))
@settings(max_examples=60)
def test_mixed_hulls_have_the_vertices_of_brute_force(model):
    expected = polyrep.PointSet(
        model.index, [[p[x] for x in model.index] for p in mixed_points(model)]
    )
    described = polyrep.facets(model, engine="native").formulation()
    assert polyrep.relaxation(described, engine="native") == polyrep.relaxation(
        expected, engine="native"
    )


def test_the_mixed_integer_rounding_inequality():
    variables = [Variable("n", -2, 4), Variable("s", 0, None, integer=False)]
    hull = polyrep.facets(Formulation.parse(variables, ["n - s <= 1.25"]))
    assert [str(f.inequality) for f in hull.facets if f.kind == "new"] == ["-3 n + 4 s >= -3"]


def test_rows_may_supply_the_bounds_of_integers():
    free = [Variable(name, None, None) for name in "ab"]
    assert (
        polyrep.facets(Formulation.parse(free, ["a >= 0", "b >= 0", "2 a + 2 b <= 5"])).points == 6
    )
    with pytest.raises(UnboundedError, match="n needs bounds within"):
        polyrep.facets(Formulation([Variable("n", 0, 10**15)], []))


def test_classes_join_shifts_reversals_and_equal_parts():
    hull = polyrep.facets(system(6, 3, 3, 4))
    sizes = {members[0].name: len(members) for members in hull.classes}
    assert [
        sizes[name] for name in ("window_1_1", "window_3_1", "link_1_1", "three_window_1_3_1")
    ] == [6, 2, 10, 4]
    assert Counter(facet for members in hull.classes for facet in members) == Counter(hull.facets)
    class_of = {
        f.inequality.oriented(): k for k, members in enumerate(hull.classes) for f in members
    }
    for facet, number in class_of.items():
        mirrored = {f"{x[:-1]}{6 - int(x[-1])}": a for x, a in facet.coefficients.items()}
        assert class_of[Inequality(mirrored, ">=", facet.rhs)] == number


def test_the_symmetries_of_a_users_model_are_detected(c5):
    assert [len(members) for members in polyrep.facets(c5).classes] == [5, 5, 1]
    lopsided = Formulation.parse("abc", ["a + b + 2 c <= 2"])
    assert sorted(map(len, polyrep.facets(lopsided).classes)) == [1, 2, 2]


def test_a_facet_as_a_grid():
    hull = polyrep.facets("two-parts")
    assert hull.grid.format(hull.facets[-1].inequality).splitlines() == [
        "period  1 2 3 4",
        "p1      . 1 1 .",
        "p2      . 1 1 .",
        "z       1 . . 1  >= 2",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("instance", [system(10, 3, 4), system(7, 3, 4, 5)], ids=["548", "1149"])
def test_the_largest_reference_hulls_by_a_route_without_the_reduction(instance):
    """The oracle confirms each facet. Optima in random directions would show a missing one."""
    hull, model = polyrep.facets(instance), instance.formulation()
    checker = Checker(model, HookOracle(model, Deadline(), instance.oracle()))
    assert all(checker.check(facet.inequality).facet for facet in hull.facets)
    relaxation, source = Relaxation(hull.formulation()), random.Random(0)
    for facet in source.sample(hull.facets, 200):
        normal = facet.inequality.oriented().coefficients
        costs = {x: 20 * normal.get(x, 0) + source.randint(-2, 20) for x in model.index}
        relaxation.set_objective(Objective(costs, model.index))
        relaxation.solve()
        best = instance.oracle().minimize(costs, Deadline())
        assert relaxation.value == pytest.approx(sum(map(costs.get, best)))
