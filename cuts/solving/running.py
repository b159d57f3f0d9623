"""The second step of `solve`: run the chosen method. Loading and building stay off the clock."""

import warnings
from contextlib import nullcontext
from dataclasses import replace

from cuts.scip.branch_and_cut import branch_and_cut
from cuts.solving.checking import is_consistent
from cuts.solving.choosing import MIP_METHODS, Choice
from polyrep.base.errors import LimitError, TimeLimitError
from polyrep.base.limits import ClockStarted, Deadline, Progress, limits_in_force
from polyrep.model.linearization import linearized
from polyrep.model.solution import MethodResult
from polyrep.solvers.highs import HighsModel

_STRICT_TOLERANCE = 1e-9
"""The feasibility tolerance of a second run: the smallest that both solvers work well with."""


def run(choice: Choice, seed: int, clock: Deadline, progress: Progress) -> tuple[str, MethodResult]:
    """Run the method. Return the name of the one that finished the work, and its result."""
    if choice.method in MIP_METHODS:
        return choice.method, _run_solver(choice, seed, clock, progress)
    so_far, size_limit = _run_own_method(choice, clock, progress)
    if size_limit is None:
        return choice.method, so_far
    if not choice.may_hand_over:
        raise size_limit
    choice = replace(choice, method="branch-and-cut")
    result = _run_solver(choice, seed, clock, progress)
    return choice.method, _combined(result, so_far, choice.subject.formulation.maximize)


def _run_own_method(
    choice: Choice, clock: Deadline, progress: Progress
) -> tuple[MethodResult, LimitError | None]:
    """Run a problem's algorithm. Return its best result, and the size limit that stopped it."""
    with clock.paused():
        algorithm = choice.subject.instance.algorithm(choice.method)
        progress(ClockStarted(f"solving with {choice.method}"))
    best = MethodResult("time-limit")
    try:
        # Where another method can take over, that beats growing past the limits.
        with limits_in_force() if choice.may_hand_over else nullcontext():
            for result in algorithm(clock, progress):
                best = result
    except TimeLimitError:
        pass
    except LimitError as size_limit:
        return best, size_limit
    return best, None


def _run_solver(choice: Choice, seed: int, clock: Deadline, progress: Progress) -> MethodResult:
    """Run SCIP or HiGHS on the formulation, and once more if its tolerance spoilt the optimum."""
    subject, method = choice.subject, choice.method
    with clock.paused():
        model = subject.formulation if method == "scip" else linearized(subject.formulation)
        hooks = subject.hooks.solver_hooks() if method == "branch-and-cut" else None
        choice.selection.load(model)
        progress(ClockStarted(f"solving with {method}"))

    def attempt(tolerance: float | None) -> MethodResult:
        if method == "highs":
            found = HighsModel(model, seed, tolerance).outcome(clock)
            if found.values is None:
                return MethodResult(found.status, None, found.bound, found.nodes)
            solution = subject.instance.solution(found.values, model.name)
            return MethodResult(found.status, solution, found.bound, found.nodes)
        parameters = {**choice.parameters, **({"numerics/feastol": tolerance} if tolerance else {})}
        separators = choice.selection.separators(model, clock)
        return branch_and_cut(
            subject.instance, model, separators, hooks, choice.without, seed, clock, parameters
        )

    if is_consistent(result := attempt(None)):
        return result
    warnings.warn(
        f"{method}'s optimum holds only within its tolerance; solving again with "
        f"{_STRICT_TOLERANCE:g}. The time covers both runs.",
        stacklevel=2,
    )
    return attempt(_STRICT_TOLERANCE)


def _combined(result: MethodResult, earlier: MethodResult, maximize: bool) -> MethodResult:
    """The later result, with the better solution and the tighter bound of the two."""
    if earlier.solution is None or result.status == "optimal":
        return result
    best, tightest = (max, min) if maximize else (min, max)
    solutions = [each for each in (result.solution, earlier.solution) if each]
    bounds = [each for each in (result.bound, earlier.bound) if each is not None]
    return replace(
        result,
        solution=best(solutions, key=lambda solution: solution.cost),
        bound=tightest(bounds, default=None),
    )
