"""Runs a user's Python file, and shows an error in it with the file and the line."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from polyrep.base.errors import InputError, PolyrepError, TimeLimitError
from polyrep.base.imports_beside import ImportsBeside, is_beside
from polyrep.base.limits import check_time
from polyrep.base.relative_paths import located
from polyrep.base.user_code import call_user_code


def run_file(path: Path, text: str) -> ModuleType:
    """Run the text of a Python file, as importing it would, and return the module.

    `path` names it, and says where to find the modules that it imports.
    """
    module = ModuleType(f"polyrep_user_file_{abs(hash(path))}")
    module.__file__ = str(located(path))
    ImportsBeside(path.parent).adopt(module)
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
            if frame.f_code.co_filename == file or is_beside(frame)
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
