"""A formulation in HiGHS, as a linear relaxation or as an integer program. Floating-point."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.base.interrupt import run_interruptibly
from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Flags, Floats
from polyrep.model.part_arrays import Rows
from polyrep.model.solution import Status
from polyrep.solvers.mip_result import MipResult
from polyrep.solvers.scaling import Objective, exact_values, solver_rows, variable_ranges

_ZERO = 1e-10
"""A dual value below this is rounding error: HiGHS's own tolerance cannot be set any lower."""

_QUICK_NONZEROS = 20_000
"""An LP up to this size is solved so quickly that Ctrl-C can wait for its end."""

_STATUSES: dict[highspy.HighsModelStatus, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kTimeLimit: "time-limit",
    highspy.HighsModelStatus.kMemoryLimit: "memory-limit",
}
"""We set no other limit, so any other status is a failure."""


class Basis(NamedTuple):
    """The basic columns and rows of a simplex basis, and the other columns that are at the top."""

    columns: list[int]
    rows: list[int]
    at_upper: list[int]

    @classmethod
    def of(cls, basis: Any) -> "Basis | None":
        """Read HiGHS's own record of a basis."""
        if not basis.valid:
            return None
        basic, upper = highspy.HighsBasisStatus.kBasic, highspy.HighsBasisStatus.kUpper
        columns = basis.col_status
        return cls(
            [j for j, status in enumerate(columns) if status == basic],
            [i for i, status in enumerate(basis.row_status) if status == basic],
            [j for j, status in enumerate(columns) if status == upper],
        )


class Solver:
    """A silent HiGHS that keeps to a deadline and hears Ctrl-C."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()

    def solve(self, deadline: Deadline | None = None) -> Status:
        """Run the simplex method. Raises `NumericalError` if HiGHS fails."""
        # HiGHS holds its limit against the time of all its runs together.
        limit = self._highs.getRunTime() + (deadline or Deadline()).remaining
        self._highs.setOptionValue("time_limit", limit)
        if self._is_quick():
            self._highs.run()
        else:
            self._highs.HandleUserInterrupt = True
            run_interruptibly(self._run_in_thread, self._highs.cancelSolve)
        status = self._highs.getModelStatus()
        if status not in _STATUSES:
            raise NumericalError(f"HiGHS failed: {self._highs.modelStatusToString(status)}")
        return _STATUSES[status]

    def _run_in_thread(self) -> None:
        try:
            self._highs.run()
        finally:
            # On Windows, a thread that ends with HiGHS's scheduler still up can deadlock.
            # highspy's own solver thread takes the same precaution.
            highspy.Highs.resetGlobalScheduler(False)

    def _is_quick(self) -> bool:
        return self._highs.getNumNz() <= _QUICK_NONZEROS


class Relaxation(Solver):
    """A formulation without its integrality conditions. Each solve starts from the last basis."""

    def __init__(self, formulation: Formulation) -> None:
        super().__init__()
        self._index = formulation.index
        self._formulation = formulation
        # HiGHS does not look at the rows of a model without columns, so give it a fixed one.
        ranges = np.array(variable_ranges(formulation.variables) or [(0.0, 0.0)])
        self._highs.addVars(len(ranges), ranges[:, 0], ranges[:, 1])
        self.set_objective(Objective.of(formulation))
        self.shares: Floats = np.zeros(0)
        """HiGHS holds each row as this multiple of the row in integers."""
        self.add(formulation.rows)

    def set_objective(self, objective: Objective) -> None:
        self.objective = objective
        costs = np.array(objective.costs)
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def shift_costs(self, shifts: Floats, basis: Any) -> None:
        """Add these to the objective's costs, and go on from this basis at the finest tolerance."""
        costs = np.array(self.objective.costs) + shifts
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._highs.setOptionValue("dual_feasibility_tolerance", _ZERO)
        self._highs.setBasis(basis)

    def set_ranges(self, ranges: Mapping[int, tuple[float, float]]) -> None:
        """Change the bounds of the columns at these positions."""
        for column, (lower, upper) in ranges.items():
            self._highs.changeColBounds(column, lower, upper)

    def without_presolve(self) -> None:
        """Have every answer come with a basis, also that the LP is infeasible."""
        self._highs.setOptionValue("presolve", "off")

    def add(self, rows: Rows, as_cuts: bool = False) -> None:
        if not rows:
            return
        matrix, lower, values, upper, shares = solver_rows(rows, as_cuts)
        starts, columns = matrix.starts[:-1].astype(np.int32), matrix.columns.astype(np.int32)
        status = self._highs.addRows(len(rows), lower, upper, len(values), starts, columns, values)
        self.shares = np.concatenate([self.shares, shares])
        if status == highspy.HighsStatus.kError:
            raise NumericalError("HiGHS rejected a row")

    def drop_slack_additions(self) -> Flags:
        """After a solve, delete the added rows that are basic. Tell for each if it stays."""
        first = len(self._formulation.rows)
        basic = np.array(
            [
                status == highspy.HighsBasisStatus.kBasic
                for status in self._highs.getBasis().row_status[first:]
            ],
            dtype=bool,
        )
        self._highs.deleteRows(int(basic.sum()), (first + np.flatnonzero(basic)).astype(np.int32))
        self.shares = np.delete(self.shares, first + np.flatnonzero(basic))
        return ~basic

    @property
    def value(self) -> float:
        """The objective after an optimal solve."""
        return self.objective.restore(self._highs.getObjectiveValue())

    @property
    def scaled_value(self) -> float:
        """The same as HiGHS holds it: to minimise, without its constant, and in its unit."""
        return self._highs.getObjectiveValue()

    @property
    def point(self) -> Floats:
        """The solution after an optimal solve, in the formulation's order of variables."""
        return np.array(self._highs.getSolution().col_value[: len(self._index)])

    @property
    def row_duals(self) -> list[float]:
        """After an optimal solve, the dual value of each row as HiGHS holds it: scaled."""
        return self._highs.getSolution().row_dual

    @property
    def dual_ray(self) -> list[float]:
        """After an infeasible solve, such a value for each row; summed, they contradict."""
        _, found, ray = self._highs.getDualRay()  # type: ignore[attr-defined]
        return ray.tolist() if found else []

    @property
    def raw_basis(self) -> Any:
        """A copy of the last basis, for `Basis.of`. Copying is cheap, and reading is not."""
        return self._highs.getBasis()

    @property
    def multipliers(self) -> dict[str, float]:
        """The non-zero dual values of the formulation's rows, in their `>=` forms."""
        rows, unit = self._formulation.rows, abs(float(self.objective.unit))
        return {
            rows.names[i]: dual * unit * float(self.shares[i]) / abs(float(rows.matrix.unit(i)))
            for i, dual in enumerate(self.row_duals[: len(rows)])
            if abs(dual) > _ZERO
        }


