"""The JSON of every command has the warnings that went to standard error."""

import json

import pytest

import polyrep
from tests.experiments.cli.test_commands import invoke

CONTINUOUS = "Minimize\n x\nSubject To\n x + y >= 1\nBounds\n x <= 1\n y <= 1\nEnd\n"


@pytest.mark.parametrize(
    ("command", "count"),
    [
        ("convert two-parts out.ine", 1),  # From the library.
        ("facets continuous.lp", 1),  # From the command, after its job.
        ("facets two-parts --time-limit 1e-9", 0),
        ("solve two-parts", 0),
        ("generate cut", 0),
        ("reproduce", 0),
    ],
)
def test_the_json_has_the_warnings_of_standard_error(command, count, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "continuous.lp").write_text(CONTINUOUS)
    done = invoke(*command.split(), "--json")
    shown = [line for line in done.stderr.splitlines() if line.startswith("warning: ")]
    assert [f"warning: {text}" for text in json.loads(done.stdout)["warnings"]] == shown
    assert len(shown) == count


@pytest.mark.parametrize("command", ["generate lora", "examples fan"])
def test_a_printed_instance_is_read_back_with_or_without_its_warnings(command):
    plain = json.loads(invoke(*command.split()).stdout)
    flagged = json.loads(invoke(*command.split(), "--json").stdout)
    assert "warnings" not in plain and flagged == plain | {"warnings": []}
    assert polyrep.load(flagged) == polyrep.load(plain)
