"""Each way to decide members, against brute force."""

import random
from itertools import combinations, product
from unittest.mock import Mock

import numpy as np
import pytest

import polyrep
from polyrep import Formulation, Inequality, PointSet, Variable
from polyrep.base.limits import Deadline
from polyrep.model.inequality import combine
from tests.support import system

_OUT_OF_REACH = {
    "hull": [],
    "orbits": ["polyrep.jobs.integer_hull.compute_hull"],
    "generators": ["polyrep.jobs.hull_in_reach.integer_hull"],
    "oracle": [
        "polyrep.jobs.hull_in_reach.integer_hull",
        "polyrep.jobs.trials.judge.listed_generators",
    ],
}


@pytest.fixture(params=list(_OUT_OF_REACH))
def way(request, monkeypatch):
    for target in _OUT_OF_REACH[request.param]:
        monkeypatch.setattr(target, Mock(side_effect=polyrep.LimitError("too large")))
    return request.param


def feasible_points(model):
    ranges = (range(x.lower, x.upper + 1) for x in model.variables)
    points = (dict(zip(model.index, values, strict=True)) for values in product(*ranges))
    return [x for x in points if all(row.inequality.holds(x) for row in model.rows)]


def dimension(points):
    return np.linalg.matrix_rank([[1, *x.values()] for x in points]) - 1 if points else -1


def face(inequality, points):
    return tuple(k for k, x in enumerate(points) if inequality.slack(x) == 0)


def is_facet(inequality, points):
    on = dimension([points[k] for k in face(inequality, points)])
    return all(map(inequality.holds, points)) and 0 <= on == dimension(points) - 1


def guesses(names, points, rng, count):
    """Supporting inequalities, some of them moved, scaled far past int64, or made equations."""
    for _ in range(count):
        terms = {x: rng.choice([0, 0, 1, 1, -1, 2]) for x in names}
        least = min((sum(a * x[name] for name, a in terms.items()) for x in points), default=0)
        rhs, scale = least + rng.choice([0, 0, 0, 1, -1]), rng.choice([1, 1, 10**20])
        terms = {x: a * scale for x, a in terms.items()}
        rhs = rhs * scale + (scale > 1 and rng.choice([0, 1, -1]))
        member = Inequality(terms, rng.choice([">="] * 7 + ["=="]), rhs)
        yield rng.choice([member, member.mirrored()])


def assert_agrees(model, source, members, way):
    points = feasible_points(model)
    (trial,) = polyrep.conjecture(lambda _: members, [source]).trials
    assert [x.valid for x in trial.findings] == [all(map(x.holds, points)) for x in members]
    assert [x.facet for x in trial.findings] == [is_facet(x, points) for x in members]
    for finding in trial.findings:
        if not finding.valid:
            assert dict.fromkeys(model.index, 0) | finding.counterexample in points
            assert not finding.member.inequality.holds(finding.counterexample)
        if claims := finding.face:
            on = [points[k] for k in face(finding.member.inequality, points)]
            assert (claims.dimension, claims.face_dimension) == (dimension(points), dimension(on))
            assert all(x.inequality.holds(point) for x in claims.face_equations for point in on)
            assert not on or len(claims.face_equations) == max(
                0, dimension(points) - 1 - dimension(on)
            )
    if way in ("hull", "orbits"):
        in_model = {face(x, points) for x in model.constraints.values() if is_facet(x, points)}
        given = {face(x, points) for x in members if is_facet(x, points)} - in_model
        assert (trial.facets - trial.beyond_model, trial.explained) == (len(in_model), len(given))
        for each in trial.unexplained:
            assert is_facet(each.inequality, points)
            assert face(each.inequality, points) not in in_model | given
        missing = sum(each.missing for each in trial.unexplained)
        assert missing == trial.beyond_model - trial.explained or len(trial.unexplained) == 10
    return trial


def test_random_models(way):
    for seed in range(3 if way == "oracle" else 12):
        rng = random.Random(seed)
        names = ["a", "b[1]", "c d", "e"]
        variables = [Variable(x, rng.choice([0, 0, -1]), rng.choice([1, 1, 2])) for x in names]
        rows = [
            Inequality({x: rng.randint(-2, 4) for x in names}, sense, rng.randint(0, 4))
            for sense in ["<=", "<=", "=="][: 2 + seed % 2]
        ]
        model = Formulation.parse(variables, list(map(str, rows)))
        facets = [
            facet.inequality
            for facet in polyrep.facets(model, up_to_symmetry=True).formulation().rows
        ]
        members = [*guesses(names, feasible_points(model), rng, 12), *facets[::2]]
        assert_agrees(model, model, members + members[:3], way)


@pytest.mark.parametrize("row", ["a + b >= 3", "a + b >= 2"], ids=["empty", "one point"])
def test_hulls_without_facets(way, row):
    model = Formulation.parse("ab", [row])
    members = list(map(Inequality.parse, ["a >= 0", "a >= 1", "a <= 0", "a == b", "0 a >= 1"]))
    assert_agrees(model, model, members, way)


