"""Weighted sums for mixed-integer rounding, by the heuristic of Marchand and Wolsey (2001).

Starting from each row, further rows are added that cancel continuous variables. In each such sum,
a continuous variable x with a *variable bound*, such as x ≤ 10 y, is replaced by that where it is
nearer than its own bounds. The sum is then divided by the coefficient of each integer variable.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from cuts.separators.splits.slack_form import AT_BOUND, SlackForm, Slacks
from cuts.separators.splits.sums import (
    coefficients,
    owners,
    scaled,
    with_nearer_bounds,
    with_values,
)
from polyrep.base.limits import Deadline
from polyrep.model.integer_arrays import Positions
from polyrep.solvers.array_lp import Floats

_MAX_ROWS = 6
"""The most rows in a sum, not counting variable bounds."""

_MAX_STARTS = 1_000
"""A large model starts from a random sample of its rows."""

_MAX_DIVISORS = 6
"""The most divisors that are tried on one sum, chosen at random."""

_MULTIPLES = (0.5, 1, 1, 2, 4)
"""Each sum is tried a second time, at one of these multiples and with other bounds."""


class Aggregation:
    """Adds up a few rows at a time, and chooses at random wherever the rules leave a choice."""

    def __init__(self, form: SlackForm, deadline: Deadline, random: np.random.Generator) -> None:
        self._form, self._deadline, self._random = form, deadline, random
        by_column = csr_array(form.row_matrix.T)
        is_continuous = ~form.is_integer[owners(by_column)]
        self._continuous = with_values(by_column, by_column.data * is_continuous)
        """For each continuous variable, its coefficient in each row."""
        counts = np.bincount(self._continuous.indices, minlength=len(form.rows))
        self._is_variable_bound = (np.diff(form.row_matrix.indptr) == 2) & (counts == 1)

    def sums(self, slacks: Slacks) -> csr_array:
        """Guess at sums whose cuts are violated."""
        form, random = self._form, self._random
        substitution, distance = self._variable_bounds(slacks)
        can_move = abs(form.row_matrix) @ (slacks.distance > 0) > 0
        starts = np.flatnonzero(can_move & (~self._is_variable_bound | (slacks.of_rows == 0)))
        starts = random.permutation(starts)[:_MAX_STARTS]
        levels = [eye_array(len(form.rows), format="csr")[starts]]
        while len(levels) < _MAX_ROWS and levels[-1].shape[0]:
            self._deadline.check()
            levels.append(self._extended(levels[-1], slacks, distance))
        rows = vstack(levels, format="csr")
        rows = self._divided(rows + coefficients(form, rows) @ substitution, slacks)
        varied = with_nearer_bounds(slacks, rows * random.choice(_MULTIPLES), random.random())
        return vstack([with_nearer_bounds(slacks, rows), varied], format="csr")

    def _variable_bounds(self, slacks: Slacks) -> tuple[csr_array, Floats]:
        """Choose each continuous variable's nearest variable bound, if no own bound is nearer.

        Returns the row weights that cancel each such variable, and every continuous variable's
        distance from the bound that it is left with.
        """
        rows = self._continuous
        variable = owners(rows)
        gap = slacks.of_rows[rows.indices] / abs(rows.data)
        # Chance settles ties, as at x = 0 and y = 0, where either choice may give the cut.
        tie_break = AT_BOUND * (self._random.random(len(gap)) - self._random.random())
        is_nearer = self._is_variable_bound[rows.indices] & (
            gap + tie_break < slacks.distance[variable]
        )
        best = _least_of_each(variable, np.where(is_nearer, gap + tie_break, np.inf))
        distance = np.where(self._form.is_integer, 0, slacks.distance)
        distance[variable[best]] = gap[best]
        weights = -1 / rows.data[best], (variable[best], rows.indices[best])
        return csr_array(weights, shape=rows.shape), distance

    def _extended(self, sums: csr_array, slacks: Slacks, distance: Floats) -> csr_array:
        """Add to each sum a tight row that cancels a continuous variable far from its bounds."""
        terms = coefficients(self._form, sums)
        harm = abs(terms.data) * distance[terms.indices]
        worst = _least_of_each(
            owners(terms), np.where(harm > AT_BOUND, -self._shaken(harm), np.inf)
        )
        sums, options = sums[owners(terms)[worst]], self._continuous[terms.indices[worst]]
        if not len(worst):
            return sums
        owner, row = owners(options), options.indices
        factors = -terms.data[worst][owner] / options.data
        cost = abs(factors) * slacks.of_rows[row]
        is_usable = (
            (cost < harm[worst][owner]) & ~self._is_variable_bound[row] & (sums[owner, row] == 0)
        )
        best = _least_of_each(owner, np.where(is_usable, self._shaken(cost + AT_BOUND), np.inf))
        added = csr_array((factors[best], (owner[best], row[best])), shape=sums.shape)
        return (sums + added)[owner[best]]

    def _divided(self, sums: csr_array, slacks: Slacks) -> csr_array:
        """Divide each sum by the coefficients of a few integer variables, each in turn.

        These are the variables between their bounds, and about one of the others.
        """
        terms = coefficients(self._form, sums)
        is_lucky = self._random.random(terms.nnz) * np.diff(terms.indptr)[owners(terms)] < 1
        is_candidate = self._form.is_integer[terms.indices] & (
            is_lucky | (slacks.distance[terms.indices] > 0)
        )
        owner, divisors = owners(terms)[is_candidate], abs(terms.data[is_candidate])
        order = np.lexsort((divisors, owner))
        owner, divisors = owner[order], divisors[order]
        is_new = (np.diff(owner, prepend=-1) > 0) | ~np.isclose(
            divisors, np.roll(divisors, 1), atol=0
        )
        owner, divisors = owner[is_new], divisors[is_new]
        is_drawn = self._random.random(len(owner)) * np.bincount(owner)[owner] < _MAX_DIVISORS
        return scaled(sums[owner[is_drawn]], 1 / divisors[is_drawn])

    def _shaken(self, values: Floats) -> Floats:
        return values * self._random.lognormal(size=len(values))


def _least_of_each(groups: Positions, values: Floats) -> Positions:
    """The position of the least value in each group that has a finite one."""
    order = np.lexsort((values, groups))
    first = order[np.diff(groups[order], prepend=-1) > 0]
    return first[np.isfinite(values[first])]
