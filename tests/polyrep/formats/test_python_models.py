"""Python files with a function `model(...)`, their parameters, and grids over those."""

from fractions import Fraction

import pytest

import polyrep
from experiments.runs.checking import InstanceChecker
from experiments.runs.experiment import Experiment
from experiments.runs.instances import unpack
from polyrep.base.limits import silent
from polyrep.formats.python_models import expanded

CYCLE = """\
from polyrep import Formulation

def model(n, need=1, helper=len):
    rows = [f"x{i} + x{(i + 1) % n} >= {need}" for i in range(n)]
    return Formulation.parse([f"x{i}" for i in range(n)], rows)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cycle.py").write_text(CYCLE)
    return tmp_path


def test_parameters_follow_the_name_or_are_options():
    for instance in (polyrep.load("cycle.py:n=5"), polyrep.load("cycle.py", n=5, integers="*")):
        assert (instance.name, instance.n, instance.need) == ("cycle n=5", 5, 1)
        assert len(polyrep.integer_hull(instance).facets) == 11


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-3", -3),
        ("0.5", 0.5),
        ("3/2", Fraction(3, 2)),
        ("true", True),
        ("data/a.lp", "data/a.lp"),
        ("'1,b=2'", "1,b=2"),
        ("[1,(2,3)]", [1, (2, 3)]),
        ("exit()", "exit()"),
    ],
)
def test_values_are_read_as_data(text, value):
    assert polyrep.load(f"cycle.py:helper={text},n=3").parameters["helper"] == value


def test_conjecture_takes_a_grid():
    def odd_cycle(instance):
        yield " + ".join(f"x{i}" for i in range(instance.n)) + f" >= {(instance.n + 1) // 2}"

    result = polyrep.conjecture(odd_cycle, "cycle.py:n=5..6,7")
    assert [finding.facet for _, finding in result.findings] == [True, False, True]
    assert expanded(["fan", "m.py:a=1..2,b=x"]) == ["fan", "m.py:a=1,b=x", "m.py:a=2,b=x"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("cycle.py", "no value for n; write cycle.py:n=..."),
        ("cycle.py:n=3,ned=1", "unknown parameter 'ned'; did you mean 'need'"),
        ("cycle.py:n=3..5", "n has 3 values"),
        ("cycle.py:n=5..3", "the range 5..3 is empty"),
        ("cycle.py:n=3,n=4", "given twice"),
        ("cycle.py:5", "expected parameters such as"),
        ("cycle.py:n=[3", "brackets"),
        ("cycle.py:n=five", r"cycle.py: line 4: TypeError: .* \(cycle n=five\)"),
        ("absent.py:n=3", "absent.py: "),
    ],
)
def test_wrong_parameters_are_explained(source, message):
    with pytest.raises(polyrep.InputError, match=message):
        polyrep.load(source)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\ndef model(:", "line 2: "),
        ("x = 1\nimport absent_module", "line 2: ModuleNotFoundError"),
        ("x = 1  # A stray zero byte in a long enough line: \0", ".*null bytes"),
        ("model = 3", "expected a function"),
        ("def model(): pass", "model.* returns nothing"),
        ("def model(): return 3", "what model.* returns must be"),
    ],
)
def test_a_faulty_file_is_named(folder, text, message):
    (folder / "bad.py").write_text(text)
    with pytest.raises(polyrep.InputError, match=f"^bad.py: {message}"):
        polyrep.load("bad.py")


def test_an_error_in_a_module_beside_it_has_both_places(folder):
    (folder / "sizes.py").write_text("def half(n):\n    return n / 0")
    (folder / "bad.py").write_text("import sizes\n\ndef model(): return sizes.half(4)")
    with pytest.raises(polyrep.InputError, match=r"^bad.py: line 3: .*, in line 2 of sizes.py$"):
        polyrep.load("bad.py")


def test_a_script_may_hold_the_model_itself(folder):
    (folder / "square.py").write_text("model = [(0, 0), (0, 1), (1, 0), (1, 1)]")
    assert len(polyrep.integer_hull("square.py").facets) == 4
    with pytest.raises(polyrep.InputError, match="no parameter 'n'"):
        polyrep.load("square.py:n=1")


def test_a_model_may_come_with_its_lazy_rows():
    def model(n):
        def separate(instance, point):
            yield " + ".join(point) + f" >= {n}"

        return polyrep.with_lazy_rows(f"cycle.py:n={n}", polyrep.Family("all", separate=separate))

    assert polyrep.check(polyrep.load(model, n=4), "x0 >= 1").valid


def test_parameters_do_not_reach_what_the_model_loads(folder):
    (folder / "fans.py").write_text(
        "import polyrep\ndef model(n): return polyrep.load('fan', horizon=10 * n)"
    )
    assert polyrep.load("fans.py", n=3).horizon == 30


def test_a_plan_repeats_runs_only_if_the_model_changes(folder):
    (folder / "data.py").write_text("NEED = 1")
    (folder / "cycle.py").write_text("import data\n" + CYCLE.replace("{need}", "{data.NEED}"))
    plan = {
        "instances": [{"file": "cycle.py", "n": [3, 4]}, "cyc*.py:n=4..5"],
        "configurations": [{"name": "scip", "method": "scip"}],
    }
    records = {}

    def runs():
        checker = InstanceChecker(dict(records))
        found = Experiment(plan, silent, checker).runs
        records.update(checker.records)
        return found

    first = runs()
    assert [run.label["instance"] for run in first] == ["cycle n=3", "cycle n=4", "cycle n=5"]
    assert [unpack(run.instance.packed).n for run in first] == [3, 4, 5]
    (folder / "data.py").write_text("NEED = 1  # The same model.")
    assert [run.key for run in runs()] == [run.key for run in first]
    (folder / "data.py").write_text("NEED = 2")
    assert not {run.key for run in runs()} & {run.key for run in first}
