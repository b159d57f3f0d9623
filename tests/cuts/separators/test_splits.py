"""The separators of split cuts, against brute force and against explicit disjunctive hulls."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING
from scipy.optimize import linprog

import cuts
import polyrep
from cuts import MirStep
from cuts.scip.separator_plugin import SeparatorPlugin
from cuts.separators.splits.exact_cut import MAX_COEFFICIENT
from cuts.separators.splits.membership import best_sums, violated_splits
from cuts.separators.sums.slack_form import SlackForm, Slacks
from polyrep import Formulation, Inequality, InputError, Row, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.solvers.scip import ScipModel
from tests.support import clique, mixed_points, run, satisfies

FAMILIES = ["gomory", "mir", "lift-and-project", "split", "chvatal-gomory"]
NAMES = ["cut", "case(cut)", "cut_1", "x y", "é", "lower"]


def random_model(seed):
    """A model with a feasible point, awkward numbers and names, and its twin with fewer bounds.

    In the twin some bounds are rows instead, so that its variables are free or half free.
    """
    source = random.Random(seed)
    variables, inside = [], {}
    for j, name in enumerate(source.sample(NAMES, source.randint(2, 4))):
        integer, lower = j < 2 or source.random() < 0.4, source.randint(-3, 1)
        inside[name] = lower + 1
        lower -= source.choice([0, 0, 0, Fraction(1, 3)]) * (not integer)
        variables.append(
            Variable(name, lower, inside[name] + source.randint(0, 2), integer=integer)
        )
    numbers = [*range(-7, 8), Fraction(22, 7), Fraction("-1.2345678901"), Fraction("0.001"), 1000]
    rows = []
    for name in source.sample(NAMES, source.randint(1, 3)):
        terms = {x.name: source.choice(numbers) for x in variables}
        sense = source.choice([">=", "<=", ">=", "<=", "=="])
        room = {">=": -1, "<=": 1, "==": 0}[sense] * Fraction(source.randint(1, 30), 10)
        rhs = sum(a * inside[x] for x, a in terms.items()) + room
        rows.append(Row(name, Inequality(terms, sense, rhs)))
    costs = {x.name: source.randint(-9, 9) for x in variables}
    boxed = Formulation(variables, rows, costs, maximize=source.random() < 0.5)
    loose = []
    for x in variables:
        for side, sense in source.sample([("lower", ">="), ("upper", "<=")], source.randint(0, 2)):
            rows.append(Row(f"{side} {x.name}", Inequality({x.name: 1}, sense, getattr(x, side))))
            x = replace(x, **{side: None})
        loose.append(x)
    return boxed, replace(boxed, variables=loose, rows=rows)


def check_no_point_is_removed(name, seeds, max_rank=1):
    found = 0
    for seed in seeds:
        boxed, loose = random_model(seed)
        points = mixed_points(boxed)
        sign = -1 if boxed.maximize else 1
        optimum = min(sign * boxed.value(point) for point in points)
        for model in (boxed, loose):
            result = cuts.bound(model, cuts=name, max_rank=max_rank)
            assert all(satisfies(cut.inequality, p) for cut in result.cuts for p in points), seed
            assert result.safe
            assert sign * Fraction(str(result.bound)) <= optimum, seed
            assert all(1 <= proof.rank <= max_rank for proof in result.proofs()), seed
            assert len(result.proofs()) == len(result.cuts)
            found += bool(result.cuts)
    assert found >= len(seeds) / 3


@pytest.mark.parametrize("name", FAMILIES)
def test_no_cut_removes_a_feasible_point(name):
    check_no_point_is_removed(name, range(12))


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_no_cut_of_any_rank_removes_a_feasible_point(name):
    check_no_point_is_removed(name, range(100, 160), max_rank=3)


def closure_by_disjunctive_hulls(model):
    """Balas's extended formulation: x = u + v, with u and v in the two sides of each split."""
    sides = [side for row in model.constraints.values() for side in row.sides()]
    a = np.array([[float(side.coefficients.get(x, 0)) for x in model.index] for side in sides])
    b, size = np.array([float(side.rhs) for side in sides]), len(model.index)
    splits = [
        (j, k) for j, x in enumerate(model.variables) if x.integer for k in range(x.lower, x.upper)
    ]
    width = size + len(splits) * (size + 1)
    rows, rhs = [np.pad(a, ((0, 0), (0, width - size)))], [b]
    for number, (j, k) in enumerate(splits):
        start, unit = size + number * (size + 1), np.eye(size)[j]
        low, high = np.zeros((2, len(b) + 1, width))
        low_a, low_b = np.vstack([a, -unit]), np.append(b, -k)
        high_a, high_b = np.vstack([a, unit]), np.append(b, k + 1)
        low[:, start : start + size], low[:, start + size] = low_a, -low_b
        high[:, :size], high[:, start : start + size], high[:, start + size] = (
            high_a,
            -high_a,
            high_b,
        )
        rows += [low, high]
        rhs += [0 * low_b, high_b]
    sign = -1 if model.maximize else 1
    costs = np.pad([sign * model.objective.get(x, 0) for x in model.index], (0, width - size))
    bounds = [(None, None)] * size + ([(None, None)] * size + [(0, 1)]) * len(splits)
    return sign * linprog(costs, -np.vstack(rows), -np.concatenate(rhs), bounds=bounds).fun


