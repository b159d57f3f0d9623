"""Machines that are not ours: a read-only install, and what can be tried of Windows on Linux."""

import os
import shutil
import subprocess
import threading
import tomllib
from pathlib import Path

import highspy
import pytest
from packaging.requirements import Requirement

import cuts
from tests.support import POLYREP

ROOT = Path(__file__).parents[1]
PLAN = """
instances = ["three-parts"]
configurations = [{name = "ours", method = "branch-and-cut", plugins = "install/mine.py"}]
"""


@pytest.mark.parametrize(
    ("system", "machine", "python", "engines"),
    [
        ("linux", "x86_64", "3.14", {"pynormaliz"}),
        ("linux", "x86_64", "3.15", set()),
        ("win32", "AMD64", "3.13", {"pycddlib"}),
        ("win32", "AMD64", "3.14", set()),
        ("win32", "ARM64", "3.13", set()),
    ],
)
def test_only_an_engine_with_a_wheel_is_required(system, machine, python, engines):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    required = {
        x.name for x in map(Requirement, listed) if x.marker and x.marker.evaluate(platform)
    }
    assert required == engines


def test_the_thread_that_ran_highs_resets_its_scheduler(monkeypatch, c5):
    threads = []
    reset = highspy.Highs.resetGlobalScheduler

    def noted(blocking):
        threads.append(threading.current_thread())
        reset(blocking)

    monkeypatch.setattr(highspy.Highs, "resetGlobalScheduler", noted)
    assert cuts.solve(c5, method="highs").objective == 3
    assert threads and threading.main_thread() not in threads


@pytest.mark.slow
@pytest.mark.tool("setpriv")
def test_everything_runs_from_a_read_only_install_with_an_unwritable_home(tmp_path):
    install = tmp_path / "install"
    for package in ("polyrep", "cuts", "experiments"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, install / package, ignore=ignored)
    (install / "mine.py").write_text("from helper import inequalities")
    (install / "helper.py").write_text("def inequalities(instance): return []")
    files = [install, *install.rglob("*")]
    for path in files:
        path.chmod(0o555)
    (tmp_path / "plan.toml").write_text(PLAN)
    # Permissions stop the superuser only once it has given up its capabilities.
    unprivileged = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if not os.geteuid() else []
    environment = {"HOME": str(install), "PYTHONPATH": str(install), "PATH": os.environ["PATH"]}
    for arguments, expected in [
        ("run plan.toml --out results", "1 finished"),
        ("report results", "Summary"),
        ("study two-parts --out study", "two-parts"),
    ]:
        command = [*unprivileged, *POLYREP, *arguments.split()]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        assert expected in done.stdout
    assert {install, *install.rglob("*")} == set(files)
