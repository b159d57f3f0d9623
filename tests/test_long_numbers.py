"""Numbers with more than the 4,300 digits that Python turns into text, or reads from it."""

import json
import sys
from fractions import Fraction

import pytest

import cuts
import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.base.rational import in_full, long_number, to_json

LONG = 10**4400 + 7
NEAR_ONE = Fraction(LONG + 1, LONG)
DIGITS = "1" + "0" * 4399 + "7"
ROW = Inequality({"x": NEAR_ONE, "y": 2}, "<=", 4 + NEAR_ONE)
MODEL = Formulation(
    [Variable("x", 0, 3), Variable("y", 0, 3, integer=False)],
    [Row("long", ROW), Row("short", "2 x - y <= 3")],
    {"x": 1, "y": 1},
    maximize=True,
)
OPTIMUM = 4 - NEAR_ONE / 2  # At x = 2.


@pytest.fixture(autouse=True)
def the_limit_stays():
    limit = sys.int_info.default_max_str_digits
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(limit)  # The command line, run in this process, may have raised it.
    yield
    assert sys.get_int_max_str_digits() == limit
    sys.set_int_max_str_digits(before)


def test_they_are_written_and_read_back():
    assert in_full(Fraction(-1, LONG)) == f"-1/{DIGITS}"
    for number in (LONG, -LONG, -NEAR_ONE):
        assert long_number(json.loads(json.dumps(to_json(number)))) == number


def test_an_inequality_shows_them():
    for text in (str(ROW), ROW.to_latex(), ROW._repr_html_(), ROW._repr_latex_()):
        assert DIGITS in text


@pytest.mark.parametrize("name", ["proof.vipr", "proof.json"])
def test_an_optimum_gets_a_certificate(name, tmp_path):
    assert cuts.solve(MODEL, certificate=tmp_path / name).objective == OPTIMUM
    result = polyrep.verify(tmp_path / name, against=MODEL)
    assert result.verified
    assert result.claim.endswith(in_full(OPTIMUM))


def test_each_engine_takes_them(engine):
    assert (1, 2) in polyrep.relaxation(
        MODEL.with_rows([Row("cut", "x >= 1")]), engine=engine
    ).vertices


def test_a_lazy_row_may_have_them():
    model = Formulation(MODEL.variables, MODEL.rows[1:], MODEL.objective, maximize=True)
    assert cuts.solve(model, lazy=lambda instance: [ROW], exact=True).objective == OPTIMUM
