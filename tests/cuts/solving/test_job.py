import time
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cuts
import polyrep
from cuts.scip.separator_plugin import SeparatorPlugin
from cuts.scip.settings import apply_our_settings
from polyrep import ComputationError, Formulation, Inequality, InputError, Row, Variable
from polyrep.problems.replacement.separators.three_window import ThreeWindowSeparator
from polyrep.solvers.scip import ScipModel
from tests.support import cheapest, formulations, systems

CONFIGURATIONS = [
    {"method": "auto"},
    {"method": "scip"},
    {"cuts": "none"},
    {"cuts": "three-window"},
    {"cuts": "all", "without": "heuristic"},
    {"cuts": "triple-hull", "without": "heuristic,reductions"},
]


@given(systems())
@settings(max_examples=30)
def test_the_optimum_equals_brute_force(instance):
    expected = cheapest(instance)
    for name in ("strong", "weak"):
        for options in CONFIGURATIONS:
            result = cuts.solve(instance, formulation=name, **options)
            assert (result.status, result.objective) == ("optimal", expected)


def test_the_optimum_equals_brute_force_where_cuts_are_added():
    added = 0
    for seed in range(12):
        instance = polyrep.generate(
            "replacement", seed, parts=4, horizon=10, min_life=3, max_life=5, varying=seed % 2 == 0
        )
        result = cuts.solve(
            instance, without="heuristic", formulation="weak" if seed % 3 == 0 else "strong"
        )
        assert result.objective == cheapest(instance)
        added += result.cuts_by_separator["three-window"]
    assert added > 10


@pytest.mark.parametrize(
    ("name", "optimum"), [("two-parts", 14), ("three-parts", 184), ("ten-parts", 615)]
)
def test_reference_optima_with_our_separator_running(name, optimum):
    result = cuts.solve(name, without="heuristic")
    assert (result.objective, result.bound) == (optimum, pytest.approx(optimum))
    assert result.cuts_by_separator["three-window"] > 0


@pytest.mark.parametrize(
    ("occasion_cost", "optimum", "weak_lp", "occasions"),
    [(0, 1410, 1410, None), (10, 1460, 1437.5, 5), (1000, 5720, 4160, 4)],
)
def test_the_fan_of_section_7_2(occasion_cost, optimum, weak_lp, occasions):
    fan = polyrep.load("fan").to_json() | {"occasion_cost": occasion_cost}
    result = cuts.solve(fan)
    assert result.objective == optimum == pytest.approx(cuts.bound(fan).lp_bound)
    assert cuts.bound(fan, formulation="weak").lp_bound == pytest.approx(weak_lp)
    assert occasions in (None, len(result.solution.occasions))


@pytest.mark.parametrize("unit", [Fraction(1, 10**12), 10**25])
def test_the_unit_of_cost_does_not_matter(unit):
    data = polyrep.load("three-parts").to_json()
    data["occasion_cost"] *= unit
    for part in data["parts"]:
        part["cost"] *= unit
    for method in ("auto", "branch-and-cut", "scip"):
        assert cuts.solve(data, method=method).objective == 184 * unit
    assert cuts.bound(data).lp_bound / unit == pytest.approx(170)


@pytest.mark.parametrize("presolve", [True, False])
def test_cuts_reach_variables_that_presolve_fixes_or_aggregates(presolve):
    instance = polyrep.load("three-parts")
    texts = ["x_1_3 == z_3", "x_2_19 + z_20 == 1", "z_22 == 0", "x_1_9 == x_2_9"]
    extra = [Row(f"extra_{k}", Inequality.parse(text)) for k, text in enumerate(texts)]
    model = instance.formulation().with_rows(extra)
    bridge = ScipModel(model)
    apply_our_settings(bridge)
    bridge.scip.setParam("presolving/maxrounds", -1 if presolve else 0)
    plugin = SeparatorPlugin(bridge, [ThreeWindowSeparator(instance, model)])
    plugin.include()
    outcome = bridge.solve()
    assert plugin.cuts
    assert model.value(outcome.values) == cuts.solve(model, method="scip").objective


def test_an_error_in_a_separator_arrives_as_itself():
    class Broken:
        name = "broken"

        def separate(self, point):
            raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        cuts.solve("three-parts", cuts=[Broken()], without="heuristic")


def test_a_cut_with_a_false_derivation_stops_the_solve():
    class Cheat:
        name = "cheat"

        def separate(self, point):
            reason = cuts.Derivation([cuts.Step("step", {"window_1_1": 1})])
            return [cuts.Cut(Inequality.parse("z_1 >= 1"), lambda: reason)]

    with pytest.raises(cuts.DerivationError):
        cuts.solve("three-parts", cuts=[Cheat()], without="fixing")


def test_a_time_limit_returns_the_best_solution_and_a_valid_bound():
    class Slow:
        name = "slow"

        def separate(self, point):
            time.sleep(1)
            return []

    result = cuts.solve("three-parts", cuts=Slow(), without="fixing", time_limit=1)
    assert result.status == "time-limit"
    assert (result.bound or 0) < 184 <= result.objective


def test_a_root_solution_reports_its_lp_bound_and_its_bound_apart(c5):
    assert (cuts.bound(c5, cuts="none").bound, cuts.solve(c5).bound) == pytest.approx((2.5, 3))


@given(
    formulations(mixed=True), st.sampled_from(["auto", "zero-half-exact", "chvatal-gomory-exact"])
)
@settings(max_examples=40)
def test_generic_cuts_keep_the_optimum_of_any_formulation(model, chosen):
    plain, ours = cuts.solve(model), cuts.solve(model, method="branch-and-cut", cuts=chosen)
    assert (ours.status, ours.bound) == (plain.status, pytest.approx(plain.bound, abs=1e-6))


def test_a_users_formulation(c5):
    result = cuts.solve(c5)
    assert (result.method, result.objective, len(result.solution.values)) == ("scip", 3, 3)
    assert cuts.solve(Formulation.parse("a", ["2 a == 1"])).status == "infeasible"


def test_a_row_met_only_within_tolerance_is_not_reported_as_met():
    model = Formulation.parse([Variable("n", 0, 10**9)], ["n >= 100000001"])
    with pytest.raises(ComputationError, match="breaks row_1"):
        polyrep.load(model).solution({"n": 10**8})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "scipp"}, "did you mean 'scip'"),
        ({"method": "scip", "cuts": "three-window"}, "use branch-and-cut"),
        ({"time_limit": 0}, "positive number"),
        ({"time_limit": float("nan")}, "positive number"),
        ({"without": "heuristics"}, "did you mean 'heuristic'"),
        ({"seed": -1}, "the seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        cuts.solve("two-parts", **options)
