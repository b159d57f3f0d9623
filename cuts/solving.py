"""The `solve` job: SCIP with its defaults, our branch and cut, or a problem's own exact search."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cuts.branch_and_cut import INGREDIENTS, Run, branch_and_cut
from cuts.registry import Cuts, Selection
from polyrep.errors import ComputationError, InputError, TimeLimitError
from polyrep.families import FamilySource
from polyrep.floating import Status
from polyrep.formats.instances import Source, load
from polyrep.instance import Search, Solution
from polyrep.limits import Deadline, Progress, check_size, silent
from polyrep.names import unknown
from polyrep.rational import Rational
from polyrep.scip import require_seed

METHODS = ("auto", "scip", "branch-and-cut", "combinatorial")

FIRST_WIDTH = 16
MAX_WIDTH = 65_536
"""The most states that the combinatorial search keeps for an occasion. Then `auto` hands over."""

_RELATIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class SolveResult:
    """The solution is checked and costed exactly. That none is better is exact if `exact` says so.

    `seconds` is wall-clock time for all that a method does with a built formulation: loading it
    into SCIP, setting up separators, and the search. `unproved_cuts` came without a proof:
    the status and the bound hold only if they are valid.
    """

    status: Status
    solution: Solution | None
    bound: float | None
    seconds: float
    nodes: int
    method: str
    cuts_by_separator: Mapping[str, int]
    unproved_cuts: int

    @property
    def objective(self) -> Rational | None:
        return self.solution.cost if self.solution else None

    @property
    def exact(self) -> bool:
        return self.method == "combinatorial"

    def summary(self) -> str:
        if self.objective is None:
            return self.status + (": no solution found" if self.status == "time-limit" else "")
        text = f"{self.status}: objective {float(self.objective):.12g}"
        if self.status == "optimal" or self.bound is None:
            return text
        return f"{text}, bound {self.bound:.8g}"

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "objective": None if self.objective is None else float(self.objective),
            "bound": self.bound,
            "seconds": self.seconds,
            "nodes": self.nodes,
            "method": self.method,
            "exact": self.exact,
            "cuts": sum(self.cuts_by_separator.values()),
            "cuts_by_separator": dict(self.cuts_by_separator),
            "unproved_cuts": self.unproved_cuts,
            "solution": self.solution.to_json() if self.solution else None,
        }


def solve(
    source: Source,
    *,
    method: str = "auto",
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    without: str | Iterable[str] = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> SolveResult:
    """An optimal solution, or at the time limit the best one found and a bound.

    `method` is "scip" (its defaults), "branch-and-cut" (our settings and `cuts`), "combinatorial"
    (constant costs only), or "auto". That takes the search where it applies, branch and cut on
    our other problems or when given `cuts`, `plugins` or `without`, and else SCIP. `without`
    switches off the "heuristic" or the "reductions" of branch and cut.

    >>> solve("two-parts").summary()
    'optimal: objective 14'
    """
    omitted = (
        [name.strip() for name in without.split(",") if name]
        if isinstance(without, str)
        else list(without)
    )
    _require_sense(method, cuts, plugins, omitted, seed)
    if method == "auto" and (cuts != "auto" or plugins or omitted):
        method = "branch-and-cut"
    instance = load(source)
    formulation = instance.formulation_name(formulation)
    progress("loading the solver")
    aids = None if method == "scip" else instance.aids()
    searched, spent = None, 0.0
    if method in ("auto", "combinatorial"):
        deadline = Deadline(time_limit)
        if search := aids.search() if aids else None:
            searched = _search(search, method == "auto", deadline, progress)
            if searched.status == "optimal" or not deadline.remaining:
                return _result(searched, "combinatorial", deadline.elapsed)
            spent, time_limit = deadline.elapsed, max(deadline.remaining, 1e-9)
        elif method == "combinatorial":
            raise InputError(
                f"{instance.name}: the combinatorial method needs constant replacement costs"
            )
        method = "branch-and-cut" if aids else "scip"
    model = instance.formulation(formulation)
    selection = Selection("none" if method == "scip" else cuts, instance, plugins)
    progress(f"solving with {method}")
    deadline = Deadline(time_limit)
    run = branch_and_cut(
        instance, model, selection.separators(model, deadline), aids, omitted, seed, deadline
    )
    return _result(_better_of(run, searched), method, spent + deadline.elapsed)


def _require_sense(
    method: str, cuts: Cuts, plugins: Sequence[FamilySource], omitted: list[str], seed: int
) -> None:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    for name in omitted:
        if name not in INGREDIENTS:
            raise InputError(unknown("ingredient", name, INGREDIENTS))
    if method in ("scip", "combinatorial") and (plugins or omitted or cuts not in ("auto", "none")):
        raise InputError(f"method {method} has none of our cuts or ingredients; use branch-and-cut")
    require_seed(seed)


def _search(search: Search, may_hand_over: bool, deadline: Deadline, progress: Progress) -> Run:
    width, solution = FIRST_WIDTH, None
    with suppress(TimeLimitError):
        while not (solution and search.optimal) and not (may_hand_over and width > MAX_WIDTH):
            check_size(width, MAX_WIDTH, f"the search needs {width:,} states an occasion or more")
            progress(f"solving with the combinatorial search, width {width:,}")
            search.run(width, deadline)
            width, solution = 8 * width, search.solution()
    status: Status = "optimal" if solution and search.optimal else "time-limit"
    return Run(status, solution, float(search.bound) if solution else None, search.states)


def _better_of(run: Run, earlier: Run | None) -> Run:
    if earlier is None or earlier.solution is None or run.status == "optimal":
        return run
    best = min(filter(None, (run.solution, earlier.solution)), key=lambda solution: solution.cost)
    return replace(
        run, solution=best, bound=max(b for b in (run.bound, earlier.bound) if b is not None)
    )


def _result(run: Run, method: str, seconds: float) -> SolveResult:
    if run.solution and run.status == "optimal" and run.bound is not None:
        _require_agreement(run.solution.cost, run.bound)
    return SolveResult(
        run.status, run.solution, run.bound, seconds, run.nodes, method, run.cuts, run.unproved_cuts
    )


def _require_agreement(cost: Rational, bound: float) -> None:
    if abs(cost - bound) > _RELATIVE_TOLERANCE * max(1, abs(bound)):
        raise ComputationError(
            f"SCIP reports the optimum {bound!r}, but its solution costs {float(cost)!r}: "
            "a cut may be invalid, or the numbers beyond its tolerances"
        )
