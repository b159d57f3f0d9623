"""What SCIP gets from a problem's `SolverHooks`: a heuristic, fixings, and sums to branch on."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from pyscipopt import SCIP_HEURTIMING, SCIP_PROPTIMING, SCIP_RESULT, Expr, Heur, Prop

from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, granularity
from polyrep.model.hooks import FixingHooks, SolverHooks
from polyrep.model.solution import Solution
from polyrep.solvers.scip import MAX_SEED, ScipModel

_ITERATIONS_PER_EFFORT = 2_000
"""So many LP iterations take far longer than a unit of effort, so the heuristic stays cheap."""

_MAX_EFFORT = 32
"""Beyond this, another seed does more than a longer run."""

_RELATIVE_TOLERANCE = Fraction(1, 10**6)
_LEAST_MARGIN = Fraction(1, 1000)
"""The cutoff clears the next better cost by SCIP's tolerance, and by this share of a step."""


class HeuristicPlugin(Heur):
    """Runs a problem's primal heuristic before and during the search, and keeps the best solution.

    It raises the effort as LP iterations pile up. Unlike seconds, those keep runs repeatable.
    SCIP gets only its cost, as a limit. So the solution need not satisfy the reductions.
    """

    def __init__(
        self, bridge: ScipModel, hooks: SolverHooks, seed: int, deadline: Deadline
    ) -> None:
        self._bridge, self._hooks, self._seed, self._deadline = bridge, hooks, seed, deadline
        self._step = granularity(bridge.formulation.objective.values())
        self._effort, self._due = 1, 0
        self.best: Solution | None = None

    def include(self) -> None:
        self._run()
        timing = SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
        self._bridge.scip.includeHeur(self, "polyrep", "the problem's own", "P", timingmask=timing)

    def heurexec(self, heurtiming: object, nodeinfeasible: object) -> dict[str, Any]:
        try:
            if self.model.getNLPIterations() >= self._due:
                self._run()
        except BaseException as error:
            self._bridge.abort(error)
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def _cutoff(self, cost: Rational) -> Rational:
        """Give a value just above the next better cost, which is a whole step down."""
        margin = max(self._step * _LEAST_MARGIN, cost * _RELATIVE_TOLERANCE)
        return cost - self._step + min(margin, self._step / 2)

    def _run(self) -> None:
        with suppress(TimeLimitError):
            found = self._hooks.heuristic(self._effort, self._seed, self._deadline)
            if self.best is None or found.cost < self.best.cost:
                self.best = found
                self._bridge.set_cutoff(self._cutoff(found.cost))
        self._seed = (self._seed + 1) % MAX_SEED
        self._effort = min(2 * self._effort, _MAX_EFFORT)
        self._due += _ITERATIONS_PER_EFFORT * self._effort


class FixingPlugin(Prop):
    """Fixes what a problem's own bounds decide, whenever the heuristic has a better solution.

    It waits until the root is done. So every separator sees the formulation's own LP, and the root
    bound measures the cuts alone.
    """

    def __init__(self, bridge: ScipModel, hooks: FixingHooks, heuristic: HeuristicPlugin) -> None:
        self._bridge, self._hooks, self._heuristic = bridge, hooks, heuristic
        self._fixed_for: Solution | None = None
        self._nothing_is_better = False

    def include(self) -> None:
        self._bridge.scip.includeProp(
            self,
            "polyrep",
            "fixing by the problem's bounds",
            presolpriority=0,
            presolmaxrounds=0,
            proptiming=SCIP_PROPTIMING.BEFORELP,
            delay=False,
        )

    def propexec(self, proptiming: object) -> dict[str, Any]:
        result = SCIP_RESULT.DIDNOTRUN
        is_due = self._heuristic.best is not self._fixed_for
        if is_due and self.model.getDepth() > 0 and not self.model.inProbing():
            result = SCIP_RESULT.REDUCEDDOM
            try:
                self._fix()
            except BaseException as error:
                self._bridge.abort(error)
        return {"result": SCIP_RESULT.CUTOFF if self._nothing_is_better else result}

    def _fix(self) -> None:
        scip, self._fixed_for = self.model, self._heuristic.best
        for name, value in self._hooks.fixings().items():
            variable = scip.getTransformedVar(self._bridge.variables[name])
            if not variable.getLbGlobal() <= value <= variable.getUbGlobal():
                self._nothing_is_better = True
                return
            if variable.isActive():  # Presolve may have replaced it by others.
                scip.chgVarLbGlobal(variable, value)
                scip.chgVarUbGlobal(variable, value)


def branch_on_running_counts(bridge: ScipModel, counted: Sequence[str]) -> None:
    """Give SCIP an integer for each running sum of these binary variables, to branch on first.

    To forbid an occasion in one period hardly moves the LP bound, as the next period will do. To
    say that there are at most three occasions up to that period, or at least four, moves it on both
    sides.
    """
    scip = bridge.scip
    previous = Expr()
    for position, name in enumerate(counted, start=1):
        count = scip.addVar(f"(count {name})", "I", 0, position)
        scip.addCons(count == previous + bridge.variables[name], count.name)
        scip.chgVarBranchPriority(count, 1)
        previous = count
    # Presolve would otherwise write the counts in terms of the variables again.
    scip.setParams({"presolving/donotaggr": True, "presolving/donotmultaggr": True})
