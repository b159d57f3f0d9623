from fractions import Fraction

import pytest

from polyrep import Formulation, Inequality, InputError, Row, Variable


def test_rows_are_named_by_family(c5):
    assert [row.name for row in c5.rows] == [f"edge_{k}" for k in range(1, 6)]
    assert str(c5.constraints["upper(x3)"]) == "x3 <= 1"


def test_violated_names_the_broken_condition(c5):
    assert c5.violated({"x0": 1, "x2": 1, "x3": 1}) is None
    assert c5.violated({"x0": 1, "x2": 1}) == "edge_4: x3 + x4 >= 1"
    assert c5.violated({"x0": 2, "x2": 1, "x3": 1}) == "upper(x0): x0 <= 1"
    assert c5.violated(dict.fromkeys(c5.index, Fraction(1, 2))) == "x0 is integer"


def test_the_objective_keeps_its_constant():
    model = Formulation.parse(["x"], [], objective="0.1 x + 2")
    assert model.value({"x": 1}) == Fraction(21, 10)


def test_with_rows_leaves_the_original_alone(c5):
    cycle = Row("cycle", Inequality(c5.objective, ">=", 3))
    assert (len(c5.with_rows([cycle]).rows), len(c5.rows)) == (6, 5)


@pytest.mark.parametrize(
    ("variables", "rows", "objective", "message"),
    [
        (["x", "x"], [], {}, "the variable name 'x' is used 2 times"),
        (["x"], [("r", "x >= 0")] * 2, {}, "the row name 'r' is used 2 times"),
        (["x"], [("upper(x)", "x <= 0")], {}, r"the row name 'upper\(x\)'"),
        (["x"], [("r", "y >= 0")], {}, "row r: unknown variable 'y'"),
        (["x"], [], {"y": 1}, "the objective: unknown variable 'y'"),
    ],
)
def test_inconsistent_names_are_refused(variables, rows, objective, message):
    rows = [Row(name, Inequality.parse(text)) for name, text in rows]
    with pytest.raises(InputError, match=message):
        Formulation([Variable(name) for name in variables], rows, objective)
