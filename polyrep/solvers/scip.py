"""A `Formulation` as a SCIP model. What SCIP concludes rests on floating point."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import compress, islice
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Solution, Term

from polyrep.base.errors import InputError, NumericalError, TimeLimitError
from polyrep.base.interrupt import run_interruptibly
from polyrep.base.limits import Deadline, check_time
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Flags
from polyrep.model.lazy_rows import UNBOUNDED_WITHOUT
from polyrep.model.part_arrays import Rows, Variables
from polyrep.model.parts import Row
from polyrep.model.solution import Status
from polyrep.model.with_lazy_rows import written_out
from polyrep.solvers.lazy_handler import LazyHandler
from polyrep.solvers.mip_result import MipResult
from polyrep.solvers.scaling import INFINITY, Objective, exact_values, solver_rows, variable_ranges

Parameter = bool | int | float | str

MAX_SEED = 2**31 - 1

_INTEGRALITY_TOLERANCE = 1e-5
"""Ten times SCIP's own, as an implied integer can add up the errors of several variables."""

_TIGHT_TOLERANCE = 1e-7
"""A tenth of SCIP's default. With less, SCIP may ask more of SoPlex than that can do."""

_TOO_LARGE_TO_COUNT = 1e8
"""SCIP's propagation of ranged rows counts through a row's values, and hears no time limit."""

_STATUSES: dict[str, Status] = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "timelimit": "time-limit",
    "nodelimit": "node-limit",
    "totalnodelimit": "node-limit",
    "stallnodelimit": "node-limit",
    "gaplimit": "gap-limit",
    "memlimit": "memory-limit",
    "sollimit": "solution-limit",
    "bestsollimit": "solution-limit",
    "primallimit": "objective-limit",
    "duallimit": "objective-limit",
    "restartlimit": "restart-limit",
}


def require_seed(seed: int) -> None:
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"the seed must lie between 0 and {MAX_SEED}, not {seed}")