class HighsModel(Relaxation):
    """HiGHS as a MIP solver: its defaults, but on one thread and to a gap of zero, like SCIP."""

    def __init__(self, formulation: Formulation, seed: int = 0) -> None:
        assert not formulation.lazy, "HiGHS has no callback that takes lazy rows"
        super().__init__(formulation)
        integers = np.flatnonzero(formulation.variables.integer).astype(np.int32)
        self._highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        self._has_integers = len(integers) > 0
        for option, value in {"threads": 1, "mip_rel_gap": 0.0, "random_seed": seed}.items():
            self._highs.setOptionValue(option, value)

    def _is_quick(self) -> bool:
        return False

    def outcome(self, deadline: Deadline) -> MipResult:
        """Solve the integer program. Raises `NumericalError` if HiGHS fails."""
        try:
            status = self.solve(deadline)
        except NumericalError:
            undecided = highspy.HighsModelStatus.kUnboundedOrInfeasible
            if self._highs.getModelStatus() != undecided or not self._formulation.objective:
                raise
            found = HighsModel(self._formulation.minimizing({})).outcome(deadline).status
            return MipResult("unbounded" if found == "optimal" else found, None, None, 0)
        info = self._highs.getInfo()
        nodes = max(0, info.mip_node_count)
        if status in ("infeasible", "unbounded"):
            return MipResult(status, None, None, nodes)
        values = None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            point = dict(zip(self._index, self.point.tolist(), strict=True))
            values = exact_values(self._formulation, point)
        if not self._has_integers:
            return MipResult(status, values, self.value if status == "optimal" else None, nodes)
        known = math.isfinite(info.mip_dual_bound)
        bound = self.objective.restore(info.mip_dual_bound) if known else None
        return MipResult(status, values, bound, nodes)
