"""Learnt cuts, against brute force and against the checker of derivations."""

import random
import warnings
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pyscipopt
import pytest

import cuts
import experiments
import polyrep
from cuts.separators.learning.proving import portable_proof
from cuts.separators.learning.small_cases import small_cases
from experiments.comparisons.results import Results
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline
from tests.indexed_models import lots, ramping, stable_sets, up_and_down
from tests.support import mixed_points, run, satisfies


def classical(kind, size, seed=0):
    key = "items" if kind == "linear-ordering" else "nodes"
    return polyrep.generate(kind, seed=seed, **{key: size}).formulation()


def complete_graph(nodes):
    model = stable_sets(nodes, combinations(range(nodes), 2))
    return model.replaced(objective=dict.fromkeys(model.index, 1), maximize=True)


FAMILIES = {
    "cut": (lambda: classical("cut", 5), lambda: classical("cut", 6)),
    "cliques": (
        lambda: classical("clique-partitioning", 4),
        lambda: classical("clique-partitioning", 5),
    ),
    "quadric": (lambda: classical("boolean-quadric", 3), lambda: classical("boolean-quadric", 4)),
    "stable": (lambda: complete_graph(4), lambda: complete_graph(9)),
    "up and down": (lambda: up_and_down(5, 3, 2), lambda: up_and_down(7, 3, 2)),
}


@cache
def learnt(family):
    return small_cases(FAMILIES[family][0](), None)


def found_cuts(cases, model, draw, rounds=6):
    """The cuts at random points, which violate far more images than an LP's optimum does."""
    with warnings.catch_warnings(action="ignore"):
        separator = cases.separator(None, model, Deadline())
    upper = [50 if x.upper is None else x.upper for x in model.variables]
    points = ([draw.choice([0, 0.3, 0.5, 0.7, 1]) * u for u in upper] for _ in range(rounds))
    return {cut for point in points for cut in separator.separate(np.array(point, dtype=float))}


def damaged(model, draw):
    """Drop, scale or change some rows, and perhaps widen or fix a variable."""
    rows, rate = [], draw.choice([0.03, 0.1, 0.3])
    for row in model.rows:
        given = row.inequality.oriented()
        terms, sense, rhs = dict(given.coefficients), ">=", given.rhs
        harm = draw.choice("dwscE") if draw.random() < rate else ""
        rhs += {"w": -1, "s": Fraction(1, 2)}.get(harm, 0) * (draw.random() < 0.7)
        if harm == "c":
            terms[draw.choice(list(model.index))] = draw.choice([-2, -1, 1, 2])
        sense = "==" if harm == "E" and draw.random() < 0.3 else sense
        unit = draw.choice([1, 1, 3, Fraction(2, 7)])
        changed = Inequality({x: a * unit for x, a in terms.items()}, sense, rhs * unit)
        if harm != "d":
            name = f"step_{len(rows)}"  # As the steps of a derivation are called.
            rows.append(Row(name, changed.mirrored() if draw.random() < 0.5 else changed))
    variables = list(model.variables)
    j = draw.randrange(len(variables))
    variables[j] = replace(variables[j], **draw.choice([{}, {"upper": 2}, {"lower": -1}]))
    draw.shuffle(variables)
    gone = {variables[0].name: draw.randrange(2)} if draw.random() < 0.3 else {}
    return Formulation(variables, rows).fixed(gone)


def feasible_points(model):
    """All of them, by trying the whole box at once."""
    points = np.array([*product(*(range(x.lower, x.upper + 1) for x in model.variables))])
    for row in model.rows:
        points = points[holding(row.inequality, model, points)]
    return points


def holding(inequality, model, points):
    sides = [side.normalized() for side in inequality.sides()]
    return np.all(
        [points @ [x.coefficients.get(y, 0) for y in model.index] >= x.rhs for x in sides], axis=0
    )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 40), marks=pytest.mark.slow)])
def test_no_point_of_a_damaged_model_is_cut_off(family, seeds):
    count = 0
    for seed in seeds:
        draw = random.Random(seed)
        model = damaged(FAMILIES[family][1](), draw)
        points = feasible_points(model)
        for cut in found_cuts(learnt(family), model, draw, rounds=3):
            assert holding(cut.inequality, model, points).all(), (seed, cut)
            assert cut.proof(model).conclusion == cut.inequality.oriented()
            count += 1
    assert count


