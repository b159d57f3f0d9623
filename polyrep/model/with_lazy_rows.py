"""An instance whose formulations have lazy rows, and how such rows become ordinary ones."""

from collections.abc import Callable, Container, Mapping
from dataclasses import replace

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.instance import BareFormulation, Instance
from polyrep.model.lazy_rows import LazyRows
from polyrep.model.parts import Row
from polyrep.model.solution import Assignment

_FEW_ROWS = 5_000
"""So many lazy rows are listed in about a second."""


class WithLazyRows(BareFormulation):
    """The formulations of an instance, to each of which `attach` adds lazy rows.

    That changes the feasible set, so the problem's own methods and hooks are left behind.
    `formulation()` writes the rows out, so that no job can overlook them. A job that can take them
    lazily gets its formulation from a `Subject`.
    """

    def __init__(
        self, instance: Instance, attach: Callable[[Formulation], Formulation] | None = None
    ) -> None:
        instance.formulation_name()  # Refuses a problem that has no formulation.
        self.name, self.instance, self._attach = instance.name, instance, attach
        self._built: dict[str, Formulation] = {}

    @property
    def formulations(self) -> tuple[str, ...]:
        return (*self.instance.formulations, *self.instance.subproblems)

    @property
    def compared_formulations(self) -> tuple[str, ...]:
        return ()  # The others may lack the variables of the lazy rows.

    def lazy_formulation(self, name: str | None = None) -> Formulation:
        """Build the named formulation, or the default one, and leave its lazy rows lazy."""
        name = self.formulation_name(name)
        if name not in self._built:
            model = as_given(self.instance, name)
            self._built[name] = self._attach(model) if self._attach else model
        return self._built[name]

    def _formulate(self, name: str) -> Formulation:
        return written_out(self.lazy_formulation(name))

    def solution(
        self, values: Mapping[str, Rational], formulation: str | None = None
    ) -> Assignment:
        # A solver passes the name of the model, which is that of its formulation.
        name = formulation if formulation in self.formulations else None
        return BareFormulation(self.lazy_formulation(name)).solution(values)

    @property
    def size(self) -> int:
        return self.instance.size

    def summary(self) -> str:
        return f"{self.instance.summary()}, and lazy rows"


def as_given(instance: Instance, name: str | None) -> Formulation:
    """Build a formulation of any instance, and leave lazy rows lazy."""
    if isinstance(instance, WithLazyRows):
        return instance.lazy_formulation(name)
    return instance.formulation(name)


def without_lazy_rows(instance: Instance) -> Instance:
    """Give the instance as it was read, which is what a user's family takes."""
    while isinstance(instance, WithLazyRows):
        instance = instance.instance
    return instance


def written_out(model: Formulation, why: str = "this job needs all the rows") -> Formulation:
    """Make every lazy row an ordinary one, or refuse if they cannot be listed."""
    if not model.lazy:
        return model
    return replace(_with(model, {each: each.every(why) for each in model.lazy}), lazy=())


def with_small_families_written_out(model: Formulation) -> Formulation:
    """Write out each lazy family that lists few rows. The others stay lazy."""
    listed = {each: rows for each in model.lazy if (rows := each.listed(_FEW_ROWS)) is not None}
    if not listed:
        return model
    return replace(_with(model, listed), lazy=tuple(x for x in model.lazy if x not in listed))


def with_found_rows(model: Formulation, names: Container[str] | None = None) -> Formulation:
    """Add the lazy rows found so far, or those among `names`, as rows. The families stay lazy."""
    found = {
        each: {name: row for name, row in each.found.items() if names is None or name in names}
        for each in model.lazy
    }
    return _with(model, found)


def _with(model: Formulation, members: Mapping[LazyRows, Mapping[str, Inequality]]) -> Formulation:
    rows = [
        Row(name, row, each.family)
        for each, named in members.items()
        for name, row in named.items()
        if name not in model.constraints
    ]
    return model.with_rows(rows) if rows else model
