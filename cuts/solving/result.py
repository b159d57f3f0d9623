"""The result of the `solve` job."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from cuts.bound_result import unproved_caution
from cuts.solving.choosing import Choice
from polyrep.base.digits import exact_text, rounded_text
from polyrep.base.rational import Rational, to_json
from polyrep.display.blocks import GAP, Block, Line
from polyrep.display.notebook import Shown
from polyrep.model.solution import FINISHED, MethodResult, Solution, Status
from polyrep.polyhedra.exact_lp.safe_bounds import bound_text


@dataclass(frozen=True)
class SolveResult(Shown):
    """What `solve` found, and how long it took.

    Attributes:
        status: "optimal", "infeasible", "unbounded", "undecided" (floating point could not be
            trusted, and the exact search did not end), or the limit that stopped the search, such
            as "time-limit", "node-limit", "gap-limit", "memory-limit" or "solution-limit".
        solution: The best one found: exactly feasible, and costed from the instance.
        bound: No solution is better than this.
        seconds: The wall-clock time of all that a method does with a built formulation: loading it
            into the solver, setting up separators, and the search.
        nodes: The nodes of the search tree, or the states of a problem's own method.
        method: The one whose answer this is. It is "exact" where floating point could not decide.
        cuts_by_separator: How many cuts each separator added.
        unproved_cuts: How many came without a proof. Unless `exact`, the status rests on them.
        exact: Whether the status and the bound were proved without floating point.
        cpu_seconds: The processor time of the same work as `seconds`.
        root_bound: The bound at the root of the search. A solver's rests on floating point.
        root_rounds: Its LP value before each round of our cuts at the root.
        seconds_by_separator: The time in each separator, with the checks of its cuts.
        duals: The method's evidence for its bound, where it has some.
        reason: Why the instance is infeasible, where that is known, why it is undecided, or why no
            method started.
        objective_within_tolerance: The optimum that a solver first claimed, if that holds only
            within its tolerance.
        maximize: Whether the objective is maximised, so that `bound` is an upper one.

    Example:
        >>> from cuts import solve
        >>> result = solve("two-parts")
        >>> result.status, result.objective, result.bound
        ('optimal', 14, 14.0)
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
    objective_within_tolerance: float | None = None
    maximize: bool = False

    @classmethod
    def of(
        cls, choice: Choice, answer: MethodResult, method: str, times: tuple[float, float]
    ) -> Self:
        """Complete what a method found with its times, and with the cause of infeasibility."""
        seconds, cpu_seconds = times
        instance, reason = choice.subject.intact_instance, answer.reason
        if answer.status == "infeasible":
            reason = instance.infeasibility() if instance else None
            if not reason and (claimed := answer.objective_within_tolerance) is not None:
                reason = (
                    "as it is written, but within a solver's tolerance it is feasible, with "
                    f"objective {rounded_text(claimed)}; some numbers may have been rounded"
                )
        return cls(
            answer.status,
            answer.solution,
            answer.bound,
            seconds,
            answer.nodes,
            method,
            answer.cuts,
            answer.unproved_cuts,
            answer.exact,
            cpu_seconds,
            answer.root_bound,
            answer.root_rounds,
            answer.separator_seconds,
            answer.duals,
            reason,
            answer.objective_within_tolerance,
            answer.bound is not None and choice.maximize,
        )

    @property
    def objective(self) -> Rational | None:
        """The exact value of the solution, if there is one."""
        return self.solution.cost if self.solution else None

    def summary(self) -> str:
        """Give the status and the objective in one line."""
        facts = []
        if self.solution:
            write = exact_text if self.solution.cost_is_exact else rounded_text
            facts.append(f"objective {write(self.solution.cost)}")
        elif self.status not in FINISHED and not self.reason:
            facts.append("no solution found")
        if self.bound is not None and self.status not in FINISHED:
            facts.append(f"bound {bound_text(self.bound, self.maximize)}")
        details = "; ".join(filter(None, [", ".join(facts), self.reason]))
        return f"{self.status}: {details}" if details else self.status

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep solve --json` prints."""
        found = self.solution
        return {
            "status": self.status,
            "objective": None if self.objective is None else float(self.objective),
            "exact_objective": to_json(found.cost) if found and found.cost_is_exact else None,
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
            "objective_within_tolerance": self.objective_within_tolerance,
            "solution": found.to_json() if found else None,
            "duals": self.duals and {name: to_json(value) for name, value in self.duals.items()},
        }

    def _blocks(self) -> Iterator[Block]:
        yield Line(self.summary(), "answer")
        added = "".join(f", {name} cuts: {count}" for name, count in self.cuts_by_separator.items())
        yield Line(f"{self.method}: {self.seconds:.2f} s, nodes: {self.nodes:,}{added}")
        if self.solution:
            yield from (GAP, *self.solution._blocks(), GAP)
        if self.duals:
            proved = "Dual values that add up to the objective prove it optimal"
            yield Line(proved, "remark", hint="; --json lists them.")
        if self.solution and (reached := self.objective_within_tolerance) is not None:
            yield Line(f"Within its tolerance, a solver reached {reached:.12g}.", "remark")
        if self.status in FINISHED:
            nature = "are exact" if self.exact else "rest on floating point"
            yield Line(f"The status and the bound {nature}.", "remark")
        elif self.bound is not None:
            nature = "is proved" if self.exact else "rests on floating point"
            yield Line(f"The bound {nature}.", "remark")
        if not self.exact:
            yield from unproved_caution(self.unproved_cuts)


def unprepared_run(method: str) -> SolveResult:
    """Give the result of a method that never started, because its preparation ran out of time."""
    reason = "time ran out while the formulation was built or a plugin was loaded"
    return SolveResult("time-limit", None, None, 0.0, 0, method, {}, 0, reason=reason)
