"""Split steps and mixed-integer rounding: their checks, their text, and their certificates."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cuts
import polyrep
from cuts import Derivation, DerivationError, MirStep, SplitStep, Step
from polyrep import Formulation, Inequality, Variable
from polyrep.proofs.lemmas import as_tree_proof
from polyrep.proofs.tree import Leaf, Lemma, ProofError, Split, check_proof
from tests.support import formulations, mixed_points, satisfies

# Cook, Kannan and Schrijver's example: y is 0 at every feasible point, but has no finite rank.
CONE = Formulation.parse(
    [Variable("a", None, None), Variable("b", None, None), Variable("y", 0, None, integer=False)],
    ["a >= y", "b >= y", "a + b + 2 y <= 2"],
    objective="y",
    maximize=True,
)
ROOF = SplitStep(
    "s",
    "a + b <= 1",
    below={"row_1": "1/2", "row_2": "1/2", "case(s)": "1/2"},
    above={"row_3": "1/2", "case(s)": "1/2"},
    result="y <= 1/2",
)


def test_a_split_on_a_sum_of_free_integers():
    proof = Derivation([ROOF]).check(CONE)
    assert (proof.conclusion, proof.rank, proof.splits) == (Inequality.parse("-y >= -1/2"), 1, True)
    assert "or, as case(s):\n     a + b >= 2" in str(proof)
    assert r"a + b \leq 1" in proof.to_latex()
    stored = json.loads(json.dumps(proof.to_json()))
    assert stored["split_rank_at_most"] == 1
    assert stored["steps"][0]["above"] == {"row_3": "1/2", "case(s)": "1/2"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"result": "y <= 49/100"}, "if a \\+ b <= 1, the sum"),
        ({"result": "y == 1/2"}, "must be an inequality"),
        ({"result": "z <= 1"}, "unknown variable 'z'"),
        ({"split": "a + y <= 1"}, "term of y may be fractional"),
        ({"split": "a + b/2 <= 1"}, "term of b may be fractional"),
        ({"split": "a + b <= 3/2"}, "a split reads"),
        ({"split": "a + b >= 1"}, "a split reads"),
        ({"above": {"row_3": "1/2"}}, "if a \\+ b >= 2, the sum"),
        ({"above": {"row_3": "1/2", "case(s)": "-1/2"}}, "negative multiplier"),
        ({"below": {"row_9": 1}}, "unknown row 'row_9'"),
    ],
)
def test_a_wrong_split_step_is_refused(change, message):
    with pytest.raises(DerivationError, match=message):
        Derivation([replace(ROOF, **change)]).check(CONE)


def test_a_case_does_not_outlive_its_step():
    with pytest.raises(DerivationError, match=r"unknown row 'case\(s\)'"):
        Derivation([ROOF, Step("t", {"case(s)": 1})]).check(CONE)
    half = Lemma("half", Inequality.parse("-a >= 0"), [])
    tree = [Split("case", Inequality.parse("a <= 0")), Leaf({"case": 1}), Leaf({"case": 1})]
    with pytest.raises(ProofError, match="node 3"):
        check_proof(CONE, [replace(half, tree=tree)], half.claim)


def test_the_textbooks_mixed_integer_rounding():
    """An example from chapter 8 of Wolsey, Integer Programming (1998)."""
    variables = [
        *(Variable(y, 0, None) for y in ("y1", "y2", "y3")),
        Variable("x", 0, None, integer=False),
    ]
    model = Formulation.parse(variables, ["10/3 y1 + y2 + 11/4 y3 <= 21/2 + x"])
    cut = Derivation([MirStep("mir", {"row_1": 1})]).check(model).conclusion
    expected = Inequality.parse("3 y1 + y2 + 5/2 y3 <= 10 + 2 x")
    assert cut.normalized() == expected.oriented().normalized()


def test_rounding_needs_a_fraction_and_bounds():
    with pytest.raises(DerivationError, match="a has no lower bound"):
        Derivation([MirStep("s", {"row_3": "1/3"})]).check(CONE)
    with pytest.raises(DerivationError, match="y has no upper bound"):
        Derivation([MirStep("s", {"row_3": 1}, ["y"])]).check(CONE)
    with pytest.raises(DerivationError, match="nothing to round"):
        Derivation([MirStep("s", {"row_3": 1})]).check(CONE)


@given(formulations(max_variables=3, mixed=True), st.integers(0, 10**6))
@settings(max_examples=80)
def test_any_rounding_is_valid_and_passes_as_a_tree(model, seed):
    source = random.Random(seed)
    multipliers = {row.name: Fraction(source.randint(0, 9), 7) for row in model.rows}
    step = MirStep("s", multipliers, [x for x in model.index if source.random() < 0.5])
    try:
        proof = Derivation([step]).check(model)
    except DerivationError as error:
        assert "nothing to round" in str(error)
        return
    assert all(satisfies(proof.conclusion, point) for point in mixed_points(model))
    check_proof(model, as_tree_proof(proof, model, "cut"), proof.conclusion)


@pytest.mark.parametrize("ending", ["json", "vipr"])
@pytest.mark.parametrize("name", ["mir", "lift-and-project", "split"])
def test_split_cuts_enter_certificates(tmp_path, name, ending):
    variables = [*(Variable(x, 0, 9) for x in "ab"), Variable("y", 0, None, integer=False)]
    rows = ["7 a + 5 b + 2 y >= 23.5", "3 a - 4 b <= 2 + y"]
    model = Formulation.parse(variables, rows, objective="8 a + 6 b + 5 y")
    file = tmp_path / f"optimum.{ending}"
    result = cuts.solve(model, exact=True, cuts=name, certificate=file)
    assert result.cuts_by_separator["proved"]
    assert result.objective == min(
        map(
            model.value,
            mixed_points(
                replace(model, variables=[*variables[:2], Variable("y", 0, 50, integer=False)])
            ),
        )
    )
    assert ('"split"' if ending == "json" else "asm") in file.read_text()
    assert polyrep.verify(file, against=model, strict=True).verified


@pytest.mark.parametrize(
    "change",
    [{"rhs": "3/2"}, {"rhs": 9}, {"sense": ">="}, {"name": "row_1"}, {"coefficients": {"y": 1}}],
)
def test_a_certificate_with_a_doctored_split_fails(tmp_path, change):
    variables = [Variable("n", 0, 9), Variable("y", 0, None, integer=False)]
    model = Formulation.parse(variables, ["2 n + y >= 3"], objective="3 n + 2 y")
    file = tmp_path / "optimum.json"
    cuts.solve(model, exact=True, cuts="mir", certificate=file)
    document = json.loads(file.read_text())
    node = next(node for lemma in document["proof"] for node in lemma["tree"] if "split" in node)
    node["split"] |= change
    file.write_text(json.dumps(document))
    assert not polyrep.verify(file).verified
