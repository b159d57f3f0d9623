from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cuts
from cuts import Cut, Derivation, DerivationError, Step
from polyrep import Formulation, Inequality, Variable
from tests.support import box_points, clique, formulations, satisfies

HALVES = Step("cycle", {f"edge_{k}": "1/2" for k in range(1, 6)})


def test_the_odd_cycle_has_rank_one(c5):
    proof = Derivation([HALVES]).check(c5)
    assert (proof.conclusion, proof.rank) == (Inequality(c5.objective, ">=", 3), 1)
    assert proof.to_json()["steps"][0]["multipliers"]["edge_1"] == "1/2"


def test_roundings_in_sequence_add_to_the_rank():
    pairs = ["a + b", "a + c", "b + c", "a + d", "b + d", "c + d"]
    clique = Formulation.parse("abcd", [f"{pair} <= 1" for pair in pairs])
    triangles = {"abc": (1, 2, 3), "abd": (1, 4, 5), "acd": (2, 4, 6), "bcd": (3, 5, 6)}
    steps = [Step(name, {f"row_{k}": "1/2" for k in rows}) for name, rows in triangles.items()]
    proof = Derivation([*steps, Step("all", dict.fromkeys(triangles, "1/3"))]).check(clique)
    assert (proof.conclusion.mirrored(), proof.rank) == (Inequality.parse("a + b + c + d <= 1"), 2)


def test_an_equation_may_have_a_negative_multiplier():
    model = Formulation.parse("ab", ["2 a + 2 b == 3"])
    proof = Derivation([Step("down", {"row_1": "-1/2"})]).check(model)
    assert proof.conclusion == Inequality.parse("-a - b >= -1")


@pytest.mark.parametrize(
    ("variable", "steps", "message"),
    [
        (Variable("y"), [], "at least one step"),
        (Variable("y"), [Step("s", {"row_1": -1})], "step s: .* negative multiplier"),
        (Variable("y"), [Step("s", {"row_2": 1})], "unknown row 'row_2'"),
        (Variable("y"), [Step("s", {"s": 1})], "unknown row 's'"),
        (Variable("y"), [Step("row_1", {"row_1": 1})], "has this name"),
        (Variable("y", integer=False), [Step("s", {"row_1": 1})], "y is continuous"),
        (Variable("y", -5, 5), [Step("s", {"row_1": "1/3"})], "may be negative"),
        (Variable("y", None, 5), [Step("s", {"lower(y)": 1})], "unknown row"),
    ],
)
def test_a_step_that_does_not_follow_is_rejected(variable, steps, message):
    with pytest.raises(DerivationError, match=message):
        Derivation(steps).check(Formulation.parse([variable], ["2 y >= -3"]))


def test_a_cut_must_be_what_its_derivation_gives(c5):
    too_strong = Cut(Inequality(c5.objective, ">=", 4), lambda: Derivation([HALVES]))
    with pytest.raises(DerivationError, match=r"gives .* >= 3"):
        too_strong.proof(c5)


@given(formulations(), st.data())
def test_whatever_is_accepted_is_valid(model, data):
    multiplier = st.integers(-1, 8).map(lambda sixths: Fraction(sixths, 6))
    names, steps = list(model.constraints), []
    for name in ("first", "second"):
        chosen = data.draw(st.dictionaries(st.sampled_from(names), multiplier, max_size=3))
        steps.append(Step(name, chosen))
        names = [*names, name]
    try:
        proof = Derivation(steps).check(model)
    except DerivationError as error:
        assert "negative" in str(error)
    else:
        assert all(satisfies(line.result, p) for line in proof.lines for p in box_points(model))


def test_a_proof_keeps_the_sense_that_was_typed():
    proof = cuts.rank(clique(3), "a + b + c <= 1").proof
    assert "a + b + c <= 3/2\n" in str(proof)
    assert "round down" in str(proof)
    assert ">=" not in str(proof)
    assert r"\geq" not in proof.to_latex()
    assert proof.to_json()["conclusion"]["sense"] == ">="
