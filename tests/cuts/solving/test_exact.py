"""`solve` in rational arithmetic, and its certificates."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings

import cuts
import polyrep
from polyrep import Formulation, InputError, Variable
from tests import nasty
from tests.support import formulations, mixed_points


def certified(source, folder, **options):
    """Solve with each kind of certificate, verify both, and return the result."""
    for name in ("proof.json", "proof.vipr"):
        result = cuts.solve(source, certificate=folder / name, **options)
        formulation = options.get("formulation")
        verification = polyrep.verify(folder / name, against=source, formulation=formulation)
        assert verification.summary() == "verified in full"
        assert result.exact
    return result


@given(model=formulations(mixed=True))
@settings(max_examples=40)
def test_the_optimum_equals_brute_force(model, tmp_path_factory):
    values = [model.value(point) for point in mixed_points(model)]
    result = certified(model, tmp_path_factory.mktemp("proofs"))
    assert result.objective == (max if model.maximize else min)(values, default=None)


@pytest.mark.parametrize("seed", range(100, 120))
def test_certificates_of_nasty_numbers_with_cuts(seed, tmp_path):
    case = nasty.Case(seed)
    assert (
        certified(case.model, tmp_path, cuts="zero-half,chvatal-gomory").objective == case.optimum
    )


def test_a_cut_enters_with_its_derivation(c5, tmp_path):
    model = c5.minimizing(dict.fromkeys(c5.index, 2) | {"x0": 3})
    assert certified("two-parts", tmp_path, cuts="three-window", formulation="weak").objective == 14
    assert certified(model, tmp_path, cuts="zero-half").nodes == 1
    *lemmas, goal = json.loads((tmp_path / "proof.json").read_text())["proof"]
    assert lemmas[-1]["name"] in goal["tree"][0]["multipliers"]


@pytest.mark.parametrize(
    ("name", "formulation"),
    [("lru-chain", "quadratic"), ("lru-definition-pump", None), ("lora-shared-tester", None)],
)
def test_our_problems_agree_with_their_own_methods(name, formulation, tmp_path):
    own = cuts.solve(name, exact=True)
    assert own.method != "exact"
    assert certified(name, tmp_path, formulation=formulation).objective == own.objective


def test_names_and_a_constant_survive_both_formats(tmp_path):
    names = ["é b", "~C3~A9~20b", "%c", "{", "step_9"]
    row = " + ".join(f'2 "{name}"' for name in names)
    model = Formulation.parse(names, [f"{row} <= 5"], objective=f"{row} + 1/3", maximize=True)
    assert certified(model, tmp_path).objective == Fraction(13, 3)
    assert (tmp_path / "proof.vipr").read_text().isascii()


def test_unbounded_and_infeasible_over_free_integers(tmp_path):
    free = [Variable(name, None, None) for name in "xy"]
    rising = Formulation.parse(free, ["2 x - 3 y == 1"], objective="x")
    assert cuts.solve(rising, certificate=tmp_path / "ray.json").status == "unbounded"
    assert polyrep.verify(tmp_path / "ray.json").claim.endswith("is unbounded")
    odd = Formulation.parse(free, ["2 x - 2 y == 1"], objective="x")
    assert certified(odd, tmp_path).status == "infeasible"


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        (lambda d: d.update(objective=2, bound=2), "not what the evidence gives"),
        (lambda d: d.update(solution={"x0": 1, "x1": 1, "x2": 1}), "breaks edge_4"),
        (lambda d: d["formulation"]["rows"][0].update(rhs=0), "do not give the claim"),
        (lambda d: d["formulation"]["variables"][0].update(integer=False), "goal: "),
        (lambda d: d["proof"][-1]["claim"]["coefficients"].update(x0=9), "not about the objective"),
        (lambda d: d["proof"][-1]["tree"].clear(), "leaves a branch open"),
        (lambda d: d.update(ray={"x0": -1}, status="unbounded"), "the ray breaks"),
    ],
)
def test_a_tampered_optimum_fails(c5, change, failure, tmp_path):
    cuts.solve(c5, certificate=(path := tmp_path / "proof.json"))
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    assert failure in polyrep.verify(path).failure


def test_a_certificate_is_about_one_objective(c5, tmp_path):
    certified(c5, tmp_path)
    other = c5.minimizing({"x0": 1})
    for name in ("proof.json", "proof.vipr"):
        assert "another objective" in polyrep.verify(tmp_path / name, against=other).failure
    shifted = polyrep.verify(tmp_path / "proof.vipr", against=replace(c5, offset=100))
    assert shifted.claim.endswith("is 3, so the model's minimum is 103")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("two-parts", {"exact": True, "method": "scip"}, "proves nothing"),
        ("two-parts", {"exact": True, "without": "counts"}, "no `without`"),
        ("two-parts", {"certificate": "no/such/folder.json"}, "no such folder"),
        ("commonality", {"exact": True}, "no integer program"),
        ("four-parts-stochastic", {"exact": True}, "no integer program"),
    ],
)
def test_what_cannot_be_exact_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        cuts.solve(source, **options)
