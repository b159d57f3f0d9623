"""Which variables are integer: declaring more of them, and noticing that there are none."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.instance import BareFormulation, Instance
from polyrep.model.solution import Solution


def all_continuous(formulation: Formulation) -> bool:
    """Whether there are variables and none is integer, so that the model is its own relaxation."""
    return bool(formulation.variables) and not any(x.integer for x in formulation.variables)


def with_integers(formulation: Formulation, patterns: str | Iterable[str]) -> Formulation:
    """A copy in which the variables named by patterns such as `x*` are integer too."""
    try:
        named = set(formulation.matching(patterns))
    except InputError as error:
        raise InputError(f"integers: {error}") from None
    variables = [replace(x, integer=True) if x.name in named else x for x in formulation.variables]
    return formulation.replaced(variables=variables)


class WithIntegers(Instance):
    """The formulations of an instance, with further variables declared integer.

    That may change the feasible set, so the problem's own methods and hooks are left behind.
    """

    def __init__(self, instance: Instance, patterns: Sequence[str]) -> None:
        instance.formulation_name()  # Refuses a problem that has no formulation.
        self.name, self.instance, self.patterns = instance.name, instance, patterns
        self._built: dict[str, Formulation] = {}

    @property
    def formulations(self) -> tuple[str, ...]:
        return self.instance.formulations

    @property
    def subproblems(self) -> tuple[str, ...]:
        return self.instance.subproblems

    @property
    def compared_formulations(self) -> tuple[str, ...]:
        return ()  # The others may lack the variables named.

    def _formulate(self, name: str) -> Formulation:
        if name not in self._built:
            model = self.instance.formulation(name)
            try:
                self._built[name] = with_integers(model, self.patterns)
            except InputError as error:
                raise InputError(f"{self.name}, {name} formulation: {error}") from None
        return self._built[name]

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Solution:
        return BareFormulation(self.formulation(formulation)).solution(values)

    @property
    def size(self) -> int:
        return self.instance.size

    def summary(self) -> str:
        return f"{self.instance.summary()}, with {', '.join(self.patterns)} integer"