@pytest.mark.slow
def test_reversed_items_complement_their_variable():
    cases, draw = small_cases(classical("linear-ordering", 6), None), random.Random(0)
    model = classical("linear-ordering", 7)
    pairs = list(combinations(range(7), 2))
    orders = np.array([[int(x[i] < x[j]) for i, j in pairs] for x in permutations(range(7))])
    found = found_cuts(cases, model, draw, rounds=20)
    assert len(cases.patterns(Deadline())) == 3  # The 3-fence, and a Möbius ladder both ways.
    assert len({cut.inequality.oriented().rhs for cut in found}) > 3
    for cut in found:
        assert holding(cut.inequality, model, orders).all() and cut.proof(model)
    for _ in range(20):
        harmed = damaged(model, draw)
        assert all(cut.proof(harmed) for cut in found_cuts(cases, harmed, draw, rounds=2))


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 100), marks=pytest.mark.slow)])
def test_each_facet_of_a_random_mixed_model_gets_a_proof_from_true_premises(seeds):
    count = 0
    for seed in seeds:
        draw = random.Random(seed)
        variables = [Variable("a"), Variable("b", -1, 0), Variable("c", 2, 3)]
        variables.append(draw.choice([Variable("d"), Variable("d", 0, 5, integer=False)]))
        rows = []
        for k in range(3):
            terms = {x: draw.choice([-6, -4, -3, 0, 2, 4, 5]) for x in "abcd"}
            rhs = sum(terms[x] * value for x, value in zip("abcd", (1, 0, 2, 1), strict=True))
            rows.append(Row(f"r{k}", Inequality(terms, ">=", rhs - Fraction(draw.randrange(9), 2))))
        model = Formulation(variables, rows)
        points = mixed_points(model)
        for facet in polyrep.facets(model).facets:
            claim = facet.inequality.oriented()
            proof = portable_proof(model, claim, Deadline())
            assert proof.conclusion == claim
            assert all(satisfies(row.inequality, x) for row in proof.premises.rows for x in points)
            count += len(proof.steps) > 1
    assert count


def test_a_sparse_graph_gives_just_its_cliques():
    draw = random.Random(1)
    edges = [pair for pair in combinations(range(9), 2) if draw.random() < 0.6]
    model = stable_sets(9, edges)
    separator = small_cases(complete_graph(3), None).separator(None, model, Deadline())
    found = {frozenset(x.inequality.coefficients) for x in separator.separate(np.full(9, 0.5))}
    triangles = [x for x in combinations(range(9), 3) if {*combinations(x, 2)} <= {*edges}]
    assert found == {frozenset(f"x_{i}" for i in each) for each in triangles}


def test_the_search_finds_the_few_images_whose_rows_exist():
    """Among 60 nodes, random maps would next to never meet one of the twelve odd holes."""

    def holes(count):
        edges = [(5 * k + i, 5 * k + (i + 1) % 5) for k in range(count) for i in range(5)]
        model = stable_sets(5 * count, edges)
        return model.replaced(objective=dict.fromkeys(model.index, 1), maximize=True)

    result = cuts.bound(holes(12), learn=holes(1), indices={"x": "interchangeable"})
    assert (result.lp_bound, result.bound, len(result.proofs())) == (30, 24, 12)


@pytest.mark.parametrize("without", [(), "settings"])
def test_rows_that_wait_outside_the_lp_still_hold(without):
    model = classical("cut", 9, seed=2)
    best = max(
        model.value({f"x_{i + 1}_{j + 1}": x[i] ^ x[j] for i, j in combinations(range(9), 2)})
        for x in product((0, 1), repeat=9)
    )
    result = cuts.solve(model, learn=classical("cut", 5), without=without)
    assert (result.objective, result.method) == (best, "branch-and-cut")


