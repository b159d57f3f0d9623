"""Runs SCIP or HiGHS on a formulation, and holds their answers against exact arithmetic.

Loading, building and checking stay off the clock.
"""

import warnings
from dataclasses import replace

from cuts.scip.branch_and_cut import branch_and_cut
from cuts.solving.choosing import Choice
from polyrep.base.errors import ComputationError, NumericalError
from polyrep.base.limits import ClockStarted, Deadline, Progress, preparation
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.polytope_hints import Point
from polyrep.model.solution import FINISHED, MethodResult, Solution
from polyrep.polyhedra.exact_mip.delicacy import effort_to_decide
from polyrep.polyhedra.exact_mip.questions import best_completion
from polyrep.solvers.highs import HighsModel
from polyrep.solvers.mip_result import MipResult
from polyrep.subject import Subject


def run_solver(choice: Choice, seed: int, clock: Deadline, progress: Progress) -> MethodResult:
    """Run the solver once.

    Raises `NumericalError` if it fails, or its optimum is not feasible, and `TimeLimitError` if
    time runs out before its search starts.
    """
    subject, method = choice.subject, choice.method
    with clock.paused():
        with preparation(clock.remaining):
            model = choice.model()
        hooks = subject.hooks.solver_hooks() if method == "branch-and-cut" else None
        choice.selection.load(model)
        progress(ClockStarted(f"solving with {method}"))

    def solution_of(found: MipResult) -> Solution | None:
        if found.values is None:
            return None
        try:
            with clock.paused():
                return checked_solution(subject, model, found.values, clock)
        except WithinToleranceError as doubt:
            if found.status in FINISHED:
                raise
            warnings.warn(f"{method}'s best solution is left out: {doubt}", stacklevel=2)
            return None

    if method == "highs":
        with preparation(clock.remaining):
            highs = HighsModel(model, seed)
        found = highs.outcome(clock)
        result = MethodResult(found.status, solution_of(found), found.bound, found.nodes)
    else:
        separators = choice.selection.separators(model, clock)
        result = branch_and_cut(
            model, separators, hooks, choice.without, seed, clock, choice.parameters, solution_of
        )
    return checked(result, model.maximize)


_OBJECTIVE_TOLERANCE = 1e-6
"""How far, relatively, an optimum may be from its solution's cost: the solvers' own tolerance."""

_MOST_ERROR = 0.5
_ROUNDING_ERROR = 1e-12
"""However large the optimum, it may be off by half a unit at most, if doubles have the digits."""

AFTER_THE_LIMIT = 1.0
"""In seconds. Making a solver's answer exact may go on for so long after the time limit."""


class WithinToleranceError(NumericalError):
    """A solver's optimum holds only within its tolerance.

    `objective` is the value that it claims, and `solution` a feasible one that costs more, if any.
    """

    def __init__(
        self, finding: str, objective: Rational | float, solution: Solution | None = None
    ) -> None:
        super().__init__(finding)
        self.objective, self.solution = float(objective), solution


def checked_solution(
    subject: Subject, model: Formulation, values: Point, clock: Deadline
) -> Solution:
    """Make a solver's point an exactly feasible solution, or raise `WithinToleranceError`.

    Our problems read the decisions from the integer variables, and cost them by themselves. In a
    user's own model the integers stay, and an exact LP gives the continuous variables.
    """
    point: Point | None = values
    if not subject.intact_instance:
        seconds = max(effort_to_decide(clock, clock.elapsed).seconds, AFTER_THE_LIMIT)
        point = best_completion(model, values, Deadline(seconds))
    if point is None:
        raise WithinToleranceError(
            f"its point breaks {model.violated(values)}", model.value(values)
        )
    try:
        return subject.solution(point)
    except ComputationError as fault:
        raise WithinToleranceError(str(fault), model.value(values)) from None


def checked(result: MethodResult, maximize: bool) -> MethodResult:
    """Require an optimum to be what its solution costs, and keep bounds from passing that cost."""
    if result.solution is None or result.bound is None or result.exact:
        return result
    cost, bound = float(result.solution.cost), result.bound
    size = max(1, abs(bound))
    allowed = max(min(_OBJECTIVE_TOLERANCE * size, _MOST_ERROR), _ROUNDING_ERROR * size)
    if result.status == "optimal" and abs(cost - bound) > allowed:
        raise WithinToleranceError(
            f"its optimum {bound:.12g} holds only within its tolerance, and costs {cost:.12g}",
            bound,
            result.solution,
        )
    weaker = max if maximize else min
    return replace(
        result,
        bound=weaker(bound, cost),
        root_bound=None if result.root_bound is None else weaker(result.root_bound, cost),
        root_rounds=tuple(weaker(each, cost) for each in result.root_rounds),
    )
