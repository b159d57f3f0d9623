"""A relaxation in HiGHS whose answers can be proved, for loops that solve it again and again."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline
from polyrep.base.rational import absolute
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.lazy_rows import ROWS_AT_ONCE, UNBOUNDED_WITHOUT, LazyRows
from polyrep.model.part_arrays import Rows
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_lp.integer_form import (
    EMPTY_BOX,
    Box,
    IntegerForm,
    LpOptimum,
)
from polyrep.polyhedra.exact_lp.pivoting import pivot_to_optimum
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.proofs.optimum import costs_to_minimize
from polyrep.proofs.tree import is_empty
from polyrep.solvers.highs import Relaxation
from polyrep.solvers.scaling import Objective, float_range, is_violated

_OTHER_WAYS: tuple[dict[str, str | int], ...] = (
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": 4},  # The primal simplex method.
)
"""Options under which HiGHS may solve an LP on which it has failed."""


class _Relaxation(Relaxation):
    def solve_somehow(self, deadline: Deadline) -> str:
        """Give the status, which is "failed" only if HiGHS also fails afresh, in other ways."""
        with suppress(NumericalError):
            return self.solve(deadline)
        for options in _OTHER_WAYS:
            usual = self._highs.getOptions()
            self._highs.clearSolver()
            for name, value in options.items():
                self._highs.setOptionValue(name, value)
            try:
                with suppress(NumericalError):
                    return self.solve(deadline)
            finally:
                self._highs.passOptions(usual)
        return "failed"

    @property
    def primal_ray(self) -> list[float]:
        """After an unbounded solve, a direction in which the objective falls."""
        _, found, ray = self._highs.getPrimalRay()  # type: ignore[attr-defined]
        return ray.tolist() if found else []


class CheckedLp:
    """The relaxation of a formulation. Values are of the objective to minimise, less its constant.

    Where HiGHS cannot take the numbers, each proposal has failed, and `optimum` does without it.
    The relaxation includes the lazy rows: it adds those that its points violate.
    """

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self.formulation, self._deadline = formulation, deadline
        self._form = IntegerForm(formulation, costs_to_minimize(formulation))
        self._rows = formulation.rows
        self._is_lazy = np.zeros(0, dtype=bool)  # For each added row.
        self._box: Box = {}
        self._highs: _Relaxation | None = None
        with suppress(NumericalError):
            self._highs = _Relaxation(formulation)

    def without_presolve(self) -> None:
        if self._highs:
            self._highs.without_presolve()

    def set_objective(self, costs: Point) -> None:
        """Minimise these costs from now on, in place of the formulation's objective."""
        self._form = IntegerForm(self.formulation, costs)
        try:
            if self._highs:
                self._highs.set_objective(Objective(costs, self.formulation.index))
        except NumericalError:
            self._highs = None

    def add(self, rows: Iterable[Row]) -> None:
        added = Rows.of(rows, self.formulation.variables)
        self._rows = self._rows.stacked(added)
        self._is_lazy = np.append(self._is_lazy, np.zeros(len(added), dtype=bool))
        try:
            if self._highs:
                self._highs.add(added, as_cuts=True)
        except NumericalError:
            self._highs = None

    def drop_slack_additions(self) -> list[int]:
        """After a solve, delete the added rows that are basic.

        Return the positions of the others among the rows that the caller has added.
        """
        stays = self._highs.drop_slack_additions() if self._highs else np.ones_like(self._is_lazy)
        own = np.ones(len(self.formulation.rows), dtype=bool)
        self._rows = self._rows.take(np.flatnonzero(np.append(own, stays)))
        of_callers, self._is_lazy = stays[~self._is_lazy], self._is_lazy[stays]
        return list(map(int, np.flatnonzero(of_callers)))

    def propose(self, box: Box | None = None) -> Proposal:
        """Have HiGHS solve the relaxation within a box. Raises `TimeLimitError` at the deadline."""
        proposal = self._propose(box or {})
        while self.formulation.lazy and self._add_lazy_rows_against(proposal):
            proposal = self._propose(box or {})
        return proposal

    def _add_lazy_rows_against(self, proposal: Proposal) -> bool:
        """Add lazy rows that cut off HiGHS's answer, and say whether there were any."""
        if proposal.status == "unbounded":
            return self._add_lazy(lambda family: family.every(UNBOUNDED_WITHOUT))
        if proposal.status != "optimal":
            return False
        point = dict(zip(self.formulation.index, proposal.point.tolist(), strict=True))

        def violated(family: LazyRows) -> Mapping[str, Inequality]:
            members = (each for each in family.candidates(point) if is_violated(each[1], point))
            return family.named(islice(members, ROWS_AT_ONCE))

        return self._add_lazy(violated)

    def _add_lazy(self, choose: Callable[[LazyRows], Mapping[str, Inequality]]) -> bool:
        """Add the chosen rows of each family, and say whether any of them was new."""
        present = set(self._rows.names)
        with self._deadline.enforced():
            rows = [
                Row(name, row, family.family)
                for family in self.formulation.lazy
                for name, row in choose(family).items()
                if name not in present
            ]
        if rows:
            self.add(rows)
            self._is_lazy[-len(rows) :] = True
        return bool(rows)

    def _propose(self, box: Box) -> Proposal:
        with suppress(NumericalError, OverflowError):
            if self._highs:
                return self._solve(self._highs, box)
        return Proposal(self._form, self._rows, box, "failed", self._deadline)

    def _solve(self, highs: _Relaxation, box: Box) -> Proposal:
        changed = [j for j in {**self._box, **box} if box.get(j) != self._box.get(j)]
        highs.set_ranges({j: float_range(*(box.get(j) or self._form.ranges[j])) for j in changed})
        self._box = box
        status = highs.solve_somehow(self._deadline)
        if status == "time-limit":
            raise self._deadline.error()
        proposal = Proposal(self._form, self._rows, box, status, self._deadline)
        if status == "optimal":
            unit = absolute(highs.objective.unit)
            proposal.value, proposal.point = highs.scaled_value * float(unit), highs.point
            if not math.isfinite(proposal.value + proposal.point.sum()):
                raise NumericalError("HiGHS's solution is not finite")
            proposal.raw_duals = highs.row_duals
            proposal.dual_unit = unit * self._form.denominator
        elif status == "infeasible":
            proposal.raw_duals = highs.dual_ray
        elif status == "unbounded":
            proposal.raw_ray = highs.primal_ray
        proposal.raw_basis, proposal.shares = highs.raw_basis, highs.shares
        return proposal

    def optimum(self, proposal: Proposal, at_vertex: bool = False) -> LpOptimum:
        """Solve the proposal's program exactly: from its basis, and if need be by pivoting on.

        With `at_vertex`, an optimal point is a vertex if there is any. Raises `TimeLimitError` at
        the proposal's deadline.
        """
        while True:
            found = self.optimum_of_basis(proposal)
            if found is None or (at_vertex and _rests_between_bounds(found, proposal)):
                found = pivot_to_optimum(proposal)
            if not (self.formulation.lazy and self._add_lazy_rows_exactly(found)):
                return found
            proposal = replace(self.propose(proposal.box), deadline=proposal.deadline)

    def _add_lazy_rows_exactly(self, found: LpOptimum) -> bool:
        """Add lazy rows that cut off an exact answer, and say whether there were any."""
        if found.ray:
            return self._add_lazy(lambda family: family.every(UNBOUNDED_WITHOUT))
        if found.point is None:
            return False
        point = dict(zip(self.formulation.index, found.point, strict=True))
        return self._add_lazy(lambda family: family.broken(point))

    def optimum_of_basis(self, proposal: Proposal) -> LpOptimum | None:
        """Give the exact answer if HiGHS's basis is the right one."""
        if any(map(is_empty, proposal.form.ranges_in(proposal.box))):
            return LpOptimum(None, EMPTY_BOX)
        bound = proposal.basis_bound
        if bound and bound.infeasible:
            return LpOptimum(None, bound)
        if bound and proposal.vertex and proposal.form.value(proposal.vertex) == bound.value:
            return LpOptimum(proposal.vertex, bound)
        return None


def _rests_between_bounds(found: LpOptimum, proposal: Proposal) -> bool:
    """Whether HiGHS holds a variable at 0 for want of a bound, so that its point is no vertex."""
    if found.point is None or proposal.basis is None:
        return False
    basic, ranges = set(proposal.basis.columns), proposal.form.ranges_in(proposal.box)
    return any(x not in ranges[j] and j not in basic for j, x in enumerate(found.point))


def with_rows_of_its_lp(formulation: Formulation, deadline: Deadline) -> Formulation:
    """Add as ordinary rows the lazy ones that the LP takes on its way to the optimum."""
    if not formulation.lazy:
        return formulation
    last = CheckedLp(formulation, deadline).propose()
    return with_found_rows(formulation, set(last.rows.names))
