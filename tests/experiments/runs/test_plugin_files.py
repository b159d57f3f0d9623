import json
import pickle
import re
from pathlib import Path

import pytest

import experiments
import polyrep
from experiments.comparisons.results import Results
from experiments.runs import plugin_files
from experiments.runs.experiment import Experiment
from experiments.runs.pools import local_pool
from polyrep.base.limits import silent
from tests.experiments.runs.support import SCIP, counts, misbehaving, write_plan

PLUGIN = """
from pathlib import Path
HERE = Path(__file__).parent

def inequalities(instance):
    import helper
    with open(HERE / "log.txt", "a") as log:
        print("listed", file=log)
    (HERE / "optional.txt").exists()
    list((HERE / "tables").iterdir())
    return helper.rows(HERE / "../data" / instance.name)
"""
FILES = {
    "plan/mine.py": PLUGIN,
    "plan/helper.py": "def rows(path): return path.read_text().splitlines()",
    "data/two-parts": "z_1 + z_2 + z_3 >= 1",
    "plan/tables/old": "",
    "plan/native/old": "",
    "plan/log.txt": "",
    "plan/unrelated.txt": "",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.slow
def test_a_run_is_stale_exactly_when_a_file_that_it_used_has_changed(tmp_path):
    write(tmp_path, FILES)
    mine = {"name": "mine", "cuts": "none", "plugins": ["mine.py"]}
    instances, out = ["two-parts", "three-parts"], tmp_path / "out"
    plan = write_plan(tmp_path / "plan", mine, SCIP, instances=instances, files=["native"])
    assert counts(experiments.run(plan, out)) == (3, 0, 1)  # One instance lacks its data.

    def pending_after(name):
        path = plan.parent / name
        old = path.read_text() if path.exists() else None
        path.write_text(f"{old or ''}\n")
        pending = experiments.run(plan, out, dry_run=True).pending
        if old is None:
            path.unlink()
        else:
            path.write_text(old)
        return pending

    expected = {"../data/two-parts": 1, "../data/three-parts": 1}
    expected |= dict.fromkeys(["helper.py", "optional.txt", "tables/new"], 2)
    expected |= dict.fromkeys(["native/old", "native/new"], 2)
    expected |= dict.fromkeys(["log.txt", "unrelated.txt", "tables/old", "../data/other"], 0)
    assert {name: pending_after(name) for name in expected} == expected

    def stop(step):
        if "runs done" in step:
            raise KeyboardInterrupt

    write(tmp_path, {"data/two-parts": ""})
    with pytest.raises(KeyboardInterrupt):
        experiments.run(plan, out, progress=stop)
    assert [run["status"] for run in Results(out).runs].count("missing") == 1
    (kept,) = (out / "stale").iterdir()

    # The first release recorded no files. Its results stand, unless the plan declares some.
    old = json.loads(kept.read_text())
    del old["plugin_files"]
    (out / "results" / f"{old['key']}.json").write_text(json.dumps(old))
    assert experiments.run(plan, out, dry_run=True).pending == 1
    write_plan(plan.parent, mine, SCIP, instances=instances)
    with pytest.warns(UserWarning, match="an earlier version made some of its runs"):
        assert counts(experiments.run(plan, out)) == (0, 3, 1)


KNAPSACK = "Maximize\n 5 a + 4 b + 3 c\nSubject To\n 2 a + 3 b + c <= 4\nBinaries\n a b c\nEnd\n"
FAMILY = """
from pathlib import Path
def inequalities(instance):
    yield from (Path(__file__).parent.parent / "data" / "rows.txt").read_text().splitlines()
"""


def test_data_outside_the_plugins_folder_decides_the_optimum_and_no_path_is_absolute(tmp_path):
    folder, out = tmp_path / "my plan", tmp_path / "out"
    write(folder, {"k.lp": KNAPSACK, "family.py": FAMILY, "../data/rows.txt": "a + c <= 1"})
    lazy = SCIP | {"lazy": [str(folder / "family.py")]}
    failing = misbehaving(folder, "failing", "open(pathlib.Path(__file__).parents[1] / 'none')")
    plan = write_plan(folder, lazy, instances=[str(folder / "k.lp")])
    experiments.run(plan, out)
    assert Results(out).optima == {"k": 7}  # b and c
    write(tmp_path, {"data/rows.txt": "a + c <= 1\nb + c <= 1"})
    assert counts(experiments.run(plan, out)) == (1, 0, 0)
    assert Results(out).optima == {"k": 5}  # a alone
    assert Results(out).instances["k"]["file"] == "k.lp"
    assert Results(out).runs[0]["plugin_files"][0].keys() == {"family.py", "../data/rows.txt"}

    polyrep.convert("three-parts", folder / "parts.json")
    experiments.run(write_plan(folder, failing, instances=["parts.json"]), tmp_path / "failed")
    (alert,) = experiments.report(tmp_path / "failed").alerts
    assert re.search(r"because failing\.py: line 3: .* '\.\./none'", alert)
    for path in [*out.rglob("*.*"), *(tmp_path / "failed").rglob("*.*")]:
        assert tmp_path.name.encode() not in path.read_bytes(), path


REMOTE = """
import warnings
from pathlib import Path
import numpy
from package import inner

def inequalities(instance):
    import spaced.out
    here, name, _ = Path(__file__).parent, instance.name, "private"
    words = [inner.WORD, spaced.out.WORD, (here / f"{name}.json").read_text()]
    words += [path.read_text() for path in here.glob("tables/*.txt")]
    words += [str(numpy.loadtxt(here / "../weights", dtype=int)), open("working").read()]
    warnings.warn(" ".join(words))
    return []
"""
OPENED = {
    "plan/package/__init__.py": "",
    "plan/package/inner.py": "WORD = 'one'",
    "plan/spaced/out.py": "WORD = 'two'",
    "plan/two-parts.json": "three",
    "plan/tables/a.txt": "four",
    "weights": "5",
    "working": "six",
}
SECRET = ["plan/other.json", "plan/private/key", "plan/tables/b.csv", "plan/package/unused.py"]


@pytest.mark.slow
def test_a_worker_without_our_files_gets_what_is_opened_or_declared(tmp_path, monkeypatch):
    write(tmp_path, OPENED | {"plan/mine.py": REMOTE, "plan/native.bin": "declared"})
    write(tmp_path, dict.fromkeys(SECRET, "hush-hush"))
    monkeypatch.chdir(tmp_path)
    mine = {"name": "mine", "cuts": "none", "plugins": ["mine.py"]}
    plan = write_plan(tmp_path / "plan", mine, instances=["two-parts"], files=["*.bin"])
    experiment = Experiment(plan, silent)
    (run,) = experiment.runs
    (tmp_path / "plan/mine.py").unlink()  # So the worker cannot take this disk for its own.
    with local_pool(1) as pool:
        while True:
            request = experiment.request(run, remote=True)
            assert b"hush-hush" not in request.job
            result = pool.submit(request).result()
            if not run.files.send(result["lacked"]):
                break
    assert result["warnings"][0] == "one two three four 5 six"
    sent = pickle.loads(request.job)["parcel"].sent
    names = {Path(x).relative_to(tmp_path).as_posix() for x in sent if isinstance(sent[x], bytes)}
    assert names == {*OPENED, "plan/mine.py", "plan/native.bin"}
    record = run.files.record(result["used"])
    write(tmp_path, {"plan/mine.py": REMOTE})
    assert not Experiment(plan, silent).runs[0].files.have_changed(record)
    monkeypatch.chdir(plan.parent)  # There, "working" would be another file.
    assert Experiment(plan, silent).runs[0].files.have_changed(record)


def test_a_file_that_is_too_large_stays_here_until_a_worker_lacks_it(tmp_path, monkeypatch):
    monkeypatch.setattr(plugin_files, "MAX_BYTES", 3)
    write(tmp_path, {"large": "1234"})
    files = plugin_files.PluginFiles([(tmp_path / "mine.py", "")], [tmp_path / "large"])
    assert [Path(name).name for name in files.parcel(remote=True).sent] == ["mine.py"]
    with pytest.raises(polyrep.InputError, match="larger than the limit of 3 bytes"):
        files.send(files.parcel(remote=True).declared)


def test_a_declared_file_must_exist(tmp_path):
    with pytest.raises(polyrep.InputError, match=r"files: no file matches 'weights\.csv'"):
        experiments.run(write_plan(tmp_path, SCIP, files="weights.csv"), tmp_path / "out")
