"""What users stored with a release opens, whole."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import polyrep
from experiments.runs.store import Store
from tests.release.commands import answer

HERE = Path(__file__).parent


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def releases_with(name):
    """A test case for each release that stored this file or folder."""
    releases = [path.parent for path in sorted(HERE.glob(f"*/{name}"))]
    assert releases, f"no release has {name}"
    return [pytest.param(release, id=release.name) for release in releases]


def entries_of(index):
    """A test case (release, key, value) for each entry of this file in each release."""
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for (release,) in (case.values for case in releases_with(index))
        for key, value in read(release / index).items()
    ]


def work_in_copy(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / release.name))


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


def results_in(folder):
    return {path: path.read_bytes() for path in sorted(Path(folder).glob("results/*.json"))}


def counts(command):
    found = answer(command)
    return found["finished"], found["skipped"], found["failed"]


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def facets_of(hull):
    return sorted((sorted(x["coefficients"].items()), x["sense"], x["rhs"]) for x in hull["facets"])


@pytest.mark.parametrize(("release", "file", "stored"), entries_of("instances.json"))
def test_an_instance_opens_to_the_same_data(release, file, stored):
    instance = polyrep.load(release / file, **stored["flags"])
    assert instance == polyrep.load(stored["data"])
    assert_data_kept(stored["data"] | {"version": instance.version}, instance.to_json())


@pytest.mark.parametrize(("release", "file", "old"), entries_of("certificates.json"))
def test_a_certificate_verifies(release, file, old, monkeypatch):
    monkeypatch.chdir(release)
    new = answer(f"verify {file}")
    assert new["verified"]
    assert len(new["assumed"]) <= len(old["assumed"])
    if old["complete"]:
        assert new["complete"]


@pytest.mark.parametrize(("release", "file", "model"), entries_of("proofs.json"))
def test_a_proof_is_whole_and_about_its_model(release, file, model, monkeypatch):
    monkeypatch.chdir(release)
    assert answer(f"verify {file} --against {model} --strict")["verified"]


@pytest.mark.parametrize(("release", "file", "search"), entries_of("states.json"))
@pytest.mark.parametrize("is_finished", [True, False])
def test_a_search_goes_on_from_its_state(release, file, search, is_finished, tmp_path, monkeypatch):
    work_in_copy(release, tmp_path, monkeypatch)
    lines = Path(file).read_bytes().splitlines(keepends=True)
    Path(file).write_bytes(stored := b"".join(lines if is_finished else lines[:-1]))
    orbits = answer(f"facets {search['source']} --up-to-symmetry --state {file}")["orbits"]
    assert sorted(each["size"] for each in orbits) == search["sizes"]
    after = Path(file).read_bytes()
    assert after == stored if is_finished else after.startswith(stored)


@pytest.mark.parametrize("release", releases_with("checked"))
def test_a_folder_keeps_its_checks_and_knows_its_plugins_data(release, tmp_path, monkeypatch):
    work_in_copy(release, tmp_path, monkeypatch)
    assert Store(Path("checked")).checks() == read("checked/checks.json")["instances"]
    assert counts("run models/checked.toml --out checked") == (0, 1, 0)
    Path("models/windows.txt").write_text("z_2 + z_3 + z_4 >= 1")
    assert counts("run models/checked.toml --out checked") == (1, 0, 0)


@pytest.mark.parametrize("release", releases_with("runs"))
@pytest.mark.parametrize("plan", ["grid", "problems"])
def test_a_finished_folder_repeats_no_run(release, plan, tmp_path, monkeypatch):
    work_in_copy(release, tmp_path, monkeypatch)
    stored = results_in(f"runs/{plan}")
    assert counts(f"run plans/{plan}.toml --out runs/{plan}") == (0, len(stored), 0)
    assert results_in(f"runs/{plan}") == stored


@pytest.mark.parametrize("release", releases_with("runs"))
def test_a_partly_finished_folder_runs_only_the_rest(release, tmp_path, monkeypatch):
    work_in_copy(release, tmp_path, monkeypatch)
    kept = results_in("runs/grid")
    # The run with the plugin and SCIP's parameters.
    lost = next(path for path in kept if read(path)["configuration"] == "ours")
    old = read(lost)
    lost.unlink()
    del kept[lost]
    assert counts("run plans/grid.toml --out runs/grid") == (1, len(kept), 0)
    after = results_in("runs/grid")
    (made,) = after.keys() - kept.keys()
    assert kept.items() <= after.items()
    assert read(made)["objective"] == old["objective"]


@pytest.mark.parametrize(("release", "plan", "old"), entries_of("reports.json"))
def test_a_report_has_every_stored_run(release, plan, old, tmp_path, monkeypatch):
    work_in_copy(release, tmp_path, monkeypatch)
    answer(f"report runs/{plan}")
    table = Path(f"runs/{plan}/results.csv").read_text(encoding="utf-8")
    assert_data_kept(rows_of(old), rows_of(table))
    assert Path(f"runs/{plan}/report.html").exists()


@pytest.mark.parametrize("release", releases_with("study.json"))
def test_a_study_of_the_stored_instances_gives_the_same(release, tmp_path, monkeypatch):
    """No command reads study.json, but users' scripts do, and it holds its instances."""
    monkeypatch.chdir(tmp_path)
    old, files = read(release / "study.json"), []
    for each in old["instances"]:
        files.append(f"{each['name']}.json")
        polyrep.save(polyrep.load(each["instance"]), files[-1])
    printed = answer(f"study {' '.join(files)} --out study")
    new = read("study/study.json")
    assert new == printed
    assert new["format"] == old["format"]
    for before, now in zip(old["instances"], new["instances"], strict=True):
        for key in ("name", "formulation", "optimum", "facets"):
            assert now[key] == before[key]
        assert now["lp_bound"] == pytest.approx(before["lp_bound"])
        assert polyrep.load(now["instance"]) == polyrep.load(before["instance"])
        assert now["hull"]["dimension"] == before["hull"]["dimension"]
        assert facets_of(now["hull"]) == facets_of(before["hull"])
