"""Runs a user's Python file, and shows an error in it with the file and the line.

It can import the modules beside it, without a change to `sys.path`. Whatever Python finds by itself
comes first, so no file beside a plugin can hide a library. Two plugins may each have a `helper.py`.
So only one plugin's modules are in `sys.modules` at a time, and each `import` statement in a plugin
first puts its own there.
"""

import builtins
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, ClassVar

from polyrep.base.errors import InputError, PolyrepError, TimeLimitError
from polyrep.base.file_watch import note
from polyrep.base.limits import check_time
from polyrep.base.relative_paths import located
from polyrep.base.user_code import call_user_code


def run_file(path: Path, text: str) -> ModuleType:
    """Run the text of a Python file, as importing it would, and return the module.

    `path` names it, and says where to find the modules that it imports.
    """
    module = ModuleType(f"polyrep_user_file_{abs(hash(path))}")
    module.__file__ = str(located(path))
    _ImportsBeside(path.parent).adopt(module)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    with blamed_on(str(path), str(path)):
        call_user_code(lambda: exec(compile(text, str(path), "exec"), vars(module)))  # noqa: S102
    return module


@contextmanager
def blamed_on(code: object, context: str) -> Iterator[None]:
    """Turn an exception in a user's code into an `InputError` with the line of their file."""
    file = (
        code
        if isinstance(code, str)
        else getattr(getattr(code, "__code__", None), "co_filename", None)
    )
    try:
        yield
    except SyntaxError as error:
        place = f"{error.filename}: line {error.lineno}" if error.lineno else file or context
        raise InputError(f"{place}: {error.msg}") from error
    except (Exception, SystemExit) as error:
        if isinstance(error, TimeLimitError):
            check_time()  # If it is our limit that ran out, the code is not to blame.
        own = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_code.co_filename == file or _is_beside(frame)
        ]
        cause = (
            str(error) if isinstance(error, PolyrepError) else f"{type(error).__name__}: {error}"
        )
        if own and own[-1][0] != file:
            cause += f", in line {own[-1][1]} of {Path(own[-1][0]).name}"
        if lines := [line for name, line in own if name == file]:
            cause = f"line {lines[-1]}: {cause}"
        if file:
            cause = f"{file}: {cause}"
        if context != file:
            cause += f" ({context})"
        raise InputError(cause) from error


class _ImportsBeside:
    """The modules of one plugin, read anew from its folder. It is a finder for `sys.meta_path`."""

    _active: ClassVar["_ImportsBeside | None"] = None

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
        previous = _ImportsBeside._active
        if previous is self:
            return
        if previous:
            previous._deactivate()
        sys.modules.update(self._put_away)
        sys.meta_path.append(self)
        _ImportsBeside._active = self

    def _deactivate(self) -> None:
        if self in sys.meta_path:
            sys.meta_path.remove(self)
        own = [name for name in list(sys.modules) if name.partition(".")[0] in self._top_names]
        self._put_away = {name: sys.modules.pop(name) for name in own}


def _is_beside(frame: FrameType) -> bool:
    """Whether a frame runs a module that was imported from beside a user's file."""
    return isinstance(frame.f_globals.get("__loader__"), _Loader)


class _Loader(SourceFileLoader):
    """Runs a module from its text. Python's bytecode would miss an edit within the same second."""

    def __init__(self, name: str, path: str, imports: _ImportsBeside) -> None:
        super().__init__(name, path)
        self._imports = imports

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec")

    def exec_module(self, module: ModuleType) -> None:
        self._imports.adopt(module)
        super().exec_module(module)
