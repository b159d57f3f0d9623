import random
from itertools import product

import pytest

from polyrep import Formulation, Inequality, Row, Variable
from polyrep.solvers.scip import ScipModel

NAMES = "abcd"


def drawn_row(source, name, coefficients):
    terms = {x: source.choice(coefficients) for x in source.sample(NAMES, 2)}
    sense, rhs = source.choice(["<=", "<=", ">=", "=="]), source.choice([0, 0, 0, 1, -1])
    return Row(name, Inequality(terms, sense, rhs))


@pytest.mark.parametrize("seed", range(60))
def test_the_same_points_are_left(seed):
    source = random.Random(seed)
    variables = [Variable(x, source.choice([0, 0, 0, -1]), 1) for x in NAMES]
    rows = [drawn_row(source, f"row{k}", [-2, -1, 1]) for k in range(2)]
    reductions = [drawn_row(source, "reduction", [1, 1, 2, -1])]
    model = Formulation(variables, rows, {x: source.randint(-3, 3) for x in NAMES})
    box = [dict(zip(NAMES, p, strict=True)) for p in product(*({x.lower, 0, 1} for x in variables))]
    wanted = [p for p in box if all(row.inequality.holds(p) for row in rows + reductions)]
    loaded = ScipModel(model, extra_rows=reductions)
    kept = {each.name for each in loaded.scip.getConss()}
    left = [p for p in box if all(p[x] <= loaded.variables[x].getUbOriginal() for x in NAMES)]
    kept_rows = [row.inequality for row in rows + reductions if row.name in kept]
    assert [p for p in left if all(row.holds(p) for row in kept_rows)] == wanted
    found = loaded.solve().values
    assert (found and model.value(found)) == min(map(model.value, wanted), default=None)


def test_the_links_of_a_fixed_variable_are_dropped():
    model = Formulation.parse("xyz", ["x - z <= 0", "y - z <= 0", "x + y == 1"])
    loaded = ScipModel(model, extra_rows=[Row("no x", "x <= 0")])
    assert [each.getUbOriginal() for each in loaded.variables.values()] == [0, 1, 1]
    assert [each.name for each in loaded.scip.getConss()] == ["row_2", "row_3"]
