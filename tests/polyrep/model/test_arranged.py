"""An arranged inequality reads as in a textbook, and is still the same inequality."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polyrep import Formulation, Inequality, Variable
from polyrep.model.arranged import arranged
from tests.indexed_models import continuous

AWKWARD = 'on "<b>"'
MODEL = Formulation.parse([*continuous(["p", "q"]), "x", "y", AWKWARD, Variable("n", 0, 9)], [])


def shown(text, may_turn=True):
    return arranged(Inequality.parse(text), MODEL, may_turn)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p + q - 13 x - y <= 4", "p + q + 13 (1 - x) + (1 - y) <= 18"),
        ("168 x - p >= 0", "p <= 168 x"),
        ("p - q - 10 x + 23 y >= 0", "q - p <= 23 y - 10 x"),
        ("p + 7 x >= 7", "p >= 7 (1 - x)"),
        ("p - q + 50 x <= 50", "p - q <= 50 (1 - x)"),
        ("x - y - n >= 0", "x >= y + n"),
        ("p + 7 x + 3 y >= 7", None),
        ("p - 3 n <= 4", None),
        ("x + y - n <= 1", None),
    ],
)
def test_forms(text, expected):
    assert str(shown(text)) == (expected or text)


def test_a_familys_own_form_keeps_its_sense():
    assert shown("168 x - p >= 0", may_turn=False) == Inequality.parse("168 x - p >= 0")


def test_a_changed_copy_still_prints_its_own_numbers():
    changed = replace(shown("p + 7 x >= 7"), rhs=9)
    assert Inequality.parse(str(changed)) == Inequality.parse("p + 7 x >= 9")


def test_latex_and_html():
    form = shown("p + q - 13 x - y <= 4")
    assert form.to_latex() == form._as_latex() == r"p + q + 13 (1 - x) + (1 - y) \leq 18"
    assert shown("p + 7 x >= 7")._as_html() == "<i>p</i> ≥ 7 (1 − <i>x</i>)"


NUMBERS = st.sampled_from([0, 0, 0, 1, -1, -1, 7, -7, "-3/2", 10**30])


@given(st.fixed_dictionaries(dict.fromkeys(MODEL.index, NUMBERS)), st.booleans(), NUMBERS)
def test_text_and_formula_say_what_the_numbers_do(terms, at_most, rhs):
    plain = Inequality(terms, "<=" if at_most else ">=", rhs)
    form = arranged(plain, MODEL, may_turn=True)
    assert form in {plain, plain.mirrored()}
    assert Inequality.parse(str(form), MODEL.index) == form
    printed, computed = form.to_sympy(keep_order=True), form.to_sympy()
    assert printed.rel_op == computed.rel_op
    assert (printed.lhs - printed.rhs - computed.lhs + computed.rhs).doit().expand() == 0
    assert "<b>" not in form._as_html()
