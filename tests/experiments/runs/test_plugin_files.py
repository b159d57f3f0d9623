import json
from pathlib import Path

import pytest

import experiments
from experiments.reports.results import Results
from experiments.runs import plugin_files
from experiments.runs.plugin_files import Plugin
from experiments.runs.plugin_use import using
from tests.experiments.runs.support import SCIP, counts, write_plan

PLUGIN = """
from pathlib import Path
HERE = Path(__file__).parent

def inequalities(instance):
    import helper
    with open(HERE / "log.txt", "a") as log:
        print("listed", file=log)
    return helper.rows(HERE / "data" / instance.name)
"""
FILES = {
    "mine.py": PLUGIN,
    "helper.py": "def rows(path): return path.read_text().splitlines()",
    "data/two-parts": "z_1 + z_2 + z_3 >= 1",
    "log.txt": "",
    "unrelated.txt": "",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.slow
def test_a_run_is_stale_exactly_when_a_file_that_it_used_has_changed(tmp_path):
    write(tmp_path, FILES)
    mine = {"name": "mine", "cuts": "none", "plugins": ["mine.py"]}
    plan = write_plan(tmp_path, mine, SCIP, instances=["two-parts", "three-parts"])
    out = tmp_path / "out"
    assert counts(experiments.run(plan, out)) == (3, 0, 1)  # One instance lacks its data.

    def pending_after(name):
        path = tmp_path / name
        old = path.read_text() if path.exists() else None
        path.write_text(f"{old or ''}\n")
        pending = experiments.run(plan, out, dry_run=True).pending
        if old is None:
            path.unlink()
        else:
            path.write_text(old)
        return pending

    names = ["helper.py", "data/two-parts", "data/three-parts", "log.txt", "unrelated.txt"]
    assert [pending_after(name) for name in names] == [2, 1, 1, 0, 0]

    def stop(step):
        if "runs done" in step:
            raise KeyboardInterrupt

    write(tmp_path, {"data/two-parts": ""})
    with pytest.raises(KeyboardInterrupt):
        experiments.run(plan, out, progress=stop)
    assert [run["status"] for run in Results(out).runs].count("missing") == 1
    (kept,) = (out / "stale").iterdir()

    # The release recorded no files. Its results stand, with a warning.
    old = json.loads(kept.read_text())
    del old["plugin_files"]
    (out / "results" / f"{old['key']}.json").write_text(json.dumps(old))
    with pytest.warns(UserWarning, match="an earlier version made some of its runs"):
        assert counts(experiments.run(plan, out)) == (0, 3, 1)


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("import json, polyrep; x = '', '.', '*', '/', '../outside.txt', 'a' * 999", []),
        ("from helper import x", ["helper.py", "w.txt"]),
        ("def f(): import package.inner", ["package/__init__.py", "package/inner.py"]),
        ("x = here / 'data'", ["data/a.csv"]),
        ("x = f'{name}.csv'", ["b.csv"]),
        ("x = 'data/%s.csv' % name", ["data/a.csv"]),
        ("x = here.glob('**/*.csv')", ["b.csv", "data/a.csv"]),
    ],
)
def test_a_worker_without_the_folder_gets_what_the_text_names_and_no_more(tmp_path, text, sent):
    folder = tmp_path / "plugins"
    others = ["w.txt", "b.csv", "data/a.csv", "package/__init__.py", "package/inner.py", "json.py"]
    write(folder, dict.fromkeys([*others, "../outside.txt"], "") | {"helper.py": "x = 'w.txt'"})
    with using(Plugin(folder / "mine.py", text).packed(with_files=True)) as use:
        copy = use.path.parent
        found = [path.relative_to(copy) for path in copy.rglob("*.*")]
    assert sorted(found) == sorted(map(Path, [*sent, "mine.py"]))


def test_a_folder_that_is_too_large_to_send_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr(plugin_files, "_MAX_GUESSED_BYTES", 3)
    write(tmp_path, {"data/a": "1234"})
    plugin = Plugin(tmp_path / "mine.py", "x = 'data'")
    with pytest.warns(UserWarning, match="too much to send"):
        assert not plugin.packed(with_files=True).files
    assert plugin.send_missing({"data/a": None}) and not plugin.send_missing({"data/b": None})
    assert plugin.packed(with_files=True).files == {"data/a": b"1234"}
