"""Runs SCIP or HiGHS on a formulation. Loading, building and checking stay off the clock."""

import warnings

from cuts.scip.branch_and_cut import branch_and_cut
from cuts.solving.checking import WithinToleranceError, checked, checked_solution
from cuts.solving.choosing import Choice
from polyrep.base.limits import ClockStarted, Deadline, Progress, preparation
from polyrep.model.solution import FINISHED, MethodResult, Solution
from polyrep.solvers.highs import HighsModel
from polyrep.solvers.mip_result import MipResult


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
