"""Lets a plugin import the modules beside it, without a change to `sys.path`.

Whatever Python finds by itself comes first, so no file beside a plugin can hide a library. Two
plugins may each have a `helper.py`. So only one plugin's modules are in `sys.modules` at a time,
and each `import` statement in a plugin first puts its own there.
"""

import builtins
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, ClassVar

from polyrep.base.file_watch import note


class ImportsBeside:
    """The modules of one plugin, read anew from its folder. It is a finder for `sys.meta_path`."""

    _active: ClassVar["ImportsBeside | None"] = None

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._top_names: set[str] = set()
        self._asked_for: set[str] = set()
        self._put_away: dict[str, ModuleType] = {}
        self._builtins = vars(builtins) | {"__import__": self._import}

    def adopt(self, module: ModuleType) -> None:
        """Have a module that is about to run import from this folder."""
        vars(module)["__builtins__"] = self._builtins
        self._activate()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        """Find a module or package in the folder. Python finds a package's modules by itself."""
        loaders: Any = (partial(_Loader, imports=self), [".py"])
        if path is None and (spec := FileFinder(str(self._folder), loaders).find_spec(name)):
            self._top_names.add(name)
            return spec
        if name.partition(".")[0] in self._asked_for:  # And not by a library that tries its luck.
            stem = self._folder.joinpath(*name.split("."))
            for candidate in (stem.with_suffix(".py"), stem, stem / "__init__.py"):
                note(candidate)  # A worker that lacks the module has it sent.
        return None

    def _import(self, name: str, *arguments: Any, **options: Any) -> ModuleType:
        self._activate()
        self._asked_for.add(name.partition(".")[0])
        return builtins.__import__(name, *arguments, **options)

    def _activate(self) -> None:
        previous = ImportsBeside._active
        if previous is self:
            return
        if previous:
            previous._deactivate()
        sys.modules.update(self._put_away)
        sys.meta_path.append(self)
        ImportsBeside._active = self

    def _deactivate(self) -> None:
        if self in sys.meta_path:
            sys.meta_path.remove(self)
        own = [name for name in list(sys.modules) if name.partition(".")[0] in self._top_names]
        self._put_away = {name: sys.modules.pop(name) for name in own}


def is_beside(frame: FrameType) -> bool:
    """Whether a frame runs a module that was imported from beside a user's file."""
    return isinstance(frame.f_globals.get("__loader__"), _Loader)


class _Loader(SourceFileLoader):
    """Runs a module from its text. Python's bytecode would miss an edit within the same second."""

    def __init__(self, name: str, path: str, imports: ImportsBeside) -> None:
        super().__init__(name, path)
        self._imports = imports

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec")

    def exec_module(self, module: ModuleType) -> None:
        self._imports.adopt(module)
        super().exec_module(module)
