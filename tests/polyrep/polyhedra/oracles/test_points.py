"""A list of points as the oracle of `check`, `separate` and `lift`."""

import random
from fractions import Fraction

import pytest
import sympy

import polyrep
from polyrep import Inequality, PointSet

NAMES = ("a", "b", "c")
LIST = "the list of points"


def drawn(seed):
    """0/1 points with integer variables, or awkward points, in every third case with a ray."""
    draw = random.Random(seed)
    values = [0, 1] if seed % 3 == 0 else [0, 1, -2, Fraction(1, 3), 10**20]
    points = [tuple(draw.choices(values, k=3)) for _ in range(draw.randint(3, 8))]
    listed = PointSet(NAMES, points, rays=[(1, 0, 2)] if seed % 3 == 2 else [])
    return listed, polyrep.load(listed, integers="*" if seed % 3 == 0 else None)


def slacks(listed, inequality):
    """Each point and ray as a homogeneous vector, with its slack."""
    claim = inequality.oriented()
    row = [-claim.rhs, *(claim.coefficients.get(x, 0) for x in NAMES)]
    vectors = [(1, *x) for x in listed.points] + [(0, *x) for x in listed.rays]
    return {x: sum(a * b for a, b in zip(row, x, strict=True)) for x in vectors}


def dimension(vectors):
    return sympy.Matrix(vectors).rank() - 1 if any(x[0] for x in vectors) else -1


def is_facet(listed, inequality):
    values = slacks(listed, inequality)
    face = dimension([x for x, slack in values.items() if slack == 0])
    return min(values.values()) >= 0 and 0 <= face == dimension([*values]) - 1


def touching(listed, seed):
    """An inequality that is tight at a point, and holds at all. The ray may violate it."""
    costs = random.Random(seed).choices([-2, -1, 1, 3], k=3)
    least = min(sum(a * b for a, b in zip(costs, x, strict=True)) for x in listed.points)
    return Inequality(dict(zip(NAMES, costs, strict=True)), ">=", least)


@pytest.mark.parametrize("seed", range(9))
def test_check_equals_brute_force(seed, tmp_path):
    listed, source = drawn(seed)
    claim = touching(listed, seed)
    too_strong = Inequality(claim.coefficients, ">=", claim.rhs + Fraction(1, 10**30))
    for each in (claim, too_strong, source.formulation().rows[-1].inequality.sides()[0]):
        verdict, values = polyrep.check(source, each), slacks(listed, each)
        assert (verdict.oracle, verdict.dimension) == (LIST, dimension([*values]))
        assert verdict.valid == (min(values.values()) >= 0)
        assert bool(verdict.facet) == is_facet(listed, each)
    polyrep.save_certificate(verdict, tmp_path / "face.json")
    assert polyrep.verify(tmp_path / "face.json").verified


@pytest.mark.parametrize("seed", range(9))
def test_lift_and_separate_give_facets(seed):
    listed, source = drawn(seed)
    claim = touching(listed, seed)
    if min(slacks(listed, claim).values()) < 0:
        claim = source.formulation().rows[-1].inequality.sides()[0]
    lifted = polyrep.lift(source, claim)
    assert lifted.verdict.oracle == LIST
    assert lifted.facet == is_facet(listed, lifted.inequality)
    assert lifted.facet or not any(slacks(listed, claim).values())

    outside = dict.fromkeys(NAMES, -3)
    found = polyrep.separate(source, point=outside)
    assert found.oracle == LIST
    assert found.facets or found.violated_equations
    for each in found.facets:
        assert is_facet(listed, each.inequality)
        assert not each.inequality.holds(outside)


def test_a_value_between_the_listed_ones_is_lifted_over_the_whole_slice():
    lifted = polyrep.lift([(0, 0), (2, 0), (0, 2)], "x_1 <= 1", from_="x_2=1")
    assert str(lifted.inequality) == "x_1 + x_2 <= 2"
