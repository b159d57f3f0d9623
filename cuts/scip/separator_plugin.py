"""SCIP's separator plugin: it hands each node's LP point to our separators and adds their cuts."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from pyscipopt import SCIP_RESULT, Sepa

from cuts.cut_finder import CutFinder
from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.separators.protocol import Cut, Separator
from polyrep.solvers.scaling import row_numbers

_FREE_ROUNDS = 5
"""A separator that keeps to the root is costly. It gets this many rounds there in any case."""

_RECENT_ROUNDS = 3
_RISING_SHARE = 0.02
"""It goes on while so many of the last rounds brought this share of the bound's whole gain."""


class Bridge(Protocol):
    """A SCIP model with its formulation, and with SCIP's variables by name, in the same order."""

    scip: Any
    formulation: Formulation
    variables: dict[str, Any]

    def abort(self, error: BaseException) -> None:
        """End the solve from inside a callback, with this error."""


class SeparatorPlugin(Sepa):
    """Runs our separators inside SCIP.

    Include it after any `setSeparating(OFF)`, which would switch it off with SCIP's own.
    """

    def __init__(
        self, bridge: Bridge, separators: Sequence[Separator], deadline: Deadline | None = None
    ) -> None:
        self._bridge, self._deadline = bridge, deadline or Deadline()
        self.finder = CutFinder(bridge.formulation, separators)
        # These do not run at every node, so SCIP's pool has to bring their cuts back.
        self._pooled = {each.name for each in separators if hasattr(each, "max_depth")}
        self._variables: list[Any] = []
        objective = bridge.formulation.objective
        self._costs = np.array([float(objective.get(x, 0)) for x in bridge.variables])
        self.root_rounds: list[float] = []
        """The LP value before each round of cuts at the root."""
        self.cuts: dict[Cut, str] = {}
        """Each cut handed to SCIP, with the name of its separator."""

    def include(self) -> None:
        # Reading an LP point takes time, so SCIP calls below the root only if that is of use.
        in_tree = any(getattr(each, "max_depth", 1) for each in self.finder.separators)
        scip = self._bridge.scip
        scip.includeSepa(self, "polyrep", "polyrep's cuts", priority=1000, freq=int(in_tree))

    def sepainitsol(self) -> None:
        # Presolve fixes and aggregates variables. SCIP resolves the transformed ones for us,
        # both in reading their values and in adding them to a row.
        self._variables = [self.model.getTransformedVar(x) for x in self._bridge.variables.values()]

    def sepaexeclp(self) -> dict[str, Any]:
        try:
            with self._deadline.enforced():
                return {"result": self._separate()}
        except TimeLimitError:  # SCIP's own limit ends the search, and so keeps its solutions.
            return {"result": SCIP_RESULT.DIDNOTRUN}
        except BaseException as error:
            self._bridge.abort(error)
            return {"result": SCIP_RESULT.DIDNOTRUN}

    def _separate(self) -> Any:
        point = np.array([variable.getLPSol() for variable in self._variables])
        depth = self.model.getDepth()
        if depth == 0:
            self.root_rounds.append(float(self._costs @ point + self._bridge.formulation.offset))
            if not _is_worth_another_round(self.root_rounds):
                depth = 1  # As if below the root, which leaves the costly separators out.
        result = SCIP_RESULT.DIDNOTFIND
        for name, cut in self.finder.violated(point, depth):
            self.cuts.setdefault(cut, name)
            if self._add_row(name, cut):
                return SCIP_RESULT.CUTOFF
            result = SCIP_RESULT.SEPARATED
        return result

    def _add_row(self, name: str, cut: Cut) -> bool:
        """Hand a cut to SCIP. Return whether it shows the node to be infeasible."""
        scip, index = self.model, self._bridge.formulation.index
        lower, coefficients, upper = row_numbers(cut.inequality, as_cut=True)
        lhs, rhs = (side if math.isfinite(side) else None for side in (lower, upper))
        row = scip.createEmptyRowSepa(self, name, lhs=lhs, rhs=rhs, local=False, removable=True)
        try:
            scip.cacheRowExtensions(row)
            for variable, a in zip(cut.inequality.coefficients, coefficients, strict=True):
                scip.addVarToRow(row, self._variables[index[variable]], a)
            scip.flushRowExtensions(row)
            if name in self._pooled:
                scip.addPoolCut(row)
            return bool(scip.addCut(row))
        finally:
            scip.releaseRow(row)


def _is_worth_another_round(bounds: Sequence[float]) -> bool:
    if len(bounds) <= _FREE_ROUNDS:
        return True
    lately, in_all = abs(bounds[-1] - bounds[-1 - _RECENT_ROUNDS]), abs(bounds[-1] - bounds[0])
    return lately > _RISING_SHARE * in_all and not math.isclose(bounds[-1], bounds[0])
