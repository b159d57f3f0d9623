"""Writes the files that users of a release may have stored into a new folder, named by its commit.

Run this file with a checkout of the release first on the path, and name the `PARTS` whose formats
are new in that release:

    git worktree add ../release TAG
    PYTHONPATH=$(realpath ../release) .venv/bin/python tests/release/record.py proofs symmetry

First add what is new to the lists below and to `inputs/`. The tests find the folder by themselves.
"""

import contextlib
import json
import shutil
import subprocess
import sys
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

LAZY = "--lazy models/pairs.py"
# For each: the command, its model, and its further arguments.
PROOFS = {
    "facet.json": ("check", "models/knapsack.lp", "'x + y <= 4'"),
    "face.json": ("check", "plans/mixed.lp", "'y <= 3/2'"),
    "optimum.json": ("solve", "models/knapsack.lp", ""),
    "optimum.vipr": ("solve", "models/knapsack.lp", ""),
    "optimum-by-splits.json": ("solve", "models/knapsack.lp", "--cuts split"),
    "optimum-by-rounding.json": ("solve", "two-parts", "--cuts zero-half"),
    "infeasible.json": ("solve", "models/infeasible.lp", ""),
    "unbounded.json": ("solve", "models/unbounded.lp", ""),
    "rank.json": ("rank", "two-parts", FACET),
    "rank-by-segment.json": ("rank", "models/tent.lp", "'y <= 0'"),
    "lazy-optimum.json": ("solve", f"models/four.lp {LAZY}", ""),
    "lazy-facet.json": ("check", f"models/four.lp {LAZY}", "'a + b + c + d <= 1'"),
    "lazy-invalid.json": ("check", f"models/four.lp {LAZY}", "'a + b <= 0'"),
}
SYMMETRIC = {
    "cut": "models/cut.lp",
    "maps-json": "models/four.lp --symmetry models/maps.json",
    "maps-toml": "models/tent.lp --symmetry models/maps.toml",
}


def main(parts):
    checkout = Path(polyrep.__file__).parents[1]
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    folder = HERE / commit[:7]
    shutil.copytree(HERE / "inputs", folder)  # Refuses a release that is recorded already.
    warnings.filterwarnings("ignore", "tables hold no scalars")
    with contextlib.chdir(folder):  # So that every stored path is relative.
        for part in parts:
            PARTS[part]()
    print(f"Recorded {checkout} in {folder}")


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
    """Lists each file with the flags that read it, and the data that it holds."""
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
    write("instances.json", files)


def store_certificates():
    """Lists what `verify` says of each."""
    Path("certificates").mkdir()
    verifications = {}
    for name, command in CERTIFICATES.items():
        path = f"certificates/{name}.json"
        answer(f"{command} --certificate {path}")
        verifications[path] = answer(f"verify {path}")
    write("certificates.json", verifications)


def store_proofs():
    """Lists the model of each certificate with tree proofs. Each must prove all that it claims."""
    Path("proofs").mkdir()
    models = {}
    for name, (command, model, further) in PROOFS.items():
        path = f"proofs/{name}"
        answer(f"{command} {model} {further} --certificate {path}")
        assert answer(f"verify {path} --against {model}")["complete"], name
        models[path] = model
    write("proofs.json", models)


def store_symmetry():
    """Lists the source of each state file, and the sizes of the orbits that its search found."""
    Path("states").mkdir()
    answer("generate cut --nodes 6 --out models/cut.lp")
    searches = {}
    for name, source in SYMMETRIC.items():
        path = f"states/{name}.state"
        orbits = answer(f"facets {source} --up-to-symmetry --state {path}")["orbits"]
        searches[path] = {"source": source, "sizes": sorted(each["size"] for each in orbits)}
    write("states.json", searches)


def store_checks():
    assert answer("run models/checked.toml --out checked")["failed"] == 0
    shutil.rmtree("checked/claims")


def store_runs():
    for name in ("grid", "problems"):
        assert answer(f"run plans/{name}.toml --out runs/{name}")["failed"] == 0
        shutil.rmtree(f"runs/{name}/claims")
    write("reports.json", {name: report_of(name) for name in ("grid", "problems")})


def report_of(name):
    with scratch_copy():
        answer(f"report runs/{name}")
        return Path(f"runs/{name}/results.csv").read_text(encoding="utf-8")


def store_study():
    with scratch_copy():
        answer("study two-parts lru-definition-pump --out study")
        stored = Path("study/study.json").read_bytes()
    Path("study.json").write_bytes(stored)


PARTS = {
    "instances": store_instances,
    "certificates": store_certificates,
    "proofs": store_proofs,
    "symmetry": store_symmetry,
    "checks": store_checks,
    "runs": store_runs,
    "study": store_study,
}

if __name__ == "__main__":
    main(sys.argv[1:])
