"""No command works on for long after its time limit. Time is counted in work, not read."""

import json

import pytest
from typer.main import get_command

import polyrep
from experiments.cli import app
from tests.work import work_clock

PROGRAM = get_command(app)
CALLS_PER_SECOND = 8_000
"""Building the large model takes hundreds of these seconds."""

COMMANDS = {
    "bound": "bound {large} --formulation blp",
    "check": "check {large} y_1_1>=0 --formulation blp",
    "compare": "compare {large} --formulation blp",
    "conjecture": "conjecture three-window {large} --formulation blp",
    "convert": "convert {large} {folder}/out.lp --formulation blp",
    "cycles": "cycles {small}",
    "facets": "facets {large} --formulation blp",
    "generalize": "generalize {small} {large} --formulation blp",
    "hull": "hull {large} --formulation blp",
    "integral": "integral {large} --formulation blp",
    "lift": "lift {large} y_1_1>=0 --formulation blp",
    "points": "points {large} --formulation blp",
    "project": "project {large} --onto y_* --formulation blp",
    "rank": "rank {large} y_1_1>=0 --formulation blp",
    "separate": "separate {large} --formulation blp",
    "simulate": "simulate four-parts-stochastic --policies two-stage:50",
    "solve": "solve {large} --formulation blp --method scip",
    "unimodular": "unimodular {large} --formulation blp",
}
SEVERAL_STEPS = {"reproduce", "study", "verify"}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances")
    found = {"folder": folder}
    for name, parts in (("large", 20), ("small", 8)):
        found[name] = folder / f"{name}.json"
        polyrep.save(polyrep.generate("lru-design", parts=parts, degree=2), found[name])
    return found


@pytest.fixture
def limited(files, capsys):
    def run(command, seconds=1, most_seconds=None):
        """Give the exit status and the JSON. Work past `most_seconds` fails the test."""
        words = [word.format(**files) for word in command.split()]
        words += ["--time-limit", str(seconds), "--json"]
        with work_clock(CALLS_PER_SECOND, most_seconds or seconds + 2):
            status = PROGRAM.main(words, standalone_mode=False)
        return status or 0, json.loads(capsys.readouterr().out)

    return run


def test_every_command_with_the_flag_is_tested():
    with_flag = {
        name
        for name, command in PROGRAM.commands.items()
        if any(flag.name == "time_limit" for flag in command.params)
    }
    assert with_flag == {*COMMANDS, *SEVERAL_STEPS}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_large_model_ends_at_the_limit(command, limited, files):
    status, answer = limited(COMMANDS[command])
    assert (status, answer["status"]) == (0, "time-limit")
    assert not (files["folder"] / "out.lp").exists()


def test_column_generation_ends_while_it_builds_its_pricing_problem(limited):
    status, answer = limited("solve {large} --method column-generation", most_seconds=4)
    assert (status, answer["status"], answer["bound"]) == (0, "time-limit", 0)


def test_a_study_goes_on_without_the_formulation(limited):
    status, answer = limited("study {large} --formulation blp", most_seconds=8)
    (result,) = answer["instances"]
    assert (status, result["lp_bound"], result["runs"]["scip"]["status"]) == (0, None, "time-limit")
    assert "not built" in result["hull_skipped"]
    assert result["runs"]["own"]["objective"] is not None


def test_a_table_of_closures_lists_the_runs_that_had_no_time(limited, tmp_path):
    polyrep.save(polyrep.generate("multi-knapsack", items=6), tmp_path / "small.lp")
    command = f"reproduce closures {tmp_path} --cuts zero-half,scip"
    status, answer = limited(command, seconds=1e-9, most_seconds=60)
    (row,) = answer["tables"]["optima"]
    assert (status, row["stalled or out of time"]) == (0, "zero-half, scip")


def test_verify_never_passes_what_it_had_no_time_to_compare(limited, files):
    polyrep.save_certificate(polyrep.check("two-parts", "z_1 >= 0"), files["folder"] / "z.json")
    status, answer = limited("verify {folder}/z.json --against {large} --formulation blp")
    assert (status, answer["verified"]) == (1, False)
    assert "time limit" in answer["failure"]


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [8, 32])
@pytest.mark.parametrize(
    "command",
    [
        "bound ten-parts --cuts three-window",
        "check ten-parts z_1+z_2>=0",
        "compare ten-parts",
        "conjecture three-window ten-parts",
        "facets ten-parts --plugin three-window",
        "integral ten-parts",
        "project ten-parts --onto z_*",
        "rank ten-parts z_1+z_2>=0",
        "solve ten-parts --method exact",
    ],
)
def test_the_limit_holds_in_the_steps_after_building(command, seconds, limited):
    """A solver's limit starts after building, and proving a bound takes a pass over the model."""
    most = 2 * seconds + 8 if command.startswith(("bound", "solve")) else seconds + 2
    assert limited(command, seconds, most)[0] == 0
