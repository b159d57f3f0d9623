"""A plugin in a worker: it gets the files beside it, and those that it opens are recorded."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from importlib.util import source_from_cache
from inspect import currentframe
from pathlib import Path
from typing import Any, NamedTuple

from experiments.runs.keys import file_digest

FileDigests = dict[str, str | None]
"""By a file's path from the plugin's folder, its digest, or None if there is no such file."""

_LIBRARY_FOLDERS = {"site-packages", "dist-packages", "__pycache__"}
_LIBRARIES = [
    Path(os.__file__).parent,
    *(Path(__file__).parents[2] / name for name in ("polyrep", "cuts", "experiments")),
]
"""Python's and our own code, either of which may be installed within a plugin's folder."""

_watches: list["PluginUse"] = []


class PackedPlugin(NamedTuple):
    """A plugin for a worker.

    Attributes:
        path: Its absolute path on the runner's machine.
        text: Its text.
        named: The files that count as used, even if only native code opens them.
        files: The content of the files that it may need, if the worker may lack them.
        in_working_folder: Whether it lies in the runner's working folder. Then a relative path
            also leads to a file beside it.
    """

    path: str
    text: str
    named: list[str]
    files: dict[str, bytes]
    in_working_folder: bool


def own_name(path: str | Path, folder: Path) -> str | None:
    """A path as seen from a plugin's folder, or None if it lies outside or in a library."""
    full = Path(os.path.abspath(path))  # noqa: PTH100 (A link counts where it stands.)
    if full == folder or not full.is_relative_to(folder):
        return None
    name = full.relative_to(folder)
    if _LIBRARY_FOLDERS.intersection(name.parts) or any(map(full.is_relative_to, _LIBRARIES)):
        return None
    return name.as_posix()


class PluginUse:
    """One run's use of the plugin at `path`."""

    def __init__(self, path: Path, plugin: PackedPlugin) -> None:
        self.path, self.plugin = path, plugin
        self._stamps = {name: _stamp(path.parent / name) for name in plugin.named}
        self._written = {path.name}

    def digests(self) -> FileDigests:
        """The digests of the files that were read. What the plugin writes is no input of it."""
        found: FileDigests = {}
        for name in sorted(self._stamps.keys() - self._written):
            file = self.path.parent / name
            unchanged = _stamp(file) == self._stamps[name]
            found[name] = file_digest(file) if unchanged else "changed during the run"
        return found

    def as_on_runner(self, message: str) -> str:
        """A message with the user's folder in place of a temporary copy."""
        return message.replace(str(self.path.parent), str(Path(self.plugin.path).parent))

    def note(self, file: str, flags: int) -> None:
        """Record that a file is being opened, if it is beside the plugin and opened for it."""
        with suppress(ValueError):
            file = source_from_cache(file)  # Bytecode stands for its module.
            flags = os.O_RDONLY
        name = own_name(file, self.path.parent)
        if name is None or not self._is_running():
            return
        if flags & (os.O_WRONLY | os.O_CREAT):
            self._written.add(name)
        elif name not in self._stamps:
            self._stamps[name] = _stamp(self.path.parent / name)

    def _is_running(self) -> bool:
        """Whether the present call comes from code in the plugin's folder."""
        frame = currentframe()
        while frame:
            file = frame.f_code.co_filename
            if file == str(self.path) or (
                file.endswith(".py") and own_name(file, self.path.parent)
            ):
                return True
            frame = frame.f_back
        return False


def watch_files() -> None:
    """Have Python report each file that it opens. This lasts for the life of the process."""

    def hook(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(details[0], int):
            for use in _watches:
                use.note(os.fsdecode(details[0]), details[2])

    sys.addaudithook(hook)


@contextmanager
def using(plugin: PackedPlugin) -> Iterator[PluginUse]:
    """Provide a plugin's folder for one run: the user's if it is here, or else a copy."""
    path = Path(plugin.path)
    with ExitStack() as stack:
        if not _is_here(plugin):
            copy = tempfile.TemporaryDirectory(prefix="polyrep-", ignore_cleanup_errors=True)
            # A runner on Windows writes its paths with backslashes.
            path = Path(stack.enter_context(copy)).resolve() / path.name.rpartition("\\")[2]
            for name, content in (plugin.files | {path.name: plugin.text.encode()}).items():
                (path.parent / name).parent.mkdir(parents=True, exist_ok=True)
                (path.parent / name).write_bytes(content)
        if plugin.in_working_folder:
            stack.enter_context(chdir(path.parent))
        stack.callback(_forget_modules, set(sys.modules), path.parent)
        _watches.append(use := PluginUse(path, plugin))
        stack.callback(_watches.remove, use)
        yield use


def _is_here(plugin: PackedPlugin) -> bool:
    """Whether this machine has the plugin at the same path, with the same files beside it."""
    path = Path(plugin.path)
    with suppress(OSError):
        return path.is_file() and all(
            (path.parent / name).read_bytes() == content for name, content in plugin.files.items()
        )
    return False


def _forget_modules(earlier: set[str], folder: Path) -> None:
    """Have the next run import the folder's modules anew, so that it records them too."""
    for name in sys.modules.keys() - earlier:
        file = getattr(sys.modules[name], "__file__", None)
        if isinstance(file, str) and file.endswith(".py") and own_name(file, folder):
            del sys.modules[name]


def _stamp(file: Path) -> tuple[int, int] | None:
    """A file's time and size, which show a change without the cost of reading it."""
    with suppress(OSError, ValueError):
        status = file.stat()
        return status.st_mtime_ns, status.st_size
    return None
