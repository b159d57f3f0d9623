"""What every problem offers to the rest of the toolkit."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.solution import Algorithm, Solution


class Instance(Hooks, ABC):
    """The data of one problem, which yields formulations and interprets their solutions.

    This is the base of the built-in problems and of your own. Every job takes an instance as its
    source. To define a problem, subclass it and give it:

    - `name` and `summary()`;
    - `formulations`, with `_formulate(name)` to build each one;
    - `solution(values, formulation)`, which checks a solver's answer against the problem's own
      definition, and costs it.

    All else is optional:

    - for conditions in the report of `conjecture`, `parameter_values`;
    - for a method of its own, `methods` and `algorithm`;
    - for better facets, `known_inequalities`, `recognize`, `reduced_generators`, `symmetries`,
      `oracle` and `grid`, and for faster branch and cut, `solver_hooks`. If these fit only some
      of the formulations, `hooks_for` must say which.

    docs/contributing.md shows how a problem gets a file format and a generator as well.

    Attributes:
        name: What results and messages call the instance.
        without_formulation: The message for a job that needs a formulation, if there is none.

    Example:
        >>> import polyrep
        >>> class Team(polyrep.Solution):
        ...     def __init__(self, members):
        ...         self.members = members
        ...     @property
        ...     def cost(self):
        ...         return len(self.members)
        ...     def summary(self):
        ...         return "take " + ", ".join(self.members)
        ...     def to_json(self):
        ...         return {"members": self.members}
        >>> class Triangle(polyrep.Instance):
        ...     name = "triangle"
        ...     formulations = ("edges",)
        ...     def summary(self):
        ...         return "cover the edges of a triangle"
        ...     def _formulate(self, name):
        ...         edges = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]
        ...         return Formulation.parse("abc", edges, objective="a + b + c", name=name)
        ...     def solution(self, values, formulation=None):
        ...         members = [vertex for vertex in "abc" if values.get(vertex)]
        ...         if len(members) < 2:
        ...             raise ComputationError("an edge is not covered")
        ...         return Team(members)
        >>> print(polyrep.integer_hull(Triangle()).facets[-1].inequality)
        a + b + c >= 2
        >>> Triangle().solution({"a": 1, "c": 1}).summary()
        'take a, c'
    """

    name: str
    without_formulation: ClassVar[str] = (
        "this model is no integer program, so it has no formulation to study; `solve` works on it"
    )

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the formulations, the default first.

        A problem that has any must define `_formulate` and `solution`.
        """
        return ()

    def _formulate(self, name: str) -> Formulation:
        """Build the formulation of this name, which is one of `formulations` or `subproblems`."""
        raise NotImplementedError(f"{type(self).__name__} must define _formulate(name)")

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Solution:
        """Turn a solver's values into a solution, checked and costed from the instance's data.

        Args:
            values: The value of each variable, by name. Absent variables are 0.
            formulation: The name of the formulation that was solved; None for the default.

        Raises:
            ComputationError: The values are no feasible solution.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define solution(values, formulation)"
        )

    @property
    def subproblems(self) -> tuple[str, ...]:
        """The names of further programs to study, such as a pricing problem.

        Jobs take one as their `formulation`, but solving it does not solve the instance.
        """
        return ()

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the problem's own solution methods that apply to this instance."""
        return ()

    @property
    def automatic_method(self) -> str | None:
        """The one of `methods` that `method="auto"` takes; None to solve a formulation instead."""
        return next(iter(self.methods), None)

    @property
    def compared_formulations(self) -> tuple[str, ...]:
        """The formulations whose LP bounds a study shows."""
        return self.formulations

    @property
    def formulations_are_exact(self) -> bool:
        """False if the formulations only approximate the problem that `methods` solve."""
        return True

    def hooks_for(self, formulation: Formulation) -> Hooks:
        """Give the hooks that fit a formulation. By default the instance's own fit them all."""
        return self

    def why_unavailable(self, method: str) -> str | None:
        """Say why one of the problem's methods is not among this instance's `methods`."""
        return None

    def algorithm(self, method: str) -> Algorithm:
        """Return one of `methods` as a function, which takes a deadline and a progress callback.

        The function yields ever better results. Load libraries here, so that no timing includes it.
        """
        raise NotImplementedError(f"{type(self).__name__} must define algorithm(method)")

    def formulation(self, name: str | None = None) -> Formulation:
        """Build the named formulation, or the default one."""
        return self._formulate(self.formulation_name(name))

    def formulation_name(self, name: str | None = None) -> str:
        """Return `name`, or for None the default's name. An unknown one is an `InputError`."""
        if not self.formulations:
            raise InputError(f"{self.name}: {self.without_formulation}")
        known = (*self.formulations, *self.subproblems)
        if name is not None and name not in known:
            raise InputError(f"{self.name}: {unknown('formulation', name, known)}")
        return name or self.formulations[0]

    def infeasibility(self) -> str | None:
        """Explain why the instance has no solution, if the problem can tell."""
        return None

    def parameter_values(self) -> Mapping[str, object]:
        """Name the few numbers that shape the polytope, in which `conjecture` states findings."""
        return {}

    @abstractmethod
    def summary(self) -> str:
        """Describe the kind and size of the instance, in a few words."""

    @property
    def size(self) -> int:
        """The number of parts or the like, against which times are plotted."""
        return 1
