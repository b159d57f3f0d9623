"""Separation of Chvátal–Gomory cuts of rank 1.

The heuristic takes the tightest rows and bounds as a basis, and rounds from its tableau: the
fractional parts of a row of the inverse are multipliers that give whole coefficients. The exact
mode then solves a MIP for the multipliers, as Fischetti and Lodi did for the first closure.
"""

from fractions import Fraction

import numpy as np
from flint import nmod_mat

from cuts.separator import Cut, Point
from cuts.separators.rounding.integer_rows import Core, IntegerRows, Multipliers
from cuts.separators.rounding.separation_mip import solutions_below
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation, Row, Variable
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.linalg.matrices import pivot_columns

MIN_DEPTH = Fraction(1, 100)
"""The least violation, and the least fractional part of the right side, that the MIP looks for."""

_MAX_CUTS = 50
_TRIES = 3
_PRIME = 2**31 - 1


class ChvatalGomorySeparator:
    """With `prove` and no `max_nodes`, it returns no cut only if none is `MIN_DEPTH` deep."""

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
        core = self._rows.core(point, self._prove)
        if not len(core.rows):
            return []
        for _ in range(_TRIES):
            if cuts := self._rows.best_cuts(self._from_tableau(core), point, _MAX_CUTS):
                return cuts
        if not self._prove:
            return []
        found = self._solve(core)
        cuts = self._rows.best_cuts(found, point, _MAX_CUTS)
        self.exact &= bool(cuts) or not found
        return cuts

    def _from_tableau(self, core: Core) -> list[Multipliers]:
        count, size = core.matrix.shape
        rows = np.vstack([core.matrix, np.eye(size, dtype=np.int64)])
        rhs = np.concatenate([core.rhs, np.zeros(size)])
        # A variable without bounds completes the basis last, and no cut may use its row.
        slack = np.concatenate([core.slack, core.near.clip(max=1e6)])
        order = np.lexsort([self._random.random(len(rows)), slack.round(7)])
        reduced, rank = nmod_mat((rows[order].T % _PRIME).tolist(), _PRIME).rref()
        basis = order[pivot_columns(reduced, rank)]
        inverse = np.linalg.pinv(rows[basis].astype(float))
        multipliers = (np.vstack([inverse, -inverse]) + 1e-9) % 1 - 1e-9
        violation = (1e-6 - multipliers @ rhs[basis]) % 1 - abs(multipliers) @ slack[basis]
        depth = violation / np.sqrt(1 + (multipliers > 1e-7).sum(axis=1))
        good = np.flatnonzero((violation > 1e-3) & (violation < 1 - 1e-3))
        chosen = np.zeros((min(len(good), _MAX_CUTS), len(rows)))
        chosen[:, basis] = multipliers[good[np.argsort(-depth[good])[: len(chosen)]]]
        return [Multipliers(_fractions(core, u[:count].tolist())) for u in chosen]

    def _solve(self, core: Core) -> list[Multipliers]:
        """Multipliers u on rows, and v and w on bounds, that make whole coefficients a.

        The right side is f short of a whole number, so the violation is f less the weighted slacks.
        """
        uses = [f"u{i}" for i in range(len(core.rows))]
        costs: dict[str, Rational] = {"f": -1}
        costs |= {u: exact(round(s, 6)) for u, s in zip(uses, core.slack.tolist(), strict=True)}
        right = dict(zip(uses, core.rhs.tolist(), strict=True)) | {"f": 1}
        sums = []
        for j, column in enumerate(core.matrix.T.tolist()):
            sums.append(dict(zip(uses, column, strict=True)))
            for name, sign, distance in ((f"v{j}", 1, core.near[j]), (f"w{j}", -1, core.far[j])):
                if np.isfinite(distance):
                    sums[-1][name], costs[name] = sign, exact(round(float(distance), 6))
                    right[name] = 0 if sign > 0 else -int(core.width[j])
        variables = [
            Variable(name, 0, 1 - MIN_DEPTH if name == "f" else 1, integer=False) for name in costs
        ]
        rows = []
        for j, terms in enumerate([*sums, right]):
            low, high = (sum(a for a in terms.values() if sign * a > 0) for sign in (-1, 1))
            variables.append(Variable(f"a{j}", low, high))
            rows.append(Row(f"whole{j}", Inequality(terms | {f"a{j}": -1}, "==", 0)))
        found = solutions_below(
            Formulation(variables, rows, costs), -MIN_DEPTH, self._deadline, self._max_nodes
        )
        return [
            Multipliers(
                _fractions(core, [values[u] for u in uses]),
                {
                    column
                    for j, column in enumerate(core.columns.tolist())
                    if values.get(f"w{j}", 0) > values.get(f"v{j}", 0)
                },
            )
            for values in found
        ]


def _fractions(core: Core, weights: list[float]) -> dict[int, Fraction]:
    pairs = zip(core.rows.tolist(), weights, strict=True)
    return {row: Fraction(u).limit_denominator(10**6) for row, u in pairs if u > 1e-9}
