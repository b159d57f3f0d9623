"""The second step of `solve`: run the chosen method, and another where that one cannot decide.

A floating-point method's word stands only for the optimum of an ordinary model. The exact search
decides where the model is delicate, where the method has stumbled, and whenever it finds the model
infeasible or unbounded.
"""

import warnings
from contextlib import nullcontext, suppress
from dataclasses import replace

from cuts.solving.choosing import MIP_METHODS, Choice
from cuts.solving.exact import QUICK_NODES, brief_search, run_exact
from cuts.solving.floating_point import AFTER_THE_LIMIT, WithinToleranceError, checked, run_solver
from polyrep.base.digits import exact_text
from polyrep.base.errors import LimitError, NumericalError, TimeLimitError
from polyrep.base.limits import ClockStarted, Deadline, Progress, limits_in_force, preparation
from polyrep.base.rational import Rational
from polyrep.model.polytope_hints import Point
from polyrep.model.solution import FINISHED, MethodResult, Solution
from polyrep.polyhedra.exact_mip import delicacy
from polyrep.records import InstanceFile

_SMALL_INSTANCE = 15
"""A problem's own method needs no formulation, which beyond so many parts can take far longer to
build. The instance's data then tell whether it is delicate."""


class SolveRun:
    """One call of `solve`. Afterwards, `method` names the method whose answer stands.

    `times` are the wall-clock and processor seconds that the answer took. A method that was asked
    for by name is timed alone, unless its answer has had to be replaced.
    """

    def __init__(self, choice: Choice, seed: int, clock: Deadline, progress: Progress) -> None:
        self._choice, self._seed, self._clock, self._progress = choice, seed, clock, progress
        self.method = choice.method
        self.times = 0.0, 0.0
        self._stumble: NumericalError | None = None

    def result(self) -> MethodResult:
        result = self._claimed()
        first_method, self.times = self.method, self._times_so_far()
        if not result.exact and (self.method in MIP_METHODS or self._choice.has_exact_formulation):
            result = self._trustworthy(result)
        if self._choice.automatic or self.method != first_method:
            self.times = self._times_so_far()
        if isinstance(self._stumble, WithinToleranceError):
            return replace(result, objective_within_tolerance=self._stumble.objective)
        return result

    def _times_so_far(self) -> tuple[float, float]:
        return self._clock.elapsed, self._clock.cpu_elapsed

    def _claimed(self) -> MethodResult:
        if self.method == "exact":
            return self._exactly()
        if unbounded := self._plainly_unbounded():
            return unbounded
        return self._with_solver() if self.method in MIP_METHODS else self._with_own_method()

    def _plainly_unbounded(self) -> MethodResult | None:
        """Settle a tiny, unbounded model at once for `auto`, since SCIP may never end on it."""
        subject = self._choice.subject
        if not self._choice.automatic or subject.intact_instance:
            return None
        variables = subject.chosen_model.variables
        is_boxed = all(None not in (x.lower, x.upper) for x in variables)
        if is_boxed or len(variables) > delicacy.FEW_VARIABLES:
            return None
        effort = delicacy.effort_for_opinion(self._clock, 0)
        result = brief_search(self._choice, effort, (), QUICK_NODES)
        if result.status != "unbounded":
            return None
        self.method = "exact"
        return result

    def _with_own_method(self) -> MethodResult:
        """Run a problem's algorithm, which yields ever better results until it stops."""
        choice, instance = self._choice, self._choice.subject.intact_instance
        assert instance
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
        except NumericalError as stumble:
            if not choice.has_exact_formulation:
                raise
            return self._stumbled(stumble, best.solution)

    def _with_solver(self) -> MethodResult:
        choice = replace(self._choice, method=self.method)
        try:
            return run_solver(choice, self._seed, self._clock, self._progress)
        except NumericalError as stumble:
            return self._stumbled(stumble)
        except TimeLimitError:
            return MethodResult("time-limit")

    def _stumbled(self, stumble: NumericalError, best: Solution | None = None) -> MethodResult:
        """Note that the method's word counts for nothing, and keep only its best solution."""
        self._stumble = stumble
        warnings.warn(
            f"{self.method} cannot decide in floating point: {stumble}; solving exactly. "
            "The time covers both runs.",
            stacklevel=2,
        )
        if isinstance(stumble, WithinToleranceError):
            best = stumble.solution or best
        return MethodResult("undecided", best)

    def _trustworthy(self, claimed: MethodResult) -> MethodResult:
        """Keep of a floating-point answer what is proved, or within the solver's reach."""
        if self.method == "exact":  # Time ran out before it began.
            return claimed
        if self._choice.exact:
            return self._exactly(claimed)
        if self._stumble or claimed.status in ("infeasible", "unbounded"):
            return self._decided(claimed)
        if claimed.status == "optimal":
            decide = self._decided if self._is_delicate(claimed) else self._with_second_opinion
            return decide(claimed)
        if claimed.bound is not None and self._is_delicate(claimed):
            return self._with_proved_bound(claimed)
        return claimed

    def _is_delicate(self, claimed: MethodResult) -> bool:
        subject = self._choice.subject
        if self._formulation_is_at_hand:
            return delicacy.is_delicate(subject.chosen_model, next(iter(_starts(claimed)), {}))
        instance = subject.intact_instance
        data = instance.numbers() if isinstance(instance, InstanceFile) else {}
        return any(map(delicacy.are_delicate, data.values()))

    @property
    def _formulation_is_at_hand(self) -> bool:
        return self.method in MIP_METHODS or self._choice.subject.size <= _SMALL_INSTANCE

    def _decided(self, claimed: MethodResult) -> MethodResult:
        """Let exact arithmetic decide, in an effort that is tied to the method's own."""
        effort = delicacy.effort_to_decide(self._clock, self._clock.elapsed)
        proved = self._by_exact_method(claimed, effort)
        if proved.status in FINISHED:
            return self._compared(claimed, proved)
        if self._stumble:
            doubt = f"{self.method} cannot decide in floating point"
        elif _beats(proved, claimed, self._choice.maximize):
            doubt = f"{self.method}'s answer is wrong"
        else:
            doubt = f"only {self.method} says that it is {claimed.status}, in floating point"
        self.method = "exact"
        if not self._clock.remaining:
            return proved
        reason = f"{doubt}, and the exact search did not end in time; --exact lets it go on"
        return replace(proved, status="undecided", reason=reason)

    def _by_exact_method(self, claimed: MethodResult, effort: Deadline) -> MethodResult:
        """Run the problem's own method if that is exact, and else the exact branch and bound."""
        choice, instance = self._choice, self._choice.subject.intact_instance
        own = instance.automatic_method if instance and choice.has_exact_formulation else None
        if instance and own and own != self.method:
            with suppress(LimitError, NumericalError, TimeLimitError), limits_in_force():
                for result in instance.algorithm(own)(effort, self._progress):
                    if result.exact and result.status in FINISHED:
                        return result
        with suppress(LimitError, TimeLimitError):
            proved = run_exact(choice, self._seed, effort, self._progress, _starts(claimed))
            return _with_better_solution(proved, claimed, choice.maximize)
        return MethodResult("time-limit", claimed.solution, exact=True)

    def _with_second_opinion(self, claimed: MethodResult) -> MethodResult:
        """Try briefly to prove the optimum of an ordinary model, or to find a better solution."""
        choice = self._choice
        is_users_model = not choice.subject.intact_instance
        if not (is_users_model or choice.may_hand_over) or not self._formulation_is_at_hand:
            return claimed
        effort = delicacy.effort_for_opinion(self._clock, self._clock.elapsed)
        try:
            with preparation(effort.remaining):
                nodes = delicacy.nodes_for_opinion(choice.subject.linear_model, is_users_model)
            second = brief_search(choice, effort, _starts(claimed), nodes) if nodes else claimed
        except (LimitError, TimeLimitError):
            return claimed
        if second.exact and second.status in FINISHED:
            return self._compared(claimed, second)
        if _beats(second, claimed, choice.maximize):
            stumble = NumericalError(f"a solution beats its optimum {_in_words(claimed)}")
            return self._decided(self._stumbled(stumble, second.solution))
        return claimed

    def _compared(self, claimed: MethodResult, proved: MethodResult) -> MethodResult:
        """Give the method's own result if the proof bears it out, and else the proved one."""
        if _value(claimed) == _value(proved):
            return replace(claimed, exact=True, bound=proved.bound)
        if not self._stumble:
            wrong = f"{self.method}'s answer ({_in_words(claimed)}) is wrong"
            warnings.warn(f"{wrong}; giving the exact one", stacklevel=2)
        self.method = "exact"
        return proved

    def _with_proved_bound(self, claimed: MethodResult) -> MethodResult:
        """After a limit has stopped the method, put a proved bound in place of its own."""
        bound = None
        with suppress(LimitError, TimeLimitError), Deadline(AFTER_THE_LIMIT).enforced() as grace:
            bound = brief_search(self._choice, grace, _starts(claimed), max_nodes=1).bound
        return replace(claimed, bound=bound, root_bound=None, root_rounds=(), exact=True)

    def _exactly(self, earlier: MethodResult | None = None) -> MethodResult:
        self.method = "exact"
        try:
            return run_exact(
                self._choice, self._seed, self._clock, self._progress, _starts(earlier)
            )
        except TimeLimitError:
            return MethodResult("time-limit", earlier.solution if earlier else None)


