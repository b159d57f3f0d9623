"""The orbits expand to exactly the plain hull, and are those of the literature."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import polyrep
from polyrep import Formulation, Inequality, PointSet, Row, Variable
from polyrep.formats.conversion import feasible_points
from polyrep.polyhedra.orbits import pieces, search
from tests.support import system

CLASSICAL = [
    ("travelling-salesman", {"cities": 7}, 5_040, 3_437, 6),
    ("linear-ordering", {"items": 6}, 1_440, 910, 4),
    ("bell", {"alice": 3, "bob": 3}, 4_608, 684, 3),
    *(
        pytest.param(*row, marks=pytest.mark.slow)
        for row in [
            ("travelling-salesman", {"cities": 8}, 40_320, 194_187, 24),
            ("linear-ordering", {"items": 7}, 10_080, 87_472, 19),
            ("cut", {"nodes": 7}, 322_560, 116_764, 11),
        ]
    ),
]


def orbits_of(source, **options):
    return polyrep.facets(source, up_to_symmetry=True, jobs=1, **options)


def canonical(inequalities):
    return Counter(each.oriented() for each in inequalities)


def assert_expands_to(found, plain):
    assert found.complete
    expanded = [found.expand(orbit) for orbit in found.orbits]
    assert [len(each) for each in expanded] == [orbit.size for orbit in found.orbits]
    assert canonical(f for each in expanded for f in each) == canonical(plain.facets)
    assert found.dimension == plain.dimension
    assert (found.rays, found.lines) == (plain.rays, plain.lines)


def assert_same_hull(model, **options):
    plain, found = polyrep.facets(model, **options), orbits_of(model, **options)
    assert_expands_to(found, replace(plain, facets=[f.inequality for f in plain.facets]))
    assert (found.equations, found.points) == (plain.equations, plain.points)
    return found


@pytest.fixture(params=["as chosen", "adjacency", "recursion", "tangent cones"])
def method(request, monkeypatch):
    """Force each method onto inputs that are far too small for it."""
    if request.param == "tangent cones":
        monkeypatch.setattr(search, "_GENERATORS_PER_APEX", 1)
        monkeypatch.setattr(search, "_GENERATORS_PER_DIMENSION", 0)
    elif request.param != "as chosen":
        monkeypatch.setattr(search, "_shortcuts", lambda face: ([], 0))
    if request.param == "recursion":
        monkeypatch.setattr(pieces, "EASY_WORK", 30)
        monkeypatch.setattr(pieces, "_DIVING_WORK", 10)


@pytest.mark.parametrize("extension", ["lp", "poi"])
@pytest.mark.parametrize("shuffled", [pytest.param(False, marks=pytest.mark.slow), True])
@pytest.mark.parametrize(("name", "size", "order", "facets", "orbits"), CLASSICAL)
def test_classical_polytopes(name, size, order, facets, orbits, shuffled, extension, tmp_path):
    model, draw = polyrep.generate(name, **size).formulation(), random.Random(1)

    def arranged(items):
        return draw.sample(list(items), len(items)) if shuffled else items

    item = replace(model, variables=arranged(model.variables), rows=arranged(model.rows))
    if extension == "poi":
        item = PointSet(list(item.index), arranged(feasible_points(item).points))
    polyrep.save(item, path := tmp_path / f"polytope.{extension}")
    found = orbits_of(path)
    assert found.complete
    assert (found.group_order, found.facet_count, len(found.orbits)) == (order, facets, orbits)


def random_points(seed):
    """Points and perhaps rays, closed under some signed permutations. Seed 0 mod 4 has none."""
    draw = random.Random(seed)
    size, top = draw.randint(2, 5), draw.choice([1, 1, 2, 5])
    scale = draw.choice([1, 1, 1, 10**20])
    maps = [
        (draw.sample(range(size), size), [draw.choice([1, 1, -1]) for _ in range(size)])
        for _ in range(seed % 4 and draw.randint(1, 2))
    ]

    def closed(vectors, most):
        found = []
        for start in vectors:
            orbit = [start]
            for vector in orbit:
                images = {tuple(s * vector[j] for j, s in zip(*each, strict=True)) for each in maps}
                orbit += sorted(images - set(orbit))
            found += orbit if len(found) + len(orbit) <= most else []
        return found

    def vectors(count, values):
        return [tuple(draw.choice(values) for _ in range(size)) for _ in range(count)]

    points = closed(vectors(draw.randint(1, 14), range(-top, top + 1, 2)), 20) or [(0,) * size]
    rays = [ray for ray in closed(vectors(draw.choice([0, 0, 1, 2]), [0, 0, 1]), 6) if any(ray)]
    if draw.random() < 0.3:  # One more coordinate, which an equation fixes.
        points, rays = [(*p, 1 - sum(p)) for p in points], [(*r, -sum(r)) for r in rays]
    points = [tuple(f"{a * scale}/3" for a in point) for point in points]
    return PointSet([f"x{j}" for j in range(1, len(points[0]) + 1)], points, rays)


def seeds(quick, slow, in_all):
    return [
        *range(quick),
        *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow)),
        *(pytest.param(seed, marks=pytest.mark.more_seeds) for seed in range(slow, in_all)),
    ]


@pytest.mark.parametrize("seed", seeds(4, 16, 60))
def test_random_point_sets_expand_to_the_plain_hull(seed, method, tmp_path):
    points = random_points(seed)
    polyrep.save(points, path := tmp_path / "points.ext")
    plain = polyrep.relaxation(points, engine="native")
    # With equations, `hull` may list the facet at infinity in disguise; it holds no vertex.
    named = [dict(zip(points.variables, vertex, strict=True)) for vertex in plain.vertices]
    proper = [f for f in plain.facets if any(f.slack(vertex) == 0 for vertex in named)]
    assert_expands_to(orbits_of(path), replace(plain, facets=proper))


def random_model(seed):
    """Rows that a cyclic shift keeps, over binary, integer, continuous or unbounded variables."""
    draw = random.Random(seed)
    size = draw.randint(3, 4)
    names = [f"x{j}" for j in range(size)]
    upper, integer = [(1, True), (2, True), (2, False), (None, True)][seed % 4]
    variables = [Variable(x, 0, upper, integer=integer) for x in names] + [Variable("z")]
    rows = []
    for _ in range(2):
        weights, rhs, extra = (
            draw.choices([0, 1, 2], k=size),
            draw.randint(1, 3),
            draw.randint(0, 2),
        )
        for shift in range(size if seed % 3 else 1):
            terms = dict(zip(names, weights[shift:] + weights[:shift], strict=True))
            rows.append(Row(f"r{len(rows)}", Inequality(terms | {"z": extra}, ">=", rhs)))
    return Formulation(variables, rows)


@pytest.mark.parametrize("seed", seeds(4, 8, 12))
def test_random_models_expand_to_the_plain_hull(seed, method):
    assert_same_hull(random_model(seed), engine="native")


@pytest.mark.parametrize("lives", [(3, 4), (2, 2), (1, 3), (3, 3, 3)])
def test_reduced_generators_and_their_caps(lives):
    found = assert_same_hull(system(5, *lives), engine="native")
    assert found.group_order > 1


def test_a_hull_with_lines(method):
    free = [Variable(x, None, None, integer=False) for x in "xy"] + [Variable("a"), Variable("b")]
    rows = ["x + y + a >= 1", "x + y + b >= 1", "x + y <= 3"]
    model = Formulation(free, [Row(f"r{k}", Inequality.parse(row)) for k, row in enumerate(rows)])
    assert len(assert_same_hull(model, engine="native").lines) == 1


def test_a_billion_facets_in_one_orbit(tmp_path):
    corners = [[sign * int(i == j) for j in range(30)] for i in range(30) for sign in (1, -1)]
    polyrep.save(PointSet([f"x{j}" for j in range(30)], corners), tmp_path / "cross.ext")
    found = orbits_of(tmp_path / "cross.ext")
    assert (found.facet_count, len(found.orbits), found.complete) == (2**30, 1, True)
    with pytest.raises(polyrep.LimitError, match="expand to"):
        found.formulation()


@pytest.mark.parametrize(
    ("rows", "summary"),
    [
        (["a + b >= 3"], "empty: there is no feasible point"),
        (["a + b >= 2"], "1 integer point, dimension 0, 2 equations, 0 facets in 0 orbits"),
        (["a + b == 1"], "2 integer points, dimension 1, 1 equation, 2 facets in 1 orbit"),
    ],
)
def test_the_smallest_hulls(rows, summary, method):
    assert orbits_of(Formulation.parse("ab", rows)).summary() == summary


def test_an_orbit_is_shown_by_a_row_and_says_how_much_of_it_the_model_has():
    # These points make an octahedron. The model has all its facets but a + b + c >= 1.
    rows = {"clique": ["a + b + c <= 2"], "weak": ["2 a + 2 b + 2 c >= 1"]}
    (row,) = orbits_of(Formulation.parse("abc", rows)).orbits
    assert (row.representative.family, row.size, row.in_model, row.vertices) == ("clique", 8, 7, 3)
