"""Incidence and adjacency, against cddlib and on polyhedra whose faces are known."""

import numpy as np
import pytest

import polyrep
from polyrep import PointSet


def relations(points, rays=(), lines=()):
    names = [f"x{j}" for j in range(len(points[0]))]
    found = polyrep.relaxation(PointSet(names, points, rays, lines), engine="native")
    return found, found.incidence(), found.facet_adjacency(), found.vertex_adjacency()


@pytest.mark.cdd
@pytest.mark.parametrize("seed", range(16))
def test_they_equal_cddlibs(seed):
    import cdd.gmp

    random = np.random.default_rng(seed)
    size = 3 + seed % 3
    points = random.integers(0, 2 + seed % 2, (20, size))
    rays = random.integers(0, 2, (3 * (seed % 4 // 2), size))
    if seed >= 12:  # An equation.
        points, rays = (np.column_stack([rows, rows.sum(axis=1)]) for rows in (points, rays))
    found, incidence, facets, edges = relations(points.tolist(), rays.tolist())
    rows = [*([1, *x] for x in found.vertices), *([0, *ray] for ray in found.rays)]
    theirs = cdd.gmp.polyhedron_from_matrix(
        cdd.gmp.matrix_from_array(rows, rep_type=cdd.RepType.GENERATOR)
    )
    on = list(map(frozenset, cdd.gmp.copy_incidence(theirs)))
    # cddlib counts equations, and the faces at infinity, which hold no vertex.
    vertices = set(range(len(found.vertices)))
    proper = {face for face in on if face & vertices and len(face) < len(rows)}
    assert set(map(frozenset, incidence)) == proper
    assert {
        (frozenset(incidence[f]), frozenset(incidence[g]))
        for f, others in enumerate(facets)
        for g in others
    } == {
        (on[f], on[g])
        for f, others in enumerate(cdd.gmp.copy_adjacency(theirs))
        for g in others
        if {on[f], on[g]} <= proper and on[f] & on[g] & vertices
    }
    assert list(map(set, edges)) == [
        others if k in vertices else others & vertices
        for k, others in enumerate(cdd.gmp.copy_input_adjacency(theirs))
    ]


def test_every_two_cuts_are_adjacent():
    cuts = polyrep.relaxation(polyrep.facets(polyrep.generate("cut", nodes=5)).formulation())
    assert [len(others) for others in cuts.vertex_adjacency()] == [15] * 16


@pytest.mark.parametrize(
    ("generators", "expected"),
    [
        pytest.param(([(1, 2)],), ((), (), ((),)), id="point"),
        pytest.param(([(0,), (1,)],), (((0,), (1,)), ((), ()), ((1,), (0,))), id="segment"),
        pytest.param(([(0,)], [(1,)]), (((0,),), ((),), ((1,), (0,))), id="ray"),
        pytest.param(
            ([(0, 0), (1, 0)], [], [(0, 1)]), (((0,), (1,)), ((), ()), ((1,), (0,))), id="strip"
        ),
    ],
)
def test_degenerate_polyhedra(generators, expected):
    assert relations(*generators)[1:] == expected


def test_the_empty_polyhedron_has_none():
    empty = polyrep.relaxation(polyrep.Formulation.parse("a", ["a >= 2"]))
    assert empty.incidence() == empty.facet_adjacency() == empty.vertex_adjacency() == ()
