"""Declaring the variables of a source integer, and what is said if none are."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import cuts
import polyrep
from experiments.cli import app
from experiments.runs.experiment import Experiment
from polyrep import Inequality, InputError

DATA = Path(__file__).parents[2] / "data" / "polyhedra"
PLANE = DATA / "no_integrality.ine"


def facets(path, integers):
    return polyrep.facets(polyrep.load(path, integers=integers), engine="native")


def integers_of(instance, formulation=None):
    return [x.name for x in instance.formulation(formulation).variables if x.integer]


@pytest.mark.parametrize("ending", ["ine", "ext", "ieq", "poi", "lp", "mps"])
def test_any_model_file_takes_integers(tmp_path, ending):
    polyrep.convert(PLANE, path := tmp_path / f"plane.{ending}")
    expected = ["x1 >= 0", "x1 <= x2", "x2 <= 6", "x1 + 4 x2 <= 25"]
    assert {each.inequality.oriented() for each in facets(path, "*").facets} == {
        Inequality.parse(text).oriented() for text in expected
    }


def test_names_patterns_and_lists():
    assert integers_of(polyrep.load(PLANE, integers="x2")) == ["x2"]
    for names in ("x?", "x1, x2", ["x2", "x1"]):
        assert integers_of(polyrep.load(PLANE, integers=names)) == ["x1", "x2"]
    assert integers_of(polyrep.load(polyrep.load(PLANE), integers="x1")) == ["x1"]
    with pytest.raises(InputError, match=r"no_integrality\.ine: integers: unknown variable 'y"):
        polyrep.load(PLANE, integers="y*")
    with pytest.raises(InputError, match="integers"):
        polyrep.load(PLANE, integers=3)


def test_portas_bounds_count_with_integers(tmp_path):
    hull = facets(DATA / "vint.ieq", "*")
    assert (hull.points, len(hull.facets)) == (6, 5)
    (path := tmp_path / "a.ieq").write_text("DIM = 2\nLOWER_BOUNDS\n0\nINEQUALITIES_SECTION\nEND")
    with pytest.raises(InputError, match="line 3: expected 2 numbers, found 1"):
        polyrep.load(path, integers="*")


def test_the_facets_of_points_wait_for_a_job_and_its_time_limit():
    points = polyrep.load(DATA / "lrs_incidence.ext", integers="*")
    with pytest.raises(polyrep.TimeLimitError):
        polyrep.integral(points, time_limit=1e-9)
    assert polyrep.facets(points, engine="native").points == 9


def test_an_instance_keeps_its_formulations():
    declared = polyrep.load("two-parts", integers="*")
    assert declared.formulations == polyrep.load("two-parts").formulations
    assert cuts.solve(declared, formulation="weak").objective == 14
    with pytest.raises(InputError, match="no formulation"):
        polyrep.load("commonality", integers="*")


def test_a_plan_hashes_what_is_integer():
    entries = [{"file": str(PLANE), "integers": each} for each in ("x1", ["x1", "x2"])]
    entries += [str(PLANE), "two-parts", {"file": "two-parts", "integers": "z*"}]
    plan = {"instances": entries, "configurations": [{"name": "scip", "method": "scip"}]}
    hashes = [run.instance.facts["hash"] for run in Experiment(plan, print).runs]
    assert len(hashes) == len(set(hashes)) == 5


@pytest.mark.parametrize(
    "command",
    [
        ["facets", "--engine", "native"],
        ["check", "x1 >= 0"],
    ],
)
@pytest.mark.filterwarnings("always")
def test_a_relaxation_is_called_one(command):
    name, *rest = command
    plain, declared = (
        CliRunner().invoke(app, [name, str(PLANE), *rest, *flags])
        for flags in ([], ["--integers", "x1", "--integers", "x2"])
    )
    assert plain.exit_code == declared.exit_code == 0
    assert "relaxation" in plain.output
    assert "integer hull" not in plain.output.lower()
    assert "relaxation" not in declared.output
