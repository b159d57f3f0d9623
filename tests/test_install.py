"""The project as users install it: in a clean environment, elsewhere, with no compiler."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def last_commit(_folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.install
@pytest.mark.parametrize("source", [wheel, last_commit])
def test_the_study_runs_after_a_bare_install(source, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    scripts = tmp_path / "venv" / "bin"
    clean = {"cwd": tmp_path, "env": os.environ | {"CC": "false", "CXX": "false", "PYTHONPATH": ""}}
    install = [scripts / "pip", "install", "--quiet", "--only-binary", ":all:", source(tmp_path)]
    subprocess.run([*install, "--constraint", ROOT / "constraints.txt"], check=True, **clean)
    command = [scripts / "polyrep", "study", "two-parts", "--json", "--out", "results"]
    (result,) = json.loads(subprocess.check_output(command, **clean))["instances"]
    assert (result["facets"], result["optimum"], result["hull"]["engine"]) == (24, 14, "normaliz")
    assert (tmp_path / "results" / "two-parts.png").exists()
    for step in ("convert fan fan.xlsx", "solve fan.xlsx --horizon 60 --occasion-cost 10"):
        output = subprocess.check_output([scripts / "polyrep", *step.split()], **clean)
    assert b"objective 1460" in output
