"""A Python program written against a release keeps working."""

import pkgutil
import runpy

import pytest

from tests.release.describe import signature
from tests.release.releases import RELEASES, pinned

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
SCRIPTS = [script for release in RELEASES for script in sorted(release.glob("scripts/*.py"))]


def names_of(parameters, *kinds):
    return [each["name"] for each in parameters if each["kind"] in kinds]


def assert_calls_still_fit(old, new, owner):
    old_order, new_order = names_of(old, *POSITIONAL), names_of(new, *POSITIONAL)
    assert new_order[: len(old_order)] == old_order, owner
    if names_of(old, "VAR_POSITIONAL"):
        assert new_order == old_order, owner
    added = {each["name"]: each for each in new}
    for before in old:
        place = f"{owner}({before['name']})"
        assert before["name"] in added, f"{place} is gone"
        now = added.pop(before["name"])
        if before["kind"] in VARIADIC:
            assert now["kind"] == before["kind"], place
        else:
            assert now["kind"] in (before["kind"], "POSITIONAL_OR_KEYWORD"), place
        if "default" in before:
            assert now.get("default") == before["default"], place
    for name, now in added.items():
        assert "default" in now or now["kind"] in VARIADIC, f"{owner}({name}) is new and required"


@pytest.mark.parametrize(("release", "name", "old"), pinned("names.json"))
def test_a_public_name_takes_the_same_calls(release, name, old):
    new = signature(pkgutil.resolve_name(name))
    assert_calls_still_fit(old["parameters"], new["parameters"], name)
    assert set(old.get("bases", ())) <= set(new.get("bases", ()))
    for member, parameters in old.get("members", {}).items():
        place = f"{name}.{member}"
        assert member in new["members"], f"{place} is gone"
        now = new["members"][member]
        if parameters is None:
            assert now is None, f"{place} has become a method"
        else:
            assert now is not None, f"{place} is no method any more"
            assert_calls_still_fit(parameters, now, place)


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_script_still_runs(script):
    runpy.run_path(str(script), run_name="__main__")
