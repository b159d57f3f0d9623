"""The `solve` job: SCIP, HiGHS, our branch and cut, or a problem's own method."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

from cuts.scip.branch_and_cut import INGREDIENTS, branch_and_cut
from cuts.separators.registry import Cuts, Selection
from cuts.solve_result import SolveResult
from polyrep.base.errors import InputError, LimitError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, limits_in_force, silent
from polyrep.base.messages import unknown
from polyrep.formats.instances import Source, load
from polyrep.jobs.user_families import FamilySource
from polyrep.model.instance import Instance
from polyrep.model.linearization import linearized
from polyrep.model.solution import Algorithm, MethodResult
from polyrep.problems.schema import InstanceFile
from polyrep.solvers.highs import HighsModel
from polyrep.solvers.scip import Parameter, require_seed

MILP_METHODS = ("scip", "highs", "branch-and-cut")

_STRICT_TOLERANCE = 1e-9


@plain_interrupts()
def solve(
    source: Source,
    *,
    method: str = "auto",
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    without: str | Iterable[str] = (),
    formulation: str | None = None,
    parameters: Mapping[str, Parameter] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> SolveResult:
    """An optimal solution, or at the time limit the best one found and a bound.

    `method` is "scip" or "highs" (their defaults), "branch-and-cut" (SCIP with our settings and
    `cuts`), one of the instance's own `methods`, or "auto". That takes the first of those, unless
    another argument calls for a formulation. `without` switches off the "heuristic" or the
    "reductions" of branch and cut. `parameters` are SCIP's, by name.

    >>> solve("two-parts").summary()
    'optimal: objective 14'
    """
    omitted = (
        [name.strip() for name in without.split(",") if name]
        if isinstance(without, str)
        else list(without)
    )
    instance = load(source).owner(formulation)
    require_seed(seed)
    progress("loading the solver")
    automatic = method == "auto"
    method = choose_method(instance, method, cuts, plugins, omitted, formulation, parameters)
    earlier, deadline = MethodResult("time-limit"), Deadline(time_limit)
    deadline.pause()
    if method not in MILP_METHODS:
        algorithm = instance.algorithm(method)
        progress(f"solving with {method}")
        deadline.resume()
        may_hand_over = (
            automatic and bool(instance.formulations) and instance.formulations_are_exact
        )
        earlier, refusal = _last_answer(algorithm, may_hand_over, deadline, progress)
        if refusal is None:
            return SolveResult.of(instance, earlier, method, deadline)
        if not may_hand_over:
            raise refusal
        method = "branch-and-cut"
        deadline.pause()
    model = instance.formulation(formulation)
    model = model if method == "scip" else linearized(model)
    aids = instance.guide(model).solver_hooks() if method == "branch-and-cut" else None
    selection = Selection(cuts if method == "branch-and-cut" else "none", instance, plugins)
    progress(f"solving with {method}")
    deadline.resume()

    def attempt(tolerance: float | None) -> MethodResult:
        if method == "highs":
            found = HighsModel(model, seed, tolerance).outcome(deadline)
            solution = None if found.values is None else instance.solution(found.values, model.name)
            return MethodResult(found.status, solution, found.bound, found.nodes)
        settings = {**(parameters or {}), **({"numerics/feastol": tolerance} if tolerance else {})}
        separators = selection.separators(model, deadline)
        return branch_and_cut(instance, model, separators, aids, omitted, seed, deadline, settings)

    if not (answer := attempt(None)).consistent:
        warnings.warn(
            f"{method}'s optimum holds only within its tolerance; solving again with "
            f"{_STRICT_TOLERANCE:g}. The time covers both runs.",
            stacklevel=2,
        )
        answer = attempt(_STRICT_TOLERANCE)
    return SolveResult.of(instance, _better_of(answer, earlier), method, deadline)


def choose_method(
    instance: Instance,
    method: str,
    cuts: Cuts,
    plugins: Sequence[FamilySource],
    omitted: Sequence[str],
    formulation: str | None,
    parameters: Mapping[str, Parameter] | None,
) -> str:
    """The method that `auto` stands for. Refuses arguments that the method would ignore."""
    for name in omitted:
        if name not in INGREDIENTS:
            raise InputError(unknown("ingredient", name, INGREDIENTS))
    ours = bool(plugins or omitted or cuts != "auto")
    if method == "auto":
        if not (ours or formulation or parameters) and (own := instance.automatic_method):
            return own
        method = "branch-and-cut" if ours or isinstance(instance, InstanceFile) else "scip"
    if method in MILP_METHODS or formulation:
        instance.formulation_name(formulation)
    if method not in MILP_METHODS and method not in instance.methods:
        known = ("auto", *MILP_METHODS * bool(instance.formulations), *instance.methods)
        cause = unknown("method", method, known)
        if method == "combinatorial":
            cause = "the combinatorial method needs constant costs, and the replacement Model I"
        raise InputError(f"{instance.name}: {cause}")
    if method != "branch-and-cut" and (plugins or omitted or cuts not in ("auto", "none")):
        raise InputError(f"method {method} has none of our cuts or ingredients; use branch-and-cut")
    if parameters and method not in ("scip", "branch-and-cut"):
        raise InputError(f"method {method} takes no SCIP parameters; use scip or branch-and-cut")
    return method


def _last_answer(
    algorithm: Algorithm, may_hand_over: bool, deadline: Deadline, progress: Progress
) -> tuple[MethodResult, LimitError | None]:
    """Also the size limit that stopped the algorithm, if one did."""
    answers = [MethodResult("time-limit")]
    try:
        with limits_in_force() if may_hand_over else nullcontext():
            for answer in algorithm(deadline, progress):
                answers[0] = answer
    except TimeLimitError:
        pass
    except LimitError as refusal:
        return answers[0], refusal
    return answers[0], None


def _better_of(answer: MethodResult, earlier: MethodResult) -> MethodResult:
    if earlier.solution is None or answer.status == "optimal":
        return answer
    best = min(filter(None, (answer.solution, earlier.solution)), key=lambda each: each.cost)
    bounds = [bound for bound in (answer.bound, earlier.bound) if bound is not None]
    return replace(answer, solution=best, bound=max(bounds, default=None))
