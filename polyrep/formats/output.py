"""Writes files and makes folders for output, with plain error messages."""

import gzip
import os
import secrets
import tempfile
from pathlib import Path

from polyrep.base.errors import InputError


def write_file(path: Path, content: str | bytes) -> None:
    """Write atomically: after a failure, an existing file is as it was."""
    data = content.encode() if isinstance(content, str) else content
    if path.suffix.lower() == ".gz":
        data = gzip.compress(data, mtime=0)
    try:
        if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".polyrep-{secrets.token_hex(6)}.tmp")
    with draft.open("xb") as file:
        try:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            file.close()
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def make_folder(path: Path) -> Path:
    """Create a folder for output if need be, and see that it can be written to."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(f"{path}: cannot be used as an output folder: {error.strerror}") from None
    return path


def inert(text: str) -> str:
    """Text for a CSV cell, with an apostrophe before it if a spreadsheet would run it."""
    return "'" + text if text.lstrip("' \t\r").startswith(("=", "+", "-", "@")) else text


def require_folder(path: Path) -> Path:
    """Refuse a file in a missing folder before the work that leads to it, and not after."""
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no such folder")
    return path
