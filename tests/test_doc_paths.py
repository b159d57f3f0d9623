"""The files and folders that the pages for maintainers name exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("polyrep", "cuts", "experiments", "tests", "docs")


@pytest.mark.parametrize("page", ["architecture.md", "contributing.md"])
def test_each_path_is_the_end_of_a_real_one(page):
    paths = [path for folder in FOLDERS for path in (ROOT / folder, *(ROOT / folder).rglob("*"))]
    real = [path.as_posix() + "/" * path.is_dir() for path in paths]
    named = re.findall(r"`([\w/]+(?:/|\.pyi?))`", (ROOT / "docs" / page).read_text("utf-8"))
    assert named
    assert [x for x in named if not any(path.endswith(f"/{x}") for path in real)] == []
