"""The zero-half and Chvátal–Gomory separators."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import cuts
import polyrep
from cuts import Derivation, Step
from cuts.separators.rounding.chvatal_gomory import ChvatalGomorySeparator
from polyrep import Formulation, Row, Variable
from polyrep.base.limits import Deadline
from tests.support import clique, formulations, mixed_points, satisfies, subsets

GENERIC = ["zero-half", "chvatal-gomory", "zero-half-exact", "chvatal-gomory-exact"]


@pytest.mark.parametrize("name", GENERIC)
def test_the_odd_cycle(c5, name):
    result = cuts.bound(c5, cuts=name)
    assert (result.bound, result.converged, result.closure) == (
        pytest.approx(3),
        True,
        "exact" in name,
    )
    assert [proof.rank for proof in result.proofs()] == [1] * len(result.cuts)


@pytest.mark.parametrize("name", GENERIC)
@given(model=formulations(max_variables=3, mixed=True))
@settings(max_examples=60)
def test_no_cut_removes_a_feasible_point(name, model):
    found = cuts.bound(model, cuts=name).cuts
    assert all(satisfies(cut.inequality, point) for point in mixed_points(model) for cut in found)


@given(formulations(max_variables=3))
@settings(max_examples=60)
def test_the_exact_mode_reaches_the_zero_half_closure(model):
    """By halving every set of rows and bounds that leaves whole coefficients."""
    sides = [side for row in model.constraints.values() for side in row.normalized().sides()]
    closure = []
    for chosen in subsets(sides):
        terms = {x: sum(side.coefficients.get(x, 0) for side in chosen) for x in model.index}
        if not any(a % 2 for a in terms.values()):
            rhs = sum(side.rhs for side in chosen)
            closure.append(polyrep.Inequality(terms, ">=", rhs + rhs % 2))
    listed = cuts.bound(
        model.with_rows(Row(f"c{k}", c) for k, c in enumerate(set(closure))), cuts="none"
    )
    result = cuts.bound(model, cuts="zero-half-exact")
    assert result.bound == pytest.approx(listed.bound, abs=1e-6)


@pytest.mark.parametrize("size", [4, 5, 6])
def test_the_first_closure_of_a_clique_is_given_by_its_triangles(size):
    assert cuts.bound(clique(size), cuts="chvatal-gomory-exact").bound == pytest.approx(size / 3)


def test_a_row_with_much_slack_can_give_a_cut():
    model = Formulation.parse(
        [Variable(x, 0, 9) for x in "ab"],
        ["100 a + 100 b <= 199", "a <= b", "2 b <= 1 + a + b"],
        objective="a + b",
        maximize=True,
    )
    point = np.array([0.75, 0.75])
    found = ChvatalGomorySeparator(model, Deadline(), prove=True).separate(point)
    assert polyrep.Inequality.parse("-a - b >= -1") in [cut.inequality for cut in found]


@pytest.mark.parametrize("seed", range(15))
def test_the_exact_mode_passes_every_rounding_of_a_knapsack_row(seed):
    """Any multiple of the row, with any choice of bounds, is a cut of rank 1."""
    source = random.Random(seed)
    weights = {x: source.randint(3, 17) for x in "abcd"}
    row = polyrep.Inequality(weights, "<=", sum(weights.values()) // 2)
    profits = {x: a + source.randint(0, 3) for x, a in weights.items()}
    model = Formulation([Variable(x) for x in weights], [Row("row", row)], profits, maximize=True)
    rounded = set()
    for u, uppers in product(
        (Fraction(k, n) for n in range(2, 18) for k in range(1, n)), subsets("abcd")
    ):
        bounds = {f"upper({x})": -u * weights[x] % 1 for x in uppers}
        rounded.add(Derivation([Step("cut", {"row": u} | bounds)]).check(model).conclusion)
    listed = cuts.bound(
        model.with_rows(Row(f"c{k}", c) for k, c in enumerate(rounded)), cuts="none"
    )
    result = cuts.bound(model, cuts="chvatal-gomory-exact")
    assert result.closure
    assert cuts.solve(model).objective - 1e-6 <= result.bound <= listed.bound + 1e-6


def test_general_and_free_integers():
    model = Formulation.parse(
        [Variable(x, None, None) for x in "ab"],
        ["3 a + 3 b <= 5", "a <= 7", "b <= 7"],
        objective="a + b",
        maximize=True,
    )
    assert cuts.bound(model, cuts="chvatal-gomory").bound == pytest.approx(1)


def test_a_continuous_variable_is_moved_to_its_bound_or_its_row_is_left_out():
    def bound(upper):
        variables = [Variable("n", 0, 9), Variable("y", 0, upper, integer=False)]
        return cuts.bound(Formulation.parse(variables, ["2 n + y >= 4"], objective="n"), cuts="all")

    assert (bound(1).bound, bound(None).bound, bound(1).closure) == (pytest.approx(2), 0, False)


def test_heuristics_that_go_on_finding_cuts_stall(c5):
    class Creeping:
        name, calls = "creeping", 0

        def separate(self, point):
            self.calls += 1
            return [cuts.Cut(polyrep.Inequality({"y": 1}, ">=", self.calls))]

    # This row leaves no integer point, so that every cut is valid.
    half = Row("half", polyrep.Inequality.parse("2 on == 1"))
    model = replace(c5, variables=[*c5.variables, Variable("y", 0, 10**6), Variable("on")])
    model = model.with_rows([half])
    result = cuts.bound(model, cuts=Creeping())
    assert (result.status, result.converged) == ("stalled", False)