class ScipModel:
    """A silent SCIP with default settings, loaded with a formulation.

    Set parameters and include plugins on `scip`, then call `solve`. With `relax_implied`, implied
    integer variables are continuous during the search. A constraint handler enforces lazy rows.
    """

    def __init__(
        self,
        formulation: Formulation,
        *,
        seed: int = 0,
        relax_implied: bool = False,
        extra_rows: Iterable[Row] = (),
    ) -> None:
        require_seed(seed)
        self.formulation = formulation
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self.scip.setParam("randomization/randomseedshift", seed)
        # SCIP's own handler writes to standard output and makes Ctrl-C look like a normal return.
        self.scip.setParam("misc/catchctrlc", False)
        # Lazy rows can make an implied integer fractional.
        self._relax_implied = relax_implied and not formulation.lazy
        self._objective = Objective.of(formulation)
        self._failure: BaseException | None = None
        reductions = Rows.of(extra_rows, formulation.variables)
        is_zero = _fixed_at_zero(formulation.variables, reductions)
        self.variables = self._add_variables(is_zero)
        self._add_rows(
            _violable(formulation.rows.stacked(reductions), formulation.variables, is_zero)
        )
        if formulation.products:
            self._add_products()
        self._handler = None
        if formulation.lazy:
            self._handler = LazyHandler(formulation, self.variables, self.abort)
            self._handler.include(self.scip)

    def _add_variables(self, is_zero: Flags) -> dict[str, Any]:
        variables, added = self.formulation.variables, {}
        is_branched = variables.integer & ~(self._relax_implied & variables.implied)
        for j, (lower, upper) in enumerate(variable_ranges(variables)):
            check_time()
            if is_zero[j]:
                upper = min(upper, 0)
            kind = "C" if not is_branched[j] else "B" if (lower, upper) == (0, 1) else "I"
            name = variables.names[j]
            added[name] = self.scip.addVar(name, kind, lower, upper, self._objective.costs[j])
        return added

    def _add_rows(self, rows: Rows) -> None:
        matrix, lower, values, upper, _ = solver_rows(rows)
        monomials = [Term(variable) for variable in self.variables.values()]
        terms = zip(
            map(monomials.__getitem__, matrix.columns.tolist()), values.tolist(), strict=True
        )
        sides = zip(lower.tolist(), upper.tolist(), strict=True)
        for name, length, both in zip(rows.names, matrix.lengths.tolist(), sides, strict=True):
            check_time()
            activity = pyscipopt.Expr(dict(islice(terms, length)))
            self.scip.addCons(pyscipopt.ExprCons(activity, *both), name)
        if abs(values).max(initial=0) >= _TOO_LARGE_TO_COUNT:
            self.scip.setParam("constraints/linear/rangedrowpropagation", False)

    def _add_products(self) -> None:
        """SCIP's objective is linear, so a variable of its own stands for the quadratic part."""
        terms = {
            Term(self.variables[a], self.variables[b]): float(Fraction(cost, self._objective.unit))
            for (a, b), cost in self.formulation.products.items()
        }
        total = self.scip.addVar("(products)", lb=None, obj=1)
        self.scip.addCons(pyscipopt.Expr(terms) <= total, "(products)")

    def set_objective(self, objective: Mapping[str, Rational]) -> None:
        """Forget the last search, and minimise this over the same rows."""
        self.scip.freeTransform()
        self._objective = Objective(objective, self.variables)
        terms = zip(self.variables.values(), self._objective.costs, strict=True)
        self.scip.setObjective(pyscipopt.Expr({Term(x): cost for x, cost in terms}))

    def set_parameters(self, parameters: Mapping[str, Parameter]) -> None:
        """A user's values for SCIP's parameters, checked against their names and types."""
        known = self.scip.getParams() if parameters else {}
        for name, value in parameters.items():
            if name not in known:
                raise InputError(unknown("SCIP parameter", name, known))
            kind = type(known[name])
            fault = f"the SCIP parameter {name} cannot take the value {value!r}"
            if type(value) is not kind and (kind, type(value)) != (float, int):
                raise InputError(f"{fault}: its default is {known[name]!r}")
            try:
                if isinstance(value, float) and math.isnan(
                    value
                ):  # SCIP's range check lets NaN pass.
                    raise ValueError
                self.scip.setParam(name, value)
            except (ValueError, OverflowError, TypeError):
                raise InputError(f"{fault}, which is out of its range") from None

    def set_cutoff(self, value: Rational) -> None:
        """Look only for solutions under `value`. If there is none, the status is "infeasible"."""
        limit = Fraction(value - self.formulation.offset, self._objective.unit)
        if limit < self.scip.getObjlimit():
            self.scip.setObjlimit(float(limit) if limit > -INFINITY else -INFINITY)

    def tighten_tolerance(self) -> None:
        """Have fewer of SCIP's points fail an exact check."""
        self.scip.setParam("numerics/feastol", _TIGHT_TOLERANCE)

    def declare_integral_objective(self) -> None:
        """Tell SCIP if the optimum is an integer, which relaxed variables hide from it."""
        costs = np.array(self._objective.costs)
        if ((costs == 0) | (self.formulation.variables.integer & (costs % 1 == 0))).all():
            self.scip.setObjIntegral()

    def abort(self, error: BaseException) -> None:
        """Stop from inside a callback, whose exception SCIP would swallow. `solve` raises it."""
        self._failure = self._failure or error
        self.scip.interruptSolve()

    def optimize(self, deadline: Deadline) -> None:
        """Start or resume the search. Raises `NumericalError` if SCIP fails."""
        if self._handler:
            self._handler.deadline = deadline
        limit = self.scip.getSolvingTime() + deadline.remaining
        self.scip.setParam("limits/time", min(limit, self.scip.infinity()))
        try:
            run_interruptibly(self.scip.optimizeNogil, self.scip.interruptSolve)
        except MemoryError:
            raise
        except Exception as error:  # PySCIPOpt has no class of its own for SCIP's error codes.
            raise self._failure or NumericalError(f"SCIP failed ({error})") from None
        if self._failure:
            raise self._failure

    def solve(self, deadline: Deadline | None = None) -> MipResult:
        """Search until the end or a limit, and return the best solution with the bound."""
        deadline = deadline or Deadline()
        try:
            self.optimize(deadline)
        except TimeLimitError:  # A lazy family was stopped, and the solutions so far stand.
            if not self._handler or (last := self._handler.bound_at_failure) is None:
                raise
            best = self._best_values() if self.scip.getNSols() else None
            return MipResult("time-limit", best, self._finite(last), self.scip.getNTotalNodes())
        if self.formulation.lazy and self.scip.getStatus() in ("unbounded", "inforunbd"):
            with deadline.enforced():  # No point can show that a lazy row ends a ray.
                whole = ScipModel(written_out(self.formulation, UNBOUNDED_WITHOUT))
            return whole.solve(deadline)
        status = self._status(deadline)
        nodes = self.scip.getNTotalNodes()
        if status in ("infeasible", "unbounded"):
            root = self.scip.getDualboundRoot() if nodes > 1 else self.scip.infinity()
            return MipResult(status, None, None, nodes, self._finite(root))
        bound = self.scip.getDualbound()
        # For a model that is solved at the root, SCIP gives an infinite root bound.
        root = min(bound, self.scip.getDualboundRoot())
        values = self._best_values() if self.scip.getNSols() else None
        return MipResult(status, values, self._finite(bound), nodes, self._finite(root))

    def _finite(self, value: float) -> float | None:
        return None if self.scip.isInfinity(abs(value)) else self._objective.restore(value)

    def _status(self, deadline: Deadline) -> Status:
        status = self.scip.getStatus()
        if status == "inforunbd" and (self.formulation.objective or self.formulation.products):
            found = ScipModel(self.formulation.minimizing({})).solve(deadline).status
            return "unbounded" if found == "optimal" else found
        if status not in _STATUSES:
            raise NumericalError(f"SCIP stopped with status {status!r}")
        return _STATUSES[status]

    def solutions(self) -> list[dict[str, float]]:
        """All the solutions that SCIP has kept, the best first."""
        return [self._values_of(each) for each in self.scip.getSols()]

    def _values_of(self, solution: Solution | None) -> dict[str, float]:
        return {name: self.scip.getSolVal(solution, x) for name, x in self.variables.items()}

    def _best_values(self) -> dict[str, Rational]:
        found = self._values_of(self.scip.getBestSol())
        integers = compress(self.variables, self.formulation.variables.integer)
        if self._relax_implied and any(
            abs(found[x] - round(found[x])) > _INTEGRALITY_TOLERANCE for x in integers
        ):
            return self._integral_completion(found)
        return exact_values(self.formulation, found)

    def _integral_completion(self, found: dict[str, float]) -> dict[str, Rational]:
        """A heuristic's point may be no vertex. Move to an integral one that costs no more."""
        variables = [
            replace(x, lower=round(found[x.name]), upper=round(found[x.name]))
            if x.integer and not x.implied
            else x
            for x in self.formulation.variables
        ]
        completion = ScipModel(self.formulation.replaced(variables=variables))
        values = completion.solve().values
        if values is None or self.scip.isFeasGT(completion.scip.getObjVal(), self.scip.getObjVal()):
            raise NumericalError("a variable marked as implied cannot be made integral")
        return values


