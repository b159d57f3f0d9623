"""A run's plugins in a worker: they get their files, and those that they use are recorded.

Files go by their absolute paths on the runner's machine. The listing of a folder counts as a file,
whose name ends in a slash.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from experiments.runs.keys import digest, file_digest
from polyrep.base.file_watch import Access, watching
from polyrep.base.relative_paths import located

FileDigests = dict[str, str | None]
"""By a file's name, its digest, or None if there is no such file."""

_WORKING_FOLDER = "the working folder"


class Parcel(NamedTuple):
    """The plugins of a run, for a worker.

    Attributes:
        plugins: The name and text of each.
        declared: The files that count as used, even if only native code opens them.
        working_folder: Where a relative path starts.
        root: The start of an absolute path, such as "/".
        stamps: The plugins' `stamp`s, by which a worker tells whether it sees the runner's files.
        sent: For a worker that does not: the content of files, and the entries of folders.
    """

    plugins: list[tuple[str, str]]
    declared: list[str]
    working_folder: str
    root: str
    stamps: dict[str, tuple[int, int] | None]
    sent: dict[str, bytes | list[str]]


def stamp(name: str) -> tuple[int, int] | None:
    """What a file has in common with itself on a shared disk, but not with a copy."""
    with suppress(OSError):
        status = Path(name).stat()
        return status.st_ino, status.st_mtime_ns
    return None


def entries(folder: Path) -> list[str]:
    """The names in a folder, with a slash after those of folders."""
    with suppress(OSError):
        paths = (path for path in folder.iterdir() if path.name != "__pycache__")
        return sorted(path.name + "/" * path.is_dir() for path in paths)
    return []


def digest_of(name: str) -> str | None:
    """The present digest of a file or a listing."""
    if not os.path.isdir(name):  # noqa: PTH112 (It answers False for a name too long to be one.)
        return file_digest(Path(name))
    if name.endswith("/"):
        return digest(entries(Path(name)))
    return _WORKING_FOLDER if Path(name) == Path.cwd() else "a folder"


class PluginUse:
    """What one run does with files: the runner's own, or else those under a temporary `root`."""

    def __init__(self, parcel: Parcel, root: str) -> None:
        self._parcel, self._root = parcel, root
        self._seen: FileDigests = {}
        self._written: set[Path] = set()

    def here(self, name: str) -> Path:
        """Where this worker has a file of the runner's."""
        return Path(self._root, name.removeprefix(self._parcel.root))

    def on_runner(self, text: str) -> str:
        """A name or a message, with the runner's paths in place of those of a copy."""
        return text.replace(self._root, self._parcel.root)

    def note(self, path: Path, access: Access) -> None:
        """Record the use of a file, with the digest that it has the first time."""
        if not path.is_absolute():  # From another folder, it would be another file.
            self._seen[self.here(self._parcel.working_folder).as_posix()] = _WORKING_FOLDER
        path = located(path)
        if access == "write":
            self._written.add(path)
        elif (name := path.as_posix() + "/" * (access == "list")) not in self._seen:
            self._seen[name] = digest_of(name)

    def _inputs(self) -> Iterator[str]:
        """What the run has used and not written itself."""
        for name in self._seen:
            if self._written.isdisjoint([Path(name), *Path(name).parents]):
                yield name

    def digests(self) -> FileDigests:
        """The digests of the run's inputs."""
        return {self.on_runner(name): self._seen[name] for name in self._inputs()}

    def lacked(self) -> list[str]:
        """The inputs that were sought in the copy, but had not been sent."""
        if self._root == self._parcel.root:
            return []
        sought = (self.on_runner(name) for name in self._inputs() if name.startswith(self._root))
        return [name for name in sought if name not in self._parcel.sent]

    def unpack(self) -> None:
        """Fill the copy. A listed file stays empty, until a run opens it and so has it sent."""
        self.here(self._parcel.working_folder).mkdir(parents=True, exist_ok=True)
        for name, content in self._parcel.sent.items():
            path = self.here(name)
            if isinstance(content, bytes):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                continue
            path.mkdir(parents=True, exist_ok=True)
            for entry in content:
                make = Path.mkdir if entry.endswith("/") else Path.touch
                make(path / entry, exist_ok=True)

    def forget_modules(self) -> None:
        """Have the next run import the user's modules anew, so that it records them too."""
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__")
            if isinstance(file, str) and located(Path(file)).as_posix() in self._seen:
                del sys.modules[name]


@contextmanager
def using(parcel: Parcel) -> Iterator[PluginUse]:
    """Provide the files for one run: the runner's if this machine sees them, or else a copy."""
    with ExitStack() as stack:
        shared = all(stamp(name) == known for name, known in parcel.stamps.items())
        if shared and Path(parcel.working_folder).is_dir():
            use = PluginUse(parcel, parcel.root)
        else:
            copy = tempfile.TemporaryDirectory(prefix="polyrep-", ignore_cleanup_errors=True)
            use = PluginUse(parcel, Path(stack.enter_context(copy)).resolve().as_posix() + "/")
            use.unpack()
        for name in parcel.declared:
            use.note(use.here(name), "read")
        stack.enter_context(chdir(use.here(parcel.working_folder)))
        stack.callback(use.forget_modules)
        stack.enter_context(watching(use.note))
        yield use
