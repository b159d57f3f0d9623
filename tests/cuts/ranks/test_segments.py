"""Lower bounds on the rank from a segment."""

import json
import math
import random
from fractions import Fraction
from itertools import combinations, product

import pytest

import cuts
import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.proofs.segments import Segment
from tests.support import clique


def stable_sets(size, more=()):
    names = [f"x{i}" for i in range(size)]
    edges = [*combinations(names, 2), *more]
    nodes = dict.fromkeys(name for edge in edges for name in edge)
    model = Formulation.parse(list(nodes), [f"{a} + {b} <= 1" for a, b in edges])
    return model, " + ".join(names) + " <= 1"


@pytest.mark.parametrize("size", [9, 10, 17, 18])
def test_the_lower_bound_of_a_clique_is_its_rank(size):
    result = cuts.rank(*stable_sets(size), max_rank=0)
    assert result.rank_at_least == math.ceil(math.log2(size - 1))


def test_a_clique_inside_a_larger_graph():
    path = [(f"y{i}", f"y{i + 1}") for i in range(14)]
    result = cuts.rank(*stable_sets(6, [*path, ("x0", "y0"), ("x3", "y7")]), max_rank=0)
    assert result.rank_at_least == 3


def test_a_flat_triangle_of_high_rank():
    """The triangle (0, 0), (0, 1), (h, 1/2) loses 1/2 of its height h in each round."""
    model = Formulation.parse([Variable("x", 0, None), "y"], ["x <= 4 y", "x + 4 y <= 4"])
    result = cuts.rank(model, "x <= 0")
    assert (result.summary(), cuts.verify(result).complete) == ("rank 4", True)


def closure(model):
    """The cuts with small coefficients. They leave no less than the true closure does."""
    vertices = polyrep.relaxation(model, engine="native").vertices
    rows = [
        Inequality({"x": a, "y": b}, ">=", math.ceil(min(a * x + b * y for x, y in vertices)))
        for a, b in product(range(-5, 6), repeat=2)
        if math.gcd(a, b) == 1
    ]
    return Formulation(model.variables, [Row(f"r{k}", row) for k, row in enumerate(rows)])


@pytest.mark.parametrize("seed", range(8))
def test_no_segment_outlasts_the_closures(seed):
    source = random.Random(seed)
    apex = (Fraction(source.randint(2, 9), 3), Fraction(source.randint(1, 4), 5))
    triangle = polyrep.relaxation(polyrep.PointSet("xy", [(0, 0), (0, 1), apex]), engine="native")
    free = [Variable(name, None, None) for name in "xy"]
    model = Formulation(free, triangle.formulation().rows)
    claim = Inequality({"x": 1}, "<=", 0)
    weight = Fraction(source.randint(1, 3), 4)
    anchor = [(weight, {"y": 1}), (1 - weight, {})]
    lowest = Segment(anchor, anchor, dict(zip("xy", apex, strict=True))).rank_at_least(model, claim)
    for _ in range(lowest - 1):
        model = closure(model)
    assert max(x for x, _ in polyrep.relaxation(model, engine="native").vertices) > 0


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("rank") / "rank.json"
    cuts.save_certificate(cuts.rank(clique(6), "a + b + c + d + e + f <= 1"), path)
    return path


def test_the_certificate_of_k6(certificate):
    result = cuts.verify(certificate)
    assert result.complete
    assert result.claim.endswith("rank 3")


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        (lambda d: d.update(rank_at_least=4), "does not show rank 4"),
        (lambda d: d.pop("segment"), "does not show rank 3"),
        (lambda d: d["segment"].update(anchor=[]), "not convex"),
        (lambda d: d["segment"].update(last_inside=d["segment"]["anchor"]), "does not show"),
        (lambda d: d["segment"]["last_inside"][0].update(point={"a": 2}), "not feasible"),
        (lambda d: d["segment"]["end"].update(a=1), "not in the relaxation"),
        (lambda d: d["segment"]["end"].update(a="1/3"), "on a line"),
    ],
)
def test_a_tampered_segment_fails(certificate, tmp_path, change, failure):
    document = json.loads(certificate.read_text())
    change(document)
    (tmp_path / "rank.json").write_text(json.dumps(document))
    assert failure in cuts.verify(tmp_path / "rank.json").failure
