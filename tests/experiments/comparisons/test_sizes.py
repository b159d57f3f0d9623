"""Tables by size. A clique of n nodes has the LP bound n/2 and the optimum 1, in any weight."""

import csv
import json
import random
import subprocess
from dataclasses import replace
from statistics import fmean

import pytest
from typer.testing import CliRunner

import experiments
from experiments.cli import app
from experiments.comparisons.comparison import RunComparison
from experiments.comparisons.records import Reference, RunRecord
from experiments.comparisons.results import Results
from polyrep import ComputationError, InputError

MODEL = """
from itertools import combinations
from polyrep import Formulation

def model(n=3, seed=0, spare=()):
    names = [f"x{i}" for i in range(n)]
    rows = [f"{a} + {b} <= 1" for a, b in combinations(names, 2)]
    objective = " + ".join([*names, f"{seed} y"])
    return Formulation.parse([*names, "y"], rows, objective=objective, maximize=True)
"""
TRIANGLES = """
from itertools import combinations

def inequalities(m):
    for nodes in combinations(range(m.n), 3):
        yield " + ".join(f"x{i}" for i in nodes) + " <= 1"
"""
"""With them the bound is n/3."""
NASTY = "=1 <b> & $_#%{}\\input"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clique.py").write_text(MODEL)
    (tmp_path / "triangles.py").write_text(TRIANGLES)


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("experiments.figures.style.rendered", lambda *_: b"")


def compare(sources, **settings):
    settings = {"cuts": "none", "plugins": ["triangles.py"]} | settings
    return experiments.compare_cuts_by_size(sources, **settings)


def invoke(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def figures(row, heading):
    return [x for key, x in row.items() if key.endswith(heading)]


def of_records(runs):
    return experiments.CutsBySize([], RunComparison(runs), [])


def record(instance, family, bound, optimum=10, basis="exact", lp=6, status="optimal", size="s"):
    reference = None if optimum is None else Reference(optimum, basis)
    known = {"lp_bound": lp, "root_bound": bound, "cuts": 2, "seconds": 1.0}
    return RunRecord(instance, family, status, reference=reference, size=size, **known)


def test_the_command_gives_the_means_that_theory_does(no_pictures, tmp_path):
    flags = ["--each", "--cuts", "none", "--plugin", "triangles.py", "--report", "out", "--json"]
    data = json.loads(invoke("bound", "clique.py:n=4,6,seed=1..2", *flags).stdout)
    assert [(row["size"], row["instances"]) for row in data["sizes"]] == [
        ("clique n=4", 2),
        ("clique n=6", 2),
        ("all", 4),
    ]
    for row, sizes in zip(data["sizes"], [[4], [6], [4, 6]], strict=True):
        gaps = [(n / 2 - 1) / (1 + seed) for n in sizes for seed in (1, 2)]
        assert row["LP gap"] == pytest.approx(fmean(gaps))
        assert figures(row, "closed") == pytest.approx([fmean(n / 6 / (n / 2 - 1) for n in sizes)])
    assert len(data["instances"]) == 4
    assert (tmp_path / "out/sizes.tex").read_text().startswith("% Each family runs alone")


def test_only_the_seeds_of_one_model_share_a_row(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/clique.py").write_text(MODEL)
    long = "clique.py:spare=[1,2,3,4,5,6,7],[1,2,3,4,5,6,8]"  # Their names are cut short.
    compared = compare(["clique.py:seed=1,2", "old/clique.py:seed=2,3", "clique.py:seed=1", long])
    rows = compared.table().rows
    assert [row[1] for row in rows] == [2, 2, 1, 1, 6]
    assert [row[0] for row in rows[:2]] == ["clique", "clique (old/clique.py)"]


def test_the_caller_may_choose_the_rows():
    assert compare("clique.py:n=3,4", over="n").table().rows[0][:2] == ["clique", 2]
    assert compare({"mine": ["clique.py:n=3,4"]}).table().rows[0][:2] == ["mine", 2]
    with pytest.raises(InputError, match="no instance is given a parameter 'm'"):
        compare("clique.py:n=3,4", over="m")


@pytest.mark.slow
def test_learnt_cuts_have_columns(tmp_path):
    (tmp_path / "clique.py").write_text(MODEL.replace("x{i}", "x_{i}"))
    table = compare("clique.py:n=6,seed=1,2", plugins=[], learn="clique.py:n=4").table()
    (row,) = table.to_json()
    assert row["learnt: closed"] == pytest.approx((6 / 2 - 6 / 4) / (6 / 2 - 1))
    assert "x_0 + x_1 + x_2 + x_3 <= 1" in table.note


def test_a_wrong_cut_stops_the_table_and_names_its_instance():
    with pytest.raises(ComputationError) as caught:
        compare("clique.py:n=3,4", plugins=[lambda m: ["x0 + x1 + x2 <= 0"] * (m.n == 4)])
    assert caught.value.__notes__[-1] == "This was on clique n=4."


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["clique.py:n=3,4"], "bound --each"),
        (["two-parts", "three-parts"], "several files need --each"),
        (["two-parts", "--latex"], "--latex needs --each"),
        (["clique.py:n=3,4", "--each", "--optimum", 0], "--optimum is for a single instance"),
        (["clique.py:n=3,4", "--each", "--latex", "--json"], "--json cannot be combined"),
        (["clique.py:n=3,4", "--each", "--cuts", "none"], "no family to compare"),
        (["clique.py:n=3,4", "absent.lp", "--each"], "absent.lp"),
    ],
)
def test_the_command_refuses(flags, message):
    done = invoke("bound", *flags)
    assert done.exit_code == 2 and message in done.stderr