def _starts(result: MethodResult | None) -> list[Point]:
    return [result.solution.values] if result and result.solution else []


def _value(result: MethodResult) -> Rational | str:
    """The exact optimum, or the status if there is none."""
    return result.solution.cost if result.status == "optimal" and result.solution else result.status


def _in_words(result: MethodResult) -> str:
    value = _value(result)
    return value if isinstance(value, str) else exact_text(value)


def _beats(one: MethodResult, other: MethodResult, maximize: bool) -> bool:
    """Whether `one` has a solution that `other` claims not to exist."""
    if one.solution is None or other.status == "unbounded":
        return False
    if other.solution is None:
        return True
    gain = other.solution.cost - one.solution.cost
    return gain < 0 if maximize else gain > 0


def _with_better_solution(
    result: MethodResult, other: MethodResult, maximize: bool
) -> MethodResult:
    return replace(result, solution=other.solution) if _beats(other, result, maximize) else result


def _combined(result: MethodResult, earlier: MethodResult, maximize: bool) -> MethodResult:
    """The later result, with the better solution and the tighter bound of the two."""
    if earlier.solution is None or result.status == "optimal":
        return result
    tightest = min if maximize else max
    bounds = [each for each in (result.bound, earlier.bound) if each is not None]
    return replace(
        _with_better_solution(result, earlier, maximize),
        bound=tightest(bounds, default=None),
        exact=result.exact and earlier.exact,
    )
