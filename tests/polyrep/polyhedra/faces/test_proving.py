"""Certificates that assume nothing, and what `verify` does with those that do."""

import json
from itertools import combinations

import pytest

import cuts
import polyrep
from polyrep import Formulation, InputError, Variable
from polyrep.formats.certificates import read_certificate, stated_verdict
from polyrep.polyhedra.faces.audit import Audit
from polyrep.polyhedra.oracles.formulations import ScipOracle
from tests.support import NUMBERS, run


def edges(cities):
    return [f"e_{i}_{j}" for i, j in combinations(sorted(cities), 2)]


def travelling_salesman(size):
    cities = range(size)
    degrees = [" + ".join(edges({i, j})[0] for j in cities if j != i) + " == 2" for i in cities]
    subtours = [
        f"{' + '.join(edges(inside))} <= {count - 1}"
        for count in range(3, size // 2 + 1)
        for inside in combinations(cities, count)
    ]
    return Formulation.parse(edges(cities), {"degree": degrees, "subtour": subtours})


COMB = " + ".join([*edges({0, 1, 2}), "e_0_3", "e_1_4", "e_2_5"]) + " <= 4"
THREE_WINDOW = (
    " + ".join(f"z_{t}" for t in (*range(1, 6), *range(14, 19)))
    + "".join(f" + x_1_{t} + x_4_{t}" for t in range(6, 14))
    + " >= 2"
)
MIXED = Formulation.parse(
    [Variable("n", None, None), Variable("y", 0, None, integer=False)], ["n + y >= 5/2"]
)
FORCED = Formulation.parse(
    [Variable("a"), Variable("b"), Variable("y", 0, None, integer=False)], ["2 a + 2 b >= 3"]
)


@pytest.mark.parametrize(
    ("source", "text", "dimension"),
    [
        ("fan", "window_1_1", 295),
        ("fan", THREE_WINDOW, 295),
        (travelling_salesman(10), COMB, 35),
        (MIXED, "n + 2 y >= 3", 2),
        (FORCED, "y >= 0", 1),
    ],
    ids=["a row", "three-window", "comb", "mixed-integer rounding", "implied equations"],
)
def test_a_certificate_holds_the_whole_proof(source, text, dimension, tmp_path):
    verdict = polyrep.check(source, text, prove=True)
    assert (verdict.facet, verdict.dimension, verdict.rests_on_oracle) == (True, dimension, ())
    polyrep.save_certificate(verdict, path := tmp_path / "facet.json")
    # With no search and no listing, only what is in the file can complete the proof.
    assert Audit(stated_verdict(read_certificate(path), "")).run().complete
    polyrep.save_certificate(verdict, path := tmp_path / "valid.vipr")
    assert polyrep.verify(path, against=source).complete


def test_a_counterexample_and_a_rank_as_vipr(tmp_path):
    polyrep.save_certificate(polyrep.check(MIXED, "n + y >= 3"), path := tmp_path / "a.vipr")
    assert polyrep.verify(path).claim.endswith("is at most 5/2")
    cut = "2 z_1 + 2 x_1_2 + 2 x_1_3 + 2 x_2_2 + 2 x_2_3 + 2 z_4 >= 4"
    cuts.save_certificate(cuts.rank("two-parts", cut), path)
    result = cuts.verify(path)
    assert result.complete
    assert result.claim.endswith("is at least 4")


@pytest.mark.parametrize(
    "change", [{}, {"points": [], "dimension": -1, "face_dimension": -1, "facet": False}]
)
def test_a_forged_claim_is_refuted(change, tmp_path):
    forged = json.loads((NUMBERS / "false_small.json").read_text()) | change
    (path := tmp_path / "forged.json").write_text(json.dumps(forged))
    assert "a feasible point" in polyrep.verify(path, against=NUMBERS / "small.lp").failure


@pytest.mark.slow
def test_an_open_claim_is_not_verified_unless_a_search_proves_it(tmp_path):
    verdict = polyrep.check("fan", THREE_WINDOW)
    polyrep.save_certificate(verdict, path := tmp_path / "open.json", prove=False)
    for flags in (["--time-limit", "1e-9"], ["--strict"]):
        done = run("verify", path, *flags)
        assert done.returncode == 1
        assert done.stdout.startswith("not verified: the proof is incomplete")
        assert "assumed: validity" in done.stdout
    assert polyrep.verify(path).verified


def test_scips_word_is_not_taken_on_a_delicate_model(monkeypatch):
    monkeypatch.setattr(ScipOracle, "_below", lambda *_: None)
    verdict = polyrep.check(NUMBERS / "big_knapsack.lp", "x1 + x2 + x4 <= 2")
    assert (verdict.valid, verdict.dimension, verdict.exact) == (False, 6, True)


def test_check_decides_where_scip_cannot():
    assert polyrep.check(NUMBERS / "big_knapsack.lp", "x1 + x2 + x4 + x5 <= 3").valid
    assert polyrep.check(NUMBERS / "rounded_thirds.lp", "a + c <= 1").facet


def test_one_verify_takes_every_certificate(tmp_path):
    rank = cuts.rank("two-parts", "x_1_1 <= z_1")
    polyrep.save_certificate(rank, path := tmp_path / "rank.json")
    assert all(polyrep.verify(each).verified for each in (path, rank, rank.verdict))
    assert (cuts.verify, cuts.save_certificate) == (polyrep.verify, polyrep.save_certificate)
    with pytest.raises(InputError, match="`against`, which is not given"):
        polyrep.verify(rank.verdict, formulation="weak")
