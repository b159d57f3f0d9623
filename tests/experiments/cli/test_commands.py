import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

import polyrep
from experiments.cli import app
from polyrep.problems import PROBLEMS
from tests.support import POLYREP, run, system

COMMANDS = [command.callback.__name__ for command in app.registered_commands]
COMMANDS += ["generate", *(f"generate {problem}" for problem in PROBLEMS)]


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def answer(*arguments):
    """From a real process, so that anything a native library prints would spoil the JSON."""
    done = run(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def saved(instance, folder):
    polyrep.save(instance, folder / "instance.json")
    return folder / "instance.json"


def test_the_size_of_a_class_is_kept_apart_from_its_inequality():
    shown = re.findall(r"class of (\d+): +(.+?=\s\S+)", invoke("facets", "two-parts").stdout)
    classes = polyrep.facets("two-parts").classes
    assert sorted(shown) == sorted((str(len(each)), str(each[0].inequality)) for each in classes)


def test_a_classical_polytope_goes_from_generate_to_its_graph(tmp_path):
    invoke("generate", "linear-ordering", "--items", 3, "--out", tmp_path / "orders.poi")
    found = answer("hull", tmp_path / "orders.poi", "--incidence", "--adjacency")
    # It is an octahedron.
    assert [len(each) for each in found["incidence"] + found["facet_adjacency"]] == [3] * 16
    assert [len(each) for each in found["vertex_adjacency"]] == [4] * 6
    assert "v1: v2 v3 v4 v5\n" in invoke("hull", tmp_path / "orders.poi", "--adjacency").stdout


@pytest.mark.slow
def test_study_json(tmp_path):
    result = answer("study", "two-parts", "three-parts", "--out", tmp_path)
    keys = ("name", "lp_bound", "cut_bound", "optimum", "facets")
    assert [[each[key] for key in keys] for each in result["instances"]] == [
        ["two-parts", pytest.approx(13.5), pytest.approx(14), 14, 24],
        ["three-parts", pytest.approx(170), pytest.approx(179.41, abs=0.005), 184, None],
    ]
    assert json.loads((tmp_path / "study.json").read_text()) == result


def test_facets_json():
    result = answer("facets", "two-parts", "--engine", "normaliz")
    assert (result["dimension"], result["equations"], len(result["facets"])) == (12, [], 24)
    assert (
        result["facets"][0].items()
        >= {
            "coefficients": {"x_1_1": 1, "x_1_2": 1, "x_1_3": 1},
            "sense": ">=",
            "rhs": 1,
            "family": "window",
        }.items()
    )


def test_bound_json():
    result = answer("bound", "two-parts", "--cuts", "three-window", "--proofs")
    keys = ("lp_bound", "bound", "cuts", "converged")
    assert [result[key] for key in keys] == [pytest.approx(13.5), pytest.approx(14), 1, True]
    assert result["proofs"][0]["rank_at_most"] == 1


def test_solve_json():
    result = answer("solve", "fan", "--method", "scip", "--formulation", "weak", "--seed", 3)
    assert (result["status"], result["objective"]) == ("optimal", 1460)
    assert result["bound"] == pytest.approx(1460)
    assert result["seconds"] > 0
    assert len(result["solution"]["occasions"]) == 5


def test_check_and_verify(tmp_path):
    path = tmp_path / "facet.json"
    result = answer("check", "two-parts", "-x_1_1 + z_1 >= 0", "--certificate", path)
    keys = ("valid", "facet", "dimension", "face_dimension", "counterexample")
    assert [result[key] for key in keys] == [True, True, 12, 11, None]
    command = [sys.executable, "-X", "importtime", "-m", "polyrep", "verify", path, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["verified"] is True
    assert not re.search("pyscipopt|highspy", done.stderr)
    assert invoke("verify", path, "--against", "fan").exit_code == 1
    path.write_text(path.read_text().replace('"face_dimension": 11', '"face_dimension": 10'))
    assert invoke("verify", path).exit_code == 1


@pytest.mark.slow
def test_rank_and_its_certificate(tmp_path):
    cut, path = "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2", tmp_path / "rank.json"
    result = answer("rank", "two-parts", cut, "--certificate", path)
    assert (result["rank_at_least"], result["rank_at_most"]) == (1, 1)
    assert answer("verify", path)["complete"] is True
    assert "rounded up" in invoke("rank", "two-parts", cut, "--latex").stdout
    assert invoke("facets", "two-parts", "--rank").stdout.count("[rank 1]") == 1
    assert [
        each["rank_at_most"] for each in answer("facets", "two-parts", "--rank")["classes"]
    ] == [0] * 7 + [1]


def test_each_familys_bound():
    result = answer("bound", "three-parts", "--cuts", "three-window,pair-hull", "--each")
    bounds = {name: (each["bound"], each["closure"]) for name, each in result["families"].items()}
    assert bounds == {
        "three-window": (pytest.approx(179.41, abs=0.01), True),
        "pair-hull": (pytest.approx(184), True),
    }


def test_hull_json(tmp_path):
    (tmp_path / "wedge.ine").write_text("begin\n2 3 rational\n-1 2 0\n0 0 1\nend\n")
    result = answer("hull", tmp_path / "wedge.ine")
    keys = ("dimension", "equations", "vertices", "rays", "lines")
    assert [result[key] for key in keys] == [2, [], [["1/2", 0]], [[0, 1], [1, 0]], []]
    assert len(result["facets"]) == 2


@pytest.mark.slow
def test_every_job_takes_an_lp_file(tmp_path):
    path = tmp_path / "two.lp.gz"
    assert invoke("convert", "two-parts", path).exit_code == 0
    (result,) = answer("study", path)["instances"]
    assert (result["facets"], result["lp_bound"], result["optimum"]) == (24, 13.5, 14)
    assert "a facet" in invoke("check", path, "window_1_1").stdout


@pytest.mark.slow
def test_every_job_takes_a_table(tmp_path):
    (path := tmp_path / "parts.csv").write_text("Name;Life;Cost\nDüse;3;1,5\nrotor;4;2\n", "utf-16")
    flags = ("--horizon", 6, "--occasion-cost", "0.5")
    (result,) = answer("study", path, *flags)["instances"]
    assert (result["facets"], result["optimum"]) == (38, 4)
    assert invoke("convert", path, tmp_path / "parts.json", *flags).exit_code == 0
    assert "Düse" in invoke("solve", tmp_path / "parts.json").stdout


def test_a_plugins_prints_do_not_spoil_the_json(tmp_path):
    path = tmp_path / "noisy.py"
    path.write_text(invoke("examples", "three-window").stdout + "print('loaded')\n")
    result = answer("bound", "two-parts", "--cuts", "none", "--plugin", path)
    assert (result["bound"], result["unproved_cuts"]) == (pytest.approx(14), 0)


def test_generated_instances_and_examples_can_be_read_back(tmp_path):
    flags = ["--seed", 4, "--parts", 2, "--varying", "--out", tmp_path / "mine.toml"]
    printed = polyrep.load(answer("generate", "replacement", *flags))
    expected = polyrep.generate("replacement", 4, parts=2, varying=True)
    assert printed == polyrep.load(tmp_path / "mine.toml") == expected
    assert "fan" in [example["name"] for example in answer("examples")["examples"]]
    assert polyrep.load(answer("examples", "fan")).parts == polyrep.load("fan").parts


def test_study_shortens_long_lists_and_facets_does_not(tmp_path):
    path = saved(system(7, 3, 4), tmp_path)
    study = invoke("study", path)
    assert "... and 14 more" in study.stdout
    assert f"To list them all: polyrep facets {path}" in study.stdout
    assert "solving with SCIP's defaults" in study.stderr
    assert len(re.findall("[<>]=", invoke("facets", path, "--all").stdout)) == 57 + 8  # And grids.


@pytest.mark.slow
def test_study_shows_the_other_hulls_and_ends_with_one_table(tmp_path):
    text = invoke("study", "lru-nonadjacent", "lru-definition-pump", "--out", tmp_path).stdout
    assert "Integer hull of the set-partitioning formulation" in text
    assert "Integer hull of the extended formulation" in text
    assert re.search(r"Integer hulls left out\n +blp +lru-nonadjacent is too large", text)
    rows = [line.split()[:2] for line in text.rpartition("Summary\n")[2].splitlines()[1:3]]
    assert rows == [["lru-nonadjacent", "19"], ["lru-definition-pump", "5"]]
    saved_rows = (tmp_path / "summary.csv").read_text().splitlines()[1:]
    assert [line.split(",")[:2] for line in saved_rows] == rows


def test_help_lists_each_command_once_under_a_heading():
    sections = invoke("--help").stdout.split("\n\n")
    listed = {
        section.partition(":\n")[0]: re.findall(r"(?m)^  ([a-z]+)  ", section)
        for section in sections
    }
    assert listed["Run experiments"] == ["run", "report", "reproduce"]
    names = [name for section in listed.values() for name in section]
    assert sorted(names) == sorted(name for name in COMMANDS if " " not in name)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_the_example_in_each_help_runs(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if command == "verify":
        invoke("check", "fan", "link_1_5", "--certificate", "link.json")
    if command in ("run", "report"):
        (tmp_path / "plan.toml").write_text('instances = ["fan"]\n[[configurations]]\nname = "a"')
    if command == "report":
        invoke("run", "plan.toml", "--out", "results")
    text = re.sub(r"\x1b\[[\d;]*m", "", invoke(*command.split(), "--help").stdout)
    example = re.search(r"(?s)Example: polyrep (.*?)(\n\n|\s>\s)", text)[1].replace(
        "ten-parts", "fan"
    )
    assert example.startswith(command)
    assert invoke(*shlex.split(example)).exit_code == 0


def test_help_loads_no_solver_or_plotting_library():
    command = [sys.executable, "-X", "importtime", "-m", "polyrep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {
        "pyscipopt",
        "highspy",
        "cdd",
        "PyNormaliz",
        "flint",
        "matplotlib",
        "numpy",
        "numba",
        "sympy",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve gone.json", "gone.json: cannot be read"),
        ("study two-parts gone.toml --json", "gone.toml: cannot be read"),
        ("facets ten-parts", "--no-limit"),
        ("facets two-parts --engine lrs", "unknown engine 'lrs'"),
        ("bound fan --formulation x", "unknown formulation 'x'"),
        ("solve fan --time-limit -1", "time limit"),
        ("generate replacement --horizon 0", "horizon: must be at least 1"),
        ("generate replacement --out mine.txt", "must end in .json, .toml"),
        (f"study two-parts --out {os.devnull}", "cannot be used as an output folder"),
        ("check two-parts x_1_9>=0", "column 1: unknown variable 'x_1_9'"),
        ("check two-parts x_1_1>=", "column 8: expected a number"),
        ("verify gone.json", "gone.json: cannot be read"),
        ("facets two-parts --out gone/hull.ine", "no such folder"),
        ("hull two-parts --out hull.txt", "must end in .lp"),
        ("project two-parts --onto y_*", "unknown variable 'y_*'"),
        ("integral two-parts --fix z_1=2", "z_1 cannot take the value 2"),
        ("conjecture three-window --horizon 9..5", "--horizon: expected 3 or 3..6"),
        ("conjecture three-window --life 0..2", "must be at least 1"),
        ("conjecture gone.py", "gone.py: cannot be read"),
        ("examples fun", "did you mean 'fan'"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = invoke(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_hull_out_of_time_is_an_answer(tmp_path):
    result = answer("facets", saved(system(12, 3, 4), tmp_path), "--time-limit", 1)
    assert (result["status"], result["facets"]) == ("time-limit", None)


def test_names_are_printed_as_typed(tmp_path):
    data = system(3, 2).to_json() | {"name": "[/bold] :smile:"}
    data["parts"][0]["name"] = "[red]Düse"
    path = saved(polyrep.load(data), tmp_path)
    assert "[red]Düse" in invoke("solve", path).stdout
    assert "[/bold] :smile:" in invoke("study", path).stdout


@pytest.mark.slow
def test_commands_run_beside_a_users_own_packages(tmp_path):
    for name in ("experiments", "cuts"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("raise SystemExit('the wrong package')")
    beside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    assert "24 facets" in run("study", "two-parts", **beside).stdout
    script = "import polyrep; print(polyrep.facets('two-parts').dimension)"
    assert subprocess.check_output([sys.executable, "-c", script], **beside).strip() == b"12"


HARDEST = polyrep.generate("replacement", parts=80, horizon=400, min_life=20, max_life=120)
HARD = system(200, *range(7, 57), occasion_cost=20)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "arguments", "step"),
    [
        (HARD, "solve --method scip", "solving"),
        (HARD, "solve --method branch-and-cut", "solving"),
        (HARDEST, "solve", "width 4,096"),
        (HARD, "bound", "LP relaxation"),
        (HARD, "study --out results", "LP relaxation"),
        (system(14, 3, 4), "facets --no-limit", "facets so far"),
        (system(9, 3, 4), "facets --all-points --no-limit --engine normaliz", "hull of"),
        pytest.param(
            system(8, 3, 4),
            "facets --all-points --no-limit --engine cdd",
            "hull of",
            marks=pytest.mark.cdd,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_ctrl_c_stops_work_that_would_take_many_minutes(instance, arguments, step, tmp_path):
    command = [*POLYREP, *arguments.split(), "--json", saved(instance, tmp_path)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        try:
            assert any(step in line for line in process.stderr)
            time.sleep(1.5)  # Let it get into native code.
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, output) == (130, "")
    assert "Traceback" not in errors
    assert not list(tmp_path.glob("results/*"))
    with pytest.raises(ProcessLookupError):  # No engine is left running.
        os.killpg(process.pid, 0)
