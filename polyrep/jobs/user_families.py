"""Users' own families of inequalities, each a short Python file."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from polyrep.base.arguments import require_type
from polyrep.base.errors import InputError
from polyrep.base.limits import check_size, check_time
from polyrep.base.user_code import call_user_code
from polyrep.base.user_files import blamed_on, run_file
from polyrep.formats.instances import locate
from polyrep.formats.text import read_text, stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.instance import Instance
from polyrep.model.parts import Row
from polyrep.proofs.derivation import Derivation
from polyrep.separators.protocol import Cut
from polyrep.subject import Subject

Member = Inequality | Cut | str | tuple[object, Inequality | Cut | str]
"""An inequality, as an object, as a cut or as text, alone or after a label."""

MAX_MEMBERS = 1_000_000
"""Stops a family that never ends before it fills the memory."""


@dataclass(frozen=True)
class DerivedRow(Row):
    """A member that came as a `Cut`, with the user's function that gives its derivation."""

    derive: Callable[[], Derivation] = field(kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Family:
    """Inequalities that someone believes to be valid. Nothing here proves that they are.

    Give it to `conjecture` to test it, or to a job among its `plugins` or as `lazy` rows. Each
    member is an `Inequality`, text or a `cuts.Cut`, alone or as a pair (label, inequality).

    Attributes:
        name: What results call the family.
        inequalities: A function that takes an instance, and yields all the members.
        separate: An optional function that takes an instance and an LP point, as values by name,
            and yields violated members. Without it, separation tries every member.

    Raises:
        InputError: The name is a function, or one of the functions is none.

    Example:
        >>> import polyrep
        >>> early = Family("early", lambda instance: ["z_1 + z_2 + z_3 >= 1"])
        >>> polyrep.conjecture(early, ["two-parts"]).counterexample is None
        True
    """

    name: str
    inequalities: Callable[[Any], Iterable[Member]] | None = None
    separate: Callable[[Any, Mapping[str, float]], Iterable[Member]] | None = None

    def __post_init__(self) -> None:
        require_type(self.name, str, "a family's name")
        require_type(self.inequalities, Callable | None, "inequalities")
        require_type(self.separate, Callable | None, "separate")

    def members(
        self, instance: Instance | Subject, formulation: Formulation, most: int | None = None
    ) -> list[Row]:
        """List the members for an instance, or the first `most`, as rows of the formulation."""
        if self.inequalities is None:
            raise InputError(f"{self.name}: there is no function `inequalities(instance)`")
        return self._rows(self.inequalities, instance, formulation, most=most)

    def violated(
        self, instance: Instance | Subject, formulation: Formulation, point: Mapping[str, float]
    ) -> list[Row]:
        """List the members that `separate` yields for a point; none without that function."""
        return self._rows(self.separate, instance, formulation, point) if self.separate else []

    def _rows(
        self,
        function: Callable[..., Iterable[Member]],
        instance: Instance | Subject,
        formulation: Formulation,
        *more: object,
        most: int | None = None,
    ) -> list[Row]:
        """Run one of the user's functions, and check what it yields.

        Of a block, the members with variables from the rest of the model are left out.
        """
        subject = Subject.of(instance)
        whole = subject.whole_subject.chosen_model if subject.block_patterns else formulation
        inside = formulation.index.keys()

        def rows() -> Iterator[Row]:
            members = function(subject.for_families, *more)
            if isinstance(members, str | Inequality | Cut):
                members = [members]
            read: dict[str, Inequality] = {}  # Families repeat themselves, and parsing is slow.
            for number, member in enumerate(members or (), start=1):
                check_time()
                check_size(number, MAX_MEMBERS, "the family goes on and on")
                if not isinstance(member, tuple):
                    member = (f"{self.name}_{number}", member)
                label, given = member
                derive = given.derive if isinstance(given, Cut) else None
                inequality = _inequality(given, whole, read)
                if whole is not formulation and not inequality.coefficients.keys() <= inside:
                    continue
                if derive is None:
                    yield Row(str(label), inequality, self.name)
                else:
                    yield DerivedRow(str(label), inequality, self.name, derive=guarded(derive))

        with blamed_on(function, f"{self.name} on {instance.name}"):
            return call_user_code(lambda: list(islice(rows(), most)))


FamilySource = Family | Callable[[Any], Iterable[Member]] | str | os.PathLike[str]
"""A `Family`, a function that yields inequalities, the path of a Python file, or a bundled name."""


def _inequality(given: object, formulation: Formulation, read: dict[str, Inequality]) -> Inequality:
    """Read one member, unless it has been `read`. The formulation must have its variables."""
    if isinstance(given, Cut):
        given = given.inequality
    if isinstance(given, str):
        if given not in read:
            read[given] = Inequality.parse(given, formulation.index)
        return read[given]
    if not isinstance(given, Inequality):
        raise InputError(f"expected an inequality as text or as an Inequality, not {given!r:.60}")
    formulation.require_variables(given.coefficients, str(given))
    return given


def guarded(derive: object) -> Callable[[], Derivation]:
    """Check the `derive` of a user's cut, and have it run as user's code."""
    if not callable(derive):
        raise InputError("`derive` must be a function that gives a Derivation")
    return partial(call_user_code, derive)


BUNDLED = {
    path.stem.replace("_", "-"): path
    for path in sorted(Path(__file__).parents[1].glob("bundled/*.py"))
}


def load_family(source: FamilySource) -> Family:
    """Make a `Family` of a function or a Python file.

    A file is run, as importing it would. Its family is named by its `NAME`, or else after the file.
    """
    if isinstance(source, Family):
        return source
    if callable(source):
        return Family(getattr(source, "__name__", "family"), source)
    return run_family(*read_family(source))


def read_family(source: str | os.PathLike[str]) -> tuple[Path, str]:
    """Find a family's file, and return its path and its text without running it."""
    path = locate(source, BUNDLED, "family")
    return path, read_text(path)


def run_family(path: Path, text: str) -> Family:
    """Run the text of a family's file, and return the family.

    `path` names it, and says where to find the modules that it imports.
    """
    module = run_file(path, text)
    inequalities, separate = (getattr(module, name, None) for name in ("inequalities", "separate"))
    if not (callable(inequalities) or callable(separate)):
        raise InputError(
            f"{path}: expected a function `inequalities(instance)` that yields inequalities"
        )
    return Family(str(getattr(module, "NAME", stem_and_extension(path)[0])), inequalities, separate)
