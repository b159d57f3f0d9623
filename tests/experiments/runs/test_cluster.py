"""With a real Dask scheduler and workers, on the loopback address."""

import json
import os
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import experiments
import polyrep
from experiments.comparisons.results import Results
from tests.experiments.runs.support import (
    counts,
    entered,
    gated,
    gone,
    runner,
    started,
    until,
    write_plan,
)
from tests.support import run

pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def address(tmp_path, stack):
    file = tmp_path / "scheduler.json"
    stack.enter_context(
        started(*DASK, "scheduler", "--port", 0, *LOOPBACK, "--scheduler-file", file)
    )
    until(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"]


@pytest.fixture
def start_worker(tmp_path, stack, address):
    """Starts a worker on the code under test, in a folder with another `experiments`."""
    elsewhere = tmp_path / "elsewhere"
    (elsewhere / "experiments").mkdir(parents=True)
    (elsewhere / "experiments" / "__init__.py").write_text("raise SystemExit('the wrong package')")
    command = [*DASK, "worker", address, "--nthreads", 1, "--no-nanny", *LOOPBACK]
    environment = os.environ | {"PYTHONPATH": str(Path(polyrep.__file__).parents[1])}
    return lambda: stack.enter_context(started(*command, cwd=elsewhere, env=environment))


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


def test_a_cluster_that_loses_a_worker_and_shares_no_files(home, address, start_worker):
    polyrep.convert("three-parts", home / "mine.json")
    write_plan(home, gated(home), instances=["mine.json"], seeds=[*range(6)])
    workers = [start_worker(), start_worker()]
    with runner(home, "--scheduler", address) as process:
        solvers = entered(home, 2)
        for name in ("mine.json", "gated.py"):
            (home / name).unlink()
        workers[0].kill()
        until(lambda: any(map(gone, solvers)))
        (home / "open").touch()
        assert counts(process.communicate(timeout=120)[0]) == (6, 0, 0)
    assert {run["objective"] for run in Results(home / "out").runs} == {184}


PLUGIN = """
import warnings
from pathlib import Path
import helper

def inequalities(instance):
    here = Path(__file__).parent
    listed = [path.read_text() for path in (here / "tables").iterdir()]
    try:
        unnamed = (here / instance.name).read_text()
    except FileNotFoundError:
        unnamed = "missing"
    warnings.warn(" ".join([helper.WORD, *listed, unnamed, here.as_posix()[1:]]))
    return []
"""


def test_a_late_worker_gets_the_files_beside_a_plugin(home, address, start_worker):
    (home / "tables").mkdir()
    files = {"mine.py": PLUGIN, "helper.py": "WORD = 'one'", "tables/a": "two"}
    for name, text in (files | {"three-parts": "three"}).items():
        (home / name).write_text(text)
    instance = {"file": "instance.json", "name": "three-parts"}
    polyrep.convert("three-parts", home / "instance.json")
    plan = write_plan(home, {"name": "mine", "plugins": ["mine.py"]}, instances=[instance])
    out, steps = home / "out", []

    def progress(step):
        if "waiting for a Dask worker" in step and not steps:
            os.utime(home / "mine.py", (0, 0))  # The worker then takes this disk for another.
            steps.append(start_worker())

    with pytest.warns(UserWarning, match="has no workers"):
        assert counts(experiments.run(plan, out, scheduler=address, progress=progress)) == (1, 0, 0)
    (result,) = Results(out).runs
    *words, folder = result["warnings"][0].split()
    assert words == ["one", "two", "three"]
    assert Path("/", folder) != home and not Path("/", folder).exists()
    assert experiments.run(plan, out, dry_run=True).pending == 0
    (home / "tables" / "a").write_text("changed")
    assert experiments.run(plan, out, dry_run=True).pending == 1


def test_a_hull_up_to_symmetry_runs_on_the_workers(home, address, start_worker):
    polyrep.save(polyrep.generate("cut", nodes=7), home / "cut.lp")
    start_worker(), start_worker()
    done = run("facets", home / "cut.lp", "--up-to-symmetry", "--scheduler", address, "--json")
    found = json.loads(done.stdout)
    assert (found["complete"], found["facet_count"], len(found["orbits"])) == (True, 116_764, 11)
