"""The result of the `solve` job."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, to_json
from polyrep.model.instance import Instance
from polyrep.model.solution import MethodResult, Solution, Status


@dataclass(frozen=True)
class SolveResult:
    """The solution is checked and costed from the instance. `exact` covers the status and bound.

    `seconds` is wall-clock time for all that a method does with a built formulation: loading it
    into SCIP, setting up separators, and the search. `unproved_cuts` came without a proof:
    the status and the bound hold only if they are valid. `duals` is the method's evidence for its
    bound, and `reason` says why an instance is infeasible, where these are known. `root_rounds` has
    the LP value before each round of our cuts at the root.
    """

    status: Status
    solution: Solution | None
    bound: float | None
    seconds: float
    nodes: int
    method: str
    cuts_by_separator: Mapping[str, int]
    unproved_cuts: int
    exact: bool = False
    cpu_seconds: float = 0.0
    root_bound: float | None = None
    root_rounds: tuple[float, ...] = ()
    seconds_by_separator: Mapping[str, float] = field(default_factory=dict)
    duals: Mapping[str, Rational] | None = field(default=None, repr=False)
    reason: str | None = None

    @classmethod
    def of(cls, instance: Instance, answer: MethodResult, method: str, clock: Deadline) -> Self:
        """Complete what a method found with its times, and with the cause of infeasibility."""
        return cls(
            answer.status,
            answer.solution,
            answer.bound,
            clock.elapsed,
            answer.nodes,
            method,
            answer.cuts,
            answer.unproved_cuts,
            answer.exact,
            clock.cpu_elapsed,
            answer.root_bound,
            answer.root_rounds,
            answer.separator_seconds,
            answer.duals,
            instance.infeasibility() if answer.status == "infeasible" else None,
        )

    @property
    def objective(self) -> Rational | None:
        return self.solution.cost if self.solution else None

    def summary(self) -> str:
        if self.objective is None:
            reason = "no solution found" if self.status == "time-limit" else self.reason
            return f"{self.status}: {reason}" if reason else self.status
        text = f"{self.status}: objective {float(self.objective):.12g}"
        if self.status == "optimal" or self.bound is None:
            return text
        return f"{text}, bound {self.bound:.8g}"

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "objective": None if self.objective is None else float(self.objective),
            "bound": self.bound,
            "root_bound": self.root_bound,
            "root_rounds": list(self.root_rounds),
            "seconds": self.seconds,
            "cpu_seconds": self.cpu_seconds,
            "nodes": self.nodes,
            "method": self.method,
            "exact": self.exact,
            "cuts": sum(self.cuts_by_separator.values()),
            "cuts_by_separator": dict(self.cuts_by_separator),
            "seconds_by_separator": dict(self.seconds_by_separator),
            "unproved_cuts": self.unproved_cuts,
            "reason": self.reason,
            "solution": self.solution.to_json() if self.solution else None,
            "duals": self.duals and {name: to_json(value) for name, value in self.duals.items()},
        }
