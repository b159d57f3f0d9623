"""Writes files and makes folders for output, and sees that no job writes over its own input."""

import gzip
import inspect
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from polyrep.base.errors import InputError
from polyrep.base.file_watch import Access, watching

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_PRIVATE, _ORDINARY = 0o600, 0o666


@dataclass(frozen=True)
class _JobFiles:
    """What a job has read, is going to write, and has written, each by its `_identity`."""

    inputs: dict[Hashable, Path] = field(default_factory=dict)
    outputs: dict[Hashable, Path] = field(default_factory=dict)
    written: set[Hashable] = field(default_factory=set)


_job_files: ContextVar[_JobFiles | None] = ContextVar("job_files", default=None)


@contextmanager
def writing(*outputs: str | os.PathLike[str] | None) -> Iterator[None]:
    """Inside a `with` block, refuse to write over any file that is read there.

    For the `outputs`, the refusal comes as soon as the file is read, and so before the work.
    A block inside another shares its inputs.
    """
    files = _job_files.get() or _JobFiles()
    named: dict[Hashable, Path] = {}
    for path in map(Path, filter(None, outputs)):
        if _is_stream(path):
            continue
        _refuse_input(path, files)
        if (other := named.setdefault(_identity(path), path)) is not path:
            raise InputError(f"{path}: is the same file as the output {other}; give another name")
    token = _job_files.set(replace(files, outputs=files.outputs | named))
    try:
        with watching(_note_input):
            yield
    finally:
        _job_files.reset(token)


def writes(*names: str) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Have a function run inside `writing`, with its arguments of these names as the outputs."""

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        signature = inspect.signature(function)

        @wraps(function)
        def guarded(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
            outputs = [*map(signature.bind(*args, **kwargs).arguments.get, names)]
            if not any(outputs):
                return function(*args, **kwargs)
            with writing(*outputs):
                return function(*args, **kwargs)

        return guarded

    return decorate


def _identity(path: Path) -> Hashable:
    """What all spellings of a file share. Those of a new file may differ in letter case."""
    real = Path(os.path.realpath(path))
    try:
        status = real.stat()
    except OSError:
        return str(real).casefold()
    return status.st_dev, status.st_ino


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which holds nothing to lose and must not be replaced."""
    return os.path.exists(path) and not (path.is_file() or path.is_dir())  # noqa: PTH110


def _note_input(path: Path, access: Access) -> None:
    files = _job_files.get()
    if files and access == "read" and os.path.isfile(path):  # noqa: PTH113
        identity = _identity(path)
        if identity not in files.written:
            files.inputs[identity] = path
        if identity in files.outputs:
            _refuse_input(files.outputs[identity], files)


def _refuse_input(output: Path, files: _JobFiles) -> None:
    identity = _identity(output)
    source = files.inputs.get(identity)
    if source and _identity(source) == identity:  # A deleted file's number is given out again.
        which = "an input" if source == output else f"the input {source}"
        raise InputError(f"{output}: is also {which}, which would be lost; write elsewhere")


def write_file(path: Path, content: str | bytes) -> None:
    """Write atomically: after a failure, an existing file is as it was."""
    if files := _job_files.get():
        _refuse_input(path, files)
    data = content.encode() if isinstance(content, str) else content
    if path.suffix.lower() == ".gz":
        data = gzip.compress(data, mtime=0)
    try:
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if files:
        files.written.add(_identity(path))


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".polyrep-{secrets.token_hex(6)}.tmp")
    old = target.stat() if target.exists() else None
    opener = partial(os.open, mode=_PRIVATE if old else _ORDINARY)
    with open(draft, "xb", opener=opener) as file:
        try:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            file.close()
            if old:
                _copy_access(old, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _copy_access(old: os.stat_result, draft: Path) -> None:
    """Give a draft the group and the mode of the file that it replaces."""
    mode = stat.S_IMODE(old.st_mode)
    if draft.stat().st_gid != old.st_gid:
        try:
            shutil.chown(draft, group=old.st_gid)
        except PermissionError:  # Our own group must not gain the rights of the other.
            mode &= ~stat.S_IRWXG
    if stat.S_IMODE(draft.stat().st_mode) != mode:  # A FAT disk has one mode, and allows no chmod.
        draft.chmod(mode)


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
