"""Input past a limit is refused before the memory is taken."""

import gzip
import json
import os
import resource
import sys
import zipfile

import pytest

import polyrep
from tests.support import run

CAP = 2**30


def bomb(path):
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(b" " * 2**24)
    path.write_bytes(path.read_bytes() * 200)


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 101_000_000)


def instance(example, **keys):
    return json.dumps(polyrep.load(example).to_json() | keys)


def lives(*each):
    return [{"name": f"p{i}", "life": life, "cost": 1} for i, life in enumerate(each)]


WEIBULL = {"weibull": {"shape": 2, "scale": 400}}
CASES = {
    "unzipped size": ("solve a.json.gz", bomb, "larger than the limit"),
    "unpacked workbook": ("solve a.xlsx", zip_bomb, "unpacks to more than the limit"),
    "cells": ("solve a.csv", lambda path: path.write_text("1," * 40_000_000), "cells"),
    "nesting": ("solve a.json", "[" * 10**6, "nested too deeply"),
    "nesting in TOML": ("solve a.toml", "a = " + "[" * 10**6, "nested too deeply"),
    "exponent": ("hull a.ine", "begin\n1 2 real\n1e999999999 1\nend\n", "digits"),
    "dimension": ("hull a.poi", "DIM = 999999999\nCONV_SECTION\nEND\n", "up to 100,000"),
    "stated rows": ("hull a.ine", "begin\n99999999999 3 integer\n1 1 1\nend\n", "line"),
    "nonzeros": ("bound a.json", instance("fan", horizon=10**8), "nonzeros"),
    "nonzeros of a solve": ("solve a.json", instance("fan", horizon=10**12), "--no-limit"),
    "points": ("facets a.json", instance("fan"), "--no-limit"),
    "states": (
        "solve a.json",
        instance("fan", horizon=900, parts=lives(90, 80, 70, WEIBULL)),
        "states",
    ),
    "ages": ("solve a.json", instance("fan", horizon=10**12, parts=lives(WEIBULL)), "states"),
    "scenarios": ("bound a.json", instance("four-parts-stochastic", scenarios=10**9), "scenarios"),
    "echelons": ("solve a.json", instance("lora-barros", echelons=10**10), "echelons"),
    "periods": ("solve a.json", instance("modification", periods=10**9), "updates"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize(("arguments", "content", "message"), CASES.values(), ids=CASES)
@pytest.mark.slow
def test_a_refusal_under_a_memory_cap(tmp_path, arguments, content, message):
    path = tmp_path / arguments.split()[1]
    content(path) if callable(content) else path.write_text(content)
    done = run(
        *arguments.split(),
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # Each thread reserves a buffer.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
    )
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert message in done.stderr
