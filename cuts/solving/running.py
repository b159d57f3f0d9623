"""The second step of `solve`: run the chosen method, and another where that one cannot decide.

A floating-point answer that fails its check is sought again at a tighter tolerance, and then by
the exact branch and bound. On a small model, that also gives a second opinion on an answer that
passes.
"""

import warnings
from contextlib import nullcontext, suppress
from dataclasses import replace

from cuts.solving.checking import WithinToleranceError, checked
from cuts.solving.choosing import MIP_METHODS, Choice
from cuts.solving.exact import QUICK_NODES, brief_search, run_exact
from cuts.solving.floating_point import run_solver
from polyrep.base.errors import LimitError, NumericalError, TimeLimitError
from polyrep.base.limits import ClockStarted, Deadline, Progress, limits_in_force, preparation
from polyrep.base.rational import Rational
from polyrep.model.instance import BareFormulation
from polyrep.model.polytope_hints import Point
from polyrep.model.solution import FINISHED, MethodResult
from polyrep.polyhedra.exact_mip.delicacy import FEW_VARIABLES, FIRST_LOOK, nodes_to_confirm

_STRICT_TOLERANCE = 1e-9
"""The feasibility tolerance of a second run: the smallest that both solvers work well with."""

_SMALL_INSTANCE = 15
"""To confirm a problem's own method, a formulation is built only up to so many parts."""


