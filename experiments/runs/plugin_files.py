"""The files of a configuration's plugins, for the runner: which to send, and whether they changed.

A run's key covers only the plugins' text. Its result has the digest of each file that it used.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from experiments.runs.plugin_use import FileDigests, Parcel, digest_of, entries, stamp
from polyrep.base.errors import InputError
from polyrep.base.relative_paths import located, relative_path
from polyrep.formats.text import MAX_BYTES
from polyrep.jobs.user_families import BUNDLED


class PluginFiles:
    """The path and text of some `plugins`, with the files that a plan has declared for them.

    A record of files is a list with an entry for each plugin, in which they are named from its
    folder. So it still holds if all is moved, but not for the same plugin beside other data.
    """

    def __init__(self, plugins: Sequence[tuple[Path, str]], declared: Iterable[Path]) -> None:
        self.plugins = [(located(path), text) for path, text in plugins]
        self._own = [path for path, _ in self.plugins if path not in BUNDLED.values()]
        self._declared = [located(path).as_posix() for path in declared] if self._own else []
        self._digest = cache(digest_of)
        self._known = {x: self._digest(x) for x in map(Path.as_posix, self._own)}
        self._stamps = {name: stamp(name) for name in self._known}
        self._sent: dict[str, bytes | list[str]] = {
            path.as_posix(): text.encode() for path, text in self.plugins
        }

    def record(self, used: FileDigests) -> list[FileDigests]:
        """The record of a run. One whose worker died has `used` nothing that we know of."""
        every = {name: self._digest(name) for name in self._declared} | used | self._known
        return [
            {_from(path.parent, name): every[name] for name in sorted(every) if path in self._own}
            for path, _ in self.plugins
        ]

    def have_changed(self, record: Sequence[FileDigests]) -> bool:
        """Whether a run has used a file that is not the same now, or has lacked a declared one."""
        if not record:
            return bool(self._declared)
        for (path, _), used in zip(self.plugins, record, strict=False):
            then = {_absolute(path.parent, name): digest for name, digest in used.items()}
            if any(self._digest(name) != digest for name, digest in then.items()):
                return True
            if path in self._own and not then.keys() >= set(self._declared):
                return True
        return False

    def unwatched(self, record: Sequence[FileDigests]) -> list[Path]:
        """The plugins that the record does not list, as it is from an earlier version."""
        listed = {name for used in record for name in used}
        return [path for path in self._own if path.name not in listed]

    def parcel(self, remote: bool) -> Parcel:
        """The plugins for a worker. Only a `remote` one may need files."""
        if remote:
            self.send(x for x in self._declared if x not in self._sent and _can_be_sent(Path(x)))
        return Parcel(
            [(path.as_posix(), text) for path, text in self.plugins],
            self._declared,
            Path.cwd().as_posix(),
            Path(Path.cwd().anchor).as_posix(),
            self._stamps if remote else {},
            self._sent if remote else {},
        )

    def send(self, names: Iterable[str]) -> bool:
        """From now on, send those of these files that we have. Say whether there were any."""
        found = [name for name in names if self._digest(name)]
        for name in found:
            path = Path(name)
            if path.is_dir():
                self._sent[name] = entries(path) if name.endswith("/") else []
            elif _can_be_sent(path):
                self._sent[name] = path.read_bytes()
            else:
                limit = f"it is larger than the limit of {MAX_BYTES:,} bytes"
                raise InputError(f"{path}: cannot be sent to a worker that lacks it, as {limit}")
        return bool(found)


def _can_be_sent(file: Path) -> bool:
    with suppress(OSError):
        return file.stat().st_size <= MAX_BYTES
    return False


def _from(folder: Path, name: str) -> str:
    return relative_path(Path(name), folder) + "/" * name.endswith("/")


def _absolute(folder: Path, name: str) -> str:
    return Path(os.path.normpath(folder / name)).as_posix() + "/" * name.endswith("/")
