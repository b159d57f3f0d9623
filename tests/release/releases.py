"""The pinned releases, and checks that several tests share."""

import json
import shutil
from pathlib import Path

import pytest

from tests.release.describe import json_keys

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.json"))
assert RELEASES, "no release is pinned"


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def pinned(file):
    """A test case (release, key, value) for each entry of this file in each release."""
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in read(release / file).items()
    ]


def work_in_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / release.name))


def assert_keys_kept(old_keys, document):
    new_keys = json_keys(document)
    if document.get("rests_on_oracle") == []:  # What rested on the oracle may be proved now.
        old_keys = {path: kinds for path, kinds in old_keys.items() if path != ".rests_on_oracle[]"}
    assert [path for path in old_keys if path not in new_keys] == []
    for path, kinds in old_keys.items():
        if kinds:  # What was null, and so unknown, may be known now.
            assert new_keys[path], f"{path} is null"
            assert set(new_keys[path]) <= set(kinds), path


def assert_data_kept(old, new, path=""):
    """Equal, except that an object may have further keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{path}.{key} is gone"
            assert_data_kept(value, new[key], f"{path}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for position, value in enumerate(old):
            assert_data_kept(value, new[position], f"{path}[{position}]")
    else:
        assert new == old, path
