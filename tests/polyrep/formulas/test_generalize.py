"""What `generalize` reports and writes, and what it refuses."""

import json
import random
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest
import sympy

import cuts
import polyrep
from polyrep import Formulation, Inequality, InputError
from polyrep.jobs.user_families import load_family
from tests.experiments.cli.test_commands import invoke
from tests.polyrep.formulas import models
from tests.polyrep.formulas.models import canonical


def quadric(n=3):
    return polyrep.generate("boolean-quadric", nodes=n)


GRID = [polyrep.load(quadric, n=n) for n in (3, 4)]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    path = tmp_path_factory.mktemp("quadric") / "family.py"
    return polyrep.generalize(GRID, most=2, out=path), path


def test_the_counts_are_those_of_conjecture_and_of_facets(found):
    result, path = found
    trials = polyrep.conjecture(path, GRID).trials
    assert [case[1:3] for case in result.cases] == [(x.beyond_model, x.explained) for x in trials]
    hull = polyrep.facets(GRID[-1], plugins=[path])
    left = canonical(each.inequality for each in hull.facets if each.kind == "new")
    assert len(left) == result.cases[-1].facets - result.cases[-1].explained > 0
    assert result.unexplained
    assert canonical(each.inequality for each in result.unexplained) <= left


def test_the_tests_are_on_larger_cases_and_nothing_is_called_proved(found):
    result, _ = found
    for family in result.to_json()["families"]:
        assert min(int(name.removeprefix("quadric n=")) for name in family["tested_on"]) > 4
        assert (family["proved"], family["separation"]) == (False, "heuristic")
    assert "conjectures" in result._repr_html_()


def test_sympy_gives_a_member_when_its_sets_are_filled_in(found):
    inequality, conditions = found[0].families[0].to_sympy()
    bases = {str(each): each for each in inequality.atoms(sympy.IndexedBase)}
    chosen = {"A": {2}, "B": {1, 3, 4}}
    values = {bases[x][i]: int(i in chosen[x]) for x in chosen for i in range(1, 5)}

    def filled(expression):
        return expression.subs(sympy.Symbol("n"), 4).doit().subs(values)

    x, y = bases["x"], bases["y"]
    expected = y[2, 1] + y[2, 3] + y[2, 4] - x[2] - y[1, 3] - y[1, 4] - y[3, 4]
    assert inequality.rel_op == "<="
    assert sympy.expand(filled(inequality.lhs - inequality.rhs) - expected) == 0
    assert all(each.func(filled(each.lhs), filled(each.rhs)) for each in conditions)


def test_the_search_for_cuts_closes_a_gap_past_the_grid(found):
    model = polyrep.load(quadric, n=12)
    bound = cuts.bound(model, cuts="none", plugins=[found[1]])
    optimum = cuts.solve(model, method="highs").objective
    assert optimum <= bound.bound < (bound.lp_bound + 3 * optimum) / 4


@pytest.mark.slow
def test_a_free_choice_is_separated_exactly_and_fractions_stay_exact(tmp_path):
    path = tmp_path / "family.py"
    result = polyrep.generalize([polyrep.load(models.lots, d=[0.3, 0.7, 1.9, 4.1])], out=path)
    assert [each.separation for each in result.families] == ["exact"]
    draw = random.Random(1)

    def plan(d):
        model = models.lots(d)
        costs = {x: draw.randint(200, 900) if x[0] == "y" else 3 for x in model.index}
        return model.minimizing(costs)

    subject = polyrep.load(plan, d=[Fraction(draw.randint(1, 900), 10) for _ in range(25)])
    bound = cuts.bound(subject, cuts="none", plugins=[path])
    # The (l, S) inequalities describe the hull.
    assert bound.lp_bound < bound.bound == pytest.approx(cuts.solve(subject).objective, rel=1e-7)
    tenths = polyrep.load(models.lots, d=[0.1, 0.2])
    assert canonical(["x_1 + 1/5 y_2 >= 3/10"]) <= canonical(load_family(path).inequalities(tenths))


AWKWARD = ['a"b', "Köln", "lambda", "%s}", "z\\q", "new york", "$x"]


