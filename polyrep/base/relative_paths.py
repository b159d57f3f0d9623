"""Keeps absolute paths, which tell of a user's machine, out of what is stored or passed on."""

import os
import re
from pathlib import Path

_START = r"""(?<![^\s'"(\[=,])"""
"""A path in a text starts a word, or follows a quote, a bracket, an equals sign or a comma."""
_END = r"""(?![^\s'")\],:])"""
_A_FOLDER = r"(?=[^\W\d][^\s/\\]*[/\\])"
"""What must follow a mere slash, which could otherwise be a division."""


def located(path: Path) -> Path:
    """The absolute path without `..`. Links stay as they are, unless `..` leads out of one."""
    full = Path.cwd()
    for part in path.parts:
        if part == "..":
            full = (full.resolve() if full.is_symlink() else full).parent
        else:
            full /= part
    return full


def relative_path(path: Path, folder: Path) -> str:
    """The path as seen from a folder. To another drive of Windows there is no such way."""
    path, folder = located(path), located(folder)
    way = os.path.relpath(path, folder) if path.drive == folder.drive else path
    return Path(way).as_posix()


def with_relative_paths(text: str, folder: Path) -> str:
    """The text, with each absolute path in it as seen from a folder.

    Example:
        >>> with_relative_paths("/a/b/c.py: no '/a/d.txt', and x / 2", Path("/a/b"))
        "c.py: no '../d.txt', and x / 2"
    """
    if os.sep not in text:
        return text
    folder = located(folder)
    for base in (folder, folder.resolve()):
        for steps, above in enumerate([base, *base.parents][:-1]):
            start = _START + re.escape(str(above))
            text = re.sub(start + re.escape(os.sep), "../" * steps, text)
            text = re.sub(start + _END, "/".join([".."] * steps) or ".", text)
    return re.sub(_START + re.escape(folder.anchor) + _A_FOLDER, "../" * len(folder.parents), text)
