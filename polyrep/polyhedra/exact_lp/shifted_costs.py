"""A safe bound where HiGHS's dual values fail on a variable that has only one bound.

A reduced cost that should be 0 may have the wrong sign by a rounding error, and would then need
the missing bound. Dual values for slightly shifted costs leave each such sign a margin.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.exact_lp.integer_form import DualBound
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.solvers.highs import Relaxation

_MARGINS = (1e-9, 1e-7, 1e-5)
"""The shifts that are tried in turn. A larger one is surer to work, and loses more of the bound."""


def bounds_by_shifted_costs(model: Formulation, proposal: Proposal) -> Iterator[DualBound]:
    """Yield a bound for the proposal's program, if there is one to be had by its deadline."""
    # A variable without an upper bound needs a reduced cost that is not negative, and vice versa.
    needed_sign = np.array([(x.upper is None) - (x.lower is None) for x in model.variables])
    if proposal.box or not needed_sign.any():
        return
    with suppress(NumericalError):
        with proposal.deadline.enforced():
            highs = Relaxation(model)
            highs.add(
                (each.row.inequality for each in proposal.rows[len(model.rows) :]), as_cuts=True
            )
        for margin in _MARGINS:
            highs.shift_costs(-margin * needed_sign, proposal.raw_basis)
            if highs.solve(proposal.deadline) != "optimal":
                return
            shifted = replace(proposal, raw_duals=highs.row_duals, raw_basis=highs.raw_basis)
            step = Fraction(margin) * proposal.dual_unit
            pairs = zip(proposal.form.costs, needed_sign.tolist(), strict=True)
            # A variable without any bound needs a reduced cost of exactly 0, as only a basis gives.
            bound = next(shifted.rounded_bounds(), None) or shifted.basis_bound_for(
                [cost - step * sign for cost, sign in pairs]
            )
            if bound:
                yield bound
                return