def towns(**given):
    """Clique partitioning, with names that are keywords, code or markup."""
    pairs = list(combinations(sorted(AWKWARD[: given["for"]]), 2))
    plain = models.clique_partitioning(given["for"]).formulation()
    names = dict(zip(plain.index, (f"in.total[{a},{b}]" for a, b in pairs), strict=True))
    rows = [
        replace(
            row,
            inequality=Inequality(
                {names[x]: a for x, a in row.inequality.coefficients.items()}, "<=", 1
            ),
        )
        for row in plain.rows
    ]
    return Formulation(list(map(polyrep.Variable, names.values())), rows)


def test_names_that_are_code_stay_names(tmp_path):
    path = tmp_path / "family.py"
    result = polyrep.generalize([polyrep.load(towns, **{"for": 4})], out=path)
    assert result.explained_share == 1
    assert polyrep.conjecture(path, [polyrep.load(towns, **{"for": 5})]).facet
    assert result.to_sympy()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_latex_compiles_and_the_sympy_script_runs(tmp_path):
    sources = [
        models.flow_set,
        models.cut,
        models.lots,
        "two-parts",
        polyrep.load(towns, **{"for": 4}),
    ]
    results = [polyrep.generalize([each], most=2) for each in sources]
    body = "\n\n".join(text for x in results for text in (x.to_latex(), x._repr_latex_()))
    head = r"\documentclass{article}\usepackage{amsmath,booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{head}\n{body}\n\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    for each in results:
        names = {}
        exec(each._script(), names)  # noqa: S102
        assert names["families"] == each.to_sympy() != []


def test_a_formula_that_fails_past_the_grid_is_not_shown():
    def fickle(n):
        """At most one is chosen, though that takes a rounding to see; but two from six on."""
        names = [f"x_{j}" for j in range(n)]
        return Formulation.parse(names, [f"2 ({' + '.join(names)}) <= {3 if n < 6 else 5}"])

    result = polyrep.generalize([polyrep.load(fickle, n=n).formulation() for n in (3, 4, 5, 6)])
    assert not result.families
    assert [case.facets for case in result.cases] == [1, 1, 1]


def test_random_rows_give_no_formula_and_no_file(tmp_path):
    def noise(n=7, seed=0):
        draw, names = random.Random(seed), [f"x_{j}" for j in range(n)]
        sums = (
            " + ".join(f"{draw.randint(1, 30)} {x}" for x in draw.sample(names, 4)) for _ in "abc"
        )
        return Formulation.parse(names, [f"{each} <= 40" for each in sums])

    result = polyrep.generalize([polyrep.load(noise, seed=1)], out=tmp_path / "family.py")
    assert result.summary().startswith("no formula found")
    assert result.unexplained
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([Formulation.parse("abc", ["a + b + c <= 2"])], {}, "name them like x_1"),
        ([models.cut(5)], {}, "tested on a larger case, and there is none"),
        ([], {}, "no case"),
        (["ten-parts"], {}, "give smaller cases: .* is too large"),
        (GRID, {"most": 0}, "at least 1"),
        (GRID, {"out": "family.lp"}, ".py"),
        (GRID, {"indices": {"w": "ordered"}}, "unknown index 'w'"),
        ([models.cut(4), models.ring(9)], {}, "not cases of one model"),
    ],
)
def test_what_cannot_be_generalized_is_refused(sources, options, message):
    with pytest.raises(InputError, match=message):
        polyrep.generalize(sources, **options)


def test_the_command_shows_a_derivation_and_keeps_the_model_file(tmp_path):
    model = tmp_path / "ring.py"
    model.write_text("from tests.polyrep.formulas.models import ring as model\n")
    grid = f"{model}:n=4..7"
    assert "1/2 row_1 + 1/2 row_2" in invoke("generalize", grid).stdout
    [family] = json.loads(invoke("generalize", grid, "--json").stdout)["families"]
    assert (family["where"], family["known_as"]) == (["n odd"], "odd-hole")
    assert family["derivation"]
    assert invoke("generalize", grid, "--out", model).exit_code == 2
    assert "ring as model" in model.read_text()
