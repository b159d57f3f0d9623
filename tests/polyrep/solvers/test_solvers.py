"""The bridges to SCIP and HiGHS."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

from polyrep import ComputationError, Formulation, Inequality, Variable
from polyrep.model.part_arrays import Rows
from polyrep.model.parts import Row
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scaling import Objective, row_numbers
from polyrep.solvers.scip import ScipModel
from tests.support import box_points, formulations


@given(formulations())
@settings(max_examples=80)
def test_scip_agrees_with_brute_force(model):
    values = [model.value(point) for point in box_points(model)]
    outcome = ScipModel(model).solve()
    if not values:
        assert outcome.status == "infeasible"
        return
    best = max(values) if model.maximize else min(values)
    assert model.violated(outcome.values) is None
    assert (model.value(outcome.values), outcome.bound) == (best, pytest.approx(best))


def test_a_model_solved_at_the_root_has_a_finite_bound(c5):
    assert ScipModel(c5).solve().bound == pytest.approx(3)


def test_added_rows_tighten_the_relaxation(c5):
    relaxation = Relaxation(c5)
    assert (relaxation.solve(), relaxation.value) == ("optimal", pytest.approx(2.5))
    relaxation.add(Rows.of([Row("cut", Inequality(c5.objective, ">=", 3))], c5.variables))
    assert (relaxation.solve(), relaxation.value) == ("optimal", pytest.approx(3))


@pytest.mark.parametrize(
    ("rows", "status"), [(["x >= y"], "unbounded"), (["y >= 1", "y <= 0"], "infeasible")]
)
def test_both_solvers_tell_unbounded_from_infeasible(rows, status):
    free = [Variable(name, None, None) for name in "xy"]
    model = Formulation.parse(free, rows, objective="-x")
    assert ScipModel(model).solve().status == Relaxation(model).solve() == status


def test_continuous_values_come_back_as_fractions():
    model = Formulation.parse([Variable("y", integer=False)], ["3 y >= 1"], objective="y + 1")
    outcome = ScipModel(model).solve()
    assert (outcome.values, outcome.bound) == ({"y": Fraction(1, 3)}, pytest.approx(4 / 3))


def test_a_row_of_tiny_coefficients_still_binds():
    model = Formulation.parse("ab", ["1e-12 a + 1e-12 b >= 1e-12"], objective="a + 2 b")
    assert ScipModel(model).solve().values == {"a": 1, "b": 0}


def test_a_tiny_coefficient_does_not_scale_its_row_or_the_costs():
    assert row_numbers(Inequality.parse("8 a + 1e-8 b <= 87"))[1:] == ([8, 1e-8], 87)
    assert Objective({"a": 10**7 + 1, "b": 10**7}, "ab").costs == [10**7 + 1, 10**7]


def test_a_fractional_incumbent_is_made_whole():
    implied = [Variable(name, implied=True) for name in "ab"]
    bridge = ScipModel(
        Formulation.parse(implied, ["a + b >= 1"], objective="a + b"), relax_implied=True
    )
    halves = bridge.scip.createSol()
    for variable in bridge.variables.values():
        bridge.scip.setSolVal(halves, variable, 0.5)
    bridge.scip.addSol(halves)
    values = bridge.solve().values
    assert bridge.scip.getVal(bridge.variables["a"]) == 0.5
    assert sorted(values.values()) == [0, 1]


def test_a_false_claim_of_implied_integrality_is_caught(c5):
    model = Formulation([Variable(name, implied=True) for name in c5.index], c5.rows, c5.objective)
    with pytest.raises(ComputationError, match="marked as implied"):
        ScipModel(model, relax_implied=True).solve()
