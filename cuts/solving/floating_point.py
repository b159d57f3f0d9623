"""Runs SCIP or HiGHS on a formulation. Loading, building and checking stay off the clock."""

import warnings
from functools import partial

from cuts.scip.branch_and_cut import branch_and_cut
from cuts.solving.checking import WithinToleranceError, checked, checked_solution
from cuts.solving.choosing import Choice
from polyrep.base.child_process import call_isolated
from polyrep.base.errors import ComputationError, NumericalError, TimeLimitError
from polyrep.base.limits import ClockStarted, Deadline, Progress, preparation
from polyrep.model.formulation import Formulation
from polyrep.model.solution import FINISHED, MethodResult, Solution
from polyrep.solvers.highs import HighsModel, solve_in_highs
from polyrep.solvers.mip_result import MipResult

_RETRY_FACTOR, _RETRY_SECONDS = 10, 5.0
"""A second run of HiGHS gets so many times the first one's time, and these seconds more."""


def run_solver(
    choice: Choice, seed: int, clock: Deadline, progress: Progress, tolerance: float | None = None
) -> MethodResult:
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
                return checked_solution(subject.instance, model, found.values, clock.remaining)
        except WithinToleranceError as doubt:
            if found.status in FINISHED:
                raise
            warnings.warn(f"{method}'s best solution is left out: {doubt}", stacklevel=2)
            return None

    if method == "highs":
        if tolerance:
            found = _highs_in_a_child(model, seed, tolerance, clock)
        else:
            with preparation(clock.remaining):
                highs = HighsModel(model, seed)
            found = highs.outcome(clock)
        result = MethodResult(found.status, solution_of(found), found.bound, found.nodes)
    else:
        parameters = dict(choice.parameters)
        if tolerance:
            parameters["numerics/feastol"] = tolerance
        separators = choice.selection.separators(model, clock)
        result = branch_and_cut(
            model, separators, hooks, choice.without, seed, clock, parameters, solution_of
        )
    return checked(result, model.maximize)


def _highs_in_a_child(
    model: Formulation, seed: int, tolerance: float, clock: Deadline
) -> MipResult:
    """Run HiGHS where it can be killed. At a tight tolerance it may loop past any time limit."""
    deadline = clock.within(_RETRY_FACTOR * clock.elapsed + _RETRY_SECONDS)
    try:
        return call_isolated(
            partial(solve_in_highs, seed=seed, tolerance=tolerance), model, deadline
        )
    except TimeLimitError:
        clock.check()
        raise NumericalError("it does not end") from None
    except ComputationError as failure:
        raise NumericalError(str(failure)) from None
