"""The `solve` job: SCIP with its defaults, or branch and cut with our settings and separators."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyscipopt import SCIP_PARAMSETTING

from cuts.plugin import SeparatorPlugin
from cuts.registry import Cuts, separators
from polyrep.errors import ComputationError, InputError
from polyrep.families import FamilySource
from polyrep.floating import Status
from polyrep.formats.instances import Source, load
from polyrep.instance import Solution
from polyrep.limits import Deadline, Progress, silent
from polyrep.names import unknown
from polyrep.rational import Rational
from polyrep.scip import ScipModel

METHODS = ("auto", "scip", "branch-and-cut")

_RELATIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class SolveResult:
    """The solution is checked and costed exactly. That none is better rests on floating point.

    `seconds` is wall-clock time for all that a method does with a built formulation: loading it
    into SCIP, setting up separators, and the search. `unproved_cuts` came without a derivation:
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
    formulation: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> SolveResult:
    """An optimal solution, or at the time limit the best one found and a bound.

    `method` is "scip" (its defaults), "branch-and-cut" (our settings and `cuts`), or "auto", which
    takes branch and cut where there is a separator to run.

    >>> solve("two-parts").summary()
    'optimal: objective 14'
    """
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if method == "scip" and (plugins or cuts not in ("auto", "none")):
        raise InputError("method scip runs none of our cuts; use branch-and-cut")
    instance = load(source)
    model = instance.formulation(formulation)
    deadline = Deadline(time_limit)
    chosen = [] if method == "scip" else separators(cuts, instance, model, plugins)
    if method == "auto":
        method = "branch-and-cut" if chosen else "scip"
    progress(f"solving with {method}")
    bridge = ScipModel(model, seed=seed, relax_implied=method == "branch-and-cut")
    plugin = SeparatorPlugin(bridge, chosen)
    if method == "branch-and-cut":
        _apply_our_settings(bridge)
    if chosen:
        plugin.include()
    outcome = bridge.solve(deadline)
    seconds = deadline.elapsed
    solution = None if outcome.values is None else instance.solution(outcome.values)
    if solution and outcome.status == "optimal" and outcome.bound is not None:
        _require_agreement(solution.cost, outcome.bound)
    counts = {separator.name: 0 for separator in chosen} | Counter(plugin.cuts.values())
    unproved = sum(cut.derive is None for cut in plugin.cuts)
    return SolveResult(
        outcome.status, solution, outcome.bound, seconds, outcome.nodes, method, counts, unproved
    )


def _apply_our_settings(bridge: ScipModel) -> None:
    bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    bridge.scip.setHeuristics(SCIP_PARAMSETTING.FAST)
    bridge.scip.setParam("presolving/maxrestarts", 0)


def _require_agreement(cost: Rational, bound: float) -> None:
    if abs(cost - bound) > _RELATIVE_TOLERANCE * max(1, abs(bound)):
        raise ComputationError(
            f"SCIP reports the optimum {bound!r}, but its solution costs {float(cost)!r}: "
            "a cut may be invalid, or the numbers beyond its tolerances"
        )
