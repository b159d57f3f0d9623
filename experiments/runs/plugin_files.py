"""The files beside a plugin, as the runner sees them: which to send, and whether they changed.

A run's key covers only the plugin's text. Its result lists the digest of each file that it used.
"""

import ast
import glob
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePath

from experiments.runs.keys import file_digest
from experiments.runs.plugin_use import FileDigests, PackedPlugin, own_name
from polyrep.base.errors import InputError
from polyrep.formats.text import MAX_BYTES

_MAX_GUESSED_BYTES = 5_000_000
_MAX_GUESSED_FILES = 2_000
"""Files that a plugin only may need go along with every run, so their amount is limited."""

_FILE_NAME = re.compile(r".*\.\w+")
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\d*[sd]")


class Plugin:
    """A plugin's text, and the files in its folder that belong to it.

    `named` are the modules that it imports and the files whose names stand in its text or theirs.
    Like all names here, they are relative to the folder.
    """

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, text
        self._folder = Path(os.path.abspath(path.parent))  # noqa: PTH100
        self.named: set[str] = set()
        self._strings: set[str] = set()
        self._digests: FileDigests = {}
        self._scan(text, self._folder)

    def digests(self) -> FileDigests:
        """The present digests of the named files."""
        return {name: self._digest(name) for name in sorted(self.named)}

    def is_as_recorded(self, used: Mapping[str, str | None]) -> bool:
        """Whether the files that a run used are still the same."""
        return all(self._digest(name) == digest for name, digest in used.items())

    def packed(self, with_files: bool) -> PackedPlugin:
        """The plugin for a worker. One on another machine needs it `with_files`."""
        return PackedPlugin(
            str(self._folder / self.path.name),
            self.text,
            sorted(self.named),
            dict(self._sent) if with_files else {},
            in_working_folder=self._folder == Path.cwd(),
        )

    def send_missing(self, used: Mapping[str, str | None]) -> bool:
        """From now on, send the files that a run missed but we have. Say whether there were any."""
        missed = [name for name, digest in used.items() if digest is None and self._digest(name)]
        self._sent.update({name: self._content(name) for name in missed})
        return bool(missed)

    def _digest(self, name: str) -> str | None:
        if name not in self._digests:
            self._digests[name] = file_digest(self._folder / name)
        return self._digests[name]

    def _scan(self, source: str | bytes, folder: Path) -> None:
        """Note what the text of a module in `folder` imports and names."""
        try:
            with warnings.catch_warnings(action="ignore"):
                nodes = list(ast.walk(ast.parse(source)))
        except (SyntaxError, ValueError):  # If it is ever imported, that will say so.
            return
        for text in _strings(nodes):
            self._strings.add(text)
            if _FILE_NAME.fullmatch(text):
                self._add(folder / text)
                self._add(self._folder / text)
        for name in _imported(nodes) - sys.stdlib_module_names:
            package = self._files_in(self._folder / name)
            for path in [self._folder / f"{name}.py", *(x for x in package if x.suffix == ".py")]:
                self._add(path)

    def _add(self, path: Path) -> None:
        name = own_name(path, self._folder)
        if name and name != self.path.name and name not in self.named and self._digest(name):
            self.named.add(name)
            if path.suffix == ".py":
                self._scan(path.read_bytes(), path.parent)

    def _files_in(self, folder: Path) -> Iterator[Path]:
        """All files in a folder that lies beside the plugin. Any other path has none."""
        if own_name(folder, self._folder) and os.path.isdir(folder):  # noqa: PTH112
            yield from folder.rglob("*")

    @cached_property
    def _sent(self) -> dict[str, bytes]:
        """The content of the named files, and within limits of those that it may need."""
        guessed: dict[str, bytes] = {}
        size = 0
        for name in self._guesses():
            if name in guessed or name in self.named:
                continue
            size += (self._folder / name).stat().st_size
            if size > _MAX_GUESSED_BYTES or len(guessed) == _MAX_GUESSED_FILES:
                warnings.warn(
                    f"{self.path}: the folders and patterns that it names hold too much to send; "
                    "a worker that lacks them gets a file only when the plugin opens it",
                    stacklevel=2,
                )
                break
            guessed[name] = self._content(name)
        return guessed | {name: self._content(name) for name in self.named}

    def _guesses(self) -> Iterator[str]:
        """The files that a string may stand for: as a name, a folder or a pattern."""
        for text in sorted(self._strings):
            if not own_name(self._folder / text, self._folder):
                continue
            paths = self._files_in(self._folder / text)
            pattern = _PLACEHOLDER.sub("*", text)
            if "*" in pattern and _FILE_NAME.fullmatch(pattern):
                matches = glob.iglob(pattern, root_dir=self._folder, recursive=True)  # noqa: PTH207
                paths = (self._folder / match for match in matches)
            for path in (self._folder / text, *paths):
                name = own_name(path, self._folder)
                if name and os.path.isfile(path) and os.access(path, os.R_OK):  # noqa: PTH113
                    yield name

    def _content(self, name: str) -> bytes:
        path, cause = self._folder / name, "it cannot be read"
        with suppress(OSError):
            if path.stat().st_size <= MAX_BYTES:
                return path.read_bytes()
            cause = f"it is larger than the limit of {MAX_BYTES:,} bytes"
        raise InputError(f"{self.path}: {name} cannot be sent to the workers, as {cause}")


def _strings(nodes: list[ast.AST]) -> Iterator[str]:
    """The strings that could be paths. In an f-string, `{}` stands for each computed part."""
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            text = "".join(
                str(part.value) if isinstance(part, ast.Constant) else "{}" for part in node.values
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            text = node.value
        else:
            continue
        if text.isprintable() and not PurePath(text).is_absolute():
            yield text


def _imported(nodes: list[ast.AST]) -> set[str]:
    """The top-level modules and packages that are imported, anywhere in the text."""
    names = [x.name for node in nodes if isinstance(node, ast.Import) for x in node.names]
    names += [x.module for x in nodes if isinstance(x, ast.ImportFrom) and x.module and not x.level]
    return {name.partition(".")[0] for name in names}
