"""Models on which floating point goes wrong, and the limits at which a solver stops."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import cuts
import experiments
import polyrep
from polyrep import Formulation, InputError, Variable
from polyrep.base.errors import NumericalError
from polyrep.solvers.scip import ScipModel
from tests import nasty
from tests.polyrep.problems import test_lora, test_lru_definition, test_lru_design
from tests.support import NUMBERS, cheapest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


# On seed 975 SCIP's presolve would never end, and on 1355 the search for nearby points.
@pytest.mark.parametrize("seed", [*range(30), 975, pytest.param(1355, marks=pytest.mark.slow)])
def test_every_job_equals_enumeration_on_nasty_numbers(seed):
    for job in nasty.Case(seed).jobs().values():
        job()


@pytest.mark.parametrize("method", ["auto", "highs", "branch-and-cut", "exact"])
@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        ("tiny_scip", pytest.approx(101.0542, abs=1e-4)),
        ("tiny_segfault", pytest.approx(98.5172, abs=1e-4)),
        ("tiny_traceback", pytest.approx(105.8577, abs=1e-4)),
        ("tolerance_wrong", 52999996),
        ("infeasible-point", 473),
        ("highs-wrong-optimum", 9),
        ("big_knapsack", 19),
        ("no-retry-big-m", 64),
        ("noise_cost", 3),
        ("bigbound", 2),
        ("noise_row", pytest.approx(5)),
    ],
)
def test_known_optima(file, optimum, method):
    model = polyrep.load(NUMBERS / f"{file}.lp").formulation()
    result = cuts.solve(model, method=method)
    assert (result.status, result.objective) == ("optimal", optimum)
    assert model.violated(result.solution.values) is None


@pytest.mark.parametrize(
    ("file", "options", "optimum"),
    [
        ("scaled-costs-replacement", {"method": "highs", "formulation": "groups"}, 510000047),
        ("lora-penalty", {"method": "scip", "formulation": "folded"}, Fraction(76, 3)),
        ("lru-penalty", {"method": "column-generation"}, 10146),
        pytest.param(
            "discounted",
            {"method": "branch-and-cut", "cuts": "none"},
            141090,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_known_optima_of_our_problems(file, options, optimum):
    assert cuts.solve(NUMBERS / f"{file}.json", **options).objective == optimum


def nasty_cost(draw):
    """Give a function for costs that are nearly tied, or very unequal."""
    base = 10 ** draw.randint(6, 12)
    if draw.random() < 0.5:
        return lambda: base + draw.randint(0, 9)
    return lambda: draw.randint(1, 30) * draw.choice([1, 1, 1, base])


def nasty_instance(seed):
    """Give the keys of a small instance of one of our problems, and its true optimum."""
    draw = random.Random(seed)
    cost = nasty_cost(draw)
    if seed % 4 == 0:
        parts = [{"name": f"p{k}", "life": k, "cost": [cost() for _ in range(5)]} for k in (2, 3)]
        data = {"problem": "replacement", "horizon": 6, "occasion_cost": cost(), "parts": parts}
        return data, cheapest(polyrep.load(data))
    if seed % 4 == 1:
        data = test_lru_design.drawn(seed, 3, adjacent=False)
        for connection in data["connections"]:
            connection["cost"] = cost()
        return data, test_lru_design.cheapest(data)
    if seed % 4 == 2:
        data = test_lru_definition.drawn(seed, 4)
        for item in data["items"]:
            item["cost"] = cost()
        return data, test_lru_definition.cheapest(data)
    data = test_lora.drawn(seed, 3)
    for component in data["components"]:
        component["discard"] = [cost() for _ in component["discard"]]
    return data, test_lora.cheapest(data)


@pytest.mark.parametrize("seed", range(24))
def test_our_problems_with_nasty_costs(seed):
    data, optimum = nasty_instance(seed)
    instance = polyrep.load(data)
    for options in (
        {},
        {"exact": True},
        {"method": "exact"},
        {"formulation": instance.formulations[0]},
    ):
        assert cuts.solve(instance, **options).objective == optimum
    # A method that is asked for by name may err by its solver's tolerance, but by no more.
    for method in ("scip", "highs", "branch-and-cut", *instance.methods):
        assert cuts.solve(instance, method=method).objective == pytest.approx(optimum, rel=1e-6)
    assert Fraction(repr(cuts.bound(instance, cuts="all").bound)) <= optimum


@pytest.mark.parametrize("method", ["auto", "highs"])
@pytest.mark.parametrize(("file", "objective"), [("thirds", 3), ("tiny_infeasible", 62)])
def test_infeasible_as_written_but_feasible_within_tolerance(file, objective, method):
    result = cuts.solve(NUMBERS / f"{file}.lp", method=method)
    assert (result.status, result.exact) == ("infeasible", True)
    assert result.objective_within_tolerance == objective
    assert f"tolerance it is feasible, with objective {objective}" in result.summary()


def test_a_wrong_optimum_is_put_right_with_a_warning():
    with pytest.warns(UserWarning, match=r"highs's answer \(1\) is wrong"):
        assert cuts.solve(NUMBERS / "highs-wrong-optimum.lp", method="highs").method == "exact"


def test_a_solver_that_fails_hands_over_to_the_exact_search(c5, monkeypatch):
    def fail(*_):
        raise NumericalError("SCIP failed")

    monkeypatch.setattr(ScipModel, "optimize", fail)
    result = cuts.solve(c5, method="scip")
    assert (result.objective, result.method, result.exact) == (3, "exact", True)


@pytest.mark.parametrize("method", ["auto", "highs", "branch-and-cut"])
@pytest.mark.parametrize(
    ("upper", "row", "objective", "optimum"),
    [
        (None, "n + y >= 1e25", "n + 2 y", 10**25),
        (10**30, "n + y >= 1", "-n", -(10**30)),
        (None, "1e30 n + y >= 1e31", "n + y", 10),
        (None, "1e-30 n >= 1", "n", 10**30),
        (9, "n + y >= 3", "1e40 n + 1e-40 y", Fraction(3, 10**40)),
    ],
)
def test_numbers_beyond_any_solver(upper, row, objective, optimum, method):
    variables = [Variable("n", 0, upper), Variable("y", 0, upper, integer=False)]
    model = Formulation.parse(variables, [row], objective=objective)
    assert cuts.solve(model, method=method).objective == optimum
    assert cuts.bound(model, cuts="all").lp_bound == pytest.approx(optimum, rel=1e-12, abs=0)


def test_a_value_that_no_double_holds_is_refused():
    model = Formulation.parse("a", ["a >= 1"], objective="1e400 a")
    for job in (cuts.solve, cuts.bound):
        with pytest.raises(InputError, match="too large to report"):
            job(model)


@pytest.mark.parametrize("method", ["scip", "branch-and-cut"])
@pytest.mark.parametrize(
    ("parameters", "status"),
    [
        ({"limits/nodes": 0}, "node-limit"),
        ({"limits/solutions": 0}, "solution-limit"),
        ({"limits/gap": 0.5}, "gap-limit"),
        ({"limits/memory": 0.0}, "memory-limit"),
        ({"limits/dual": 100.0}, "objective-limit"),
    ],
)
def test_a_limit_has_a_status_of_its_own(parameters, status, method):
    without = () if method == "scip" else "heuristic" if status == "gap-limit" else "fixing"
    result = cuts.solve("three-parts", method=method, parameters=parameters, without=without)
    assert result.status == status
    assert (result.bound or 0) <= 184 <= (result.objective or 184)


def test_a_run_at_a_node_limit_keeps_its_solution_and_is_not_solved(tmp_path):
    assert experiments.run(NUMBERS / "node_limit.toml", tmp_path).failed == 0
    (row,) = experiments.report(tmp_path).to_json()["tables"]["summary"]
    assert (row["solved"], row["time-outs"]) == (0, 1)
    assert "node-limit" in (tmp_path / "results.csv").read_text()


def test_a_chain_of_harmless_rows_that_leaves_the_solvers_range():
    variables = [Variable("x0"), *(Variable(f"x{k}", 0, None, integer=False) for k in range(1, 25))]
    rows = ["x0 >= 1", *(f"x{k + 1} >= 10 x{k}" for k in range(24))]
    model = Formulation.parse(variables, rows, objective="x24")
    assert cuts.solve(model).objective == 10**24
    assert not polyrep.check(model, "x0 <= 0").valid


@pytest.mark.parametrize("exact", [False, True])
def test_an_unbounded_model_on_which_scip_never_ends(exact):
    variables = [Variable("a", 0, None), Variable("b", -2, 2), Variable("c", 0, None)]
    variables.append(Variable("y", -2, 2, integer=False))
    model = Formulation.parse(
        variables, ["3 a + 7 b - 5 c - 5 y == 25"], objective="-a - 4 c - 3 y"
    )
    assert cuts.solve(model, exact=exact, time_limit=5).status == "unbounded"


def test_a_coefficient_below_any_double():
    variables = [Variable("x", 0, None, integer=False), Variable("n", 0, None)]
    model = Formulation.parse(variables, ["1e-400 x + n >= 1.5"], objective="x + n")
    assert cuts.solve(model).objective == 2


@pytest.mark.slow
def test_highs_is_stopped_where_it_loops_at_a_tight_tolerance():
    rows = ["7.4 a + 7.4 b <= 15.8", "-4000000 a - 3.5e-7 b >= -4000000"]
    variables = [Variable(name, 0, 2) for name in "ab"]
    model = Formulation.parse(variables, rows, objective="9 a + b", maximize=True)
    assert cuts.solve(model, method="highs").objective == 9


@pytest.mark.parametrize("discount", [0.995, 0.987654321])
def test_costs_with_hundreds_of_digits_get_a_proved_lp_bound(discount):
    sizes = {"parts": 2, "horizon": 150, "min_life": 20, "max_life": 50}
    instance = polyrep.generate("replacement", 1, **sizes, discount=discount)
    model = instance.formulation()
    relaxed = replace(model, variables=[replace(x, integer=False) for x in model.variables])
    result = cuts.bound(instance, cuts="none")
    assert result.safe
    assert result.lp_bound == pytest.approx(cuts.solve(relaxed, method="scip").bound, rel=1e-9)
