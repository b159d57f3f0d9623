"""A safe bound from dual values that err on a variable without an upper bound."""

from dataclasses import replace
from fractions import Fraction

from polyrep import Formulation, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.safe_bounds import bounds_by_shifted_costs


def test_shifted_costs_give_a_bound_where_the_plain_duals_give_none():
    variables = [Variable(x, 0, None, integer=False) for x in "ab"]
    model = Formulation.parse(variables, ["3.1234567 a >= 7.654321 b", "b >= 1"], objective="a")
    proposal = CheckedLp(model, Deadline()).propose()
    first, second = proposal.raw_duals
    erring = replace(proposal, raw_duals=[first, second * (1 + 1e-6)])
    assert not list(erring.rounded_bounds())
    (bound,) = bounds_by_shifted_costs(model, erring)
    assert 0 <= Fraction(76543210, 31234567) - bound.value < 1e-6


def test_a_variable_without_any_bound_gets_its_bound_from_the_basis():
    variables = [Variable("a", 0, None, integer=False), Variable("b", None, None, integer=False)]
    model = Formulation.parse(variables, ["3.1234567 a >= 7.654321 b", "b >= 1"], objective="a")
    (bound,) = bounds_by_shifted_costs(model, CheckedLp(model, Deadline()).propose())
    assert 0 <= Fraction(76543210, 31234567) - bound.value < 1e-6