class Run:
    """One call of `solve`. Afterwards, `method` names the method whose answer stands."""

    def __init__(self, choice: Choice, seed: int, clock: Deadline, progress: Progress) -> None:
        self._choice, self._seed, self._clock, self._progress = choice, seed, clock, progress
        self.method = choice.method
        self._doubts: list[NumericalError] = []

    def result(self) -> MethodResult:
        if self.method == "exact":
            return self._exactly()
        if unbounded := self._plainly_unbounded():
            return unbounded
        result = self._with_solver() if self.method in MIP_METHODS else self._with_own_method()
        if result.status in FINISHED and not result.exact:
            result = self._exactly(result) if self._choice.exact else self._confirmed(result)
        claimed = [
            each.objective for each in self._doubts if isinstance(each, WithinToleranceError)
        ]
        return replace(result, objective_within_tolerance=next(iter(claimed), None))

    def _plainly_unbounded(self) -> MethodResult | None:
        """Settle a tiny, unbounded model at once for `auto`, since SCIP may never end on it."""
        subject = self._choice.subject
        if not (self._choice.automatic and isinstance(subject.instance, BareFormulation)):
            return None
        variables = subject.formulation.variables
        if len(variables) > FEW_VARIABLES or all(None not in (x.lower, x.upper) for x in variables):
            return None
        result = brief_search(self._choice, self._clock, (), QUICK_NODES)
        if result.status != "unbounded":
            return None
        self.method = "exact"
        return result

    def _with_own_method(self) -> MethodResult:
        """Run a problem's algorithm, which yields ever better results until it stops."""
        choice, instance = self._choice, self._choice.subject.instance
        with self._clock.paused():
            algorithm = instance.algorithm(self.method)
            self._progress(ClockStarted(f"solving with {self.method}"))
        best = MethodResult("time-limit")
        try:
            # Where another method can take over, that beats growing past the limits.
            with (
                suppress(TimeLimitError),
                limits_in_force() if choice.may_hand_over else nullcontext(),
            ):
                for result in algorithm(self._clock, self._progress):
                    best = result
            best = checked(best, choice.maximize)
            if choice.exact and not best.exact and best.status not in FINISHED:
                return replace(best, bound=None, root_bound=None, exact=True)
            return best
        except LimitError:
            if not choice.may_hand_over:
                raise
            if choice.exact:
                return self._exactly(best)
            self.method = "branch-and-cut"
            return _combined(self._with_solver(), best, choice.maximize)
        except NumericalError as doubt:
            if not choice.has_exact_formulation:
                raise
            self._note(doubt, "solving exactly")
            return self._exactly(best)

    def _with_solver(self) -> MethodResult:
        choice = replace(self._choice, method=self.method)
        remedies = {
            None: f"solving again at {_STRICT_TOLERANCE:g}",
            _STRICT_TOLERANCE: "solving exactly",
        }
        for tolerance, remedy in remedies.items():
            try:
                return run_solver(choice, self._seed, self._clock, self._progress, tolerance)
            except NumericalError as doubt:
                self._note(doubt, remedy)
            except TimeLimitError:
                return MethodResult("time-limit")
        return self._exactly()

    def _exactly(self, earlier: MethodResult | None = None) -> MethodResult:
        self.method = "exact"
        starts = _starts(earlier)
        try:
            return run_exact(self._choice, self._seed, self._clock, self._progress, starts)
        except TimeLimitError:
            return MethodResult("time-limit", earlier.solution if earlier else None)

    def _confirmed(self, result: MethodResult) -> MethodResult:
        """Try briefly to prove a floating-point result. If it is wrong, return the right one."""
        choice, instance = self._choice, self._choice.subject.instance
        is_users_model = isinstance(instance, BareFormulation)
        wanted = choice.may_hand_over or self._doubts or is_users_model
        affordable = self.method in MIP_METHODS or instance.size <= _SMALL_INSTANCE
        if not wanted or not affordable or result.unproved_cuts:
            return result
        # A solver that was asked for by name is timed alone.
        with (
            suppress(LimitError, TimeLimitError),
            nullcontext() if choice.automatic else self._clock.paused(),
        ):
            with preparation(self._clock.remaining):
                model = choice.subject.linearized
            if not (
                nodes := nodes_to_confirm(model, otherwise=FIRST_LOOK if is_users_model else 0)
            ):
                return result
            second = brief_search(choice, self._clock, _starts(result), nodes)
            if second.status in FINISHED and _value(second) == _value(result):
                return replace(result, exact=True, bound=second.bound)
            if second.status not in FINISHED and not _beats(second, result, model.maximize):
                return result
            warnings.warn(
                f"{self.method}'s answer ({_in_words(result)}) is wrong; giving the exact one",
                stacklevel=2,
            )
            self.method = "exact"
            return second if second.status in FINISHED else self._exactly(second)
        return result

    def _note(self, doubt: NumericalError, remedy: str) -> None:
        self._doubts.append(doubt)
        warnings.warn(
            f"{self.method} cannot decide in floating point: {doubt}; {remedy}. "
            "The time covers every run.",
            stacklevel=2,
        )


def _starts(result: MethodResult | None) -> list[Point]:
    return [result.solution.values] if result and result.solution else []


def _value(result: MethodResult) -> Rational | str:
    """The exact optimum, or the status if there is none."""
    return result.solution.cost if result.status == "optimal" and result.solution else result.status


def _in_words(result: MethodResult) -> str:
    value = _value(result)
    return value if isinstance(value, str) else f"{float(value):.15g}"


def _beats(one: MethodResult, other: MethodResult, maximize: bool) -> bool:
    """Whether `one` has a solution that `other` claims not to exist."""
    if one.solution is None or other.status == "unbounded":
        return False
    if other.solution is None:
        return True
    gain = other.solution.cost - one.solution.cost
    return gain < 0 if maximize else gain > 0


def _combined(result: MethodResult, earlier: MethodResult, maximize: bool) -> MethodResult:
    """The later result, with the better solution and the tighter bound of the two."""
    if earlier.solution is None or result.status == "optimal":
        return result
    tightest = min if maximize else max
    bounds = [each for each in (result.bound, earlier.bound) if each is not None]
    return replace(
        result,
        solution=earlier.solution if _beats(earlier, result, maximize) else result.solution,
        bound=tightest(bounds, default=None),
        exact=result.exact and earlier.exact,
    )
