"""Indices are read from any library's names, and their kinds from the rows or the points."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrep
from polyrep import Formulation, InputError
from polyrep.model.indices import read_indices, split_name
from tests.indexed_models import facilities, flow_set, lots, ramping, stable_sets, up_and_down
from tests.support import box_points, system


def kinds(model, *arguments):
    indexing = read_indices(model, *arguments)
    return {" ".join(indexing.places(k)): axis.kind for k, axis in enumerate(indexing.axes)}


def generated(name, **sizes):
    return polyrep.generate(name, **sizes).formulation()


@pytest.mark.parametrize(
    ("name", "template", "values"),
    [
        ("x_1_2", "x_{}_{}", (1, 2)),
        ("x#1#2", "x#{}#{}", (1, 2)),
        ("x12", "x{}", (12,)),
        ("x_3_s4", "x_{}_s{}", (3, 4)),
        ("x[a,b]", "x[{},{}]", ("a", "b")),
        ("x[1][-2]", "x[{}][{}]", (1, -2)),
        ("x(1, 2)", "x({}, {})", (1, 2)),
        ("x_(1,_2)", "x_({},_{})", (1, 2)),
        ("x_('New_York',_3)", "x_('{}',_{})", ("New_York", 3)),
        ("x['a,]b',1]", "x[{},{}]", ("'a,]b'", 1)),
        ("b[1].y[3]", "b[{}].y[{}]", (1, 3)),
        ("cost", "cost", ()),
        ("a{0}", "a{{{}}}", (0,)),
    ],
)
def test_names(name, template, values):
    assert split_name(name) == (template, values)


@given(st.lists(st.text("xy019_#,[]()'\"{}: -٣", min_size=1, max_size=7), unique=True, max_size=6))
def test_any_names_are_made_again_from_their_indices(names):
    indexing = read_indices(Formulation.parse(names, []))
    assert [stem.variable(values) for stem, values in indexing.variables.values()] == names
    assert all(axis.values for axis in indexing.axes)


def test_words_and_padded_numbers_are_indices_if_the_other_names_say_so():
    names = ["y_Oslo", "y_Rome", "y_Bern", "p_min", "p_max", "t_09", "t_10", "z_1", "z_depot"]
    found = [values for _, values in read_indices(Formulation.parse(names, [])).variables.values()]
    assert found == [("Oslo",), ("Rome",), ("Bern",), (), (), (9,), (10,), (1,), ("depot",)]


KEYS = list(product(["a", "b c", "d_e"], [1, 2]))


def in_pyomo():
    from pyomo import environ

    model = environ.ConcreteModel()
    model.x = environ.Var(KEYS)
    return model


def in_pulp():
    import pulp

    problem = pulp.LpProblem("keys")
    problem += pulp.lpSum(problem.add_variable_dicts("x", KEYS).values())
    return problem


def in_highspy():
    import highspy

    model = highspy.Highs()
    model.silent()
    model.addVariables(KEYS, name_prefix="x")
    return model


@pytest.mark.parametrize(("build", "space"), [(in_pyomo, " "), (in_pulp, "_"), (in_highspy, "")])
def test_a_librarys_own_indices_come_back(build, space):
    variables = read_indices(polyrep.load(build()).formulation()).variables.values()
    keys = [(word.replace(" ", space), k) for word, k in KEYS]
    assert [values for _, values in variables] == keys
    assert len({stem for stem, _ in variables}) == 1


def test_a_matrix_of_pyscipopt():
    import pyscipopt

    model = pyscipopt.Model()
    model.addMatrixVar((2, 3), name="x")
    assert [x.values for x in read_indices(polyrep.load(model).formulation()).axes] == [
        (0, 1),
        (0, 1, 2),
    ]


WHEEL = [(i, (i + 1) % 5) for i in range(5)] + [(i, 5) for i in range(5)]
PARTS = {"x:1": "interchangeable", "x:2 z": "ordered"}
SITES = {"y x:1": "interchangeable", "x:2": "interchangeable"}


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (up_and_down(12, 3, 2), {"u v": "ordered"}),
        (up_and_down(4, 4, 4), {"u v": "ordered"}),
        (ramping(2), {"p u v": "ordered"}),
        (ramping(5), {"p u v": "ordered"}),
        (lots(3, 7), {"x s y": "ordered"}),
        (lots(3, 7, 19, 41), {"x s y": "ordered"}),
        (flow_set([17, 13, 11], 26), {"y x": "interchangeable"}),
        (stable_sets(6, WHEEL), {"x": "fixed"}),
        (stable_sets(5, WHEEL[:5]), {"x": "ordered"}),
        (stable_sets(4, combinations(range(4), 2)), {"x": "interchangeable"}),
        (facilities([1, 2, 3], [1, 2, 3]), SITES),
        (facilities(["Oslo", "Rome"], ["Ann", "Bob", "Eve"]), SITES),
        (system(5, 3, 4).formulation(), PARTS),
        (system(4, 2, 2, 3).formulation("weak"), PARTS),
        (system(9, 3, 4, 5).formulation(), PARTS),
        (generated("travelling-salesman", cities=6), {"x": "interchangeable"}),
        (generated("cut", nodes=3), {"x": "interchangeable"}),
        (generated("boolean-quadric", nodes=4), {"x y": "interchangeable"}),
        (generated("bell"), {"a p:1": "interchangeable", "b p:2": "interchangeable"}),
        (generated("lot-sizing"), {"x:1 s:1 y:1": "interchangeable", "x:2 s:2 y:2": "ordered"}),
        (
            polyrep.load("lru-nonadjacent").formulation("blp"),
            {
                "y:1 rho:2 sigma:1 sigma:2": "fixed",
                "y:2 k:2 rho:3 sigma:3": "interchangeable",
                "k:1 rho:1": "interchangeable",
            },
        ),
    ],
)
def test_kinds(model, expected):
    assert kinds(model) == expected


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (up_and_down(5, 3, 2), {"u v": "ordered"}),
        (system(4, 2, 2).formulation(), PARTS),
        (generated("cut", nodes=4), {"x": "interchangeable"}),
        (generated("bell"), {"a p:1": "interchangeable", "b p:2": "interchangeable"}),
        (stable_sets(6, WHEEL), {"x": "fixed"}),
    ],
)
def test_kinds_from_points_alone(model, expected):
    points = np.array([[1, *point.values()] for point in box_points(model)])
    assert kinds(model.replaced(rows=[]), None, points) == expected


@pytest.mark.parametrize("seed", range(20))
def test_an_axis_is_symmetric_only_if_each_permutation_keeps_the_points(seed):
    random = np.random.default_rng(seed)
    rows = [f"x_{i} + x_{j} <= {random.choice([1] * 9 + [2])}" for i, j in combinations("123", 2)]
    rows.append(f"x_1 + x_2 + {random.choice([1, 1, 2])} x_3 == 1")
    model = Formulation.parse(["x_1", "x_2", "x_3"], rows)
    points = {tuple(point.values()) for point in box_points(model)}
    is_symmetric = all(set(permutations(point)) <= points for point in points)
    assert read_indices(model).axes[0].is_symmetric <= is_symmetric


def test_another_size_keeps_the_stems_and_kinds():
    indexing = read_indices(up_and_down(3, 2, 2)).on(up_and_down(11, 2, 2))
    assert indexing.axes[0][:2] == (tuple(range(1, 12)), "ordered")
    assert (indexing.shift(0)["v_9"], indexing.shift(0, -2)["u_3"]) == ("v_10", "u_1")
    assert "v_2" not in indexing.shift(0, -1)


def test_the_user_overrules():
    model = system(5, 3, 4).formulation()
    assert kinds(model, {"x:1": "ordered", "z": "fixed"}) == {"x:1": "ordered", "x:2 z": "fixed"}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"x:3": "ordered"}, "unknown index 'x:3'"),
        ({"y": "sorted"}, "unknown kind 'sorted'"),
        ({"x:2": "ordered"}, "its values are no integers"),
        ({"y": "ordered", "x:1": "fixed"}, "y, x:1 cannot be ordered and fixed"),
    ],
)
def test_a_wrong_override(overrides, message):
    with pytest.raises(InputError, match=message):
        read_indices(facilities([1, 2], ["Ann", "Bob", "Eve"]), overrides)
