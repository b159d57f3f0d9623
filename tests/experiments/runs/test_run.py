"""With real worker processes, real signals, and a real Dask cluster on the loopback address."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
import tomli_w

import cuts
import experiments
import polyrep
from experiments.reports.results import Results
from polyrep import InputError
from tests.support import POLYREP, run

SCIP = {"name": "scip", "method": "scip"}
PLUGIN = "import ctypes, os, pathlib, time\ndef separate(instance, point):\n    {}\n"


def write_plan(folder, *configurations, **keys):
    plan = {"instances": ["three-parts"], "configurations": list(configurations)} | keys
    (folder / "plan.toml").write_text(tomli_w.dumps(plan))
    return folder / "plan.toml"


def misbehaving(folder, name, statement):
    (folder / f"{name}.py").write_text(PLUGIN.format(statement))
    return {"name": name, "plugins": [f"{name}.py"]}


def gated(folder):
    """Its runs leave their process's number in `entered`, and wait for the file `open`."""
    (folder / "entered").mkdir()
    wait = f"while not os.path.exists({str(folder / 'open')!r}): time.sleep(0.02)"
    enter = f"pathlib.Path({str(folder / 'entered')!r}, str(os.getpid())).touch()"
    return misbehaving(folder, "gated", f"{enter}\n    {wait}")


def until(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise AssertionError("it never happened")


def entered(folder, count=1):
    until(lambda: len(list((folder / "entered").iterdir())) >= count)
    return [psutil.Process(int(path.name)) for path in (folder / "entered").iterdir()]


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def started(*command, **options):
    with subprocess.Popen(
        [*map(str, command)], stdout=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def runner(folder, *flags):
    return started(*POLYREP, "run", folder / "plan.toml", "--out", folder / "out", "--json", *flags)


def counts(output):
    found = json.loads(output) if isinstance(output, str) else output.to_json()
    return found["finished"], found["skipped"], found["failed"]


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
    record = results.trials[0]["ours"]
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


def test_each_kind_of_failure_is_recorded_and_the_others_go_on(tmp_path):
    bad = {
        "crash": "ctypes.string_at(0)",
        "memory": "held = b'x' * 900_000_000; time.sleep(60)",
        "hung": "ctypes.PyDLL(None).sleep(600)",  # It holds the interpreter's lock.
        "error": "print('noise'); 1 / 0",
    }
    failing = [misbehaving(tmp_path, *each) for each in bad.items()]
    limits = {"time_limit": 2, "grace": 2, "memory_limit": 600}
    plan = write_plan(tmp_path, *failing, {"name": "good"}, **limits)
    assert counts(experiments.run(plan, tmp_path / "out", jobs=2)) == (1, 0, 4)
    assert [run.get("failure") for run in Results(tmp_path / "out").runs] == [*bad, None]
    assert counts(experiments.run(plan, tmp_path / "out")) == (0, 1, 4)
    assert experiments.run(plan, tmp_path / "out", dry_run=True, retry_failed=True).pending == 4
    write_plan(tmp_path, *failing, {"name": "good"}, **limits | {"memory_limit": 2000})
    assert experiments.run(plan, tmp_path / "out", dry_run=True).pending == 1


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_runner_records_nothing_unfinished_and_leaves_no_worker(tmp_path, stop):
    plan = write_plan(tmp_path, SCIP, gated(tmp_path))
    with runner(tmp_path) as process:
        (worker,) = entered(tmp_path)
        process.send_signal(stop)
        assert process.wait(60) == (130 if stop == signal.SIGINT else -stop)
    until(lambda: gone(worker))
    assert [run["status"] for run in Results(tmp_path / "out").runs] == ["optimal", "missing"]
    (tmp_path / "open").touch()
    assert counts(experiments.run(plan, tmp_path / "out")) == (1, 1, 0)


@pytest.mark.parametrize(
    ("stop", "expected"),
    [(signal.SIGKILL, (1, 0, 1)), (signal.SIGTERM, (2, 0, 0)), (signal.SIGINT, (2, 0, 0))],
)
def test_a_killed_worker_is_a_crash_and_a_terminated_one_runs_again(tmp_path, stop, expected):
    write_plan(tmp_path, gated(tmp_path), SCIP)
    with runner(tmp_path) as process:
        entered(tmp_path)[0].send_signal(stop)
        (tmp_path / "open").touch()
        assert counts(process.communicate(timeout=120)[0]) == expected


def test_a_run_that_the_machine_slept_through_is_made_again(tmp_path):
    write_plan(tmp_path, gated(tmp_path), time_limit=5)
    with runner(tmp_path) as process:
        sleepers = [psutil.Process(process.pid), *entered(tmp_path)]
        for each in sleepers:
            each.suspend()
        (tmp_path / "open").touch()
        time.sleep(5.5)
        for each in reversed(sleepers):
            each.resume()
        process.wait(120)
    assert Results(tmp_path / "out").runs[0]["status"] == "optimal"


def test_two_runners_share_the_work(tmp_path):
    write_plan(tmp_path, gated(tmp_path), seeds=[0, 1, 2, 3])
    with runner(tmp_path) as first, runner(tmp_path) as second:
        entered(tmp_path, 2)
        (tmp_path / "open").touch()
        both = [counts(each.communicate(timeout=120)[0]) for each in (first, second)]
    assert [sum(each) for each in both] == [4, 4]
    assert both[0][0] + both[1][0] == 4
    assert {run["objective"] for run in Results(tmp_path / "out").runs} == {184}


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


def test_a_cluster_that_loses_a_worker_and_shares_no_files(tmp_path):
    home, elsewhere = tmp_path / "home", tmp_path / "elsewhere"
    for folder in (home, elsewhere / "experiments"):
        folder.mkdir(parents=True)
    (elsewhere / "experiments" / "__init__.py").write_text("raise SystemExit('the wrong package')")
    polyrep.convert("three-parts", home / "mine.json")
    write_plan(home, gated(home), instances=["mine.json"], seeds=[*range(6)])
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", tmp_path / "scheduler.json"]
    with ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", "--port", 0, *local))
        until(
            lambda: (
                (tmp_path / "scheduler.json").exists()
                and (tmp_path / "scheduler.json").read_text().endswith("}")
            )
        )
        flags = ["--nthreads", 1, "--no-nanny", *local]
        workers = [
            stack.enter_context(started(*dask, "worker", *flags, cwd=elsewhere)) for _ in range(2)
        ]
        address = json.loads((tmp_path / "scheduler.json").read_text())["address"]
        process = stack.enter_context(runner(home, "--scheduler", address))
        solvers = entered(home, 2)
        for name in ("mine.json", "gated.py"):
            (home / name).unlink()
        workers[0].kill()
        until(lambda: any(map(gone, solvers)))
        (home / "open").touch()
        assert counts(process.communicate(timeout=120)[0]) == (6, 0, 0)
    assert {run["objective"] for run in Results(home / "out").runs} == {184}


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
