from fractions import Fraction

import pytest
from hypothesis import given, settings

import polyrep
from polyrep import Inequality, InputError, PointSet
from polyrep.polyhedra.hulls.polyhedron import system_of
from tests.support import affine_dimension, formulations, vertices


def plane(*rows):
    return system_of("xy", map(Inequality.parse, rows), "plane")


def counts(polyhedron):
    parts = ("equations", "facets", "vertices", "rays", "lines")
    return polyhedron.dimension, *(len(getattr(polyhedron, part)) for part in parts)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        pytest.param(["x >= 0", "y >= 0"], (2, 0, 2, 1, 2, 0), id="a cone has its origin"),
        pytest.param(["x <= 1"], (2, 0, 1, 1, 1, 1), id="a half-plane has a line"),
        pytest.param(
            ["x >= 1", "y >= 1", "x + y >= 3"], (2, 0, 3, 2, 2, 0), id="1 >= 0 is no facet"
        ),
        pytest.param(["x >= 1", "x <= 0"], (-1, 0, 0, 0, 0, 0), id="empty"),
        pytest.param(
            ["x + y >= 1", "x + y <= 1", "x >= 0"], (1, 1, 1, 1, 1, 0), id="hidden equation"
        ),
        pytest.param(["x == 1", "y == 2", "x >= 0"], (0, 2, 0, 1, 0, 0), id="a point"),
        pytest.param(["x + y == 1"], (1, 1, 0, 1, 0, 1), id="a line"),
        pytest.param([], (2, 0, 0, 1, 0, 2), id="the whole plane"),
    ],
)
def test_degenerate_polyhedra_in_both_directions(rows, expected, engine):
    polyhedron = polyrep.relaxation(plane(*rows), engine=engine)
    assert counts(polyhedron) == expected
    assert polyrep.relaxation(polyhedron.point_set(), engine=engine) == polyhedron


def test_an_empty_polyhedron_says_so():
    assert polyrep.relaxation(plane("x >= 1", "x <= 0")).summary() == "empty"


def test_scaling_never_flips_a_row():
    polyhedron = polyrep.relaxation(plane("-2/3 x >= -1/2", "-5 y <= 0"))
    assert set(map(str, polyhedron.facets)) == {"4 x <= 3", "y >= 0"}
    assert polyhedron.vertices == ((Fraction(3, 4), 0),)


def test_redundant_points_and_opposite_rays():
    points = PointSet("xy", [(0, 0), (0, 1), (5, 2), (1, 1)], rays=[(2, 0), (-1, 0)])
    polyhedron = polyrep.relaxation(points)
    assert (polyhedron.vertices, polyhedron.rays, polyhedron.lines) == (
        ((0, 0), (0, 2)),
        (),
        ((1, 0),),
    )


def test_the_cyclic_polytope_has_its_published_number_of_facets():
    moment_curve = PointSet("abcd", [[t**k for k in range(1, 5)] for t in range(-30, 30)])
    assert len(polyrep.relaxation(moment_curve).facets) == 60 * 57 // 2


@given(formulations(max_variables=3))
@settings(max_examples=80)
def test_vertices_equal_brute_force(model):
    polyhedron, expected = polyrep.relaxation(model, engine="native"), vertices(model)
    assert list(polyhedron.vertices) == [tuple(vertex.values()) for vertex in expected]
    assert polyhedron.dimension == affine_dimension(expected, model.index)
    assert polyrep.relaxation(polyhedron.point_set(), engine="native") == polyhedron


def test_a_point_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="needs 2 coordinates"):
        PointSet("xy", [(1, 2, 3)])
