"""Separation of Chvátal–Gomory cuts of rank 1 (Gomory 1958, Chvátal 1973).

Such a cut is a nonnegative combination of integer rows and bounds, with integral coefficients and
its right side rounded up. The separation problem is to find multipliers for which the gain from
rounding exceeds the weighted sum of the slacks at the point. It is NP-hard (Eisenbrand 1999).

The heuristic gives Gomory's fractional cuts. It takes the tightest rows and bounds as a basis: the
fractional parts of a row of its inverse are multipliers that give integral coefficients. If that
finds nothing, the exact mode solves a MIP for the multipliers, after Fischetti and Lodi (2007).
"""

from fractions import Fraction

import numpy as np
from flint import nmod_mat

from cuts.separator import Cut, Point
from cuts.separators.rounding.integer_rows import FractionalSupport, IntegerRows, Multipliers
from cuts.separators.rounding.separation_mip import COST_DIGITS, solutions_below
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation, Row, Variable
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.linalg.matrices import pivot_columns

MIN_MIP_VIOLATION = Fraction(1, 100)
"""The least violation, and the least fractional part of the right side, that the MIP looks for."""

_MAX_CUTS = 50
"""The most cuts per call, so that the LP stays small."""

_TRIES = 3
"""The number of bases that the heuristic tries. They differ in how ties in slack are broken."""

_PRIME = 2**31 - 1
"""The basis is picked modulo this prime, which is fast. Rows independent there are truly so."""

_FREE_SLACK = 1e6
"""Stands in for the infinite distance of a free variable from its bound, as 0 · ∞ has no value."""

_SLACK_DIGITS = 7
"""Slacks that agree to this many decimals are tied: an LP solver is no more accurate."""

_ROUND_OFF = 1e-9
"""The error allowed in the inverse. A multiplier this close to an integer counts as 0."""

_RHS_ROUND_OFF = 1e-6
"""The error allowed in a sum of right sides. One this little above an integer gains nothing."""

_MIN_USED = 1e-7
"""Only multipliers above this count towards a cut's length, which stands in for its norm."""

_MARGIN = 1e-3
"""An estimated violation must be this far from 0, to be of use, and from 1, to be no round-off."""

_MAX_DENOMINATOR = 10**6
"""A multiplier becomes the nearest fraction with such a denominator; any gives a valid cut."""


class ChvatalGomorySeparator:
    """Finds Chvátal–Gomory cuts of rank 1.

    With `prove` and no `max_nodes` for its MIP, it returns none only if none is violated by more
    than `MIN_MIP_VIOLATION`.
    """

    max_depth = 0

    def __init__(
        self, formulation: Formulation, deadline: Deadline, prove: bool = False, max_nodes: int = -1
    ) -> None:
        self.name = "chvatal-gomory-exact" if prove else "chvatal-gomory"
        self._rows, self._deadline = IntegerRows(formulation), deadline
        self._prove, self._max_nodes = prove, max_nodes
        self.exact = prove and max_nodes < 0 and self._rows.complete
        self._random = np.random.default_rng(0)

    def separate(self, point: Point) -> list[Cut]:
        support = self._rows.support(point, complete=self._prove)
        if not len(support.rows):
            return []
        for _ in range(_TRIES):
            if cuts := self._rows.best_cuts(self._from_tableau(support), point, _MAX_CUTS):
                return cuts
        if not self._prove:
            return []
        found = self._solve(support)
        cuts = self._rows.best_cuts(found, point, _MAX_CUTS)
        # Solutions that give no usable cut leave it open whether there is one.
        self.exact &= bool(cuts) or not found
        return cuts

    def _from_tableau(self, support: FractionalSupport) -> list[Multipliers]:
        """The most promising multipliers from the inverse of a basis of tight rows and bounds."""
        count, size = support.matrix.shape
        rows = np.vstack([support.matrix, np.eye(size, dtype=np.int64)])
        rhs = np.concatenate([support.rhs, np.zeros(size)])
        # A variable without bounds completes the basis last, and no cut may use its row.
        slack = np.concatenate([support.slack, support.near.clip(max=_FREE_SLACK)])
        order = np.lexsort([self._random.random(len(rows)), slack.round(_SLACK_DIGITS)])
        reduced, rank = nmod_mat((rows[order].T % _PRIME).tolist(), _PRIME).rref()
        basis = order[pivot_columns(reduced, rank)]
        inverse = np.linalg.pinv(rows[basis].astype(float))
        multipliers = (np.vstack([inverse, -inverse]) + _ROUND_OFF) % 1 - _ROUND_OFF
        gain = (_RHS_ROUND_OFF - multipliers @ rhs[basis]) % 1
        violation = gain - abs(multipliers) @ slack[basis]
        efficacy = violation / np.sqrt(1 + (multipliers > _MIN_USED).sum(axis=1))
        good = np.flatnonzero((violation > _MARGIN) & (violation < 1 - _MARGIN))
        chosen = np.zeros((min(len(good), _MAX_CUTS), len(rows)))
        chosen[:, basis] = multipliers[good[np.argsort(-efficacy[good])[: len(chosen)]]]
        return [Multipliers(_fractions(support, u[:count].tolist())) for u in chosen]

    def _solve(self, support: FractionalSupport) -> list[Multipliers]:
        """Multipliers of violated cuts, found by a MIP.

        uᵢ multiplies row i, and vⱼ and wⱼ the nearer and the farther bound of variable j. They must
        give integral coefficients aⱼ. The right side falls f short of an integer, so the violation
        is f less the weighted slacks.
        """
        uses = [f"u{i}" for i in range(len(support.rows))]
        costs: dict[str, Rational] = {"f": -1}
        costs |= {
            u: exact(round(s, COST_DIGITS))
            for u, s in zip(uses, support.slack.tolist(), strict=True)
        }
        right = dict(zip(uses, support.rhs.tolist(), strict=True)) | {"f": 1}
        sums = []
        for j, column in enumerate(support.matrix.T.tolist()):
            sums.append(dict(zip(uses, column, strict=True)))
            for name, sign, distance in (
                (f"v{j}", 1, support.near[j]),
                (f"w{j}", -1, support.far[j]),
            ):
                if np.isfinite(distance):
                    sums[-1][name], costs[name] = sign, exact(round(float(distance), COST_DIGITS))
                    right[name] = 0 if sign > 0 else -int(support.width[j])
        variables = [
            Variable(name, 0, 1 - MIN_MIP_VIOLATION if name == "f" else 1, integer=False)
            for name in costs
        ]
        rows = []
        for j, terms in enumerate([*sums, right]):
            low, high = (sum(a for a in terms.values() if sign * a > 0) for sign in (-1, 1))
            variables.append(Variable(f"a{j}", low, high))
            rows.append(Row(f"integral{j}", Inequality(terms | {f"a{j}": -1}, "==", 0)))
        found = solutions_below(
            Formulation(variables, rows, costs), -MIN_MIP_VIOLATION, self._deadline, self._max_nodes
        )
        return [
            Multipliers(
                _fractions(support, [values[u] for u in uses]),
                {
                    column
                    for j, column in enumerate(support.columns.tolist())
                    if values.get(f"w{j}", 0) > values.get(f"v{j}", 0)
                },
            )
            for values in found
        ]


def _fractions(support: FractionalSupport, weights: list[float]) -> dict[int, Fraction]:
    """The positive weights as fractions, by the position of their row in `IntegerRows`."""
    pairs = zip(support.rows.tolist(), weights, strict=True)
    return {
        row: Fraction(u).limit_denominator(_MAX_DENOMINATOR) for row, u in pairs if u > _ROUND_OFF
    }
