"""Short derivations: of the textbook inequalities, and never of an invalid one."""

import random
from itertools import combinations, product

import pytest

import polyrep
from cuts import Derivation, short_derivation
from polyrep import Formulation, Inequality, InputError, Variable
from polyrep.display.terminal import plain


def continuous(*names):
    return [Variable(name, 0, None, integer=False) for name in names]


def on_triangles(*patterns):
    edges = {pair: "x_{}_{}".format(*pair) for pair in combinations(range(5), 2)}
    sides = [[edges[pair] for pair in combinations(t, 2)] for t in combinations(range(5), 3)]
    turns = [(each[k:] + each[:k]) for each in sides for k in range(3)]
    return Formulation.parse(edges.values(), [p.format(*t) for t in turns for p in patterns])


CUTS = on_triangles("{} + {} + {} <= 2", "{} <= {} + {}")
PARTITIONS = on_triangles("{} + {} - {} <= 1")
UP_TIME = Formulation.parse(
    ["u1", "u2", "u3", "v2", "v3"],
    ["u2 - u1 <= u3", "v2 <= u2", "v3 <= u3", "v2 <= 1 - u1", "v3 <= 1 - u2"],
)
LOTS = Formulation.parse(
    [*continuous("x1", "x2", "s0", "s1", "s2"), "y1", "y2"],
    ["s0 + x1 == 7 + s1", "s1 + x2 == 19 + s2", "x1 <= 171 y1", "x2 <= 171 y2"],
)
FLOWS = Formulation.parse(
    [*continuous("y1", "y2", "y3"), "x1", "x2", "x3"],
    ["y1 + y2 + y3 <= 26", "y1 <= 17 x1", "y2 <= 13 x2", "y3 <= 11 x3"],
)
RAMP = Formulation.parse(
    [*continuous("p1", "p2"), "u1", "u2", "v"],
    ["v <= u2", "v <= 1 - u1", "p1 >= 10 u1", "p2 <= 47 u2", "p2 - p1 <= 13 u1 + 17 (1 - u1)"],
)
WINDOWS = polyrep.load("two-parts").formulation()


@pytest.mark.parametrize(
    ("model", "text", "rank", "splits"),
    [
        (WINDOWS, "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2", 1, False),
        (UP_TIME, "v2 + v3 <= u3", 1, False),
        (UP_TIME, "v2 + v3 <= 1", 0, False),
        (PARTITIONS, "x_0_1 + x_0_2 + x_0_3 - x_1_2 - x_1_3 - x_2_3 <= 1", 1, False),
        (CUTS, " + ".join(CUTS.index) + " <= 6", 1, False),
        (LOTS, "x1 <= 26 y1 + s2", 1, True),
        (LOTS, "x1 + x2 <= 26 y1 + 19 y2 + s2", 2, True),
        (FLOWS, "y1 + y2 + 13 (1 - x1) + 9 (1 - x2) <= 26", 1, True),
        (RAMP, "p2 - p1 <= 23 u2 - 10 u1 - 6 v", 1, True),
    ],
)
def test_textbook_inequalities(model, text, rank, splits):
    proof = short_derivation(model, text, time_limit=None)
    assert proof.conclusion == Inequality.parse(text).oriented()
    assert (proof.rank, proof.splits, len(proof.lines)) == (rank, splits, max(rank, 1))
    assert str(short_derivation(model, text, time_limit=None)) == str(proof)


def test_the_rows_come_first_and_add_up_as_shown():
    model = Formulation.parse("abc", ["a + b <= 1", "1 - b - c >= 0", "a + c <= 1", "a <= 1"])
    assert plain(short_derivation(model, "c + b + a <= 1")._blocks()).splitlines() == [
        "Proof of c + b + a <= 1 (exact; Chvátal rank at most 1)",
        "  row_1: a + b <= 1",
        "  row_2: b + c <= 1",
        "  row_3: a + c <= 1",
        "  goal  add 1/2 row_1 + 1/2 row_2 + 1/2 row_3:",
        "          c + b + a <= 3/2",
        "        round down:",
        "          c + b + a <= 1",
    ]


def test_a_large_model_is_searched_near_the_claim():
    rows = [f"x{k} + x{k + step} <= 1" for k in range(600) for step in (1, 2)]
    model = Formulation.parse([f"x{k}" for k in range(602)], rows)
    proof = short_derivation(model, "x500 + x501 + x502 <= 1", time_limit=None)
    assert list(proof.rows) == ["row_1001", "row_1002", "row_1003"]


def test_a_case_may_be_empty():
    model = Formulation.parse([*continuous("y"), Variable("x", 0, 9)], ["2 x >= 1", "y >= 3 x"])
    proof = short_derivation(model, "y >= 3")
    assert proof.splits
    assert proof.conclusion == Inequality.parse("y >= 3")


@pytest.mark.parametrize("seed", range(4))
def test_random_claims_against_enumeration(seed):
    rng = random.Random(seed)
    names = ["a", "b", "goal", "k"]

    def terms():
        return {x: rng.randint(-5, 7) for x in names}

    rows = [str(Inequality(terms(), "<=", rng.randint(1, 9))) for _ in range(3)]
    model = Formulation.parse([Variable(x, -1, 2) for x in names], rows)
    points = [dict(zip(names, p, strict=True)) for p in product(range(-1, 3), repeat=4)]
    points = [p for p in points if model.violated(p) is None]
    left = terms()
    best = min(Inequality(left, ">=", 0).slack(p) for p in points)
    assert short_derivation(model, Inequality(left, ">=", best + 1)) is None
    if proof := short_derivation(model, Inequality(left, ">=", best)):
        assert len(proof.lines) <= 3
        assert min(proof.conclusion.slack(p) for p in points) == 0
        again = Derivation([line.step for line in proof.lines]).check(model)
        assert again.conclusion.normalized() == Inequality(left, ">=", best).normalized()


@pytest.mark.parametrize(("text", "message"), [("v2 == 1", "equation"), ("w <= 1", "w")])
def test_bad_input(text, message):
    with pytest.raises(InputError, match=message):
        short_derivation(UP_TIME, text)
