"""VIPR files as other programs write them, tied to a model."""

from dataclasses import replace

import pytest

from polyrep import Formulation, Variable, verify

MODEL = Formulation.parse([Variable("x", 0, 9)], ["2 x >= 3"], objective="x")

# As SCIP writes it: a prefix on each name, a minimum, coprime costs and no constant.
PROOF = """VER 1.0
VAR 1 t_x
INT 1 0
OBJ min 1  0 1
CON 3 2
C0 G 3  1 0 2
B1 G 0  1 0 1
B2 L 9  1 0 1
RTP range 2 2
SOL 1 best 1 0 2
DER 2
half G 3/2 OBJ { lin 1  0 1/2 } -1 % C0 over 2 } -1
whole G 2 OBJ { rnd 1  3 1 } -1 global %rounded up
"""


def verified(tmp_path, model, text=PROOF):
    (path := tmp_path / "proof.vipr").write_text(text)
    return verify(path, against=model)


@pytest.mark.parametrize(
    ("changes", "claim"),
    [
        ({}, "constraints) is 2"),
        ({"objective": {"x": 6}, "offset": 5}, "the model's minimum is 17"),
        ({"objective": {"x": -3}, "maximize": True}, "the model's maximum is -6"),
    ],
)
def test_scips_transformed_problem_is_the_model(changes, claim, tmp_path):
    result = verified(tmp_path, replace(MODEL, **changes))
    assert result.verified
    assert result.claim.endswith(claim)


def test_a_lower_bound_on_negated_costs_is_an_upper_bound(tmp_path):
    model = replace(MODEL, objective={"x": -3}, maximize=True)
    result = verified(tmp_path, model, PROOF.replace("range 2 2", "range 2 inf"))
    assert result.claim.endswith("the model's maximum is at most -6")


@pytest.mark.parametrize(
    ("model", "failure"),
    [
        (replace(MODEL, maximize=True), "another objective"),
        (replace(MODEL, objective={"x": -1}), "another objective"),
        (replace(MODEL, objective={}), "another objective"),
        (replace(MODEL, variables=[Variable("x", 0, 8)]), "other variables, bounds or rows"),
        (Formulation.parse([Variable("y", 0, 9)], ["2 y >= 3"]), "other variables"),
    ],
)
def test_another_model_is_not(model, failure, tmp_path):
    assert failure in verified(tmp_path, model).failure


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"range 2 2": "range -inf inf"}, "claims nothing"),
        ({"INT 1 0": "INT 0"}, "rounds a sum that need not be an integer"),
        (
            # Only the points that beat the solution are infeasible, so no bound above it follows.
            {
                "range 2 2": "range 5 inf",
                "DER 2": "DER 4",
                "%rounded up": "\nbetter L 1 OBJ { sol } -1\nnone G 1 0 { lin 2  4 1  5 -1 } -1",
            },
            "a solution is better than the bound",
        ),
    ],
)
def test_a_false_or_empty_claim_fails(changes, failure, tmp_path):
    text = PROOF
    for old, new in changes.items():
        text = text.replace(old, new)
    assert failure in verified(tmp_path, None, text).failure
