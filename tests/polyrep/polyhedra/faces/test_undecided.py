"""No job calls an inequality valid, or a value optimal, on SCIP's word alone."""

import random
from dataclasses import replace
from fractions import Fraction
from unittest.mock import Mock

import pytest

import cuts
import polyrep
from polyrep import Formulation, Inequality
from polyrep.base.limits import Deadline
from polyrep.formats.certificates import save_optimum
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.oracles.formulations import (
    ScipOracle,
)
from polyrep.proofs.optimum import Optimum
from tests import nasty


def test_check_leaves_open_what_it_cannot_prove(parity):
    verdict = polyrep.check(parity, "b >= 1")
    answer = verdict.to_json()
    assert [answer[key] for key in ("valid", "facet", "dimension", "face_dimension")] == [None] * 4
    assert (answer["status"], answer["exact"], answer["equations"]) == ("undecided", False, [])
    assert verdict.summary().startswith("undecided")


def test_what_is_proved_stands_although_the_dimension_is_open(parity):
    valid, invalid = (polyrep.check(parity, text) for text in ("c <= 1", "c <= 0"))
    assert (valid.valid, valid.facet, valid.dimension) == (True, None, None)
    assert (invalid.valid, invalid.facet, invalid.dimension) == (False, False, None)


def test_the_certificate_of_an_open_verdict_is_not_verified(parity, tmp_path):
    polyrep.save_certificate(polyrep.check(parity, "b >= 1"), tmp_path / "p.json", prove=False)
    result = polyrep.verify(tmp_path / "p.json", time_limit=0.2)
    assert (result.verified, result.assumed) == (False, ("validity", "dimension"))


def test_a_conjecture_with_an_open_member_is_not_valid(parity, monkeypatch):
    too_many = Mock(side_effect=polyrep.LimitError("too many generators"))
    monkeypatch.setattr("polyrep.polyhedra.hulls.generators.all_generators", too_many)
    result = polyrep.conjecture(lambda _: ["b >= 1", "c <= 1"], [parity])
    assert [finding.valid for _, finding in result.findings] == [None, True]
    assert (result.status, result.valid, result.counterexample) == ("undecided", None, None)
    assert result.summary().endswith("1 valid, 0 facets, 2 undecided")


def test_separate_gives_no_equation_or_optimum_that_is_not_proved(parity):
    found = polyrep.separate(parity.minimizing({"b": 1}))
    assert (found.ending, found.equations, found.optimum, found.bound) == ("undecided", (), None, 0)


def test_separate_keeps_an_open_inequality_out_of_its_facets_and_bounds(c5, monkeypatch):
    monkeypatch.setattr("polyrep.polyhedra.faces.checker.exact_search", lambda *_: lambda *_: None)
    found = polyrep.separate(c5)
    assert (found.ending, found.facets, found.bound) == ("undecided", (), Fraction(5, 2))
    assert str(found.undecided.inequality) == "x0 + x1 + x2 + x3 + x4 >= 3"
    assert found.undecided.summary().endswith("if it holds, it is a facet")


def test_lift_with_scip_does_not_call_its_result_valid(parity):
    lifted = polyrep.lift(parity, "b + c >= 1", from_="c=0", oracle="scip")
    assert (lifted.verdict.valid, lifted.facet) == (None, None)


@pytest.fixture
def blind_scip(monkeypatch):
    """SCIP overlooks every point with x0 = 1, as it may with awkward numbers."""
    on_face = ScipOracle._on_face
    blind = [polyrep.Row("no", Inequality.parse("x0 <= 0"))]
    monkeypatch.setattr(ScipOracle, "_on_face", lambda self: on_face(self).with_rows(blind))


def test_an_oracle_that_overlooks_points_changes_no_answer(c5, blind_scip):
    assert polyrep.check(c5, "x0 <= 0").valid is False
    lifted = polyrep.lift(c5, "x1 + x2 + x3 + x4 >= 2", from_="x0=1", oracle="scip")
    assert str(lifted.inequality) == "x0 + x1 + x2 + x3 + x4 >= 3"
    assert (
        polyrep.separate(c5.minimizing({"x0": 1, "x1": 9, "x2": 3, "x3": 3, "x4": 9})).optimum == 7
    )


