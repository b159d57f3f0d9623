"""Keeps absolute paths, which tell of a user's machine, out of what is stored or passed on."""

import os
import re
from pathlib import Path

_START = r"""(?<![^\s'"(\[=,])"""
"""A path in a text starts a word, or follows a quote, a bracket, an equals sign or a comma."""


def located(path: Path) -> Path:
    """The absolute path. Links stay as they are, unless `..` would then lead elsewhere."""
    return Path(os.path.realpath(path)) if ".." in path.parts else path.absolute()


def relative_path(path: Path, folder: Path) -> str:
    """The path as seen from a folder. To another drive of Windows there is no such way."""
    path, folder = located(path), located(folder)
    way = os.path.relpath(path, folder) if path.drive == folder.drive else path
    return Path(way).as_posix()


def with_relative_paths(text: str, folder: Path) -> str:
    """The text, with each absolute path in it as seen from a folder."""
    for base in (located(folder), folder.resolve()):
        for steps, above in enumerate([base, *base.parents]):
            if above == above.parent:  # A mere slash could be a division.
                prefix = re.escape(str(above)) + r"(?=[^\W\d][^\s/\\]*[/\\])"
            else:
                prefix = re.escape(f"{above}{os.sep}")
            text = re.sub(_START + prefix, "../" * steps, text)
        text = re.sub(rf"""{_START}{re.escape(str(base))}(?![^\s'")\],:])""", ".", text)
    return text