@pytest.mark.parametrize("seed", range(25))
def test_lift_and_project_reaches_the_closure_of_the_explicit_hulls(seed):
    boxed, loose = random_model(seed)
    for model in (boxed, loose):
        result = cuts.bound(model, cuts="lift-and-project")
        assert result.closure
        assert result.bound == pytest.approx(closure_by_disjunctive_hulls(boxed), abs=1e-4)


def test_coefficients_are_small_integers():
    source = random.Random(1)
    names = [f"x{j}" for j in range(12)]
    rows = [
        Row(f"r{i}", Inequality({x: source.uniform(1, 99) for x in names}, "<=", 250))
        for i in range(4)
    ]
    variables = [Variable(x, 0, 1, integer=j > 1) for j, x in enumerate(names)]
    model = Formulation(variables, rows, {x: source.randint(1, 99) for x in names}, maximize=True)
    found = cuts.bound(model, cuts="gomory").cuts
    numbers = [a for cut in found for a in cut.inequality.coefficients.values()]
    assert numbers
    assert all(type(a) is int and abs(a) <= MAX_COEFFICIENT + 1 for a in numbers)


def test_rounding_substitutes_a_variable_bound():
    """The flow is at most 10 times the setup, but the demand of 4 allows only 4 times that."""
    flows = [Variable(x, 0, None, integer=False) for x in ("make", "buy")]
    rows = ["make + buy == 4", "make <= 10 setup"]
    model = Formulation.parse([*flows, "setup"], rows, objective="3 buy + 10 setup")
    result = cuts.bound(model, cuts="mir")
    assert (result.lp_bound, result.bound) == (4, 10)
    assert isinstance(result.proofs()[0].lines[0].step, MirStep)
    assert result.proofs()[0].conclusion == Inequality.parse("buy + 4 setup >= 4")


def test_a_projected_cut_rounds_what_continuous_variables_imply():
    variables = [Variable("n", 0, 9), *(Variable(x, None, None, integer=False) for x in "yz")]
    model = Formulation.parse(variables, ["3 n >= y + z", "y >= 2.5", "z >= 1.2"], objective="n")
    result = cuts.bound(model, cuts="chvatal-gomory")
    assert (result.bound, result.proofs()[0].splits) == (2, False)


THIN = Formulation.parse(
    [Variable(x, 0, 40) for x in "ab"] + [Variable("y", 0, None, integer=False)],
    ["y >= 1.5 - 2 a + 3 b", "y >= 2 a - 3 b - 1.5"],
    objective="y",
)
"""Only the split on 2 a − 3 b shows that y is at least 1/2."""


