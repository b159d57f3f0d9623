"""What HiGHS proposes for a linear program, and what follows from that in rational arithmetic.

Rounded dual values give a safe bound at little cost. The basis, solved exactly, gives the optimum
itself if HiGHS chose it rightly (Applegate, Cook, Dash and Espinoza 2007).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, simple_denominator
from polyrep.model.integer_arrays import Floats, over_one_denominator
from polyrep.model.matrix import IntegerRow
from polyrep.model.part_arrays import Rows
from polyrep.polyhedra.exact_lp.integer_form import Box, DualBound, IntegerForm
from polyrep.polyhedra.linalg.sparse_system import Equation, solve_sparse
from polyrep.solvers.highs import Basis

_DUAL_ERROR = 1e-7
"""A multiple of a dual value counts as an integer within this distance: HiGHS's own tolerance."""

_SHRINK = 1 - 2.0**-42
"""Duals that are a shade too small leave a positive reduced cost on a variable with a positive
cost, whatever their rounding errors. Such a variable then needs no upper bound."""

_LARGEST_DUAL = 1e200
"""Products with larger numbers could overflow a double."""

_UNIT_BITS = 256
"""Of a longer unit, as discounted costs have, the further bits are applied in integers."""


@dataclass
class Proposal:
    """HiGHS's answer for these rows and this box. Its status is "failed" if it has none.

    `value` is the objective to minimise, without its constant. The duals and the basis are as
    HiGHS gives them, and are read only when they are needed. It holds each row as its
    `shares` times the row in integers. `proved` and `proved_point` are set
    once the answer is known to be exact. Solving the basis stops at the `deadline`.
    """

    form: IntegerForm
    rows: Rows
    box: Box
    status: str
    deadline: Deadline
    value: float = math.nan
    point: Floats = field(default_factory=lambda: np.zeros(0))
    raw_duals: Sequence[float] = ()
    shares: Floats = field(default_factory=lambda: np.zeros(0))
    dual_unit: Rational = 1
    raw_basis: Any = None
    raw_ray: Sequence[float] = ()
    proved: DualBound | None = None
    proved_point: Sequence[Rational] | None = None

    @cached_property
    def duals(self) -> Mapping[int, float]:
        """Multipliers on the rows in integers, by position, divided by `_dual_factor`.

        If there is no point, they sum to a contradiction.
        """
        unit = float(self.dual_unit / self._dual_factor)
        shares = self.shares.tolist()
        duals = {i: y * unit * shares[i] for i, y in enumerate(self.raw_duals) if y}
        return duals if sum(map(abs, duals.values())) < _LARGEST_DUAL else {}

    @property
    def _dual_factor(self) -> int:
        return 1 << max(0, int(self.dual_unit).bit_length() - _UNIT_BITS)

    def rounded_bounds(self) -> Iterator[DualBound]:
        """Yield what the duals prove: first as simple fractions, then as doubles."""
        if bound := self.simple_bound():
            yield bound
        ratios = {i: (y * _SHRINK).as_integer_ratio() for i, y in self.duals.items()}
        denominator = max((below for _, below in ratios.values()), default=1)
        factor = self._dual_factor
        weights = {
            i: factor * above * (denominator // below) for i, (above, below) in ratios.items()
        }
        if bound := self._bound(weights, denominator):
            yield bound

    def simple_bound(self) -> DualBound | None:
        """What the duals prove if they pass for fractions with a small common denominator."""
        if not (denominator := simple_denominator(self.duals.values(), _is_whole)):
            return None
        factor = self._dual_factor
        weights = {i: factor * round(y * denominator) for i, y in self.duals.items()}
        return self._bound(weights, denominator)

    @cached_property
    def basis_bound(self) -> DualBound | None:
        """What the exact dual values of the basis prove."""
        return self.basis_bound_for(self.form.costs)

    def basis_bound_for(self, costs: Sequence[Rational]) -> DualBound | None:
        """What the basis's exact dual values for other costs prove about the true ones."""
        if self.basis is None or self.status not in ("optimal", "infeasible"):
            return None
        targets: dict[int, Rational] = {j: costs[j] for j in self.basis.columns}
        duals: dict[int, Rational] = {}
        if self.status == "infeasible":
            targets, duals = self._ray_conditions(self.basis)
        columns: dict[int, dict[int, int]] = {j: {} for j in targets}
        for i, row in self._tight_rows.items():
            for j, a in row.terms.items():
                if j in columns:
                    columns[j][i] = a
        solved = self._solve([(columns[j], target) for j, target in targets.items()])
        if solved is None:
            return None
        return self.form.exact_bound(
            self.rows, duals | solved, self.box, self.status == "infeasible"
        )

    def _solve(self, equations: Sequence[Equation]) -> dict[int, Rational] | None:
        with self.deadline.enforced():
            return solve_sparse(equations)

    @cached_property
    def vertex(self) -> list[Rational] | None:
        """The exact point of the basis, if it is feasible."""
        if self.basis is None or self.status != "optimal":
            return None
        ranges = self.form.ranges_in(self.box)
        basic, at_upper = set(self.basis.columns), set(self.basis.at_upper)
        point = [
            0 if j in basic else (upper if j in at_upper else lower) or 0
            for j, (lower, upper) in enumerate(ranges)
        ]
        equations = [
            (
                {j: a for j, a in row.terms.items() if j in basic},
                row.rhs - sum(a * point[j] for j, a in row.terms.items()),
            )
            for row in self._tight_rows.values()
        ]
        if (solved := self._solve(equations)) is None:
            return None
        point = [solved.get(j, x) for j, x in enumerate(point)]
        inside = all(
            (lower is None or lower <= x) and (upper is None or x <= upper)
            for x, (lower, upper) in zip(point, ranges, strict=True)
        )
        return (
            point
            if inside and not len(self.rows.matrix.violated(*over_one_denominator(point)))
            else None
        )

    def _ray_conditions(self, basis: Basis) -> tuple[dict[int, Rational], dict[int, Rational]]:
        """Give the sum of the tight rows in each basic column, and the multiplier of a basic row.

        The ray is a row of the inverse basis. So among the basic rows and columns, it is zero on
        all but the one that the dual simplex method could not make feasible.
        """
        sums: dict[int, float] = defaultdict(float)
        rows = self.rows.matrix.rows
        with suppress(OverflowError):
            for i, y in self.duals.items():
                for j, a in rows[i].terms.items():
                    sums[j] += y * a
        weights = {i: self.raw_duals[i] for i in basis.rows if i in self.duals}
        column = max(basis.columns, key=lambda j: abs(sums[j]), default=-1)
        leaving = max(weights, key=lambda each: abs(weights[each]), default=None)
        if leaving is not None and abs(weights[leaving]) > abs(sums[column]):
            sign = 1 if self.duals[leaving] > 0 else -1
            return {j: -sign * rows[leaving].terms.get(j, 0) for j in basis.columns}, {
                leaving: sign
            }
        sign = 1 if sums[column] > 0 else -1
        return {j: sign if j == column else 0 for j in basis.columns}, {}

    def _bound(self, weights: Mapping[int, int], denominator: int) -> DualBound | None:
        return self.form.bound(
            self.rows, weights, denominator, self.box, self.status == "infeasible"
        )

    @cached_property
    def basis(self) -> Basis | None:
        return Basis.of(self.raw_basis) if self.raw_basis and self.form.costs else None

    @cached_property
    def _tight_rows(self) -> dict[int, IntegerRow]:
        basic = set(self.basis.rows if self.basis else ())
        rows = self.rows.matrix.rows
        return {i: rows[i] for i in range(len(rows)) if i not in basic}


def _is_whole(value: float) -> bool:
    return abs(value - round(value)) <= _DUAL_ERROR
