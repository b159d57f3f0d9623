"""Integer hulls of models whose integer variables are unbounded."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import polyrep
from polyrep import Formulation, Inequality, LimitError, PointSet, Row, Variable
from polyrep.polyhedra.hulls.polyhedron import constraint_matrix

WINDOW = 14
"""Brute force looks this far from the origin, which is past every vertex of these small models."""


def hull_of(model):
    return polyrep.facets(model, engine="native")


def random_model(seed, continuous=False):
    source = random.Random(seed)
    names = "abc"[: source.randint(2, 3)]
    variables = [Variable(x, source.choice([0, None]), None) for x in names]
    variables[-1] = replace(variables[-1], integer=not continuous)
    rows = [
        Inequality(
            {x: source.randint(-2, 3) for x in names},
            source.choice([">="] * 5 + ["=="]),
            source.randint(-3, 5),
        )
        for _ in range(source.randint(1, 2))
    ]
    return Formulation(variables, [Row(f"r{k}", row) for k, row in enumerate(rows)])


def window_points(model, steps):
    """The feasible points near the origin, with the last variable in multiples of 1/steps."""
    axes = [range(-WINDOW, WINDOW + 1)] * len(model.variables)
    axes[-1] = range(-WINDOW * steps, WINDOW * steps + 1)
    scaled = np.array(list(product(*axes))) * ([steps] * (len(axes) - 1) + [1])
    for row in model.constraints.values():
        for side in row.sides():
            weights = [side.coefficients.get(x, 0) for x in model.index]
            scaled = scaled[scaled @ weights >= side.rhs * steps]
    # Of the points that differ only in the last variable, the first and the last are enough.
    ends = {}
    for *head, last in scaled.tolist():
        ends.setdefault(tuple(head), []).append(last)
    return [
        [Fraction(a, steps) for a in (*head, last)]
        for head, values in ends.items()
        for last in (values[0], values[-1])
    ]


def compare_with_brute_force(model, steps):
    hull, points = hull_of(model), window_points(model, steps)
    if not points:
        assert hull.dimension == -1
        return
    relaxed = polyrep.relaxation(model, engine="native")
    expected = PointSet(list(model.index), points, relaxed.rays, relaxed.lines)
    found = polyrep.relaxation(hull.formulation(), engine="native")
    assert found == polyrep.relaxation(expected, engine="native")
    assert (hull.rays, hull.lines) == (relaxed.rays, relaxed.lines)
    assert len(hull.facets) == len(found.facets)


@pytest.mark.parametrize("seed", range(20))
def test_pure_integer_hulls_against_brute_force(seed):
    compare_with_brute_force(random_model(seed), steps=1)


@pytest.mark.parametrize("seed", range(6))
def test_mixed_hulls_against_brute_force(seed):
    # The coefficients divide 6, so each slice ends at multiples of 1/6.
    compare_with_brute_force(random_model(seed, continuous=True), steps=6)


def test_an_unbounded_cover():
    hull = hull_of(Path(__file__).parents[3] / "data" / "polyhedra" / "unbounded_cover.lp")
    expected = {"x >= 0", "y >= 0", "x + y >= 3", "x + 2 y >= 4"}
    assert {str(facet.inequality) for facet in hull.facets} == expected
    assert (hull.points, hull.to_json()["rays"]) == (None, [[0, 1], [1, 0]])


def test_an_unbounded_relaxation_may_hold_no_integer_point():
    free = [Variable(x, None, None) for x in "ab"]
    hull = hull_of(Formulation.parse(free, ["3 a - 3 b >= 1", "3 a - 3 b <= 2"]))
    assert (hull.dimension, hull.rays, hull.lines) == (-1, (), ())


def test_a_large_box_is_refused():
    counts = [Variable(x, 0, None) for x in "abcd"]
    with pytest.raises(LimitError, match=r"(?s)is unbounded.*the box.*estimated.*--no-limit"):
        hull_of(Formulation.parse(counts, ["3 a + 5 b + 7 c + 11 d >= 10000"]))


def canonical(inequalities):
    return {each.normalized().oriented() for each in inequalities}


def facets_of(hull):
    return canonical(facet.inequality for facet in hull.facets)


def mixing_set(sides):
    """s + y_i >= b_i, with s nonnegative and each y_i a free integer."""
    rows = {f"y{i}": f"s + y{i} >= {b}" for i, b in enumerate(sides)}
    variables = [Variable("s", 0, None, integer=False), *(Variable(y, None, None) for y in rows)]
    return Formulation.parse(variables, rows.values())


def test_the_mir_set():
    expected = map(Inequality.parse, ["s >= 0", "s + y0 >= 5/2", "2 s + y0 >= 3"])
    assert facets_of(hull_of(mixing_set(["5/2"]))) == canonical(expected)


def test_the_mixing_set_has_the_mixing_inequalities():
    """Günlük and Pochet (2001): two inequalities for each subset, in the order of the fractions."""
    sides = [Fraction(b) for b in ("8/7", "-2/3", "5/2", "19/5")]
    expected = [Inequality({"s": 1}, ">=", 0)]
    for size in range(1, len(sides) + 1):
        for subset in combinations(range(len(sides)), size):
            fractions = [0, *(sides[i] % 1 for i in subset)]
            for last in (0, 1 - fractions[-1]):
                steps = {i: fractions[k + 1] - fractions[k] for k, i in enumerate(subset)}
                rhs = sum(step * math.ceil(sides[i]) for i, step in steps.items())
                rhs += last * math.floor(sides[subset[0]])
                steps[subset[0]] += last
                terms = {"s": 1} | {f"y{i}": step for i, step in steps.items()}
                expected.append(Inequality(terms, ">=", rhs))
    assert facets_of(hull_of(mixing_set(sides))) == canonical(expected)


@pytest.mark.parametrize(
    ("lower", "rows"),
    [
        ([0, 0], ["3 a + 5 b >= 11"]),
        ([0, None], ["10003 a + 7001 b >= 123456"]),
        ([None, None, None], ["1003 a + 701 b + 333 c >= 24691/2"]),
        ([None, None, None], ["6 a + 10 b + 14 c >= 3", "9 a - 4 b + 7 c <= 5"]),
        ([0, None, -2, None], ["4 a + 6 b - 9 c + 10 d == 7", "2 a - 3 b - 5 d <= 1/2"]),
    ],
)
def test_pure_integer_hulls_against_normaliz(lower, rows):
    normaliz = pytest.importorskip("PyNormaliz")
    variables = [Variable(x, bound, None) for x, bound in zip("abcd", lower, strict=False)]
    model = Formulation.parse(variables, rows)
    cone = normaliz.Cone(inhom_inequalities=np.roll(constraint_matrix(model), -1, 1).tolist())
    parts = (cone.ModuleGenerators(), cone.HilbertBasis(), cone.MaximalSubspace())
    expected = PointSet(list(model.index), *([each[:-1] for each in part] for part in parts))
    found = polyrep.relaxation(hull_of(model).formulation(), engine="native")
    assert found == polyrep.relaxation(expected, engine="native")
