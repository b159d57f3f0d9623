import csv
import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import cuts
import experiments
import polyrep
from experiments.cli import app
from experiments.comparisons.families import CLASSICAL
from experiments.comparisons.records import Reference
from polyrep import Formulation, InputError

ROWS = ["a + b <= 1", "b + c <= 1", "a + c <= 1"]
TRIANGLE = Formulation.parse("abcd", ROWS, objective="a + b + c", maximize=True, name="$tri_$")
"""Its LP bound is 3/2. The one cut a + b + c <= 1 gives the optimum, 1."""


def invoke(*arguments):
    return CliRunner().invoke(app, ["bound", *map(str, arguments)], catch_exceptions=False)


def test_the_table_has_the_gap_the_cuts_and_their_density():
    compared = experiments.compare_cuts(TRIANGLE, cuts="zero-half,odd-cycle")
    assert [row[:5] for row in compared.table().rows] == [
        ["zero-half", 1, 1, 1, 0.75],
        ["odd-cycle", 1.5, 0, 0, None],
        ["together", 1, 1, 1, 0.75],
    ]
    assert compared.reference.value == 1 and compared.alerts == []


def test_a_group_brings_scip_and_on_ones_own_model_the_classical_families():
    compared = experiments.compare_cuts(TRIANGLE)
    assert {*CLASSICAL, "zero-half", "scip"} <= set(compared.families)
    name, *_, result = compared.table().rows[-1]
    assert name == "scip" and "unproved, floating point" in result
    assert compared.together.safe
    assert list(experiments.compare_cuts("two-parts").families) == ["three-window", "scip"]


def test_scip_may_be_named_with_others_or_alone():
    assert experiments.compare_cuts(TRIANGLE, cuts="scip,odd-cycle").together.bound == 1.5
    assert list(experiments.compare_cuts(TRIANGLE, cuts="scip").families) == ["scip"]


@pytest.mark.parametrize(
    ("optimum", "closed", "alerts"), [(0.5, 0.5, 0), (1.25, 2, 1), (1.5, None, 1), (2, None, 1)]
)
def test_a_given_optimum_is_trusted_and_a_bound_past_it_is_flagged(optimum, closed, alerts):
    compared = experiments.compare_cuts(TRIANGLE, cuts="zero-half", optimum=optimum)
    assert compared.gap_closed == {"zero-half": closed}
    assert len(compared.alerts) == alerts
    assert "taken on trust" in compared.summary()


def test_only_a_published_optimum_may_be_passed_by_its_rounding():
    result = cuts.bound(TRIANGLE, cuts="zero-half")
    assert Reference(1 + 1e-8, "given").contradiction("it", result) is None
    assert "A cut is wrong" in Reference(1 + 1e-8, "exact").contradiction("it", result)


@pytest.mark.parametrize("row", ["a + b >= 3", "2 a + 2 b == 1"])
def test_without_a_solution_there_is_no_gap(row):
    model = Formulation.parse("ab", [row], objective="a")
    compared = experiments.compare_cuts(model, cuts="zero-half")
    assert (compared.reference, compared.gap_closed) == (None, {"zero-half": None})
    assert "infeasible" in compared.summary()


def test_a_family_without_a_bound_leaves_the_bars_of_the_others():
    compared = experiments.compare_cuts(TRIANGLE, cuts="zero-half")
    stopped = replace(compared.together, status="time-limit", history=())
    (plot,) = replace(compared, families={**compared.families, "slow": stopped}).document().plots
    assert [text.get_text() for text in plot.figure.axes[0].texts] == ["100.0%", "-"]


def test_an_optimum_must_be_finite():
    with pytest.raises(InputError, match="finite"):
        experiments.compare_cuts(TRIANGLE, optimum=float("nan"))


def test_the_command_writes_the_table_the_figure_and_the_model(tmp_path):
    polyrep.save(TRIANGLE, tmp_path / "=$a^$.lp")
    flags = ["--cuts", "zero-half,scip", "--each", "--optimum", 1, "--json"]
    done = invoke(tmp_path / "=$a^$.lp", *flags, "--report", tmp_path, "--out", tmp_path / "b.lp")
    data = json.loads(done.stdout)
    assert (data["optimum"], data["optimum_basis"], data["gap_closed"]) == (1, "given", 1)
    assert data["safe"] and not data["families"]["scip"]["safe"]
    with (tmp_path / "families.csv").open() as file:
        assert [row["family"] for row in csv.DictReader(file)] == ["zero-half", "scip"]
    assert (tmp_path / "families.png").read_bytes().startswith(b"\x89PNG")
    assert cuts.bound(tmp_path / "b.lp", cuts="none").bound == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--optimum", 0], "--optimum needs --each"), (["--out", "a.json"], "end in .lp or .mps")],
)
def test_the_command_refuses_before_the_work(flags, message):
    done = invoke("two-parts", *flags)
    assert done.exit_code == 2 and message in done.stderr


def test_the_command_lists_scips_cuts_by_separator():
    lines = invoke("three-parts", "--cuts", "scip", "--all").stdout.splitlines()
    result = cuts.bound("three-parts", cuts="scip")
    for name, count in result.cuts_by_separator.items():
        assert f"{name} ({count}, unproved)" in lines
    assert sum(line.startswith("* ") for line in lines) == sum(x.binding for x in result.scip_cuts)
