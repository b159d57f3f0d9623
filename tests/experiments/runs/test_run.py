"""Plans from start to end, with real worker processes."""

import json
import os
import resource

import pytest

import cuts
import experiments
import polyrep
from experiments.comparisons.results import Results
from polyrep import InputError
from tests.experiments.runs.support import (
    SCIP,
    counts,
    write_plan,
)
from tests.support import run


@pytest.mark.slow
def test_a_plan_from_files_examples_and_grids_and_what_changes_redo(tmp_path):
    (tmp_path / "mine").mkdir()
    polyrep.convert("two-parts", tmp_path / "mine" / "model.lp")
    polyrep.convert("lora-barros", tmp_path / "mine" / "lora.json")
    grid = {"problem": "lru-definition", "items": [5, 9], "seeds": [1]}
    keys = {"instances": ["three-parts", "mine/*", grid], "seeds": [0, 1]}
    ours, out = {"name": "ours", "method": "branch-and-cut"}, tmp_path / "out"
    plan = write_plan(tmp_path, SCIP, ours, **keys)
    assert (experiments.run(plan, out, dry_run=True).pending, out.exists()) == (20, False)
    assert counts(experiments.run(plan, out, jobs=2)) == (20, 0, 0)

    results = Results(out)
    assert results.optima == {
        "three-parts": 184,
        "lora-barros": 200,
        "model": 14,
        **{
            f"lru-definition items={n} seed=1": float(
                cuts.solve(polyrep.generate("lru-definition", 1, items=n)).objective
            )
            for n in (5, 9)
        },
    }
    record = results.grouped("configuration")["ours"][0]
    assert pytest.approx(record["lp_bound"]) == 170 and 170 < record["root_bound"] <= 184 + 1e-6
    assert (
        record["cuts_by_separator"]["three-window"]
        and record["seconds_by_separator"]["three-window"]
    )
    assert (record["format"], record["version"]) == ("polyrep-run", 1)
    assert record["cpu_seconds"] and record["peak_memory_mb"] and record["environment"]["scip"]

    write_plan(tmp_path, SCIP | {"name": "renamed"}, ours, **keys)
    assert counts(experiments.run(plan, out)) == (0, 20, 0)
    polyrep.convert("lora-parent-child", tmp_path / "mine" / "lora.json")
    assert experiments.run(plan, out, dry_run=True).pending == 4
    write_plan(tmp_path, SCIP | {"parameters": {"separating/maxrounds": 0}}, ours, **keys)
    assert experiments.run(plan, out, dry_run=True).pending == 12


@pytest.mark.slow
def test_a_full_disk_and_half_written_files_lose_nothing_else(tmp_path):
    large = {"problem": "lru-definition", "items": 1000}
    plan, out = (
        write_plan(tmp_path, {"name": "a"}, instances=["lru-definition-pump", large]),
        tmp_path / "out",
    )

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    done = run(
        "run",
        plan,
        "--out",
        out,
        preexec_fn=little_room,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, "cannot be written" in done.stderr) == (2, True)
    (kept,) = (out / "results").iterdir()
    assert counts(experiments.run(plan, out)) == (1, 1, 0)
    kept.write_bytes(kept.read_bytes()[:200])
    assert [run["status"] for run in Results(out).runs] == ["missing", "optimal"]
    assert counts(experiments.run(plan, out)) == (1, 1, 0)
    kept.write_text(json.dumps(json.loads(kept.read_text()) | {"version": 2}))
    with pytest.raises(InputError, match="a later release may read it"):
        experiments.run(plan, out)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"instances": ["fan", "gone/*.json"]}, r"instances\[1\]: no file matches"),
        ({"instances": ["fun"]}, "did you mean 'fan'"),
        ({"instances": []}, "instances: needs at least one"),
        ({"generators": [{"problem": "lora", "levels": [1, 0]}]}, r"generators\[0\].*at least 1"),
        ({"instances": [{"problem": "lora", "seeds": [-1]}]}, "whole numbers from 0"),
        ({"time_limt": 3}, "did you mean 'time_limit'"),
        ({"time_limit": 0}, "must be above 0"),
        ({"seeds": [1, 1]}, "must be distinct"),
        ({"baseline": "skip"}, "unknown configuration 'skip'"),
        ({"configurations": [SCIP, SCIP]}, "the same name"),
        ({"configurations": [SCIP | {"method": "tree"}]}, "on 'fan'.*unknown method 'tree'"),
        ({"configurations": [SCIP | {"formulation": "week"}]}, "did you mean 'weak'"),
        ({"configurations": [{"name": "a", "cuts": ["fleet"]}]}, "fleet cuts do not apply"),
        ({"configurations": [{"name": "a", "plugins": ["gone.py"]}]}, "gone.py: cannot be read"),
        (
            {"configurations": [SCIP | {"parameters": {"lp/scalin": 0}}]},
            "did you mean 'lp/scaling'",
        ),
        ({"configurations": [SCIP | {"parameters": {"lp/scaling": "no"}}]}, "its default is 1"),
        ({"configurations": [SCIP | {"parameters": {"lp/scaling": 9}}]}, "out of its range"),
    ],
)
def test_the_whole_plan_is_checked_before_anything_is_written(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        experiments.run({"instances": ["fan"], "configurations": [SCIP]} | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()
