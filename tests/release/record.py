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

import describe
from describe import answer

import polyrep

HERE = Path(__file__).resolve().parent

EXAMPLES = ["two-parts", "lru-chain", "lru-chain-overlap", "lru-definition-pump", "lora-barros"]
WITHOUT_TABLES = ["commonality", "modification"]
PROBLEMS = ["replacement", "lru-design", "lru-definition", "lora", *WITHOUT_TABLES]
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

# Each runs with --json in a copy of the release's folder.
WITH_JSON = [
    *CERTIFICATES.values(),
    "facets two-parts --rank --confirm",
    "facets plans/assignment.lp",
    "verify certificates/facet.json --against two-parts",
    "conjecture three-window --horizon 5 --parts 2 --life 3,4",
    "conjecture plans/guesses.py two-parts",
    "bound two-parts --each --proofs",
    "solve two-parts --method branch-and-cut",
    "solve plans/mixed.lp",
    "solve instances/modules.json",
    "solve instances/stochastic.json",
    "solve instances/stochastic.json --formulation two-stage --scenarios 2",
    *(f"solve {name}" for name in EXAMPLES),
    "solve commonality",
    "solve instances/modification.json",
    "simulate instances/stochastic.json --paths 2"
    " --policies optimal,no-scenarios,two-stage:2,hazard:0.5,risk:0.5",
    "run plans/grid.toml --out fresh --dry-run",
    "run plans/grid.toml --out runs/grid",
    "reproduce",
    "reproduce replacement-polytope",
    "hull plans/mixed.lp",
    "hull plans/assignment.lp",
    "project two-parts --onto 'z_*'",
    "integral two-parts",
    "unimodular two-parts",
    "compare two-parts --formulation strong --against weak",
    "compare two-parts --formulation weak --against strong",
    "cycles lru-triangle",
    "convert two-parts two-parts.lp",
    "examples",
    "examples two-parts",
    "examples three-window",
    *(f"generate {problem} --seed 1" for problem in PROBLEMS),
]

CUTS = {
    "two-parts": "auto all none three-window window-chain pair-hull triple-hull zero-half"
    " chvatal-gomory zero-half-exact chvatal-gomory-exact three-window,zero-half",
    "lru-chain": "odd-cycle row-product",
    "lru-definition-pump": "fleet",
}


def main():
    checkout = Path(polyrep.__file__).parents[1]
    commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    folder = HERE / commit[:7]
    shutil.copytree(HERE / "inputs", folder)  # Refuses a release that is pinned already.
    warnings.filterwarnings("ignore", "tables hold no scalars")
    with contextlib.chdir(folder):  # So that every stored path is relative.
        names = describe.public_objects()
        write("names.json", {name: describe.signature(item) for name, item in names.items()})
        write("commands.json", describe.commands())
        write("instances.json", store_instances())
        write("certificates.json", store_certificates())
        store_runs()
        write("reports.json", {name: report_of(name) for name in ("grid", "problems")})
        store_study()
        with scratch_copy():
            keys = {command: describe.json_keys(answer(command)) for command in WITH_JSON}
        write("json-keys.json", keys)
        statuses = {command: answer(command).get("status") for command in accepted_values()}
        write("accepted.json", statuses)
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
        keys = describe.json_keys(answer(f"report runs/{name}"))
        return {"keys": keys, "csv": Path(f"runs/{name}/results.csv").read_text(encoding="utf-8")}


def store_study():
    with scratch_copy():
        answer("study two-parts lru-definition-pump --out study")
        stored = Path("study/study.json").read_bytes()
    Path("study.json").write_bytes(stored)


def accepted_values():
    """A command for each value of the flags that take a name, and for each example."""
    for source, names in CUTS.items():
        for name in names.split():
            yield f"bound {source} --cuts {name}"
    for name in ("auto", "scip", "highs", "branch-and-cut"):
        yield f"solve two-parts --method {name}"
    for name in ("heuristic", "reductions", "heuristic,reductions"):
        yield f"solve two-parts --without {name}"
    for name in ("auto", "native", "cdd", "normaliz"):
        yield f"facets two-parts --engine {name}"
    for name in ("auto", "scip"):
        yield f"check two-parts 'z_1 >= 0' --oracle {name}"
    for name in ("point", "comma"):
        yield f"solve instances/two-parts.csv --horizon 5 --occasion-cost 1 --decimal {name}"
    for name in (*EXAMPLES, *WITHOUT_TABLES, "modules", "stochastic"):
        path = f"instances/{name}.json"
        instance = polyrep.load(path)
        for method in instance.methods:
            yield f"solve {path} --method {method}"
        for formulation in (*instance.formulations, *instance.subproblems):
            yield f"bound {path} --cuts none --formulation {formulation}"
    for name in polyrep.examples():
        yield f"examples {name}"


if __name__ == "__main__":
    main()
