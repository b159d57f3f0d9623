"""No command writes over what it reads, and a replaced file keeps its mode."""

import os
import stat
import sys
from pathlib import Path

import pytest

import cuts
import experiments
import polyrep
from polyrep.formats import output
from tests.experiments.cli.test_commands import invoke

TRIANGLE = "Maximize\n a + b + c\nSubject To\n a + b <= 1\n b + c <= 1\n a + c <= 1\n"
TRIANGLE += "Binaries\n a b c\nEnd\n"
MODEL = """
import json, polyrep
def model(size):
    return polyrep.Formulation.parse("abc"[:size], json.load(open("rows.json")))
"""
PLAN = '{"instances": ["two-parts"], "configurations": [{"name": "a"}]}'
TABLE = "--horizon 5 --occasion-cost 1"

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="It has no such modes and links.")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = "name,life,cost\npump,2,3\n"
    files = {
        "m.lp": TRIANGLE,
        "model.py": MODEL,
        "rows.json": '["a + b <= 1"]',
        "family.py": "def inequalities(instance): return ['a <= 1']",
        "maps.txt": "",
        "summary.csv": parts,
        "families.csv": parts,
        "instances.csv": parts,
        "optima.csv": "file,optimum\nm,1\n",
        "experiment.json": PLAN,
        "plan.toml": 'instances = [{file = "instances.csv", horizon = 5, occasion_cost = 1}]\n'
        'configurations = [{name = "a"}]',
    }
    for name, text in files.items():
        Path(name).write_text(text)


def assert_refused(command, cause="which would be lost"):
    before = contents()
    done = invoke(*command.split())
    assert (done.exit_code, done.stdout) == (2, "") and cause in done.stderr
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        "solve m.lp --certificate m.lp",
        "solve m.lp --certificate ./absent/../m.lp",
        "solve m.lp --lazy family.py --certificate family.py",
        "solve model.py:size=2 --certificate model.py",
        "solve model.py:size=2 --certificate rows.json",
        "check m.lp a<=1 --certificate m.lp",
        "rank m.lp a<=1 --certificate m.lp",
        "facets m.lp --out m.lp",
        "facets m.lp --up-to-symmetry --symmetry maps.txt --state maps.txt",
        "hull m.lp --out m.lp",
        "project m.lp --onto a --out m.lp",
        "bound m.lp --out m.lp",
        f"bound families.csv {TABLE} --each --cuts mir --report .",
        "convert m.lp m.lp",
        f"study summary.csv {TABLE} --out .",
        "run experiment.json --out .",
        "run plan.toml --out .",
        "reproduce closures . --optima optima.csv --out .",
    ],
)
def test_an_output_that_is_an_input_is_refused(command):
    assert_refused(command)


@on_posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_is_the_same_file(link):
    link("m.lp", "other.lp")
    assert_refused("facets m.lp --out other.lp")
    assert_refused(f"facets {Path('other.lp').absolute()} --out m.lp")


def test_the_refusal_comes_before_the_work():
    steps = []
    with pytest.raises(polyrep.InputError, match="also an input"):
        polyrep.convert("m.lp", "m.lp", progress=steps.append)
    with pytest.raises(polyrep.InputError, match="also an input"):
        cuts.solve("m.lp", certificate="m.lp", progress=steps.append)
    with pytest.raises(polyrep.InputError, match="also an input"):
        experiments.run("experiment.json", ".", progress=steps.append)
    assert steps == []


def test_no_table_is_written_if_one_of_them_is_an_input():
    with pytest.warns(UserWarning, match="scalars"):
        polyrep.convert("lru-chain-overlap", "chain.csv")
    Path("chain.connections.csv").rename("copy.connections.csv")
    assert_refused("convert chain.csv copy.csv --connections copy.connections.csv")


def test_two_outputs_must_differ():
    assert_refused("facets m.lp --up-to-symmetry --state o.ine --out ./O.ine", "the same file")


def test_what_an_earlier_job_has_read_may_be_replaced():
    polyrep.save(polyrep.load("m.lp"), "m.lp")
    assert invoke("convert", "two-parts", "m.lp").exit_code == 0
    assert len(polyrep.load("m.lp").formulation().variables) == 12


@on_posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode_and_its_draft_is_private(mode, monkeypatch):
    Path("o.lp").touch()
    Path("o.lp").chmod(mode)
    drafts = []
    monkeypatch.setattr(output.os, "fsync", lambda file: drafts.append(os.fstat(file).st_mode))
    assert invoke("facets", "m.lp", "--out", "o.lp").exit_code == 0
    assert stat.S_IMODE(Path("o.lp").stat().st_mode) == mode and Path("o.lp").read_text()
    assert [*map(stat.S_IMODE, drafts)] == [0o600]