def test_tied_costs_behind_a_padding():
    left = " + ".join(f"{10**12 + a} x{j}" for j, a in enumerate([8, 4, 4, 5]))
    items = Formulation.parse([f"x{j}" for j in range(4)], ["2 x0 + 9 x1 + 2 x2 + 6 x3 >= 9"])
    model = nasty.padded(items, random.Random(0), nasty.DENSE)
    assert polyrep.check(model, f"{left} >= {10**12 + 5}").counterexample == {"x1": 1}
    assert polyrep.check(model, f"{left} >= {10**12 + 4}").valid


def test_separate_gives_the_exact_optimum_of_tied_costs():
    costs = " + ".join(f"{10**12 + a} x{j}" for j, a in enumerate([1, 7, 3, 6, 0, 5, 0]))
    row = "x0 + 6 x1 + 7 x2 + x3 + 8 x4 + 5 x5 + 9 x6 >= 18"
    model = Formulation.parse([f"x{j}" for j in range(7)], [row], objective=costs)
    assert polyrep.separate(model, rounds=20).to_json()["exact_optimum"] == 3 * 10**12 + 1


def test_a_facet_is_not_credited_with_what_the_equations_close():
    rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1", "2 d >= 1"]
    found = polyrep.separate(Formulation.parse("abcd", rows, objective="a + b + c + 100 d"))
    answer = found.to_json()
    assert (answer["gap_closed"], answer["gap_closed_by_equations"]) == (1, 100 / 101)
    assert (answer["classes"][0]["gap_closed"], answer["classes"][0]["gap_closed_without"]) == (
        1 / 101,
        0,
    )


def test_the_rows_around_an_inequality_prove_it_without_scip(monkeypatch):
    names = [f"{letter}{k}" for k in range(9) for letter in "abc"]
    rows = [f"{u}{k} + {v}{k} <= 1" for k in range(9) for u, v in ("ab", "bc", "ac")]
    model = Formulation.parse(names, rows)
    monkeypatch.delattr(ScipOracle, "_by_scip")
    verdict = Checker(model, ScipOracle(model, Deadline())).validity(
        Inequality.parse("a4 + b4 + c4 <= 1")
    )
    assert verdict.valid
    assert polyrep.verify(verdict, against=model, strict=True).verified


def test_when_time_runs_out_validity_is_kept(c5, monkeypatch):
    def out_of_time(*_):
        raise polyrep.TimeLimitError("time ran out")

    monkeypatch.setattr(Checker, "_with_dimensions", out_of_time)
    verdict = polyrep.check(c5, "x0 + x1 + x2 + x3 + x4 >= 3")
    assert (verdict.status, verdict.valid, verdict.facet) == ("time-limit", True, None)
    result = polyrep.conjecture(lambda _: ["x0 + x2 >= 0", "x0 + x2 >= 1"], [c5])
    assert [finding.valid for _, finding in result.findings] == [True, False]


def test_strict_means_that_the_certificate_holds_every_proof(c5):
    proved = polyrep.check(c5, "x0 + x1 + x2 + x3 + x4 >= 3")
    bare = replace(proved, proofs=())
    assert polyrep.verify(proved, strict=True).verified and polyrep.verify(bare).verified
    assert polyrep.verify(bare, strict=True).to_json()["verified"] is False


@pytest.mark.parametrize("file", ["p.json", "p.vipr"])
def test_a_certificate_that_claims_nothing_is_not_verified(c5, tmp_path, file):
    save_optimum(Optimum(c5), tmp_path / file)
    result = polyrep.verify(tmp_path / file)
    assert not result.verified
    assert "claims nothing" in result.summary()


def test_a_certificate_with_lazy_rows_is_not_verified_without_them(tmp_path):
    model = Formulation.parse("ab", ["a + b >= 1"], objective="a + b")
    cuts.solve(model, lazy=[lambda _: ["a + b >= 2"]], certificate=tmp_path / "p.json")
    assert not polyrep.verify(tmp_path / "p.json").verified
    assert not polyrep.verify(tmp_path / "p.json", against=model).verified
