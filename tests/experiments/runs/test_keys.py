from dataclasses import dataclass, replace
from fractions import Fraction

from experiments.runs.keys import digest, formulation_text
from polyrep import Formulation, Inequality, Row, Variable

MODEL = Formulation(
    [Variable("x"), Variable("it's", Fraction(-1, 2), None, integer=False)],
    [Row("cover", Inequality({"x": 2, "it's": Fraction(1, 3)}, ">=", 1))],
    {"x": 3},
    products={("x", "x"): 5},
    offset=7,
    maximize=True,
    name="mine",
)


def test_the_text_and_its_digest_are_those_of_the_release():
    assert formulation_text(MODEL) == (
        "Formulation(variables=(Variable(name='x', lower=0, upper=1, integer=True, implied=False), "
        'Variable(name="it\'s", lower=Fraction(-1, 2), upper=None, integer=False, implied=False)), '
        "rows=(Row(name='cover', inequality=Inequality(coefficients={'x': 2, \"it's\": "
        "Fraction(1, 3)}, sense='>=', rhs=1), family='row'),), objective={'x': 3}, "
        "products={('x', 'x'): 5}, offset=7, maximize=True, name='')"
    )
    assert digest(formulation_text(MODEL)) == "bd73147a34ccab187ab67235"
    assert digest(formulation_text(Formulation([], []))) == "2979641a3ce8340b25bda197"


def test_a_new_field_leaves_the_text_alone():
    @dataclass(frozen=True)
    class LaterVariable(Variable):
        priority: int = 0

    @dataclass(frozen=True)
    class LaterRow(Row):
        lazy: bool = False

    later = replace(
        MODEL,
        variables=[LaterVariable(**vars(variable)) for variable in MODEL.variables],
        rows=[LaterRow(**vars(row)) for row in MODEL.rows],
    )
    assert formulation_text(later) == formulation_text(MODEL)
