"""Child processes start wherever a user's script runs, and end with it."""

import os
import sys
from pathlib import Path

import psutil
import pytest

import polyrep
from tests.experiments.runs.support import gone, started, until

ONE_CALL = """
from polyrep.base.child_process import call_isolated
from polyrep.base.limits import Deadline

def in_child(function, argument):
    return call_isolated(function, argument, Deadline())
"""
IN_A_POOL = """
from polyrep.base.child_pool import ChildPool

def in_child(function, argument):
    with ChildPool(1) as pool:
        return pool.submit(function, argument).result()
"""


@pytest.fixture(params=[ONE_CALL, IN_A_POOL], ids=["one call", "pool"])
def script(request, tmp_path):
    """Starts a script that can call `in_child`, from a folder that has a `random.py`."""
    (folder := tmp_path / "work").mkdir()
    (folder / "random.py").write_text("raise SystemExit('the wrong module')")
    environment = os.environ | {"PYTHONPATH": str(Path(polyrep.__file__).parents[1])}

    def start(text):
        (path := tmp_path / "script.py").write_text(request.param + text)
        return started(sys.executable, path, cwd=folder, env=environment)

    return start


def test_a_script_needs_no_main_guard(script):
    with script("print('once'); print(in_child(abs, -1))") as process:
        assert process.communicate(timeout=60)[0].split() == ["once", "1"]


def test_a_worker_of_the_users_own_pool_can_have_children(script):
    text = """
if __name__ == "__main__":
    import multiprocessing
    with multiprocessing.Pool(1) as pool:
        print(pool.apply(in_child, [abs, -1]))
"""
    with script(text) as process:
        assert process.communicate(timeout=60)[0].split() == ["1"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals the death of a parent")
def test_a_busy_child_ends_with_a_parent_that_is_killed(script, tmp_path):
    work = "open('busy', 'w'); import time; time.sleep(120)"
    with script(f"in_child(exec, {work!r})") as process:
        until((tmp_path / "work" / "busy").exists)
        (child,) = psutil.Process(process.pid).children()
    until(lambda: gone(child))
