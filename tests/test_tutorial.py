"""Runs the commands of the tutorial and the README as a reader would, with the files shown."""

import doctest
import os
import re
import shlex
from pathlib import Path

import pytest

from tests.support import run

ROOT = Path(__file__).parents[1]


def follow(path, tmp_path):
    page = (ROOT / path).read_text(encoding="utf-8")
    for text, name in re.findall(r"^```(?:python|toml)\n(# (\S+)\n.*?)^```", page, re.M | re.S):
        (tmp_path / name).write_text(text, encoding="utf-8")
    sessions = "".join(re.findall(r"^```(?:console|text)\n(\$ .*?)^```", page, re.M | re.S))
    steps = [step.split("\n", 1) for step in re.split(r"^\$ polyrep ", sessions, flags=re.M)[1:]]
    assert steps
    for command, shown in steps:
        done = run(*shlex.split(command), cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)})
        assert done.returncode == 0, done.stderr
        lines_left_out = re.sub(r"^\.\.\.\n", "...", shown, flags=re.M)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(lines_left_out, done.stdout, flags), done.stdout


@pytest.mark.slow
def test_the_commands_print_what_the_readme_shows(tmp_path):
    follow("README.md", tmp_path)


@pytest.mark.slow
def test_the_commands_print_what_the_tutorial_shows(tmp_path):
    follow("docs/tutorial.md", tmp_path)
    assert (tmp_path / "results" / "summary.tex").exists()
