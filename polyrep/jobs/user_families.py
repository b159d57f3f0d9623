"""Users' own families of inequalities, each a short Python file."""

import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from polyrep.base.errors import InputError, PolyrepError
from polyrep.base.limits import check_size
from polyrep.formats.instances import locate
from polyrep.formats.text import read_text, stem_and_ending
from polyrep.model.formulation import Formulation, Row
from polyrep.model.inequality import Inequality
from polyrep.model.instance import Instance

Member = Inequality | str | tuple[object, Inequality | str]
"""An inequality, as an object or as text, alone or after a label."""

MAX_MEMBERS = 1_000_000

BUNDLED = {"three-window": Path(__file__).parents[1] / "bundled" / "three_window.py"}


@dataclass(frozen=True)
class Family:
    """Inequalities that someone believes to be valid. Nothing here proves that they are.

    `inequalities(instance)` yields the members. The optional `separate(instance, point)` yields
    violated ones for a point given by name, in place of trying them all.
    """

    name: str
    inequalities: Callable[[Any], Iterable[Member]] | None = None
    separate: Callable[[Any, Mapping[str, float]], Iterable[Member]] | None = None

    def members(self, instance: Instance, formulation: Formulation) -> list[Row]:
        if self.inequalities is None:
            raise InputError(f"{self.name}: there is no function `inequalities(instance)`")
        return self._rows(self.inequalities, instance, formulation)

    def violated(
        self, instance: Instance, formulation: Formulation, point: Mapping[str, float]
    ) -> list[Row]:
        return self._rows(self.separate, instance, formulation, point) if self.separate else []

    def _rows(
        self,
        function: Callable[..., Iterable[Member]],
        instance: Instance,
        formulation: Formulation,
        *more: object,
    ) -> list[Row]:
        """Run one of the user's functions, and check what it yields."""
        rows: list[Row] = []
        with _blamed_on(function, f"{self.name} on {instance.name}"):
            members = function(instance, *more)
            if isinstance(members, str | Inequality):
                members = [members]
            for number, member in enumerate(members or (), start=1):
                check_size(number, MAX_MEMBERS, "the family goes on and on")
                label, given = (
                    member if isinstance(member, tuple) else (f"{self.name}_{number}", member)
                )
                rows.append(Row(str(label), _inequality(given, formulation), self.name))
        return rows


FamilySource = Family | Callable[[Any], Iterable[Member]] | str | os.PathLike[str]
"""A `Family`, a function that yields inequalities, the path of a Python file, or a bundled name."""


def _inequality(given: object, formulation: Formulation) -> Inequality:
    if isinstance(given, str):
        return Inequality.parse(given, formulation.index)
    if not isinstance(given, Inequality):
        raise InputError(f"expected an inequality as text or as an Inequality, not {given!r:.60}")
    formulation.require_variables(given.coefficients, str(given))
    return given


def load_family(source: FamilySource) -> Family:
    """Runs the file, as importing it would. The family is named by `NAME`, or after the file."""
    if isinstance(source, Family):
        return source
    if callable(source):
        return Family(getattr(source, "__name__", "family"), source)
    return run_family(*read_family(source))


def read_family(source: str | os.PathLike[str]) -> tuple[Path, str]:
    path = locate(source, BUNDLED, "family")
    return path, read_text(path)


def run_family(path: Path, text: str) -> Family:
    """The family in this source text. `path` only names it."""
    module = ModuleType(f"polyrep_family_{abs(hash(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    with _blamed_on(str(path), str(path)):
        exec(compile(text, str(path), "exec"), vars(module))  # noqa: S102
    inequalities, separate = (getattr(module, name, None) for name in ("inequalities", "separate"))
    if not (callable(inequalities) or callable(separate)):
        raise InputError(
            f"{path}: expected a function `inequalities(instance)` that yields inequalities"
        )
    return Family(str(getattr(module, "NAME", stem_and_ending(path)[0])), inequalities, separate)


@contextmanager
def _blamed_on(code: object, context: str) -> Iterator[None]:
    """Turn an exception in a user's code into an `InputError` with the line of their file."""
    file = (
        code
        if isinstance(code, str)
        else getattr(getattr(code, "__code__", None), "co_filename", None)
    )
    try:
        yield
    except SyntaxError as error:
        raise InputError(f"{error.filename}: line {error.lineno}: {error.msg}") from error
    except (Exception, SystemExit) as error:
        own = [
            frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
        ]
        cause = (
            str(error) if isinstance(error, PolyrepError) else f"{type(error).__name__}: {error}"
        )
        place = f"{file}: line {own[-1].lineno}: " if own else f"{file}: " * bool(file)
        raise InputError(f"{place}{cause}" + f" ({context})" * (context != file)) from error
