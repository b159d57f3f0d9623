"""Separation of {0,½}-cuts, or zero-half cuts (Caprara and Fischetti 1996).

Such a cut is half the sum of some integer rows and bounds, with integral coefficients and its right
side rounded up. The separation problem is to choose rows whose right sides sum to an odd number and
whose *weight* is below 1. The weight is the sum of the rows' slacks, plus the distance from its
bound of each variable whose coefficients sum to an odd number. The violation is (1 − weight) / 2.

The problem is NP-hard. The heuristic eliminates the heaviest coordinates by Gaussian elimination
over GF(2). If that finds nothing, the exact mode solves a MIP. Koster, Zymolka and Kutschka (2009)
describe both the reduction modulo 2 and the MIP.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cuts.separators.rounding.exact_rounding import rounding_cuts
from cuts.separators.rounding.integer_rows import (
    MIN_CUT_VIOLATION,
    FractionalSupport,
    IntegerRows,
    Multipliers,
)
from cuts.separators.separation_mip import COST_DIGITS, solutions_below
from cuts.separators.sizes import is_worth_compiling
from polyrep.base.bit_sets import Bits, lowest_bit
from polyrep.base.compiled import kernel, version
from polyrep.base.limits import Deadline
from polyrep.base.rational import exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.separators.protocol import MIN_VIOLATION, Cut, ExactPoint, Point

_MAX_WEIGHT = 0.999
"""A sum must be lighter than this, which makes its cut violated by more than 0.0005."""

_MAX_MIP_WEIGHT = 1 - 10 * MIN_VIOLATION
"""The MIP of the exact mode also finds the sums that are lighter than this."""

_TRIES = 8
"""The number of eliminations before the heuristic gives up, each in a more random order."""

_MAX_CUTS = 50
"""The most cuts per call, so that the LP stays small."""

_MAX_CANDIDATES = 4 * _MAX_CUTS
"""The sums that are turned into cuts: more than are returned, since some repeat or are weak."""

_MAX_SUMS = 4_000
"""The size of the buffer for the violated sums that one elimination meets."""

_TIE_BREAK = 1e-3
"""Weights are perturbed by up to this share, so that equal ones come in a random order."""

_WEIGHTLESS = 1e-6
"""A lighter coordinate is 0 within an LP solver's tolerance, and need not be eliminated."""

_HALF = Fraction(1, 2)