def test_smaller_sets_are_counted_and_a_partial_mean_is_never_shown():
    runs = [record("a", "f", 8), record("a", "g", 7)]
    runs += [record("b", "f", 10), record("b", "g", None, status="time-limit")]
    runs += [record("no gap", family, 6, optimum=6) for family in "fg"]
    runs += [record("no solution", family, 9, optimum=None) for family in "fg"]
    runs += [record("c", family, 7, size="t") for family in "fg"]
    table = of_records(runs).table()
    row = table.to_json()[0]
    assert [row[key] for key in ("instances", "gap known", "with gap")] == [4, 3, 2]
    assert row["LP gap"] == pytest.approx((0.4 + 0.4 + 0) / 3)
    assert figures(row, "closed") == [0.75, None]
    assert all(words in table.note for words in ("(gap known)", "(with gap)", "A dash"))


@pytest.mark.parametrize("seed", range(20))
def test_each_share_in_a_row_is_over_the_same_instances(seed):
    source, runs, shares = random.Random(seed), [], {"f": [], "g": []}
    for instance in "abcd":
        lp, gap = source.uniform(-9, 9), source.choice([None, 0, 0.5, 7])
        for family, listed in shares.items():
            share = source.choice([None, *[source.random()] * 6])
            bound = None if share is None else lp + share * (gap or 0)
            runs.append(record(instance, family, bound, None if gap is None else lp + gap, lp=lp))
            listed += [share] if gap else []
    (row,) = of_records(runs).table().to_json()
    for family, listed in shares.items():
        expected = pytest.approx(fmean(listed)) if listed and None not in listed else None
        assert row.get(f"{family}: closed") == expected


def test_marks_reach_every_form_of_the_table():
    runs = [record("a", "f", 8, status="time-limit"), record("a", "g", 7, status="stalled")]
    runs += [record("b", family, 10, basis="best-found") for family in "fg"]
    compared = of_records(runs)
    table, (plot,) = compared.table(), compared.document().plots
    assert table.cells() == [
        ["s", "2", "†40.00%", "*†75.0%", "2.0", "*1.00", "†‡62.5%", "2.0", "‡1.00"]
    ]
    assert len(table.legend) == 3 and all(line in table.note for line in table.legend)
    assert r"*\ensuremath{\dagger}75.0\%" in compared.to_latex()
    assert plot.figure.axes[0].texts[0].get_text() == "*†75.0%"
    (row,) = csv.DictReader(table.to_csv().splitlines())
    assert row["f: closed"] == "0.75" and "f: closed: a run stopped at a limit" in row["remarks"]