def _fixed_at_zero(variables: Variables, reductions: Rows) -> Flags:
    """Find the variables in the reductions that say: this sum of nonnegatives is at most 0.

    Presolve would do the same, but loading the idle rows can take longer than the whole solve.
    """
    matrix, from_zero = reductions.matrix, np.array(variables.lower, dtype=object) == 0
    can_give = matrix.by_row(np.logical_or, (matrix.entries > 0) | ~from_zero[matrix.columns])
    fixes = (matrix.rhs == 0) & ~matrix.is_equation & ~can_give
    is_zero = np.zeros(len(variables), dtype=bool)
    is_zero[matrix.columns[fixes[matrix.owners]]] = True
    return is_zero


def _violable(rows: Rows, variables: Variables, is_zero: Flags) -> Rows:
    """Leave out the rows with a right side of 0 that hold whatever the other variables are."""
    if not is_zero.any():
        return rows
    matrix, from_zero = rows.matrix, np.array(variables.lower, dtype=object) == 0
    helps = from_zero[matrix.columns] & (matrix.entries > 0) & ~matrix.is_equation[matrix.owners]
    may_harm = matrix.by_row(np.logical_or, ~helps & ~is_zero[matrix.columns])
    return rows.take(np.flatnonzero(may_harm | (matrix.rhs != 0)))