def test_a_continuous_variable_is_in_no_rounded_cut():
    model = complete_graph(5)
    model = model.replaced(variables=[Variable("x_0", 0, 1, integer=False), *model.variables[1:]])
    found = found_cuts(small_cases(complete_graph(3), None), model, random.Random(0))
    assert found and all("x_0" not in cut.inequality.coefficients for cut in found)


def test_shifts_give_the_hull_of_a_longer_horizon():
    """Rajan and Takriti's inequalities describe it, and each is a shift of a small facet."""
    draw, model = random.Random(0), up_and_down(20, 3, 2)
    model = model.replaced(objective={x: draw.randint(-9, 9) for x in model.index})
    result = cuts.bound(model, learn=up_and_down(7, 3, 2))
    assert result.lp_bound < result.bound == cuts.solve(model, method="highs").objective
    assert len(result.proofs()) == len(result.cuts)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("small", "large"), [(ramping(3), ramping(9)), (lots(5, 5, 5), lots(5, 5, 5, 0, 0))]
)
def test_cuts_with_continuous_variables_are_valid(small, large):
    found = found_cuts(
        small_cases(small, {"p" if "p_1" in small.index else "x": "ordered"}),
        large,
        random.Random(0),
    )
    assert found and all(cut.proof(large) for cut in found)
    assert all(polyrep.check(large, cut.inequality).valid for cut in sorted(found, key=str)[:20])


def test_a_premise_may_follow_from_other_rows():
    """The pairs are no rows, but each is in a longer one."""
    rows = ["x_0 + x_1 + y <= 1", "2 x_1 + 2 x_2 + y <= 2", "x_0 + x_2 + y <= 1"]
    names, objective = ["x_0", "x_1", "x_2", "y"], "x_0 + x_1 + x_2"
    model = Formulation.parse(names, rows, objective=objective, maximize=True)
    result = cuts.bound(model, learn=complete_graph(3))
    assert (result.lp_bound, result.bound, len(result.proofs())) == (1.5, 1, 1)


@pytest.mark.parametrize("big", [7, 10**30])
def test_names_without_indices_and_large_numbers_carry_over(big):
    rows = [f"{big} a + {big} b + {big + 1} c <= {2 * big - 1}"]
    small = Formulation.parse("abc", rows)
    model = Formulation.parse("abcd", [*rows, "d <= a"], objective="a + b + c + d", maximize=True)
    result = cuts.bound(model, learn=small)
    assert result.bound == 2 and len(result.proofs()) == len(result.cuts) == 1


def test_a_small_case_without_facets_gives_no_cuts():
    for rows in (["x_1 + x_2 >= 2"], ["x_1 + x_2 >= 3"]):
        with pytest.warns(UserWarning, match="no facet beyond their rows"):
            assert not cuts.bound(
                complete_graph(3), learn=Formulation.parse(["x_1", "x_2"], rows)
            ).cuts


def test_a_misfit_is_explained():
    small = complete_graph(4)
    with pytest.raises(InputError, match="no variable is named like x_0"):
        cuts.bound(Formulation.parse(["y_1", "y_2"], []), learn=small)
    with pytest.raises(InputError, match="index of x has 3 values, not 4"):
        cuts.bound(complete_graph(3), learn=small)
    with pytest.warns(UserWarning, match=r"needs -x_. - x_. >= -1, an image of row_"):
        assert not cuts.bound(stable_sets(6, []), learn=small).cuts
    relaxed = [Variable(x, 0, 1, integer=False) for x in small.index]
    with pytest.warns(UserWarning, match="needs x_. to be integer"):
        assert not cuts.bound(small.replaced(variables=relaxed), learn=small).cuts
    with pytest.warns(UserWarning, match="no facet beyond their rows"):
        cuts.bound(small, learn=complete_graph(2))
    with pytest.raises(InputError, match="--learn"):
        cuts.bound(small, cuts="learnt")
    with pytest.raises(InputError, match="--learn"):
        cuts.solve(small, indices={"x": "ordered"})
    with pytest.raises(InputError, match="use branch-and-cut"):
        cuts.solve(small, learn=small, method="highs")