class ZeroHalfSeparator:
    """Finds {0,½}-cuts. With `prove`, it returns none only if no solver would see one violated."""

    max_depth = 0

    def __init__(self, formulation: Formulation, deadline: Deadline, prove: bool = False) -> None:
        self.name = "zero-half-exact" if prove else "zero-half"
        self._formulation, self._deadline, self._prove = formulation, deadline, prove
        self.exact = prove and self._rows.complete
        self.seeks_closure = prove
        self._random = np.random.default_rng(0)
        self._light_odd_sums = version(_light_odd_sums, is_worth_compiling(formulation))

    @cached_property
    def _rows(self) -> IntegerRows:
        """Made on first use, since a solver may finish before it asks for a cut."""
        return IntegerRows(self._formulation)

    def separate(self, point: Point) -> list[Cut]:
        max_slack = _MAX_MIP_WEIGHT if self._prove else _MAX_WEIGHT
        support = _distinct_modulo_two(
            self._rows.support(point, complete=self._prove, max_slack=max_slack)
        )
        if not (support.rhs % 2).any():
            return []
        for attempt in range(_TRIES):
            if cuts := self._cuts(support, self._eliminate(support, noise=attempt / _TRIES), point):
                return cuts
        if not self._prove:
            return []
        found = self._solve(support)
        cuts = self._cuts(support, found, point, MIN_VIOLATION)
        # Solutions that give no usable cut leave it open whether there is one.
        self.exact &= bool(cuts) or not found
        return cuts

    def separate_exactly(self, point: ExactPoint) -> list[Cut] | None:
        return rounding_cuts(self._formulation, point, halves=True)

    def _cuts(
        self,
        support: FractionalSupport,
        choices: list[NDArray[np.bool_]],
        point: Point,
        least: float = MIN_CUT_VIOLATION,
    ) -> list[Cut]:
        """The best cuts from these choices, each a mask of the support's rows to sum."""
        halves = (
            Multipliers(dict.fromkeys(support.rows[choice].tolist(), _HALF)) for choice in choices
        )
        return self._rows.best_cuts(halves, point, _MAX_CUTS, least)

    def _eliminate(self, support: FractionalSupport, noise: float) -> list[NDArray[np.bool_]]:
        """Choices of rows with a light, odd sum, found by one Gaussian elimination.

        A row's bits are its coefficients modulo 2, a record of the rows that it sums, and its right
        side. Each bit has a weight. `noise` disturbs the order in which they are eliminated.
        """
        count, columns = support.matrix.shape
        weights = np.concatenate([support.near.clip(max=1), support.slack, [0]])
        rows = np.lexsort(np.array([self._random.random(count), support.slack]))
        flags = np.column_stack(
            [support.matrix % 2 == 1, np.eye(count, dtype=bool), support.rhs % 2 == 1]
        )[rows]
        padded = np.pad(flags, ((0, 0), (0, -len(weights) % 64)))
        bits = np.packbits(padded, axis=1, bitorder="little").view("<u8")
        order = np.argsort(
            -weights
            * (1 + _TIE_BREAK * self._random.random(len(weights)))
            * np.exp(noise * self._random.normal(size=len(weights)))
        )
        found, scores = self._light_odd_sums(bits, weights, order[weights[order] > _WEIGHTLESS])
        best = found[np.argsort(scores)[:_MAX_CANDIDATES]]
        choices = np.unpackbits(best.view(np.uint8), axis=1, bitorder="little")[
            :, columns : columns + count
        ]
        return list(np.unique(choices, axis=0).astype(bool))

    def _solve(self, support: FractionalSupport) -> list[NDArray[np.bool_]]:
        """Choices of rows with a light, odd sum, found by a MIP.

        uᵢ chooses row i. Column j of the sum is 2qⱼ + yⱼ, so yⱼ says that it is odd.
        """
        uses = [f"u{i}" for i in range(len(support.rows))]
        weights = {
            u: exact(round(slack, COST_DIGITS))
            for u, slack in zip(uses, support.slack.tolist(), strict=True)
        }
        variables, rows = [Variable(u) for u in uses], []
        for j, column in enumerate([*support.matrix.T % 2, support.rhs % 2]):
            terms = {uses[i]: 1 for i in np.flatnonzero(column)} | {f"q{j}": -2}
            variables.append(Variable(f"q{j}", 0, len(terms) // 2))
            if j < len(support.near) and support.near[j] < _MAX_MIP_WEIGHT:
                variables.append(Variable(f"y{j}"))
                terms[f"y{j}"], weights[f"y{j}"] = (
                    -1,
                    exact(round(float(support.near[j]), COST_DIGITS)),
                )
            parity = 0 if j < len(support.near) else 1  # The right side comes last, and is odd.
            rows.append(Row(f"parity{j}", Inequality(terms, "==", parity)))
        found = solutions_below(
            Formulation(variables, rows, weights), exact(_MAX_MIP_WEIGHT), self._deadline
        )
        return [np.array([values[u] > 0.5 for u in uses]) for values in found]


def _distinct_modulo_two(support: FractionalSupport) -> FractionalSupport:
    """Of rows that are equal modulo 2, keep the one with least slack. Drop all-even rows."""
    order = np.argsort(support.slack, kind="stable")
    parity = np.packbits(np.column_stack([support.matrix, support.rhs])[order] % 2 == 1, axis=1)
    first = {
        row.tobytes(): k for row, k in zip(parity[::-1], order[::-1], strict=True) if row.any()
    }
    kept = np.array(sorted(first.values()), dtype=np.intp)
    return support._replace(
        rows=support.rows[kept],
        matrix=support.matrix[kept],
        rhs=support.rhs[kept],
        slack=support.slack[kept],
    )


@kernel
def _light_odd_sums(bits: Bits, weights: Point, order: NDArray[np.intp]) -> tuple[Bits, Point]:
    """Eliminate the coordinates in `order`, and collect the violated sums that appear on the way.

    The last coordinate is the right side. A score is low for a sum that is light and short.
    """
    found = np.empty((_MAX_SUMS, bits.shape[1]), np.uint64)
    scores, count = np.empty(_MAX_SUMS), 0
    one, odd = np.uint64(1), len(weights) - 1
    unused, changed = np.ones(len(bits), np.bool_), np.ones(len(bits), np.bool_)
    for step in range(len(order) + 1):
        for r in range(len(bits)):
            if changed[r] and count < len(found) and bits[r, odd >> 6] >> np.uint64(odd & 63) & one:
                weight, length = _weigh(bits[r], weights)
                if weight < _MAX_WEIGHT:
                    found[count], scores[count] = bits[r], (weight - 1) / np.sqrt(length)
                    count += 1
            changed[r] = False
        if step == len(order):
            break
        word, mask, pivot = order[step] >> 6, one << np.uint64(order[step] & 63), -1
        for r in range(len(bits)):
            if unused[r] and bits[r, word] & mask:
                pivot, unused[r] = r, False
                break
        if pivot < 0:
            continue
        for r in range(len(bits)):
            if r != pivot and bits[r, word] & mask:
                changed[r] = True
                for w in range(bits.shape[1]):
                    bits[r, w] ^= bits[pivot, w]
    return found[:count], scores[:count]


@kernel
def _weigh(bits: Bits, weights: Point) -> tuple[float, int]:
    """The weight of the set bits, and their number. Stops once the sum is too heavy."""
    weight, length = 0.0, 0
    for w in range(len(bits)):
        word = bits[w]
        while word and weight < _MAX_WEIGHT:
            weight, length = weight + weights[64 * w + lowest_bit(word)], length + 1
            word &= word - np.uint64(1)
    return weight, length
