"""Tells listeners which files our readers, and a user's own code, make use of.

Our readers say so themselves. What a user's code opens, Python reports through audit events.
"""

import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import FrameType
from typing import Any, Literal

Access = Literal["read", "list", "write"]
Listener = Callable[[Path, Access], None]

_OURS = [Path(__file__).parents[2] / name for name in ("polyrep", "cuts", "experiments")]
_SYSTEM = [Path(os.__file__).parent, Path("/proc"), Path("/sys"), Path("/dev")]
_INSTALLED = {"site-packages", "dist-packages"}

_ACCESS_OF_EVENT: dict[str, Access] = {
    "open": "read",
    "sqlite3.connect": "read",
    "os.listdir": "list",
    "os.scandir": "list",
    "tempfile.mkdtemp": "write",
}

_listeners: list[Listener] = []


@contextmanager
def watching(listener: Listener) -> Iterator[None]:
    """Call `listener` for each use of a file inside a `with` block, in any thread."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def note(path: Path, access: Access = "read") -> None:
    """Tell the listeners that a file is about to be used. It need not exist."""
    for listener in tuple(_listeners):
        listener(path, access)


def watch_users_code() -> None:
    """Note from now on what a user's code opens, if anyone listens."""
    if _listeners:
        _add_audit_hook()


def watch_searches() -> None:
    """Also note each file that a user's code looks for in vain, as with `Path.exists`.

    That raises no audit event, so this wraps `os.stat`. It is only for a process of our own.
    """
    os.stat, os.lstat = partial(_noting, os.stat), partial(_noting, os.lstat)


def _noting(stat: Callable[..., os.stat_result], path: Any, **options: Any) -> os.stat_result:
    try:
        return stat(path, **options)
    except FileNotFoundError:
        _note_if_users(path, "read", sys._getframe(1))
        raise


@cache
def _add_audit_hook() -> None:
    """A hook stays for the life of the process, and so is added only once it is needed."""
    sys.addaudithook(_audit)


def _audit(event: str, details: tuple[Any, ...]) -> None:
    if not _listeners:
        return
    if event in _ACCESS_OF_EVENT:
        writes = event == "open" and details[2] & (os.O_WRONLY | os.O_CREAT)
        access = "write" if writes else _ACCESS_OF_EVENT[event]
        _note_if_users(details[0] or ".", access, sys._getframe().f_back)
    elif event == "exec":  # A module is imported, perhaps from bytecode.
        source = getattr(details[0], "co_filename", "")
        if source.endswith(".py") and _owner(source) == "user":
            note(Path(source))


def _note_if_users(path: object, access: Access, caller: FrameType | None) -> None:
    if isinstance(path, str | bytes | os.PathLike) and _asked_by_user(caller):
        file = os.fsdecode(path)
        if _owner(file) == "user":
            note(Path(file), access)


def _asked_by_user(caller: FrameType | None) -> bool:
    """Whether a call comes from a user's code, directly or through libraries.

    What importing does is no such call, and that includes all that a library reads as it loads.
    """
    if caller is None:
        return False
    for frame, _ in traceback.walk_stack(caller):
        if frame.f_globals.get("__name__", "").startswith("importlib"):
            return False
        if (owner := _owner(frame.f_code.co_filename)) != "library":
            return owner == "user"
    return True  # A thread that was handed a library's function.


@cache
def _owner(file: str) -> Literal["polyrep", "library", "user"]:
    path = Path(file)
    if any(map(path.is_relative_to, _OURS)):
        return "polyrep"
    installed = _INSTALLED.intersection(path.parts) or any(map(path.is_relative_to, _SYSTEM))
    return "library" if installed or file.startswith("<") else "user"
