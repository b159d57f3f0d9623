"""Our hulls beside the peers. A peer is called directly, on all the points, already listed."""

import pytest

import polyrep
from polyrep.polyhedra.engines import normaliz
from polyrep.polyhedra.points import integer_points
from tests.support import system

pytestmark = pytest.mark.benchmark


@pytest.fixture(autouse=True, scope="module")
def _load_numba():
    polyrep.facets("two-parts", engine="native")


def all_points(instance):
    return [[1, *point] for point in integer_points(instance.formulation(), 10**6).tolist()]


def pycddlib(points):
    import cdd.gmp

    generators = cdd.gmp.matrix_from_array(points, rep_type=cdd.RepType.GENERATOR)
    return cdd.gmp.copy_inequalities(cdd.gmp.polyhedron_from_matrix(generators)).array


@pytest.mark.parametrize("route", ["peer", "ours", "ours on all points"])
@pytest.mark.parametrize(
    ("peer", "horizon", "count"),
    [pytest.param("pycddlib", 6, 38, marks=pytest.mark.cdd), ("Normaliz", 8, 108)],
)
def test_against_all_points(measure, peer, horizon, count, route):
    instance = system(horizon, 3, 4)
    group, points = f"hull, horizon {horizon}, lives 3 4", all_points(instance)
    if route == "peer":
        engine = pycddlib if peer == "pycddlib" else normaliz.cone_facets
        found = measure(group, f"{peer} on all points", lambda: engine(points), rounds=1)
    else:
        found = measure(
            group, route, lambda: polyrep.facets(instance, all_points=route != "ours")
        ).facets
    assert len(found) == count


@pytest.mark.parametrize("engine", ["normaliz", "native"])
@pytest.mark.parametrize(
    ("horizon", "lives", "count"), [(10, (3, 4), 548), (7, (3, 4, 5), 1149), (11, (3, 4), 1414)]
)
def test_engines_on_the_reduced_set(measure, horizon, lives, count, engine):
    group = f"hull, horizon {horizon}, lives {' '.join(map(str, lives))}"
    instance, rounds = system(horizon, *lives), 3 if engine == "native" else 1
    with polyrep.no_limit():
        hull = measure(
            group, f"reduced set, {engine}", lambda: polyrep.facets(instance, engine=engine), rounds
        )
    assert len(hull.facets) == count