def test_configurations_with_other_lp_bounds_each_get_their_lp_gap():
    table = of_records([record("a", "f", 8), record("a", "g", 9, lp=8)]).table()
    assert figures(table.to_json()[0], "LP gap") == pytest.approx([0.4, 0.2])
    assert "do not compare" in table.note


def wide(sizes):
    names = [f"{NASTY}{k}" for k in range(9)]
    return of_records([record(str(k), x, 8, size=f"[{k}]") for k in range(sizes) for x in names])


def test_a_wide_table_is_split_and_its_names_stay_text():
    compared = wide(1)
    lines = compared.summary().splitlines()[:-1]
    assert max(map(len, lines)) <= 132 and "\n".join(lines).count(NASTY) == 9
    assert compared.to_latex().count(r"\toprule") == 3 and r"\input" not in compared.to_latex()
    assert "<b>" not in compared._repr_html_()


@pytest.mark.slow
@pytest.mark.tool("pdflatex")
@pytest.mark.parametrize("sizes", [2, 40])
def test_the_latex_compiles(sizes, tmp_path):
    runs = [replace(run, status="stalled") for run in wide(sizes).runs.runs]
    of_records(runs).document().save(tmp_path)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout[-800:]


PLAN = {
    "instances": [{"file": "clique.py", "n": [6], "seed": [1, 2]}],
    "seeds": [0, 1],
    "configurations": [
        {"name": "scip", "method": "scip"},
        {"name": "ours", "cuts": "none", "plugins": "triangles.py"},
    ],
}


def test_a_report_shows_what_the_cuts_close_alone(no_pictures):
    experiments.run(PLAN, "out")
    assert sum("cut_loop" in run for run in Results("out").runs) == 2  # One for each instance.
    summary, sizes, *_ = (table.to_json() for table in experiments.report("out").tables)
    assert [row["closed alone"] for row in summary] == [None, pytest.approx(0.5)]
    (row,) = sizes
    assert (row["size"], row["instances"], figures(row, "solved")) == ("clique n=6", 2, ["4/4"] * 2)
    assert figures(row, "alone") == pytest.approx([0.5])
    assert figures(row, "at root") == pytest.approx([1, 1])

    for run in Results("out").runs:  # As if no run had finished, and a loop had gone too far.
        run |= {"status": "time-limit", "nodes": 9}
        if "cut_loop" in run:
            run["cut_loop"]["bound"] = 0.5
        with open(f"out/results/{run['key']}.json", "w") as file:  # noqa: PTH123
            json.dump(run, file)
    document = experiments.report("out")
    assert document.tables[1].cells()[0][3:6] == ["†100.0%", "0/4", ">600.000"]
    assert "the bound 0.5, with its cuts alone" in document.alerts[0]


@pytest.mark.slow
def test_a_loop_limit_adds_the_loops_to_stored_runs(no_pictures):
    experiments.run(PLAN | {"loop_limit": 0}, "out")
    sizes = experiments.report("out").tables[1]
    assert not figures(sizes.to_json()[0], "alone") and "with a loop_limit" in sizes.note
    assert experiments.run(PLAN | {"loop_limit": 5}, "out").finished == 2
    assert figures(experiments.report("out").tables[1].to_json()[0], "alone") == [0.5]


@pytest.mark.slow
def test_a_loop_that_crashes_does_not_cost_its_run(no_pictures, tmp_path):
    crash = "import os, traceback\n\ndef inequalities(m):\n"
    crash += "    if any(x.name == 'bound' for x in traceback.extract_stack()):\n"
    (tmp_path / "triangles.py").write_text(crash + "        os._exit(3)\n    yield 'x0 <= 1'\n")
    assert experiments.run(PLAN | {"seeds": [0]}, "out").failed == 0
    assert "2 loops with cuts alone failed" in experiments.report("out").alerts[0]
