"""Where a solver's word counts for nothing, the answer is proved or there is none, at any size."""

import json
import random
from fractions import Fraction

import pytest

import cuts
import polyrep
from polyrep import Formulation, Variable
from polyrep.base.limits import CLOCK
from polyrep.polyhedra.exact_mip.branch_and_bound import BranchAndBound
from polyrep.polyhedra.exact_mip.delicacy import is_delicate
from tests import nasty

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("seed", range(6))
def test_padding_changes_no_answer(seed):
    jobs = nasty.Case(seed, nasty.DENSE).jobs()
    for name in ("auto", "highs", "check"):
        jobs[name]()


@pytest.mark.slow
@pytest.mark.parametrize("padding", [nasty.DENSE, nasty.WIDE])
@pytest.mark.parametrize("seed", range(6, 18))
def test_padding_changes_no_answer_of_any_job(seed, padding):
    for job in nasty.Case(seed, padding).jobs().values():
        job()


TIED = Formulation.parse(
    [f"x{j}" for j in range(7)],
    ["x0 + 6 x1 + 7 x2 + x3 + 8 x4 + 5 x5 + 9 x6 >= 18"],
    objective=" + ".join(f"{10**12 + a} x{j}" for j, a in enumerate([1, 7, 3, 6, 0, 5, 0])),
)


def chain():
    """Harmless numbers, which the rows multiply past a solver's range."""
    variables = [Variable("x0"), *(Variable(f"x{k}", 0, None, integer=False) for k in range(1, 25))]
    rows = ["x0 >= 1", *(f"x{k + 1} >= 10 x{k}" for k in range(24))]
    return Formulation.parse(variables, rows, objective="x24")


@pytest.mark.parametrize("method", ["auto", "highs", "branch-and-cut"])
@pytest.mark.parametrize(
    ("model", "optimum"),
    [
        (TIED, 3 * 10**12 + 1),
        (chain(), 10**24),
        (Formulation.parse([Variable("n", 0, 10**21)], ["n >= 1"], objective="-n"), -(10**21)),
    ],
)
def test_known_optima_behind_a_padding(model, optimum, method):
    result = cuts.solve(nasty.padded(model, random.Random(0), nasty.DENSE), method=method)
    assert (result.status, result.objective, result.exact) == ("optimal", optimum, True)
    assert result.summary() == f"optimal: objective {optimum}"


def test_a_solver_that_was_wrong_is_not_timed_alone(monkeypatch):
    seconds, search = [0.0], BranchAndBound.run

    def slow(self, *arguments):
        seconds[0] += 0.125
        search(self, *arguments)

    monkeypatch.setattr(CLOCK, "wall", lambda: seconds[0])
    monkeypatch.setattr(BranchAndBound, "run", slow)
    right = cuts.solve(Formulation.parse("ab", ["a + b >= 1"], objective="a + b"), method="scip")
    assert (right.method, right.exact, right.seconds) == ("scip", True, 0)
    wrong = cuts.solve(TIED, method="scip")
    assert (wrong.method, wrong.seconds) == ("exact", seconds[0] - 0.125)


@pytest.mark.parametrize(
    ("row", "objective", "expected"),
    [
        ("3 a + 4 b <= 5", "a + b", False),
        ("a - 50000 b <= 0", "12345.678 a + 0.31 b", False),
        ("0.8414709848078965 a + 0.9092974268256817 b <= 1", "1.4142135623730951 a + b", False),
        ("a + b <= 1", "0.30000000000000004 a + 0.3 b", False),
        ("3e12 a + 4e12 b <= 5e12", "1e15 a + 2e15 b", False),
        ("a - 1000000 b <= 0", "a + b", True),
        ("1e-7 a - b <= 0", "a + b", True),
        ("30000001 a + 30000002 b <= 60000002", "a + b", True),
        ("a + b <= 1.0000001", "a + b", True),
        ("a + b >= 1e-9", "a + b", True),
        ("a + b <= 1", "1.00000001 a + b", True),
        ("a + b <= 1", "1e9 a + b", True),
        ("a + b <= 1", "2000000003 a + 3000000001 b", True),
    ],
)
def test_many_digits_alone_are_not_delicate(row, objective, expected):
    model = Formulation.parse("ab", [row], objective=objective)
    assert is_delicate(model, {}) == expected
    assert is_delicate(model, {"a": 10**9})


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_infeasible_is_not_claimed_without_a_proof(parity, method):
    result = cuts.solve(parity.fixed({"b": 0}), method=method)
    assert (result.status, result.solution) == ("undecided", None)
    assert "infeasible" in result.reason


def test_an_optimum_that_cannot_be_proved_keeps_its_solution_and_a_proved_bound(parity):
    result = cuts.solve(parity.minimizing({"b": 10**9, "c": 1}))
    assert (result.status, result.objective, result.bound) == ("undecided", 10**9, 0)
    assert result.summary().startswith("undecided: objective 1000000000, bound 0; only scip says")
    assert cuts.solve(parity.minimizing({"b": 9, "c": 1})).status == "optimal"


def test_at_a_solvers_limit_the_bound_of_a_delicate_model_is_proved():
    model = polyrep.load("three-parts").formulation("weak")
    costs = {name: cost * 10**9 + 1 for name, cost in model.objective.items()}
    result = cuts.solve(model.minimizing(costs), method="scip", parameters={"limits/gap": 0.5})
    assert (result.status, result.exact, result.root_bound) == ("gap-limit", True, None)
    assert 0 < result.bound < 184 * 10**9 < result.objective


def test_a_problems_own_method_in_floating_point_is_not_trusted_on_delicate_data(monkeypatch):
    monkeypatch.setattr("cuts.solving.running._SMALL_INSTANCE", 0)
    data = polyrep.generate("lru-design", 1, parts=5).to_json()
    assert not cuts.solve(data, method="column-generation").exact
    data["connections"][0]["cost"] = 10**9
    result = cuts.solve(data, method="column-generation")
    assert (result.objective, result.exact) == (cuts.solve(data).objective, True)


def test_the_objective_is_given_exactly():
    variables = [Variable(name, 0, None, integer=False) for name in "xy"]
    rows = ["7 x + 3 y <= 20", "2 x + 11 y <= 31"]
    result = cuts.solve(Formulation.parse(variables, rows, objective="x + y", maximize=True))
    assert result.summary() == "optimal: objective 304/71 (about 4.28169014085)"
    assert Fraction(json.loads(json.dumps(result.to_json()))["exact_objective"]) == Fraction(
        304, 71
    )
    assert cuts.solve(TIED).to_json()["exact_objective"] == 3 * 10**12 + 1


def test_a_cost_that_is_computed_in_floating_point_is_not_called_exact():
    blade = polyrep.Part(name="blade", life={"weibull": {"shape": 2, "scale": 3}}, cost=5)
    result = cuts.solve(polyrep.Replacement(horizon=4, occasion_cost=10, parts=[blade]))
    assert result.objective > 0
    assert result.to_json()["exact_objective"] is None
