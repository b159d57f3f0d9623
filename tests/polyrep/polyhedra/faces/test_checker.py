from unittest.mock import Mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrep
from polyrep import ComputationError, Formulation, Inequality, TimeLimitError, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_mip import questions
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.oracles.formulations import (
    HookOracle,
    general_oracle,
)
from tests.support import (
    affine_dimension,
    formulations,
    inequalities_over,
    mixed_points,
    satisfies,
    schedules,
    systems,
)


def assert_matches(verdict, points):
    names, inequality = verdict.formulation.index, verdict.inequality
    assert verdict.dimension == affine_dimension(points, names)
    assert verdict.valid == all(satisfies(inequality, point) for point in points)
    assert all(satisfies(each.inequality, p) for each in verdict.equations for p in points)
    if not verdict.valid:
        assert not satisfies(inequality, verdict.counterexample)
        assert verdict.formulation.violated(verdict.counterexample) is None
        return
    face = [point for point in points if satisfies(inequality.tight(), point)]
    assert verdict.face_dimension == affine_dimension(face, names)
    assert verdict.facet == (bool(face) and verdict.face_dimension == verdict.dimension - 1)
    assert all(satisfies(each.inequality, p) for each in verdict.face_equations for p in face)
    if 0 <= verdict.face_dimension < verdict.dimension:
        assert len(verdict.face_equations) == verdict.dimension - 1 - verdict.face_dimension


def near_the_hull(data, names, points):
    """A random inequality, mostly moved to where it touches the points."""
    drawn = data.draw(inequalities_over(names)).oriented()
    lowest = min((drawn.slack(point) for point in points), default=0)
    return Inequality(
        drawn.coefficients, ">=", drawn.rhs + lowest + data.draw(st.sampled_from([0, 0, 0, 1, -1]))
    )


@pytest.mark.parametrize("walk", [True, False])
@given(model=formulations(max_variables=3, mixed=True), data=st.data())
@settings(max_examples=60)
def test_verdicts_equal_brute_force(model, data, walk):
    points = mixed_points(model)
    checker = Checker(model, general_oracle(model, Deadline()), walk=walk)
    assert_matches(checker.check(near_the_hull(data, model.index, points)), points)


@given(systems(max_horizon=5, max_parts=2), st.data(), st.booleans())
@settings(max_examples=60)
def test_verdicts_from_dynamic_programming_equal_brute_force(instance, data, walk):
    model, points = instance.formulation(), list(schedules(instance))
    verdict = Checker(model, HookOracle(model, Deadline(), instance.oracle()), walk=walk).check(
        near_the_hull(data, model.index, points)
    )
    assert_matches(verdict, points)
    assert verdict.exact


@given(systems(max_horizon=6, max_parts=2), st.data(), st.sampled_from([1, 10**10, 10**30]))
@settings(max_examples=50)
def test_dynamic_programming_minimises_costs_of_any_sign_and_size(instance, data, unit):
    costs = {x: unit * data.draw(st.integers(-4, 6)) + 1 for x in instance.formulation().index}
    best = instance.oracle().minimize(costs, Deadline())
    assert instance.formulation().violated(best) is None
    assert sum(map(costs.get, best)) == min(sum(map(costs.get, p)) for p in schedules(instance))


@pytest.mark.parametrize("oracle", ["auto", "scip"])
def test_at_three_hundred_variables(oracle):
    overlap = " + ".join(f"x_1_{t} + x_4_{t}" for t in range(6, 14))
    ends = " + ".join(f"z_{t}" for t in (*range(1, 6), *range(14, 19)))
    verdict = polyrep.check("fan", f"{ends} + {overlap} >= 2", oracle=oracle)
    assert (verdict.facet, verdict.dimension, verdict.face_dimension) == (True, 295, 294)
    # SCIP's word gets a second opinion, which here is a proof. An exact oracle needs none.
    assert verdict.rests_on_oracle == (("validity",) if oracle == "auto" else ())
    assert verdict.exact
    assert polyrep.verify(verdict).complete


def test_a_face_names_the_rows_that_are_tight_on_it():
    verdict = polyrep.check("two-parts", "x_1_1 <= 1")
    assert [(each.name, str(each.inequality)) for each in verdict.face_equations] == [
        ("link_1_1", "x_1_1 - z_1 == 0")
    ]


@pytest.mark.parametrize(
    ("text", "valid", "face_dimension"),
    [
        ("b <= a", True, 1),
        ("a + b >= 0", True, 0),
        ("a <= 1000", False, None),
        ("a == b", False, None),
    ],
)
def test_unbounded_integers(text, valid, face_dimension):
    cone = Formulation.parse([Variable(x, 0, None) for x in "ab"], ["2 b <= 2 a + 1"])
    verdict = polyrep.check(cone, text)
    assert (verdict.dimension, verdict.valid, verdict.face_dimension) == (2, valid, face_dimension)


def test_an_equation_that_only_integrality_implies():
    verdict = polyrep.check(Formulation.parse("abc", ["2 a + 2 b + c == 2"]), "c == 0")
    assert (verdict.valid, verdict.facet, verdict.dimension, verdict.face_dimension) == (
        True,
        False,
        1,
        1,
    )


@pytest.mark.parametrize(("rhs", "valid"), [("1/3", True), ("1/3 + 1e-12", False)])
def test_continuous_variables_are_exact_below_scips_tolerance(rhs, valid):
    variables = [Variable("n"), Variable("y", 0, None, integer=False)]
    assert (
        polyrep.check(Formulation.parse(variables, ["3 y + n >= 2"]), f"y >= {rhs}").valid == valid
    )


def test_an_oracle_that_returns_an_infeasible_point_is_caught(c5):
    class Careless:
        name, exact = "careless", True

        def below(self, objective, value, face, deadline):
            return {"x0": 1} if not objective else None

    with pytest.raises(ComputationError, match="contradictory"):
        Checker(c5, HookOracle(c5, Deadline(), Careless()), walk=False).check(
            Inequality.parse("x0 <= 1")
        )


def test_a_check_obeys_its_time_limit():
    with pytest.raises(TimeLimitError):
        polyrep.check("ten-parts", "z_1 >= 0", time_limit=0.01)


def test_the_proofs_of_the_equations_are_sought_once(monkeypatch):
    model = Formulation.parse("abc", ["2 a - 2 b <= 1", "2 b - 2 a <= 1"])
    checker = Checker(model, general_oracle(model, Deadline()))
    decide = Mock(wraps=questions.decide)
    monkeypatch.setattr(questions, "decide", decide)
    checker.check(Inequality.parse("c <= 1"), proof_seconds=10)
    assert decide.call_count == 2  # For the two sides of a = b.
    second = checker.check(Inequality.parse("c >= 0"), proof_seconds=10)
    assert decide.call_count == 2
    assert (second.facet, second.exact, len(second.proofs)) == (True, True, 2)
    assert polyrep.verify(second, strict=True).verified
