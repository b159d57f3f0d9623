"""Runs a problem's primal heuristic before and during SCIP's search, and keeps the best solution.

SCIP gets only its cost, as a limit. So the solution need not satisfy the reductions.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT, Heur

from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.base.rational import granularity
from polyrep.model.hooks import SolverHooks
from polyrep.model.solution import Solution
from polyrep.solvers.scip import MAX_SEED, ScipModel

_ITERATIONS_PER_EFFORT = 2_000
_MAX_EFFORT = 32


class HeuristicPlugin(Heur):
    """The effort doubles with the LP iterations. Unlike seconds, those keep runs repeatable."""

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

    def _run(self) -> None:
        with suppress(TimeLimitError):
            found = self._hooks.heuristic(self._effort, self._seed, self._deadline)
            if self.best is None or found.cost < self.best.cost:
                self.best = found
                # The next better cost is a whole step down. Stay clear of it by SCIP's tolerance.
                margin = min(
                    self._step / 2, max(self._step / 1000, found.cost * Fraction(1, 10**6))
                )
                self._bridge.set_cutoff(found.cost - self._step + margin)
        self._seed = (self._seed + 1) % MAX_SEED
        self._effort = min(2 * self._effort, _MAX_EFFORT)
        self._due += _ITERATIONS_PER_EFFORT * self._effort
