"""What every problem offers to the rest of the toolkit."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from polyrep.base.errors import ComputationError, InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.solution import Algorithm, Assignment, Solution

FEASIBILITY_TOLERANCE = 1e-6
"""How far a row with continuous variables may be off in a floating-point solver's answer."""


class Instance(Hooks, ABC):
    """The data of one problem, which yields formulations and interprets their solutions."""

    name: str
    without_formulation: ClassVar[str] = (
        "this model is no integer program, so it has no formulation to study; `solve` works on it"
    )

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the formulations, the default first. With any, the next two are needed."""
        return ()

    def _formulate(self, name: str) -> Formulation:
        raise NotImplementedError

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Solution:
        """Interpret a solver's values for a formulation. Infeasible ones are an error."""
        raise NotImplementedError

    @property
    def subproblems(self) -> tuple[str, ...]:
        """The names of further programs that can be studied, but whose optimum is another."""
        return ()

    @property
    def methods(self) -> tuple[str, ...]:
        """The problem's own methods that apply."""
        return ()

    @property
    def automatic_method(self) -> str | None:
        """The one of `methods` that `auto` takes."""
        return next(iter(self.methods), None)

    @property
    def compared_formulations(self) -> tuple[str, ...]:
        """The formulations whose LP bounds a study shows."""
        return self.formulations

    @property
    def formulations_are_exact(self) -> bool:
        """False if they only approximate the problem that its own methods solve."""
        return True

    def hooks_for(self, formulation: Formulation) -> Hooks:
        """Give the hooks that fit a formulation. By default the instance's own fit them all."""
        return self

    def why_unavailable(self, method: str) -> str | None:
        """Say why one of the problem's methods is not among this instance's `methods`."""
        return None

    def algorithm(self, method: str) -> Algorithm:
        """One of `methods`, with its libraries loaded so that no timing includes that."""
        raise NotImplementedError

    def formulation(self, name: str | None = None) -> Formulation:
        """Build the named formulation, or the default one."""
        return self._formulate(self.formulation_name(name))

    def formulation_name(self, name: str | None = None) -> str:
        """`name` if it is known, or the default."""
        if not self.formulations:
            raise InputError(f"{self.name}: {self.without_formulation}")
        known = (*self.formulations, *self.subproblems)
        if name is not None and name not in known:
            raise InputError(f"{self.name}: {unknown('formulation', name, known)}")
        return name or self.formulations[0]

    def infeasibility(self) -> str | None:
        """Why there is no solution, where the problem can tell."""
        return None

    @abstractmethod
    def summary(self) -> str:
        """The kind and size of the instance, in a few words."""

    @property
    def size(self) -> int:
        """The number of parts or the like, against which times are plotted."""
        return 1

    def owner(self, formulation: str | None) -> "Instance":
        """Give a subproblem as an instance of its own. Every job does this by itself."""
        if formulation in self.subproblems:
            return BareFormulation(self.formulation(formulation))
        return self


class BareFormulation(Instance):
    """A user's own formulation, standing in as an instance."""

    def __init__(self, formulation: Formulation) -> None:
        self.name = formulation.name
        self._formulation = formulation

    @property
    def formulations(self) -> tuple[str, ...]:
        return (self._formulation.name,)

    def _formulate(self, name: str) -> Formulation:
        return self._formulation

    def solution(
        self, values: Mapping[str, Rational], formulation: str | None = None
    ) -> Assignment:
        continuous = {x.name for x in self._formulation.variables if not x.integer}
        for name, row in self._formulation.constraints.items():
            # A row of integer variables must hold exactly; rounding explains no error there.
            inexact = [
                absolute(a * values.get(x, 0))
                for x, a in row.coefficients.items()
                if x in continuous
            ]
            tolerance = FEASIBILITY_TOLERANCE * max(1, *inexact) if inexact else 0
            if row.slack(values) < -tolerance:
                raise ComputationError(f"{self.name}: the solver's answer breaks {name}: {row}")
        return Assignment(self._formulation, values)

    @property
    def size(self) -> int:
        return len(self._formulation.variables)

    def summary(self) -> str:
        return f"{len(self._formulation.variables)} variables, {len(self._formulation.rows)} rows"
