"""The linear relaxation in HiGHS. Added rows are solved from the last basis. Floating-point."""

from collections.abc import Iterable
from itertools import accumulate, chain

import highspy
import numpy as np
from numpy.typing import NDArray

from polyrep.errors import ComputationError
from polyrep.floating import Objective, Status, row_numbers, variable_range
from polyrep.formulation import Formulation
from polyrep.inequality import Inequality
from polyrep.interrupt import run_interruptibly
from polyrep.limits import Deadline

_STATUSES: dict[highspy.HighsModelStatus, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kTimeLimit: "time-limit",
}


class Relaxation:
    """A formulation without its integrality conditions."""

    def __init__(self, formulation: Formulation) -> None:
        self._index = formulation.index
        self._objective = Objective(formulation)
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.HandleUserInterrupt = True
        # HiGHS does not look at the rows of a model without columns, so give it a fixed one.
        ranges = np.array([variable_range(x) for x in formulation.variables] or [(0.0, 0.0)])
        self._highs.addVars(len(ranges), ranges[:, 0], ranges[:, 1])
        costs = np.array(self._objective.costs)
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.add(row.inequality for row in formulation.rows)

    def add(self, inequalities: Iterable[Inequality]) -> None:
        rows = list(inequalities)
        if not rows:
            return
        lower, values, upper = zip(*map(row_numbers, rows), strict=True)
        *starts, nonzeros = accumulate(map(len, values), initial=0)
        status = self._highs.addRows(
            len(rows),
            np.array(lower),
            np.array(upper),
            nonzeros,
            np.array(starts, dtype=np.int32),
            np.array([self._index[x] for row in rows for x in row.coefficients], dtype=np.int32),
            np.fromiter(chain.from_iterable(values), dtype=float),
        )
        if status == highspy.HighsStatus.kError:
            raise ComputationError("HiGHS rejected a row")

    def solve(self, deadline: Deadline | None = None) -> Status:
        # HiGHS holds its limit against the time of all its runs together.
        limit = self._highs.getRunTime() + (deadline or Deadline()).remaining
        self._highs.setOptionValue("time_limit", limit)
        run_interruptibly(self._highs.run, self._highs.cancelSolve)
        status = self._highs.getModelStatus()
        if status not in _STATUSES:
            raise ComputationError(f"HiGHS failed: {self._highs.modelStatusToString(status)}")
        return _STATUSES[status]

    @property
    def value(self) -> float:
        """The objective after an optimal solve."""
        return self._objective.restore(self._highs.getObjectiveValue())

    @property
    def point(self) -> NDArray[np.float64]:
        """The solution after an optimal solve, in the formulation's order of variables."""
        return np.array(self._highs.getSolution().col_value[: len(self._index)])