def test_split_finds_a_disjunction_on_several_variables():
    assert cuts.bound(THIN, cuts="split").bound == 0.5
    assert cuts.bound(THIN, cuts="lift-and-project").bound < 0.1


def test_the_mip_finds_that_split_too():
    slacks = Slacks(SlackForm(THIN), np.array([15.75, 10, 0]))
    splits = violated_splits(slacks, 1 / 2, Deadline())
    assert {tuple(abs(split)) for split in splits.toarray()} == {(2, 3, 0)}
    assert best_sums(slacks, splits, Deadline())[0].shape[0] == splits.shape[0]


def test_each_rank_of_lift_and_project_raises_the_bound_of_a_clique():
    """The stable sets of a clique on n nodes take n − 2 rounds (Lovász and Schrijver 1991)."""
    result = cuts.bound(clique(5), cuts="lift-and-project", max_rank=9)
    assert result.bounds_by_rank[0] == pytest.approx(5 / 3)
    assert list(result.bounds_by_rank) == sorted(result.bounds_by_rank, reverse=True)
    assert result.bounds_by_rank[-1] == result.bound < 5 / 3 - 0.1
    assert result.bounds_by_rank[1] >= 5 / 4 - 1e-9
    assert (result.to_json()["bounds_by_rank"], result.closure) == (
        list(result.bounds_by_rank),
        False,
    )
    assert max(proof.rank for proof in result.proofs()) > 1


def test_a_rank_below_one_is_refused():
    with pytest.raises(InputError, match="max_rank must be at least 1"):
        cuts.bound(THIN, max_rank=0)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_model_without_integer_points_or_without_rows(name):
    model = Formulation.parse([Variable(x, 0, 3) for x in "ab"], ["2 a + 2 b == 1"], objective="a")
    assert cuts.bound(model, cuts=name, max_rank=4).status == "infeasible"
    bare = Formulation([Variable("a", "1/2", 3)], [], {"a": 1})
    assert cuts.bound(bare, cuts=name).bound == 1


def test_a_split_proof_claims_no_chvatal_rank(tmp_path):
    polyrep.save(THIN, tmp_path / "thin.lp")
    shown = run(
        "bound", tmp_path / "thin.lp", "--cuts", "split", "--max-rank", 2, "--proofs"
    ).stdout
    assert "split rank at most 1" in shown
    assert "Chvátal" not in shown


@pytest.mark.parametrize(("rising", "fewest", "most"), [(True, 8, 99), (False, 5, 5)])
def test_a_root_separator_keeps_its_rounds_in_scip_while_the_bound_rises(rising, fewest, most):
    """The rows have no integer point, so each cut is valid. Only v and w have a cost."""

    class Creeping:
        name, max_depth, calls = "creeping", 0, 0

        def separate(self, point):
            self.calls += 1
            return [
                cuts.Cut(Inequality(dict.fromkeys("vw" if rising else "yz", 1), ">=", self.calls))
            ]

    variables = [*(Variable(x, 0, 10**6, integer=False) for x in "vwyz"), *"abc"]
    rows = ["a + b == 1", "b + c == 1", "a + c == 1"]
    separator = Creeping()
    model = Formulation.parse(variables, rows, objective="v + w")
    bridge = ScipModel(model)
    bridge.scip.setPresolve(SCIP_PARAMSETTING.OFF)
    bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    bridge.scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    bridge.scip.setParams({"separating/maxroundsroot": 20, "limits/nodes": 1})
    bridge.scip.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    SeparatorPlugin(bridge, [separator]).include()
    bridge.optimize(Deadline())
    assert fewest <= separator.calls <= most


def test_exact_pivoting_takes_over_an_lp_that_failed(monkeypatch):
    propose, calls = CheckedLp.propose, count(1)

    def failing_once(lp):
        return replace(propose(lp), status="failed") if next(calls) == 3 else propose(lp)

    monkeypatch.setattr(CheckedLp, "propose", failing_once)
    result = cuts.bound(clique(7), cuts="lift-and-project")
    assert (result.bound, result.closure) == (pytest.approx(7 / 3), True)
