"""Each job on a model with lazy rows, against brute force or the same rows written out."""

import itertools
import json
import random
import time
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations, product

import pytest

import cuts
import experiments
import polyrep
from experiments.comparisons.results import Results
from polyrep import Family, Formulation, Inequality, InputError, Row, Variable
from polyrep.base.limits import Deadline
from polyrep.solvers.scip import ScipModel


def edge(a, b):
    return f"x_{min(a, b)}_{max(a, b)}"


def cities(count):
    """Degree equations alone. Two clusters far apart make the best answer two subtours."""
    draw = random.Random(count)
    pairs = list(combinations(range(count), 2))
    costs = {edge(a, b): draw.randint(1, 9) + 20 * ((a < 3) != (b < 3)) for a, b in pairs}
    degrees = [
        " + ".join(edge(a, b) for b in range(count) if b != a) + " == 2" for a in range(count)
    ]
    return replace(Formulation.parse(costs, degrees), objective=costs)


def subtour(inside):
    return Inequality({edge(*pair): 1 for pair in combinations(inside, 2)}, "<=", len(inside) - 1)


def subtours(count):
    sizes = range(3, count // 2 + 1)
    return [subtour(inside) for size in sizes for inside in combinations(range(count), size)]


def listing(rows):
    return Family("hidden", lambda instance: rows)


def separating(rows):
    """A family that cannot be listed, and gives away one row at a time."""

    def separate(instance, point):
        return [row for row in rows if row.slack(point) < -1e-9][:1]

    return Family("hidden", separate=separate)


def written(model, rows):
    return model.with_rows(Row(f"hidden_{k}", row) for k, row in enumerate(rows))


def shortest_tour(model, count):
    tours = ((0, *rest, 0) for rest in permutations(range(1, count)))
    return min(sum(model.objective[edge(*tour[k : k + 2])] for k in range(count)) for tour in tours)


FORMS = pytest.mark.parametrize("form", [listing, separating])


@FORMS
@pytest.mark.parametrize("method", ["auto", "scip", "branch-and-cut", "exact"])
def test_every_method_finds_a_tour(form, method):
    model = cities(7)
    result = cuts.solve(model, lazy=form(subtours(7)), method=method)
    assert result.objective == shortest_tour(model, 7) > cuts.solve(model).objective


def test_highs_refuses():
    with pytest.raises(InputError, match="highs takes no lazy rows"):
        cuts.solve(cities(6), lazy=listing(subtours(6)), method="highs")


@pytest.mark.parametrize("seed", range(12))
def test_presolve_and_symmetry_lose_no_optimum(seed):
    """What SCIP sees is symmetric, falls into pieces, and lets it fix variables by their costs."""
    draw, names = random.Random(seed), "abcdefg"
    model = Formulation.parse(
        names, ["a + b + c <= 2", "d + e <= 1"], objective=" + ".join(names), maximize=True
    )
    rows = [
        Inequality({x: draw.choice([-2, -1, 1, 2, 3]) for x in draw.sample(names, 3)}, "<=", 1)
        for _ in range(4)
    ]
    whole = written(model, rows)
    points = (dict(zip(names, values, strict=True)) for values in product((0, 1), repeat=7))
    best = max(whole.value(point) for point in points if not whole.violated(point))
    result = cuts.solve(model, lazy=separating(rows), method="scip")
    assert (result.objective, result.method) == (best, "scip")


@FORMS
@pytest.mark.parametrize("method", ["scip", "exact"])
def test_rows_on_continuous_variables_and_infeasibility(form, method):
    variables = ["y", Variable("s", 0, 9, integer=False)]
    model = Formulation.parse(variables, [], objective="2 y + 3 s")
    rows = [Inequality.parse("3 s + y >= 2"), Inequality.parse("7 s >= 3 y")]
    assert cuts.solve(model, lazy=form(rows), method=method).objective == 2
    assert polyrep.check(model, "21 s + 5 y >= 14", lazy=form(rows)).facet
    rows.append(Inequality.parse("s + y >= 11"))
    assert cuts.solve(model, lazy=form(rows), method=method).status == "infeasible"


def in_floats(rows, most=None):
    """A family that compares in floats, with no tolerance, and yields the first `most` rows."""

    def separate(instance, point):
        return [row for row in rows if row.slack(point) < 0][:most]

    return Family("floats", separate=separate)


PAIR = Formulation.parse("ab", [], objective="a + b", maximize=True)
TENTHS = Inequality.parse("0.1 a + 0.2 b <= 0.3")  # In floats, 0.1 + 0.2 > 0.3.


@pytest.mark.parametrize("method", ["scip", "exact"])
@pytest.mark.parametrize("written_as", [TENTHS, TENTHS.normalized()])
def test_a_row_that_only_floats_violate_hides_no_other(method, written_as):
    def separate(instance, point):
        if 0.1 * point["a"] + 0.2 * point["b"] > 0.3:
            yield written_as
        elif point["a"] + point["b"] > 1:
            yield "a + b <= 1"

    family = Family("first", separate=separate)
    assert cuts.solve(PAIR, lazy=family, method=method).objective == 1
    assert polyrep.points(PAIR, lazy=family).points == ((0, 0), (0, 1), (1, 0))


def test_a_family_that_leaves_a_point_in_doubt_is_refused():
    with pytest.raises(InputError, match=r"floats: `separate` ends with .* by more than 1e-9"):
        cuts.solve(PAIR, lazy=in_floats([TENTHS]), exact=True)


def test_a_family_may_yield_tight_rows_on_purpose():
    always = Family("always", separate=lambda instance, point: [TENTHS])
    if_taken = Family("taken", separate=lambda _, point: ["a + b <= 2"] * (point["a"] == 1))
    assert cuts.solve(PAIR, lazy=[always, if_taken], exact=True).objective == 2


@pytest.mark.parametrize("most", [1, None])
def test_rounding_errors_at_vertices_change_no_optimum(most):
    variables = ["y", *(Variable(x, 0, 9, integer=False) for x in "stu")]
    model = Formulation.parse(variables, [], objective="y + s + t + u", maximize=True)
    for seed in range(15):
        draw = random.Random(seed)
        rows = [
            Inequality({x: draw.randint(1, 9) / 10 for x in "ystu"}, "<=", draw.randint(5, 20) / 10)
            for _ in range(6)
        ]
        best = cuts.solve(written(model, rows), exact=True).objective
        assert cuts.solve(model, lazy=in_floats(rows, most), exact=True).objective == best


@pytest.mark.filterwarnings("error")
def test_a_row_within_scips_tolerance_hides_no_other():
    variables = [Variable("x", 0, "1000.0005", integer=False), "b"]
    model = Formulation.parse(variables, [], objective="x + 5 b", maximize=True)
    rows = [Inequality.parse("x <= 1000"), Inequality.parse("b <= 0")]
    result = cuts.solve(model, lazy=separating(rows))
    assert (result.objective, result.method) == (1000, "scip")


def test_a_listed_row_is_checked_beyond_the_digits_of_a_float():
    model = Formulation.parse([Variable("x", 0, 2, integer=False)], [])
    lazy = polyrep.with_lazy_rows(model, listing(["x <= 1"])).chosen_model
    assert lazy.violated({"x": 1 + Fraction(1, 10**20)}) == "hidden(1): x <= 1"


@pytest.mark.parametrize("job", [cuts.solve, cuts.bound])
def test_a_model_that_only_its_lazy_rows_bound(job):
    model = Formulation.parse([Variable("x", 0, None)], [], objective="x", maximize=True)
    rows = [Inequality.parse("x <= 5")]
    assert job(model, lazy=listing(rows)).bound == 5
    assert job(model, lazy=listing([Inequality.parse("x >= 5")])).status == "unbounded"
    with pytest.raises(InputError, match=r"unbounded.*cannot list"):
        job(model, lazy=separating(rows))


@FORMS
def test_the_lp_bound_includes_them_and_its_duals_name_them(form):
    model, rows = cities(8), subtours(8)
    result = cuts.bound(model, lazy=form(rows), cuts="zero-half")
    assert result.lp_bound == cuts.bound(written(model, rows), cuts="none").lp_bound
    assert result.lp_bound > cuts.bound(model, cuts="none").lp_bound
    duals = result.duals()
    assert any(name.startswith("hidden(") for name in duals)
    assert sum(u * row.oriented().rhs for u, row in duals.values()) == result.bound


@FORMS
def test_the_polytope_of_six_cities(form):
    """It has 60 tours and 100 facets in 4 orbits, of which the 60 combs are no rows."""
    model, family = cities(6), form(subtours(6))
    hull = polyrep.facets(model, lazy=family)
    assert (len(hull.facets), sum(x.kind == "new" for x in hull.facets)) == (100, 60)
    orbits = polyrep.facets(model, lazy=family, up_to_symmetry=True, jobs=1)
    assert sorted(orbit.size for orbit in orbits.orbits) == [10, 15, 15, 60]
    trial = polyrep.conjecture(lambda _: [COMB], [model], lazy=family).trials[0]
    assert (trial.facets, trial.beyond_model, trial.explained) == (100, 60, 1)


COMB = "x_0_1 + x_0_2 + x_1_2 + x_0_3 + x_1_4 + x_2_5 <= 4"


@FORMS
@pytest.mark.parametrize("oracle", ["scip", "exact"])
def test_verdicts_are_those_of_the_written_model(form, oracle):
    model, rows = cities(6), subtours(6)
    for text in (COMB, "x_0_1 + x_0_2 + x_1_2 <= 2", "x_0_1 + x_0_2 + x_1_2 <= 1"):
        ours = polyrep.check(model, text, lazy=form(rows), oracle=oracle)
        assert ours.summary() == polyrep.check(written(model, rows), text).summary()
        assert not any(map(written(model, rows).violated, ours.points))
    assert not written(model, rows).violated(ours.counterexample)


@FORMS
def test_points_and_lifting_are_those_of_the_written_model(form):
    model, rows = cities(6), subtours(6)
    whole = written(model, rows)
    assert polyrep.points(model, lazy=form(rows)).points == polyrep.points(whole).points
    start = "x_0_1 + x_0_2 <= 1", "x_1_2=1"
    lifted = polyrep.lift(model, *start, lazy=form(rows))
    assert lifted.inequality == polyrep.lift(whole, *start).inequality == subtour([0, 1, 2])


def test_other_jobs_get_the_rows_written_out_or_refuse(tmp_path):
    model, rows = cities(6), subtours(6)
    polyrep.save(polyrep.with_lazy_rows(model, listing(rows)), tmp_path / "whole.lp")
    assert len(polyrep.load(tmp_path / "whole.lp").formulation().rows) == 6 + 20
    carried = polyrep.check(model, COMB, lazy=separating(rows)).formulation
    with pytest.raises(InputError, match="needs all the rows"):
        polyrep.relaxation(carried)


@pytest.mark.parametrize("claim", ["face", "optimum"])
def test_a_certificate_says_what_it_takes_on_trust(claim, tmp_path):
    model, rows, path = cities(6), subtours(6), tmp_path / "proof.json"
    if claim == "face":
        verdict = polyrep.check(model, "x_0_1 + x_0_2 + x_1_2 <= 2", lazy=separating(rows))
        polyrep.save_certificate(verdict, path)
        assert polyrep.verify(verdict).complete
    else:
        cuts.solve(model, lazy=separating(rows), certificate=path)
    assert 0 < len(json.loads(path.read_text())["lazy"]["rows"]) < len(rows)
    alone = polyrep.verify(path)
    assert not alone.verified
    assert ["lazy rows of hidden" in each for each in alone.assumed] == [True, True]
    assert not polyrep.verify(path, strict=True).verified
    for form in (listing, separating):
        assert polyrep.verify(path, against=model, lazy=form(rows)).complete
    assert "violates the row" in polyrep.verify(path, against=model, lazy=listing([])).failure
    nothing_fits = listing([*rows, Inequality.parse("x_0_1 >= 2")])
    assert "breaks hidden(" in polyrep.verify(path, against=model, lazy=nothing_fits).failure


@FORMS
def test_a_plugin_that_the_solution_violates_may_be_meant_as_lazy(form):
    with pytest.warns(UserWarning, match="--lazy .* may be meant"):
        cuts.solve(cities(6), plugins=form(subtours(6)), cuts="none")


@pytest.mark.parametrize("job", [cuts.solve, cuts.bound, polyrep.facets, experiments.study])
def test_an_error_in_a_family_has_its_file_and_line(job, tmp_path):
    path = tmp_path / "rows.py"
    path.write_text("def separate(instance, point):\n    yield point['nothing']\n")
    with pytest.raises(InputError, match=r"rows\.py: line 2: KeyError: 'nothing'"):
        job(cities(6), lazy=path)


def test_a_family_that_never_returns_is_held_to_the_time_limit():
    def separate(instance, point):
        while True:
            time.sleep(0.01)

    result = cuts.solve(cities(6), lazy=Family("slow", separate=separate), time_limit=0.1)
    assert (result.status, result.solution) == ("time-limit", None)


@pytest.mark.parametrize("calls", [3, 6, 9])
def test_what_was_found_before_a_family_hangs_stands(calls):
    model, quick, count = cities(9), separating(subtours(9)), itertools.count()

    def separate(instance, point):
        while next(count) >= calls:
            time.sleep(0.01)
        return quick.separate(instance, point)

    slow = Family("slow", separate=separate)
    bridge = ScipModel(polyrep.with_lazy_rows(model, slow).chosen_model)
    found, best = bridge.solve(Deadline(0.3)), cuts.solve(model, lazy=quick).objective
    assert found.status in ("time-limit", "optimal")
    assert found.bound is None or found.bound <= best + 1e-6
    assert not found.values or not written(model, subtours(9)).violated(found.values)


def test_scip_takes_one_objective_after_another():
    model = cities(6)
    bridge = ScipModel(polyrep.with_lazy_rows(model, separating(subtours(6))).chosen_model)
    for _ in range(2):
        assert model.value(bridge.solve().values) == shortest_tour(model, 6)
        bridge.set_objective(model.objective)


def test_a_problem_leaves_its_own_method_behind():
    def early(instance):
        yield f"z_1 + z_{instance.horizon - 1} >= 2"

    whole = written(polyrep.load("two-parts").formulation(), [Inequality.parse("z_1 + z_4 >= 2")])
    assert cuts.solve("two-parts", lazy=early).objective == cuts.solve(whole).objective > 14


def test_a_study():
    model = cities(6)
    result = experiments.study(model, lazy=separating(subtours(6)), cuts="zero-half").instances[0]
    assert len(result.hull.facets) == 100
    assert {run.objective for run in result.runs.values()} == {shortest_tour(model, 6)}


@pytest.mark.slow
def test_a_plan_repeats_its_runs_when_the_lazy_rows_change(tmp_path):
    model, out = cities(6), tmp_path / "out"
    polyrep.save(model, tmp_path / "six.lp")
    plan = {
        "instances": [str(tmp_path / "six.lp")],
        "lazy": str(tmp_path / "rows.py"),
        "configurations": [{"name": "scip"}, {"name": "exact", "method": "exact"}],
    }
    for rows, optimum in (subtours(6), shortest_tour(model, 6)), ([], cuts.solve(model).objective):
        texts = [str(row) for row in rows]
        (tmp_path / "rows.py").write_text(f"def inequalities(instance):\n    return {texts}\n")
        assert experiments.run(plan, out).finished == 2
        runs = Results(out).grouped("configuration")
        assert {run["objective"] for each in runs.values() for run in each} == {optimum}
    assert experiments.run(plan, out).skipped == 2
    with pytest.raises(InputError, match="highs takes no lazy rows"):
        experiments.run(plan | {"configurations": [{"name": "a", "method": "highs"}]}, out)


@FORMS
def test_a_bound_from_some_of_the_lazy_rows_is_no_closure(form):
    variables = [Variable("x"), Variable("y")]
    model = Formulation.parse(variables, ["2 x <= 1"], objective="3 x + y", maximize=True)
    # The first LP's optimum, (1/2, 1), satisfies this row. After the cut x <= 0 it gives y <= 1/2.
    rows = [Inequality.parse("2 y - 2 x <= 1")]
    closure = cuts.bound(written(model, rows), cuts="lift-and-project")
    lazy = cuts.bound(model, lazy=form(rows), cuts="lift-and-project")
    assert (closure.bound, closure.closure) == (0, True)
    assert (lazy.bound, lazy.closure) == (0.5, False)
