import pytest
import sympy

import polyrep
from polyrep import Formulation, Inequality
from polyrep.model.symbolic import script


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("z_1 + 2 x_1_2 >= 2", r"z_{1} + 2 x_{1,2} \geq 2"),
        ("x[3,4] - x5/2 <= 0", r"x_{3,4} - \frac{x_{5}}{2} \leq 0"),
        (r'"50% a_b" == 1', r"\text{50\% a\_b} = 1"),
        (r'"\input{x}" >= 0', r"\text{\textbackslash{}input\{x\}} \geq 0"),
    ],
)
def test_latex(text, latex):
    assert Inequality.parse(text).to_latex() == latex


def test_sympy_relations_mean_the_same():
    relation = Inequality.parse("pi + 3/2 E >= 4").to_sympy()
    pi, e = sympy.Symbol("pi"), sympy.Symbol("E")
    assert [bool(relation.subs({pi: value, e: 2})) for value in (0, 1)] == [False, True]


def test_a_hull_as_latex_has_a_line_for_each_class_or_facet():
    hull = polyrep.facets("two-parts")
    assert [hull.to_latex(flag).count("&&") for flag in (False, True)] == [len(hull.classes), 24]
    assert r"x_{1,1} - z_{1} &\leq 0 && \text{link (4 facets)}" in hull.to_latex()


def test_the_script_rebuilds_the_relations_whatever_the_names():
    names = ["a", "lambda", "Eq", "it's"]
    hull = polyrep.facets(Formulation.parse(names, ["a + 2 lambda == 2 Eq", '"it\'s" <= Eq']))
    namespace = {}
    exec(script(hull.to_sympy()), namespace)  # noqa: S102
    assert [(type(r), sympy.expand(r.lhs - r.rhs)) for r in namespace["relations"]] == [
        (type(r), sympy.expand(r.lhs - r.rhs)) for r in hull.to_sympy()
    ]
