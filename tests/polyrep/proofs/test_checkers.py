"""Whatever either checker accepts is true, however the proof was damaged."""

import random
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest

from polyrep import Formulation, Inequality, InputError, Variable, verify
from polyrep.base.limits import Deadline
from polyrep.formats.vipr import read_vipr, write_vipr
from polyrep.polyhedra.exact_mip.questions import optimize
from polyrep.proofs.tree import Branch, Leaf, Lemma, ProofError, check_proof
from polyrep.proofs.vipr import verify_vipr
from tests.support import mixed_points

MODEL = Formulation.parse(
    [Variable("a", 0, 2), Variable("b", -1, 2), Variable("y", 0, 1, integer=False)],
    ["3 a + 5 b + y >= 5.5", "2 a - 3 b <= 1.5"],
    objective="4 a + 7 b + 3 y",
)
OPTIMUM = min(map(MODEL.value, mixed_points(MODEL)))


@pytest.fixture(scope="module")
def optimum():
    return optimize(MODEL, Deadline(), keep_proof=True)[0]


def test_no_damage_makes_a_tree_prove_too_much(optimum):
    draw, (*cuts, lemma) = random.Random(0), optimum.proof
    check_proof(MODEL, [*cuts, lemma], Inequality(MODEL.objective, ">=", OPTIMUM))
    false = Inequality(MODEL.objective, ">=", OPTIMUM + Fraction(1, 1000))
    for _ in range(500):
        tree = list(lemma.tree)
        for _ in range(draw.randint(0, 3)):
            weights = {
                row: Fraction(draw.randint(-9, 9), 2)
                for row in draw.sample([*MODEL.constraints], 2)
            }
            leaf = Leaf(weights, infeasible=draw.random() < 0.3)
            new = draw.choice(
                [[], [leaf], [Branch(draw.choice("aby"), draw.randint(-2, 2)), leaf, leaf]]
            )
            position = draw.randrange(len(tree))
            tree[position : position + 1] = new
        with pytest.raises(ProofError):
            check_proof(MODEL, [*cuts, Lemma("goal", false, tree)], false)


def test_a_lemma_cannot_use_itself_or_replace_a_row():
    false = Inequality({"a": 1}, ">=", 9)
    for name, message in (("goal", "do not give"), ("row_1", "also called")):
        with pytest.raises(ProofError, match=message):
            check_proof(MODEL, [Lemma(name, false, [Leaf({name: 1})])], false)


def test_a_continuous_variable_cannot_be_branched_on():
    model = Formulation.parse([Variable("y", integer=False)], ["2 y == 1"])
    false = Inequality({}, ">=", 1)
    tree = [Branch("y", 0), Leaf({"row_1": 1}, True), Leaf({"row_1": -1}, True)]
    check_proof(replace(model, variables=[Variable("y")]), [Lemma("goal", false, tree)], false)
    with pytest.raises(ProofError, match="no integer"):
        check_proof(model, [Lemma("goal", false, tree)], false)


def test_no_damage_makes_a_vipr_file_prove_too_much(optimum, tmp_path):
    draw, path, text = random.Random(0), tmp_path / "damaged.vipr", write_vipr(optimum)
    head, derivations = text.split("RTP")
    # Claim more at every step that states the optimum, and then damage the steps at random.
    words = re.sub(rf"\b(G|range) {OPTIMUM}\b", rf"\1 {OPTIMUM + 1}", derivations).split()
    words[2 : words.index("DER")] = ["inf", "SOL", "0"]
    checked = 0
    for _ in range(400):
        damaged = list(words)
        for position in draw.sample(range(7, len(words)), draw.randint(0, 3)):
            others = ["lin", "rnd"] if words[position] in ("lin", "rnd") else words
            damaged[position] = draw.choice(others)
        path.write_text(f"{head}RTP {' '.join(damaged)}")
        with suppress(InputError):
            assert not verify_vipr(read_vipr(path)).verified
            checked += 1
    assert checked > 100


HALVES = """% 2 x = 1 has no integer solution.
VER 1.0
VAR 1 x
INT 1 0
OBJ min 0
CON 1 0
half E 1  1 0 2
RTP infeas
SOL 0
DER 5
low L 0  1 0 1 { asm } -1
high G 1  1 0 1 { asm } -1
no_low G 1  0 { lin 2  0 1  1 -2 } -1
no_high G 1  0 { lin 2  0 -1  2 2 } -1
none G 1  0 { uns 3 1  4 2 } -1
"""


@pytest.mark.parametrize(
    ("old", "new", "failure"),
    [
        ("", "", None),
        ("INT 1 0", "INT 0", "leave integers out"),
        ("high G 1", "high G 2", "leave integers out"),
        ("uns 3 1  4 2", "uns 3 2  4 1", "no contradiction follows"),
        ("uns 3 1  4 2", "uns 3 1  5 2", "cites no earlier line"),
        ("0 1  1 -2", "0 -1  1 2", None),
        ("0 1  1 -2", "2 2  1 2", "mix <= and >="),
        ("{ lin 2  0 1  1 -2 }", "{ sol }", "there is no solution"),
        ("RTP infeas", "RTP range 0 0", "no solution is as good"),
        ("SOL 0", "SOL 1 s 1 0 1/2", "x is integer"),
    ],
)
def test_the_rules_of_vipr(old, new, failure, tmp_path):
    (path := tmp_path / "halves.vipr").write_text(HALVES.replace(old, new))
    result = verify(path)
    assert result.verified if failure is None else failure in result.failure


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VER 1.0", "VER 2", "line 2: expected 1.0 or 1.1"),
        ("1 0 2\n", "1 3 2\n", "line 7: there is no variable 3"),
        ("DER 5", "DER 6", "ends too early"),
        ("DER 5", "DER 4", "line 15: expected the end"),
        ("E 1 ", "E 1/0 ", "divides by zero"),
        ("lin 2  0 1", "lin weak", "viprcomp"),
    ],
)
def test_a_malformed_vipr_file_names_its_line(old, new, message, tmp_path):
    (path := tmp_path / "halves.vipr").write_text(HALVES.replace(old, new))
    with pytest.raises(InputError, match=message):
        verify(path)
