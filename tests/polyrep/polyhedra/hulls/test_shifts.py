"""Classes hold the shifts of a facet along an ordered index, and nothing unlike it."""

import pytest

import polyrep
from polyrep import Formulation, Inequality, InputError, PointSet
from polyrep.display.terminal import plain
from polyrep.polyhedra.hulls.symmetry import alike_without_hull
from polyrep.polyhedra.linalg.vectors import to_vector
from tests.indexed_models import lots, up_and_down
from tests.support import box_points, system


def new_classes(hull):
    return [{x.inequality for x in each} for each in hull.classes if each[0].kind == "new"]


def starts(last, count):
    return {f"v_{t}": 1 for t in range(last - count + 1, last + 1)}


@pytest.mark.parametrize(("periods", "up", "down"), [(9, 3, 2), (8, 4, 3)])
def test_the_turn_on_and_turn_off_inequalities_are_two_classes(periods, up, down):
    """In the first period, symmetries map both to rows and bounds. That must not join them."""
    on = {
        Inequality(starts(t, up) | {f"u_{t}": -1}, "<=", 0).mirrored()
        for t in range(up + 1, periods + 1)
    }
    off = {
        Inequality(starts(t, down) | {f"u_{t - down}": 1}, "<=", 1)
        for t in range(down + 1, periods + 1)
    }
    assert new_classes(polyrep.facets(up_and_down(periods, up, down))) == [on, off]


def test_shifts_are_seen_modulo_the_equations():
    hull = polyrep.facets(lots(5, 5, 5, 5))
    shown = [{str(hull.readable(x)) for x in members} for members in hull.classes]
    assert {"s_1 >= 5 (1 - y_2)", "s_2 >= 5 (1 - y_3)", "x_4 <= 5 y_4"} in shown
    assert {"x_2 >= 0", "x_3 >= 0", "x_4 >= 0"} in shown


def test_unlike_demands_leave_each_new_facet_alone():
    assert {len(each) for each in new_classes(polyrep.facets(lots(3, 7, 19, 41)))} == {1}


def test_a_few_facets_are_grouped_by_shifts_of_their_images():
    instance = system(12, 3, 4)
    model = instance.formulation()
    texts = ["z_1 + 2 x_1_2 >= 1", "z_1 + 2 x_2_2 >= 1", "z_7 + 2 x_1_8 >= 1", "2 x_1_4 + z_5 >= 1"]
    vectors = [to_vector(Inequality.parse(text), model.index) for text in texts]
    assert alike_without_hull(vectors, [], model, instance.symmetries()) == [[0, 2, 3], [1]]
    assert alike_without_hull(vectors, [], model, []) == [[0, 2], [1], [3]]


def test_a_list_of_points_has_shifts_too():
    model = up_and_down(6, 3, 2)
    points = PointSet(list(model.index), [tuple(x.values()) for x in box_points(model)])
    assert sorted(map(len, polyrep.facets(points).classes)) == [3, 4, 10]


def test_the_user_can_overrule_a_kind():
    rows = ["2 x_0 + 2 x_5 <= 3", "2 x_5 + 2 x_10 <= 3", "2 x_10 + 2 x_15 <= 3"]
    model = Formulation.parse(["x_0", "x_5", "x_10", "x_15"], rows)
    assert sorted(map(len, new_classes(polyrep.facets(model)))) == [1, 2]
    ordered = polyrep.facets(model, indices={"x": "ordered"})
    assert sorted(map(len, new_classes(ordered))) == [3]
    assert ordered.to_json()["indices"] == [
        {"places": ["x"], "kind": "ordered", "values": [0, 5, 10, 15]}
    ]
    with pytest.raises(InputError, match="no variable has an index"):
        polyrep.facets(Formulation.parse("ab", []), indices={"a": "ordered"})


@pytest.mark.parametrize("up_to_symmetry", [False, True])
def test_the_kinds_and_a_grid_are_shown(up_to_symmetry):
    hull = polyrep.facets(up_and_down(5, 3, 2), up_to_symmetry=up_to_symmetry)
    assert "Indices: ordered in u, v" in plain(hull._blocks())
    assert hull.grid.format(Inequality.parse("u_1 + v_2 + v_3 <= 1")).splitlines() == [
        "     1 2 3 4 5",
        "u_*  1 . . . .",
        "v_*    1 1 . .  <= 1",
    ]


def test_a_grid_is_not_shown_if_it_would_lack_a_term():
    rows = [f"2 x_{t} + 2 x_{t + 1} + 2 w <= 3" for t in (1, 2, 3)]
    hull = polyrep.facets(Formulation.parse(["w", "x_1", "x_2", "x_3", "x_4"], rows))
    assert hull.grid
    assert "x_*" not in plain(hull._blocks())
