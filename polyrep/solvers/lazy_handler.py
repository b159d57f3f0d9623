"""SCIP's constraint handler for a formulation's lazy rows."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import pyscipopt
from pyscipopt import SCIP_RESULT, SCIP_STAGE, Conshdlr
from pyscipopt.scip import Term

from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.lazy_rows import ROWS_AT_ONCE, DoubtfulRowError, LazyRows, Member
from polyrep.solvers.scaling import row_numbers

_LAST = -4_000_000
"""A priority below that of SCIP's own handlers, so that a family sees points that pass theirs."""

_UNSEEN_ROWS = {
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}
"""These would draw conclusions from the rows that SCIP has, as if there were no others."""


class LazyHandler(Conshdlr):
    """Rejects solutions that violate a lazy row, and adds such rows as linear constraints.

    `abort` takes an error from a callback, which SCIP would swallow. From then on every point is
    rejected unseen, so only SCIP's `bound_at_failure` is still true.
    """

    def __init__(
        self,
        formulation: Formulation,
        variables: Mapping[str, Any],
        abort: Callable[[BaseException], None],
    ) -> None:
        self._families, self._variables, self._abort = formulation.lazy, variables, abort
        self._integers = [x.name for x in formulation.variables if x.integer]
        self._added: set[str] = set()
        self.deadline = Deadline()
        self.bound_at_failure: float | None = None

    def include(self, scip: pyscipopt.Model) -> None:
        scip.includeConshdlr(
            self, "lazy", "polyrep's lazy rows", enfopriority=_LAST, chckpriority=_LAST, sepafreq=1
        )
        scip.addPyCons(scip.createCons(self, "(lazy)", initial=False, propagate=False))
        scip.setParams(_UNSEEN_ROWS)

    def constrans(self, sourceconstraint: Any) -> dict[str, Any]:
        """Make a new constraint, as PySCIPOpt would share one object and free it twice."""
        return {"targetcons": self.model.createCons(self, "(lazy)", initial=False, propagate=False)}

    def conslock(self, constraint: Any, locktype: Any, nlockspos: int, nlocksneg: int) -> None:
        """Tell presolve that a change to any variable, up or down, may violate a lazy row."""
        locks = nlockspos + nlocksneg
        for variable in self._variables.values():
            locked = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(locked, locktype, locks, locks)

    def consinit(self, constraints: Any) -> None:
        self._added.clear()  # A new search starts without the rows of the last one.

    def conscheck(self, constraints: Any, solution: Any, *_: object) -> dict[str, Any]:
        def check() -> Any:
            is_broken = any(self._violated(solution, integral=True))
            return SCIP_RESULT.INFEASIBLE if is_broken else SCIP_RESULT.FEASIBLE

        return self._guarded(check, SCIP_RESULT.INFEASIBLE)

    def consenfolp(self, *_: object) -> dict[str, Any]:
        return self._guarded(
            lambda: self._add_rows(integral=True) or SCIP_RESULT.FEASIBLE, SCIP_RESULT.CUTOFF
        )

    def consenfops(
        self, constraints: Any, nusefulconss: int, solinfeasible: bool, objinfeasible: bool
    ) -> dict[str, Any]:
        """Without an LP, SCIP puts each variable at a bound. Mostly that is ruled out already."""
        if objinfeasible:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return {"result": SCIP_RESULT.INFEASIBLE} if solinfeasible else self.consenfolp()

    def conssepalp(self, *_: object) -> dict[str, Any]:
        return self._guarded(
            lambda: self._add_rows(integral=False) or SCIP_RESULT.DIDNOTFIND, SCIP_RESULT.DIDNOTRUN
        )

    def _guarded(self, callback: Callable[[], Any], on_error: Any) -> dict[str, Any]:
        """Run a callback within the time limit, unless an earlier one has failed."""
        if self.bound_at_failure is None:
            try:
                with self.deadline.enforced():
                    return {"result": callback()}
            except BaseException as error:
                scip = self.model
                has_bound = scip.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED)
                self.bound_at_failure = scip.getDualbound() if has_bound else -scip.infinity()
                self._abort(error)
        return {"result": on_error}

    def _add_rows(self, integral: bool) -> Any:
        """Add rows that the current point violates. Return SCIP's word for that, if any were."""
        result = None
        for family, member in islice(self._violated(None, integral), ROWS_AT_ONCE):
            ((name, row),) = family.named([member]).items()
            if name not in self._added:  # Otherwise SCIP's handler of linear rows sees to it.
                self._added.add(name)
                self._add(name, row)
                result = SCIP_RESULT.CONSADDED
        return result

    def _add(self, name: str, row: Inequality) -> None:
        lower, coefficients, upper = row_numbers(row)
        variables = (self.model.getTransformedVar(self._variables[x]) for x in row.coefficients)
        activity = pyscipopt.Expr(dict(zip(map(Term, variables), coefficients, strict=True)))
        self.model.addCons(pyscipopt.ExprCons(activity, lower, upper), name, removable=True)

    def _violated(self, solution: Any, integral: bool) -> Iterator[tuple[LazyRows, Member]]:
        """Yield the rows that a solution, or for None the current point, violates for SCIP."""
        scip = self.model
        point = {name: scip.getSolVal(solution, x) for name, x in self._variables.items()}
        shown = dict(point)
        if integral:  # So that a family may compare with 0 and 1.
            shown |= {name: float(round(point[name])) for name in self._integers}

        def is_violated(row: Inequality) -> bool:
            lower, coefficients, upper = row_numbers(row)
            terms = zip(row.coefficients, coefficients, strict=True)
            activity = sum(a * point[name] for name, a in terms)
            return bool(
                (activity < lower and scip.isFeasLT(activity, lower))
                or (activity > upper and scip.isFeasGT(activity, upper))
            )

        for family in self._families:
            with suppress(DoubtfulRowError):  # The exact check of the final solution decides.
                yield from ((family, member) for member in family.violated(shown, is_violated))
