"""Runners and workers that are stopped by real signals, and runners that share a folder."""

import signal
import sys
import time

import psutil
import pytest

import experiments
from experiments.comparisons.results import Results
from tests.experiments.runs.support import (
    SCIP,
    counts,
    entered,
    gated,
    gone,
    misbehaving,
    runner,
    until,
    write_plan,
)

pytestmark = pytest.mark.slow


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


def test_behind_a_launcher_the_real_worker_is_watched_and_killed(tmp_path, monkeypatch):
    """As in a virtual environment on Windows, the program that we start only starts Python."""
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    (tmp_path / "entered").mkdir()
    enter = f"pathlib.Path({str(tmp_path / 'entered')!r}, str(os.getpid())).touch()"
    # With the interpreter's lock held, it cannot end by itself when its input is closed.
    grow = "held = b'x' * 900_000_000; ctypes.PyDLL(None).sleep(600)"
    greedy = misbehaving(tmp_path, "greedy", f"{enter}; {grow}")
    experiments.run(write_plan(tmp_path, greedy, memory_limit=600, time_limit=60), tmp_path / "out")
    assert Results(tmp_path / "out").runs[0]["failure"] == "memory"
    (pid,) = (int(path.name) for path in (tmp_path / "entered").iterdir())
    until(lambda: not psutil.pid_exists(pid) or gone(psutil.Process(pid)))
