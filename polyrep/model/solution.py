"""What solving gives: a checked solution, and a method's word on how good it is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational, in_full, to_json
from polyrep.display.blocks import Block, Line
from polyrep.display.notebook import Shown
from polyrep.display.terminal import plain
from polyrep.model.formulation import Formulation

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "undecided",
    "time-limit",
    "node-limit",
    "gap-limit",
    "memory-limit",
    "solution-limit",
    "objective-limit",
    "restart-limit",
]

FINISHED = ("optimal", "infeasible", "unbounded")
"""The statuses that settle a problem. With "undecided", floating point could not be trusted, and
the exact search did not end. Any other names the limit that stopped the search."""


class Solution(Shown, ABC):
    """A feasible solution, checked and costed from the instance's own definition.

    Each problem has its own kind. A problem of your own defines `cost`, `summary` and `to_json`.

    Example:
        >>> import cuts
        >>> solution = cuts.solve("two-parts").solution
        >>> isinstance(solution, Solution), solution.cost
        (True, 14)
    """

    cost_is_exact: ClassVar[bool] = True
    """False where the cost itself is computed in floating point."""

    @property
    @abstractmethod
    def cost(self) -> Rational:
        """The objective value."""

    @property
    def values(self) -> Mapping[str, Rational]:
        """The variables of the default formulation that are not zero."""
        return {}

    @abstractmethod
    def summary(self) -> str:
        """The solution in words."""

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """The solution as `polyrep solve --json` prints it."""


class TabulatedSolution(Solution):
    """A solution that describes itself with tables. Its summary is that description."""

    @abstractmethod
    def _blocks(self) -> Iterator[Block]: ...

    def summary(self) -> str:
        """The solution in words and tables."""
        return plain(self._blocks())


@dataclass(frozen=True)
class Assignment(Solution):
    """A solution of a formulation that no problem interprets."""

    formulation: Formulation
    point: Mapping[str, Rational]

    @property
    def cost(self) -> Rational:
        return self.formulation.value(self.point)

    @property
    def values(self) -> Mapping[str, Rational]:
        return {name: value for name, value in self.point.items() if value}

    def summary(self) -> str:
        lines = [f"{name} = {in_full(value)}" for name, value in self.values.items()]
        return "\n".join(lines) or "Every variable is 0."

    def to_json(self) -> dict[str, Any]:
        return {name: to_json(value) for name, value in self.values.items()}

    def _blocks(self) -> Iterator[Block]:
        return map(Line, self.summary().split("\n"))


@dataclass(frozen=True)
class MethodResult:
    """What one method found. `exact` says that no floating point went into the status or bound.

    `duals` is evidence for the bound, where a method has some. `SolveResult` explains the rest.
    """

    status: Status
    solution: Solution | None = None
    bound: float | None = None
    nodes: int = 0
    exact: bool = False
    duals: Mapping[str, Rational] | None = None
    root_bound: float | None = None
    root_rounds: tuple[float, ...] = ()
    cuts: Mapping[str, int] = field(default_factory=dict)
    separator_seconds: Mapping[str, float] = field(default_factory=dict)
    unproved_cuts: int = 0
    objective_within_tolerance: float | None = None
    reason: str | None = None

    @classmethod
    def proved(cls, solution: Solution, nodes: int = 0) -> "MethodResult":
        """An optimum that rests on exact arithmetic."""
        return cls("optimal", solution, float(solution.cost), nodes, exact=True)


Algorithm = Callable[[Deadline, Progress], Iterator[MethodResult]]
"""A problem's own method. It yields ever better answers; all but a final one say "time-limit".

It may raise `TimeLimitError` or `LimitError` at any point. The last answer then stands.
"""
