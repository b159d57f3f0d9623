"""The polyhedral jobs on one block of a model."""

import json
import random
from fractions import Fraction

import pytest

import cuts
import polyrep
from polyrep import Formulation, Inequality, InputError, Row, Variable
from tests.polyrep.polyhedra.separation.models import KINDS, full_hull, random_model
from tests.support import box_points, run, satisfies

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))]


def joined(*models):
    """The models side by side as units 0, 1, …, with a row on the first variables of them all."""
    variables, rows, costs = [], [], {}
    for k, model in enumerate(models):
        name = {x: f"{x}[{k}]" for x in model.index}
        variables += [
            Variable(name[x.name], x.lower, x.upper, integer=x.integer) for x in model.variables
        ]
        for row in model.rows:
            terms = {name[x]: a for x, a in row.inequality.coefficients.items()}
            inequality = Inequality(terms, row.inequality.sense, row.inequality.rhs)
            rows.append(Row(f"unit[{k},{row.name}]", inequality))
        costs |= {name[x]: a if model.maximize else -a for x, a in model.objective.items()}
    link = Inequality({f"a[{k}]": 2 for k in range(len(models))}, "<=", 2 * len(models) + 1)
    return Formulation(variables, [*rows, Row("link", link)], costs, maximize=True)


def by_hand(model, *units):
    rows = [row for row in model.rows if row.name.startswith(tuple(f"unit[{k}," for k in units))]
    used = {x for row in rows for x in row.inequality.coefficients}
    return Formulation([x for x in model.variables if x.name in used], rows)


def units(G=2, T=5, L=2):
    """Units that stay on for L periods, with the weak rows for that, and share a demand."""
    gs, ts, later = range(G), range(1, T + 1), range(2, T + 1)
    names = [f"u[{g},{t}]" for g in gs for t in ts] + [f"v[{g},{t}]" for g in gs for t in later]
    rows = {
        f"demand[{t}]": " + ".join(f"{3 + g} u[{g},{t}]" for g in gs)
        + f" >= {1 + 4 * (t % 3 == 0)}"
        for t in ts
    }
    for g, t in ((g, t) for g in gs for t in later):
        u, before, v = f"u[{g},{t}]", f"u[{g},{t - 1}]", f"v[{g},{t}]"
        rows |= {f"start[{g},{t}]": f"{v} >= {u} - {before}", f"on[{g},{t}]": f"{v} <= {u}"}
        rows[f"off[{g},{t}]"] = f"{v} <= 1 - {before}"
        for s in range(t + 1, min(t + L - 1, T) + 1):
            rows[f"up[{g},{t},{s}]"] = f"{u} - {before} <= u[{g},{s}]"
    draw = random.Random(0)
    costs = {x: draw.randint(1, 9) for x in names}
    return Formulation(map(Variable, names), [Row(*each) for each in rows.items()], costs)


def turn_on(m):
    for g, t in ((g, t) for g in range(m.G) for t in range(m.L + 1, m.T + 1)):
        yield " + ".join(f"v[{g},{s}]" for s in range(t - m.L + 1, t + 1)) + f" <= u[{g},{t}]"


def described(hull):
    listed = [{x.inequality.oriented() for x in each} for each in (hull.facets, hull.equations)]
    return listed, hull.dimension, hull.points, set(hull.rays)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_hull_of_a_block_is_that_of_its_rows_as_a_model(kind, seed):
    model = joined(random_model(kind, seed), random_model("binary", seed), random_model(kind, 9))
    for pattern, chosen in [("unit[0,*]", [0]), (["unit[0,*]", "unit[1,*]"], [0, 1])]:
        hull = polyrep.facets(model, blocks=pattern, engine="native")
        assert described(hull) == described(full_hull(by_hand(model, *chosen)))
        assert sorted(map(str, sum(hull.classes, ()))) == sorted(map(str, hull.facets))


def test_a_block_of_many_parts_is_in_reach_and_their_facets_form_classes():
    names = [f"{x}[{t}]" for x in "ab" for t in range(40)]
    model = Formulation.parse(names, {"pair": [f"2 a[{t}] + 2 b[{t}] <= 3" for t in range(40)]})
    hull = polyrep.facets(model, blocks="pair_*")
    assert (hull.points, sorted(map(len, hull.classes))) == (3**40, [40, 80])
    assert polyrep.conjecture(lambda _: ["a[3] + b[3] <= 1"], [model], blocks="pair_4,pair_5").facet


@pytest.mark.parametrize("seed", SEEDS)
def test_separate_gives_facets_of_the_block_and_bounds_of_the_whole(seed):
    model = joined(random_model("binary", seed), random_model("integer", seed))
    found = polyrep.separate(model, blocks="unit[{k},*]", rounds=40, oracle="exact")
    hulls = [full_hull(by_hand(model, k)) for k in range(2)]
    known = [x.inequality for hull in hulls for x in (*hull.facets, *hull.equations)]
    assert found.facets and {x.inequality for x in found.facets} <= set(known)
    equations = [x.inequality for x in found.equations]

    def lp(rows):
        tightened = model.with_rows(Row(f"cut{k}", row) for k, row in enumerate(rows))
        return pytest.approx(cuts.bound(tightened, cuts="none").bound)

    assert found.bound == lp(known)
    assert found.optimum == max(map(model.value, box_points(model)))
    alone = [each.bound_alone for each in found.classes]
    assert alone == sorted(alone)
    assert alone == [lp(equations + [x.inequality for x in c.facets]) for c in found.classes]