def test_each_class_is_reported_and_run_alone():
    """At their optimum, the k-cliques of K6 give 6/k."""
    small = [complete_graph(3), complete_graph(4), complete_graph(4)]
    small = [each.replaced(name=name) for each, name in zip(small, "abc", strict=True)]
    result = cuts.bound(complete_graph(6), learn=small)
    assert (result.lp_bound, result.bound) == (3, 1.5)
    best, other = result.learnt_classes
    assert (best.name, len(best.facet.coefficients), best.share) == ("b, class 1", 4, 1)
    assert (other.name, other.binding, other.share) == ("a, class 1", 0, pytest.approx(2 / 3))
    alone = cuts.bound_by_family(complete_graph(6), cuts="none", learn=small)
    bounds = {"learnt": 1.5, "learnt: a, class 1": 2, "learnt: b, class 1": 1.5}
    assert {name: each.bound for name, each in alone.items()} == pytest.approx(bounds)


@pytest.mark.parametrize("extension", ["json", "vipr"])
def test_the_proofs_go_into_certificates(tmp_path, extension):
    model, path = classical("boolean-quadric", 6, seed=3), tmp_path / f"proof.{extension}"
    result = cuts.solve(model, learn=classical("boolean-quadric", 4), certificate=path)
    best = max(
        model.value({x: int({*x.split("_")[1:]} <= {*chosen}) for x in model.index})
        for size in range(7)
        for chosen in combinations("123456", size)
    )
    assert result.objective == best and result.cuts_by_separator["proved"]
    assert polyrep.verify(path, against=model).verified


def test_scip_takes_the_cuts():
    model = classical("clique-partitioning", 12, seed=1)
    result = cuts.solve(model, learn=classical("clique-partitioning", 4))
    assert result.objective == cuts.solve(model, method="highs").objective
    assert result.cuts_by_separator["learnt"] and not result.unproved_cuts


def test_a_users_cut_cannot_skip_the_check_by_calling_itself_certain():
    class Wrong:
        name = "wrong"

        def separate(self, point):
            derivation = cuts.Derivation([cuts.Step("s", {"row_1": 1})])
            yield cuts.Cut(Inequality.parse("x_0 <= 0"), lambda: derivation, certain=True)

    with pytest.raises(cuts.DerivationError):
        cuts.bound(complete_graph(3), cuts=Wrong())


def test_add_cuts_learns():
    scip = pyscipopt.Model()
    scip.hideOutput()
    x = [scip.addVar(f"x_{i}", vtype="B", obj=-1) for i in range(5)]
    scip.addConss(a + b <= 1 for a, b in combinations(x, 2))
    for switch in (scip.setPresolve, scip.setHeuristics, scip.setSeparating):
        switch(pyscipopt.SCIP_PARAMSETTING.OFF)
    added = cuts.add_cuts(scip, learn=complete_graph(4))
    scip.optimize()
    assert scip.getObjVal() == -1 and list(added.cuts_by_separator) == ["learnt"] and added.cuts


MODEL = """import polyrep
def model(n=4, seed=1):
    return polyrep.generate("clique-partitioning", nodes=n, seed=seed)
"""


@pytest.mark.slow
def test_commands_and_plans_take_a_grid(tmp_path):
    (tmp_path / "m.py").write_text(MODEL)
    arguments = ["m.py:n=12", "--learn", "m.py:n=4..5"]
    shown = run("bound", *arguments, "--proofs", "--each", cwd=tmp_path).stdout
    assert "gain alone" in shown and "learnt: " in shown and "Proof of" in shown
    assert run("solve", *arguments, "--index", "x=interchangeable", cwd=tmp_path).returncode == 0
    assert "learnt" in run("study", *arguments, "--time-limit", 4, "--json", cwd=tmp_path).stdout
    plan = tmp_path / "plan.toml"
    plan.write_text('instances = ["m.py:n=12"]\n[[configurations]]\nname = "a"\nlearn = "m.py:n=4"')
    experiments.run(plan, tmp_path / "out")
    [first] = Results(tmp_path / "out").runs
    assert first["cuts_by_separator"]["learnt"]
    (tmp_path / "m.py").write_text(MODEL.replace("nodes=n", "nodes=max(n, 5)"))
    experiments.run(plan, tmp_path / "out")
    [second] = Results(tmp_path / "out").runs
    assert second["key"] != first["key"]
