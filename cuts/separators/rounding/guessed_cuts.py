"""Chvátal–Gomory cuts from guessed sums of constraints, also where some variables are continuous.

A sum with nonnegative weights reads π·x ≥ β. If π is integral, and 0 on the continuous variables,
then π·x ≥ ⌈β⌉. With continuous variables this is the *projected* cut of Bonami, Cornuéjols, Dash,
Fischetti and Lodi (2008). The guesses are those of the split cuts, each at several multiples, and
the dual values of LPs that minimise a promising π.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array, kron, vstack

from cuts.separators.sums.exact_weights import ExactWeights
from cuts.separators.sums.guesses import Aggregation, Tableaux, thin_splits
from cuts.separators.sums.slack_form import SlackForm, Slacks
from cuts.separators.sums.weights import (
    Proposed,
    best_and_diverse,
    coefficients,
    first_of_each_kind,
    fractions,
    on_variables,
    one_by_one,
    splits_of,
    strengthened,
    with_bounds,
    with_values,
)
from polyrep.base.limits import Deadline
from polyrep.base.messages import unused
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import Cut, Point
from polyrep.solvers.array_lp import ArrayLp

_MIN_VIOLATION = 1e-3
"""A cut that is violated by less would barely move the LP point."""

_MIN_GAIN = 1e-6
"""A right side this little above an integer may only seem so, by a rounding error."""

_MAX_COEFFICIENT = 10**5
"""A cut with larger coefficients is dropped, since it would make the LP ill-conditioned."""

_MAX_WEIGHTS = 200_000
"""The multiples of the guessed sums hold about this many weights, at most."""

_MAX_MULTIPLE = 10
"""A multiple of a sum may have a right side that gains more by rounding."""

_DIRECTIONS = 15
"""A call minimises and maximises so many variables, and so many thin directions."""

_TRIES = 6
"""The guesses are random, so they are repeated this often before the heuristic gives up."""


class GuessedCuts:
    """The heuristic for Chvátal–Gomory cuts of rank 1."""

    def __init__(self, formulation: Formulation, deadline: Deadline) -> None:
        self._form, self._deadline = SlackForm(formulation), deadline
        self._random = np.random.default_rng(0)
        self._sources = [
            kind(self._form, deadline, self._random) for kind in (Aggregation, Tableaux)
        ]
        self._lp = ArrayLp(self._form.row_matrix)

    def cuts(self, point: Point) -> list[Cut]:
        slacks = Slacks(self._form, point)
        for attempt in range(_TRIES if len(slacks.fractional) else 0):
            guesses = [self._multiples(source.sums(slacks)) for source in self._sources]
            if attempt:
                guesses.append(self._duals(slacks))
            if cuts := self._best_cuts(vstack(guesses, format="csr"), slacks):
                return cuts
        return []

    def _best_cuts(self, row_weights: csr_array, slacks: Slacks) -> list[Cut]:
        form, sums = self._form, self._nonnegative(row_weights, slacks)
        gain = -fractions(form, sums) % 1
        violation = gain - sums @ slacks.of
        good = np.flatnonzero((violation > _MIN_VIOLATION) & (gain < 1 - _MIN_GAIN))
        best = sums[good[best_and_diverse(splits_of(form, sums[good]), violation[good])]]
        return [cut for each in one_by_one(slacks, best) if (cut := _exact_cut(slacks, each))]

    def _multiples(self, sums: csr_array) -> csr_array:
        """The row weights of each sum, times 1, −1, 2, −2 and so on."""
        most = int(np.clip(_MAX_WEIGHTS // (2 * sums.nnz + 1), 1, _MAX_MULTIPLE))
        factors = np.concatenate([np.arange(1, most + 1), -np.arange(1, most + 1)])
        rows = sums[:, : len(self._form.rows)]
        rows = rows[first_of_each_kind(rows)]
        return csr_array(kron(factors[:, None], rows, format="csr"))

    def _duals(self, slacks: Slacks) -> csr_array:
        """The row weights that prove the least value of some π·x, where that rounds past the point.

        The integer variables that are at a bound stay there, as rounding their terms costs nothing.
        """
        form, point = self._form, slacks.point
        stays = form.is_integer & (slacks.distance == 0)
        limits = np.where(stays, point, form.lower), np.where(stays, point, form.upper)
        self._lp.set_limits(form.row_sides, limits)
        variables = self._random.permutation(slacks.fractional)[:_DIRECTIONS]
        splits = vstack(
            [on_variables(slacks, variables), thin_splits(slacks, self._random, _DIRECTIONS)]
        )
        duals = []
        for split in splits.toarray() if form.rows else ():
            for costs in (split, -split):
                least = self._lp.minimize(costs, self._deadline)
                if least is not None and math.ceil(least - _MIN_GAIN) > costs @ point:
                    duals.append(self._lp.row_duals)
        return csr_array(np.reshape(duals, (len(duals), len(form.rows))))

    def _nonnegative(self, weights: csr_array, slacks: Slacks) -> csr_array:
        """Make row weights nonnegative, and add the bounds that make the coefficients fit."""
        form = self._form
        weights = strengthened(form, weights, up_to=1)
        weights = with_values(
            weights,
            np.where(form.is_equation[weights.indices], weights.data, weights.data.clip(min=0)),
        )
        terms = coefficients(form, weights)
        j, excess = terms.indices, terms.data % 1
        is_cheaper = excess * slacks.of_upper[j] < (1 - excess) * slacks.of_lower[j]
        by_upper = np.where(form.is_integer[j], is_cheaper, terms.data > 0)
        return strengthened(form, with_bounds(weights, terms, by_upper), up_to=1)


def _exact_cut(slacks: Slacks, proposed: Proposed) -> Cut | None:
    """Add up the rows in integers, make the coefficients those of π by bounds, and round."""
    form, split = slacks.form, dict(proposed.split)
    variables, weights = form.variables, ExactWeights(form, proposed.weights)
    terms, rhs = form.rows.matrix.total(weights.numerators)
    # A rounding error may call for a bound that is missing. Then the weights must be exact there.
    delicate = {
        j: split.get(j, 0)
        for j, a in terms.items()
        if (variables[j].lower is None or variables[j].upper is None)
        and math.isclose(a / weights.denominator, split.get(j, 0), abs_tol=_MIN_GAIN)
        and (j in form.free or not variables[j].integer)
    }
    if not weights.meet(delicate):
        return None
    if any(u < 0 and not form.is_equation[i] for i, u in weights.numerators.items()):
        return None
    one = weights.denominator
    terms, rows_rhs = form.rows.matrix.total(weights.numerators)
    beta: Rational = rows_rhs
    bounds = {}
    for j in terms.keys() | split.keys():
        variable, lack = variables[j], one * split.get(j, 0) - terms[j]
        if lack and variable.integer and (variable.lower if lack > 0 else variable.upper) is None:
            away = -1 if lack > 0 else 1
            split[j], lack = split.get(j, 0) + away, lack + away * one
        if lack:
            side, bound = ("lower", variable.lower) if lack > 0 else ("upper", variable.upper)
            if bound is None:
                return None
            bounds[f"{side}({variable.name})"] = abs(lack)
            beta += lack * bound
    rhs = -(-beta // one)
    is_violated = rhs - sum(a * slacks.values[j] for j, a in split.items()) > _MIN_VIOLATION / 2
    if not is_violated or max(map(abs, split.values()), default=0) > _MAX_COEFFICIENT:
        return None

    def derive() -> Derivation:
        multipliers = form.rows.multipliers(weights.numerators, one) | {
            name: Fraction(u, one) for name, u in bounds.items()
        }
        return Derivation([Step(unused("cut", form.formulation.constraints), multipliers)])

    return Cut(Inequality({form.names[j]: a for j, a in sorted(split.items())}, ">=", rhs), derive)
