"""Plans, plugins and processes for the tests of the runner."""

import json
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import tomli_w

from tests.support import POLYREP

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
    # Unlike `exists`, `access` does not make the file an input, whose coming outdates the run.
    wait = f"while not os.access({str(folder / 'open')!r}, os.F_OK): time.sleep(0.02)"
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
