"""Pins a release: writes what it offers and stores into a new folder, named after its commit.

Run this file with a checkout of the release first on the path, and with pycddlib installed:

    git worktree add ../release TAG
    PYTHONPATH=$(realpath ../release) .venv/bin/python tests/release/record.py

First add what is new in that release to the lists below and to `inputs/`. The tests find the new
folder by themselves.
"""

import contextlib
import json
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

from commands import answer

import polyrep

HERE = Path(__file__).resolve().parent

EXAMPLES = ["two-parts", "lru-chain", "lru-chain-overlap", "lru-definition-pump", "lora-barros"]
WITHOUT_TABLES = ["commonality", "modification"]
SCALARS = ["horizon", "occasion_cost", "overlap", "required_assets", "asset_cost"]

FACET = "'z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2'"
CERTIFICATES = {
    "facet": f"check two-parts {FACET}",
    "non-facet": "check two-parts 'z_1 + z_2 + z_3 + z_4 >= 1'",
    "invalid": "check two-parts 'z_1 >= 1'",
    "multipliers": "check two-parts 'x_1_1 <= z_1'",
    "oracle": "check plans/mixed.lp 'y <= 3/2' --oracle scip",
    "equations": "check plans/assignment.lp 'a >= 0'",
    "rank": f"rank two-parts {FACET}",
    "rank-invalid": "rank two-parts 'z_1 >= 1'",
}


def main():
    checkout = Path(polyrep.__file__).parents[1]
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    folder = HERE / commit[:7]
    shutil.copytree(HERE / "inputs", folder)  # Refuses a release that is pinned already.
    warnings.filterwarnings("ignore", "tables hold no scalars")
    with contextlib.chdir(folder):  # So that every stored path is relative.
        write("instances.json", store_instances())
        write("certificates.json", store_certificates())
        store_runs()
        write("reports.json", {name: report_of(name) for name in ("grid", "problems")})
        store_study()
    print(f"Pinned {checkout} in {folder}")


def write(path, entries):
    """One entry a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    Path(path).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


@contextlib.contextmanager
def scratch_copy():
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(".", scratch, dirs_exist_ok=True)
        with contextlib.chdir(scratch):
            yield


def store_instances():
    """Returns each file with the flags that read it, and the data that it holds."""
    instances = {name: polyrep.load(name) for name in EXAMPLES + WITHOUT_TABLES}
    instances["modification"] = instances["modification"].changed(periods=50, installed=5)
    for name in ("modules", "stochastic", "end-values"):
        instances[name] = polyrep.load(f"plans/{name}.toml")
    Path("instances").mkdir()
    files = {}
    for name, instance in instances.items():
        scalars = {key: x for key, x in instance.to_json().items() if key in SCALARS}
        tables = [] if name in WITHOUT_TABLES else ["csv", "xlsx"]
        for ending in ("json", "toml", *tables):
            path, flags = f"instances/{name}.{ending}", scalars if ending in tables else {}
            polyrep.save(instance, path)
            files[path] = {"flags": flags, "data": polyrep.load(path, **flags).to_json()}
    polyrep.convert("two-parts", "instances/two-parts.lp")
    polyrep.convert("two-parts", "instances/two-parts.mps")
    return files


def store_certificates():
    """Returns what `verify` says of each."""
    Path("certificates").mkdir()
    verifications = {}
    for name, command in CERTIFICATES.items():
        path = f"certificates/{name}.json"
        answer(f"{command} --certificate {path}")
        verifications[path] = answer(f"verify {path}")
    return verifications


def store_runs():
    for name in ("grid", "problems"):
        assert answer(f"run plans/{name}.toml --out runs/{name}")["failed"] == 0
        shutil.rmtree(f"runs/{name}/claims")


def report_of(name):
    with scratch_copy():
        answer(f"report runs/{name}")
        return Path(f"runs/{name}/results.csv").read_text(encoding="utf-8")


def store_study():
    with scratch_copy():
        answer("study two-parts lru-definition-pump --out study")
        stored = Path("study/study.json").read_bytes()
    Path("study.json").write_bytes(stored)


if __name__ == "__main__":
    main()