@pytest.mark.slow
def test_a_long_block_gives_facets_through_windows():
    model = units(G=2, T=14, L=4)
    point = {"u[1,5]": "1/2", "u[1,7]": "1/2", "v[1,5]": "1/2", "v[1,7]": "1/2", "u[1,6]": "1/2"}
    point |= {f"u[1,{t}]": "1/2" for t in (8, 9, 10)} | {"u[0,3]": "1/3"}
    (step,) = polyrep.separate(model, blocks="*[1,*]", point=point).rounds
    assert step.violation > 0
    assert polyrep.check(model, step.facet.inequality, blocks="*[1,*]", oracle="exact").facet


def test_the_gap_is_measured_to_the_best_solution_if_that_is_not_proved(monkeypatch):
    monkeypatch.setattr("polyrep.polyhedra.separation.rounds._FEW_NODES", 0)
    model = joined(random_model("binary", 0), random_model("integer", 0))
    found = polyrep.separate(model, blocks="unit[1,*]")
    assert (found.optimum, found.best_found) == (None, max(map(model.value, box_points(model))))
    closed = Fraction(found.bound - found.lp_bound, found.best_found - found.lp_bound)
    assert found.gap_closed(found.bound) == closed > 0


@pytest.mark.parametrize("rows", [["a >= 2"], ["2 a + 2 b >= 3"]])
def test_an_infeasible_whole_model_ends_the_search(rows):
    model = Formulation.parse("ab", {"own": ["2 a + 2 b <= 3"], "other": ["a + b >= 1.5", *rows]})
    blocks = "own_1" if "b" in rows[0] else "other_1"
    assert polyrep.separate(model, blocks=blocks, rounds=3).ending == "empty"


def test_check_is_about_the_block_and_so_is_its_certificate(tmp_path):
    model = units()
    assert polyrep.check(model, "u[0,3] >= 1").valid
    verdict = polyrep.check(model, "u[0,3] >= 1", blocks="*[0,*]")
    assert verdict.valid is False and verdict.to_json()["block"] == "*[0,*]"
    assert "About the block" in verdict._repr_html_()
    facet = polyrep.check(model, "v[0,2] + v[0,3] <= u[0,3]", blocks="*[0,*]", prove=True)
    assert facet.facet and all(satisfies(facet.inequality, x) for x in box_points(units(G=2, T=3)))
    polyrep.save_certificate(facet, path := tmp_path / "facet.json")
    assert cuts.verify(path, against=model, blocks="*[0,*]").verified
    assert not cuts.verify(path, against=model, blocks="*[1,*]").verified


def test_a_family_sees_the_parameters_and_only_its_members_in_the_block_count():
    grid = [polyrep.load(units, G=3, T=5, L=L) for L in (2, 3)]
    result = polyrep.conjecture(turn_on, grid, blocks="*[1,*]")
    assert [trial.members for trial in result.trials] == [3, 2]
    assert (result.facet, result.block) == (True, "*[1,*]")
    with pytest.raises(InputError, match="unknown variable"):
        polyrep.conjecture(lambda _: ["w >= 0"], grid, blocks="*[1,*]")


def test_a_problems_family_gets_the_instance_but_its_hooks_are_off():
    rows = polyrep.load("two-parts").formulation().rows
    assert polyrep.conjecture("three-window", ["two-parts"], blocks=[list(rows.names)]).facet
    hull = polyrep.facets("two-parts", blocks=rows.names[0])
    assert hull.dimension == len(rows[0].inequality.coefficients)


def test_lazy_rows_belong_to_a_block_if_they_are_named():
    pairs = polyrep.Family("pair", lambda _: ["a + b <= 1", "b + c <= 1"])
    model = Formulation.parse("abc", ["a + c <= 1"])
    assert polyrep.check(model, "a + b + c <= 1", lazy=[pairs], blocks="*").facet
    assert not polyrep.check(model, "a + b + c <= 1", lazy=[pairs], blocks="pair*").valid


@pytest.mark.slow
def test_generalize_finds_the_turn_on_inequalities_of_one_unit(tmp_path):
    grid = [polyrep.load(units, G=4, T=7, L=L) for L in (2, 3, 4)]
    result = polyrep.generalize(grid, blocks="*[1,*]", most=2, out=tmp_path / "found.py")
    assert (result.explained_share, result.block) == (1, "*[1,*]")
    whole = polyrep.load(units, G=3, T=12, L=5)
    written = polyrep.conjecture(tmp_path / "found.py", [whole], validity_only=True)
    wanted = {Inequality.parse(each).oriented() for each in turn_on(whole) if "u[1," in each}
    assert {finding.member.inequality.oriented() for _, finding in written.findings} == wanted


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: polyrep.facets(units(), blocks="strat[0,*]"), "unknown row"),
        (lambda: polyrep.facets(units(), blocks=""), "expected the name of a row"),
        (lambda: polyrep.facets(units(), blocks="start[0,{t}]"), "share u.*'start.0,2.'"),
        (lambda: polyrep.check(units(), "u[1,1] >= 0", blocks="*[0,*]"), r"no row .* has u\[1,1"),
        (lambda: polyrep.facets(polyrep.PointSet("a", [[0], [1]]), blocks="*"), "no rows"),
    ],
)
def test_a_wrong_block_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
@pytest.mark.parametrize("command", [["facets"], ["separate"], ["check", "a + b <= 1"]])
def test_the_commands_say_that_they_are_about_the_block(tmp_path, command):
    rows = {"own": ["2 a + 2 b <= 3"], "other": ["b + c <= 1"]}
    polyrep.save(Formulation.parse("abc", rows, objective="-a - b"), path := tmp_path / "m.lp")
    arguments = [command[0], path, *command[1:], "--block", "own_*"]
    assert "About the block own_* alone" in run(*arguments).stdout
    assert json.loads(run(*arguments, "--json").stdout)["block"] == "own_*"
