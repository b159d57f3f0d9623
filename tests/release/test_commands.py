"""A shell script written against a release keeps working."""

import importlib.util
import os
from functools import cache

import pytest

from tests.release.describe import answer, commands
from tests.release.releases import assert_keys_kept, pinned, work_in_copy

todays_commands = cache(commands)


def assert_usage_kept(old, new, place):
    assert new.get("switch") == old.get("switch"), place
    if old["many"]:
        assert new["many"], place
    if not old["required"]:
        assert not new["required"], place
        assert new["default"] == old["default"], place


@pytest.mark.parametrize(("release", "command", "old"), pinned("commands.json"))
def test_a_command_takes_the_same_arguments_and_flags(release, command, old):
    new = todays_commands()[command]
    assert len(new["arguments"]) >= len(old["arguments"])
    for position, usage in enumerate(old["arguments"]):
        assert_usage_kept(usage, new["arguments"][position], f"argument {position + 1}")
    for flag, usage in old["flags"].items():
        assert flag in new["flags"]
        assert_usage_kept(usage, new["flags"][flag], flag)
    added = new["arguments"][len(old["arguments"]) :]
    added += [usage for flag, usage in new["flags"].items() if flag not in old["flags"]]
    assert not any(usage["required"] for usage in added)


@pytest.mark.parametrize(("release", "command", "status"), pinned("accepted.json"))
def test_a_value_is_still_accepted(release, command, status, monkeypatch):
    if "--engine cdd" in command:
        skip_without_cdd()
    monkeypatch.chdir(release)
    assert answer(command).get("status") == status


@pytest.mark.parametrize(("release", "command", "keys"), pinned("json-keys.json"))
def test_the_json_keeps_its_keys(release, command, keys, tmp_path, monkeypatch):
    work_in_copy(release, tmp_path, monkeypatch)
    assert_keys_kept(keys, answer(command))


def skip_without_cdd():
    if not importlib.util.find_spec("cdd") and not os.environ.get("CI"):
        pytest.skip("pycddlib is not installed")
