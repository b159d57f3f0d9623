"""Separation of Chvátal–Gomory cuts of rank 1 (Gomory 1958, Chvátal 1973).

Such a cut is a nonnegative combination of integer rows and bounds, with integral coefficients and
its right side rounded up. The separation problem is to find multipliers for which the gain from
rounding exceeds the weighted sum of the slacks at the point. It is NP-hard (Eisenbrand 1999).

The heuristic is that of `guessed_cuts`. If it finds nothing, the exact mode solves a MIP for the
multipliers, after Fischetti and Lodi (2007).
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from cuts.separators.rounding.exact_rounding import rounding_cuts
from cuts.separators.rounding.guessed_cuts import GuessedCuts
from cuts.separators.rounding.integer_rows import FractionalSupport, IntegerRows, Multipliers
from cuts.separators.separation_mip import COST_DIGITS, solutions_below
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.separators.protocol import Cut, ExactPoint, Point

MIN_MIP_VIOLATION = Fraction(1, 100)
"""The least violation, and the least fractional part of the right side, that the MIP looks for."""

_MAX_CUTS = 50
"""The most cuts per call, so that the LP stays small."""

_ROUND_OFF = 1e-9
"""A multiplier this close to 0 is a rounding error."""

_MAX_DENOMINATOR = 10**6
"""A multiplier becomes the nearest fraction with such a denominator; any gives a valid cut."""


class ChvatalGomorySeparator:
    """Finds Chvátal–Gomory cuts of rank 1.

    With `prove` and no `max_nodes` for its MIP, it returns none only if none is violated by more
    than `MIN_MIP_VIOLATION`. That is coarse, so a closure rests on `separate_exactly`.
    """

    max_depth = 0
    is_coarse = True

    def __init__(
        self, formulation: Formulation, deadline: Deadline, prove: bool = False, max_nodes: int = -1
    ) -> None:
        self.name = "chvatal-gomory-exact" if prove else "chvatal-gomory"
        self._formulation, self._deadline = formulation, deadline
        self._prove, self._max_nodes = prove, max_nodes
        self.exact = prove and max_nodes < 0 and self._rows.complete
        self.seeks_closure = prove and max_nodes < 0
        self._guessed = GuessedCuts(formulation, deadline)

    @cached_property
    def _rows(self) -> IntegerRows:
        """Only the MIP needs these."""
        return IntegerRows(self._formulation)

    def separate(self, point: Point) -> list[Cut]:
        if (cuts := self._guessed.cuts(point)) or not self._prove:
            return cuts
        support = self._rows.support(point, complete=True)
        if not len(support.rows):
            return []
        found = self._solve(support)
        cuts = self._rows.best_cuts(found, point, _MAX_CUTS)
        # Solutions that give no usable cut leave it open whether there is one.
        self.exact &= bool(cuts) or not found
        return cuts

    def separate_exactly(self, point: ExactPoint) -> list[Cut] | None:
        return rounding_cuts(self._formulation, point, halves=False)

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
