"""Hulls and facet checks. The members of a group must find exactly the same facets."""

from functools import partial

import pytest

import polyrep
from experiments.reproductions.benchmarks import hulls
from polyrep.base.rational import coprime

pytestmark = pytest.mark.benchmark

PEERS = {"pycddlib": hulls.pycddlib_facets, "Normaliz": hulls.normaliz_facets}


def facet_rows(hull):
    """The facets b + a·x >= 0 as rows (b, a), as the peers give them."""
    inequalities = (facet.inequality.oriented() for facet in hull.facets)
    return [
        [-each.rhs, *(each.coefficients.get(name, 0) for name in hull.source.index)]
        for each in inequalities
    ]


def canonical(rows):
    return sorted(map(coprime, rows))


@pytest.mark.parametrize(
    ("horizon", "way"),
    [
        pytest.param(5, "pycddlib", marks=pytest.mark.cdd),
        (5, "ours"),
        (7, "Normaliz"),
        (7, "ours"),
        (7, "ours, reduced"),
    ],
)
def test_all_points(measure, agreed, horizon, way):
    group, system = f"hull of all points, horizon {horizon}", partial(hulls.system, horizon, 3, 4)
    if way in PEERS:
        rows = measure(group, PEERS[way], lambda: hulls.homogeneous_points(system()))
    else:
        rows = facet_rows(measure(group, partial(polyrep.facets, all_points=way == "ours"), system))
    assert canonical(rows) == agreed(canonical(rows))


@pytest.mark.parametrize("engine", ["normaliz", "native"])
@pytest.mark.parametrize("shape", [(10, 3, 4), (7, 3, 4, 5)], ids=["two parts", "three parts"])
def test_reduced_set(measure, agreed, shape, engine):
    system = partial(hulls.system, *shape)
    group = f"hull of the reduced set, {system().name}"
    rows = canonical(facet_rows(measure(group, partial(polyrep.facets, engine=engine), system)))
    assert rows == agreed(rows)


@pytest.mark.parametrize("way", ["every point from SCIP", "with SCIP", "with dynamic programming"])
def test_facet_check(measure, way):
    row = polyrep.load("fan").formulation().constraints["link_3_30"]
    check = partial(hulls.all_facets, inequalities=[row])
    assert measure("facet check", check, lambda: hulls.checkers(polyrep.load("fan"))[way])