def test_reduced_generators_whose_rays_end_at_caps(way):
    instance = system(5, 3, 4)
    model = instance.formulation()
    members = [*guesses(model.index, feasible_points(model), random.Random(0), 10)]
    texts = ["z_1 <= 1", "z_1 <= 0", "z_1 + z_2 <= 2", "x_1_1 <= 1", "x_1_1 <= z_1", "z_1 >= 0"]
    texts.append("z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2")
    assert_agrees(model, instance, members + list(map(Inequality.parse, texts)), way)


def test_the_face_of_a_member_ends_at_the_caps():
    instance = system(5, 2, 3)
    model = instance.formulation()
    rows = [row.inequality for row in model.rows] + [
        Inequality({x: 1}, ">=", 0) for x in model.index
    ]
    rng, dimensions = random.Random(0), set()
    points = feasible_points(model)
    for _ in range(12):
        member = combine((1, row) for row in rng.sample(rows, 3))
        (_, finding) = polyrep.conjecture(lambda _, x=member: [x], [instance]).non_facet
        dimensions.add(own := dimension([points[k] for k in face(member, points)]))
        assert finding.face.face_dimension == own
    assert len(dimensions) > 2


def test_a_ray_leads_to_the_counterexample(way):
    model = Formulation.parse(
        [Variable("n", 0, None), Variable("s", 0, None, integer=False)], ["2 n + s >= 3"]
    )
    members = ["n + s >= 2", "n + s <= 1000", "s >= n - 7/2", "n + 2 s >= 2"]
    (trial,) = polyrep.conjecture(lambda _: members, [model]).trials
    answers = [(x.valid, x.facet) for x in trial.findings]
    assert answers == [(True, True), (False, False), (False, False), (True, False)]
    for finding in trial.findings[1:3]:
        assert model.violated(finding.counterexample) is None
        assert not finding.member.inequality.holds(finding.counterexample)


@pytest.mark.parametrize("way", ["hull", "orbits"], indirect=True)
def test_points_have_only_their_bounds_for_a_model(way):
    pairs = list(combinations(range(5), 2))
    cuts = {tuple(side[i] ^ side[j] for i, j in pairs) for side in product((0, 1), repeat=5)}
    points = PointSet([f"x_{i}_{j}" for i, j in pairs], sorted(cuts))

    def perimeters(_):
        for i, j, k in combinations(range(5), 3):
            yield f"x_{i}_{j} + x_{i}_{k} + x_{j}_{k} <= 2"
        yield from ("x_0_1 <= 1", "x_0_1 + x_0_2 <= 1")

    result = polyrep.conjecture(perimeters, [points])
    (trial,) = result.trials
    assert (trial.facets, trial.beyond_model, trial.explained) == (56, 56, 10)
    assert [(x.class_size, x.missing) for x in trial.unexplained] == [(40, 30), (16, 16)]
    assert result.non_facet[1].face.face_dimension == 6  # That of the cuts on four nodes.
    assert (
        tuple(result.counterexample[1].counterexample.get(x, 0) for x in points.variables) in cuts
    )
    square = PointSet("ab", [(0, 0), (2, 0), (0, 2), (2, 1), (1, 2)])
    (trial,) = polyrep.conjecture(lambda _: [], [square]).trials
    assert [str(x.inequality) for x in trial.unexplained] == ["a + b <= 3"]


def test_validity_alone_takes_no_hull(monkeypatch, c5):
    monkeypatch.setattr("polyrep.jobs.hull_in_reach.integer_hull", None)
    members = ["x0 + x1 + x2 + x3 + x4 >= 3", "x0 + x2 >= 0"]
    result = polyrep.conjecture(lambda _: members, [c5, c5], validity_only=True)
    assert (result.valid, result.facet, result.status) == (True, None, "complete")
    assert result.summary().endswith("4 members on 2 instances, 4 valid")
    assert result.to_json()["instances"][0]["facet_defining"] is None
    wrong = polyrep.conjecture(
        lambda _: ["z_1 >= 0", "z_1 >= 1"], "three-parts", validity_only=True
    )
    assert [x.valid for _, x in wrong.findings] == [True, False]
    assert (wrong.valid, wrong.facet, wrong.non_facet) == (False, False, None)


def test_validity_is_kept_if_the_hull_takes_all_the_time(monkeypatch, c5):
    def slow_hull(*_, **__):
        monkeypatch.setattr(Deadline, "elapsed", 101)
        raise polyrep.TimeLimitError("out of time")

    monkeypatch.setattr("polyrep.jobs.hull_in_reach.integer_hull", slow_hull)
    result = polyrep.conjecture(lambda _: ["x0 >= 0", "x0 >= 1"], [c5], time_limit=100)
    assert [(x.valid, x.facet) for _, x in result.findings] == [(True, None), (False, False)]
    assert (result.status, result.unfinished) == ("time-limit", ["c5"])
