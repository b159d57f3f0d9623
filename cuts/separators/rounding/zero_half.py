"""Separation of {0,½}-cuts: half the sum of some rows and bounds, rounded.

Such a cut is violated when the right sides sum to an odd number, and the *weight* is below 1: the
rows' slacks, plus the distance from its bound of each variable with an odd coefficient. The
heuristic eliminates the heaviest of these coordinates over GF(2). The exact mode then asks SCIP.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cuts.separator import Cut, Point
from cuts.separators.rounding.integer_rows import Core, IntegerRows, Multipliers
from cuts.separators.rounding.separation_mip import solutions_below
from polyrep.base.bit_sets import Bits, lowest_bit
from polyrep.base.compiled import kernel
from polyrep.base.limits import Deadline
from polyrep.base.rational import exact
from polyrep.model.formulation import Formulation, Row, Variable
from polyrep.model.inequality import Inequality

_HEAVY = 0.999
_TRIES = 8
_MAX_CUTS = 50
_HALF = Fraction(1, 2)


class ZeroHalfSeparator:
    """With `prove`, it returns no cut only if none is violated by 0.0005 or more."""

    max_depth = 0

    def __init__(self, formulation: Formulation, deadline: Deadline, prove: bool = False) -> None:
        self.name = "zero-half-exact" if prove else "zero-half"
        self._rows, self._deadline, self._prove = IntegerRows(formulation), deadline, prove
        self.exact = prove and self._rows.complete
        self._random = np.random.default_rng(0)

    def separate(self, point: Point) -> list[Cut]:
        core = _reduced(self._rows.core(point, self._prove, _HEAVY))
        if not (core.rhs % 2).any():
            return []
        for attempt in range(_TRIES):
            if cuts := self._cuts(core, self._eliminate(core, noise=attempt / _TRIES), point):
                return cuts
        if not self._prove:
            return []
        found = self._solve(core)
        cuts = self._cuts(core, found, point)
        self.exact &= bool(cuts) or not found
        return cuts

    def _cuts(self, core: Core, choices: list[NDArray[np.bool_]], point: Point) -> list[Cut]:
        halves = (
            Multipliers(dict.fromkeys(core.rows[choice].tolist(), _HALF)) for choice in choices
        )
        return self._rows.best_cuts(halves, point, _MAX_CUTS)

    def _eliminate(self, core: Core, noise: float) -> list[NDArray[np.bool_]]:
        """Each row carries a record of the rows that it sums, weighted by their slacks."""
        count, columns = core.matrix.shape
        weights = np.concatenate([core.near.clip(max=1), core.slack, [0]])
        rows = np.lexsort(np.array([self._random.random(count), core.slack]))
        flags = np.column_stack(
            [core.matrix % 2 == 1, np.eye(count, dtype=bool), core.rhs % 2 == 1]
        )[rows]
        padded = np.pad(flags, ((0, 0), (0, -len(weights) % 64)))
        bits = np.packbits(padded, axis=1, bitorder="little").view("<u8")
        order = np.argsort(
            -weights
            * (1 + 1e-3 * self._random.random(len(weights)))
            * np.exp(noise * self._random.normal(size=len(weights)))
        )
        found, scores = _light_odd_sums(bits, weights, order[weights[order] > 1e-6])
        best = found[np.argsort(scores)[: 4 * _MAX_CUTS]]
        choices = np.unpackbits(best.view(np.uint8), axis=1, bitorder="little")[
            :, columns : columns + count
        ]
        return list(np.unique(choices, axis=0).astype(bool))

    def _solve(self, core: Core) -> list[NDArray[np.bool_]]:
        """Choose rows u and odd variables y, with slack variables q that take up the even part."""
        uses = [f"u{i}" for i in range(len(core.rows))]
        weights = {
            u: exact(round(slack, 6)) for u, slack in zip(uses, core.slack.tolist(), strict=True)
        }
        variables, rows = [Variable(u) for u in uses], []
        for j, column in enumerate([*core.matrix.T % 2, core.rhs % 2]):
            terms = {uses[i]: 1 for i in np.flatnonzero(column)} | {f"q{j}": -2}
            variables.append(Variable(f"q{j}", 0, len(terms) // 2))
            if j < len(core.near) and core.near[j] < _HEAVY:
                variables.append(Variable(f"y{j}"))
                terms[f"y{j}"], weights[f"y{j}"] = -1, exact(round(float(core.near[j]), 6))
            rows.append(Row(f"parity{j}", Inequality(terms, "==", int(j == len(core.near)))))
        found = solutions_below(
            Formulation(variables, rows, weights), exact(_HEAVY), self._deadline
        )
        return [np.array([values[u] > 0.5 for u in uses]) for values in found]


def _reduced(core: Core) -> Core:
    """Of the rows that are equal modulo 2, the one with least slack. Rows of zeros go."""
    order = np.argsort(core.slack, kind="stable")
    parity = np.packbits(np.column_stack([core.matrix, core.rhs])[order] % 2 == 1, axis=1)
    first = {
        row.tobytes(): k for row, k in zip(parity[::-1], order[::-1], strict=True) if row.any()
    }
    kept = np.array(sorted(first.values()), dtype=np.intp)
    return core._replace(
        rows=core.rows[kept], matrix=core.matrix[kept], rhs=core.rhs[kept], slack=core.slack[kept]
    )


@kernel
def _light_odd_sums(bits: Bits, weights: Point, order: NDArray[np.intp]) -> tuple[Bits, Point]:
    """Eliminate the coordinates in `order`, and collect the violated sums that appear on the way.

    The last coordinate is the right side. A score is low for a sum that is light and short.
    """
    found, scores, count = np.empty((4000, bits.shape[1]), np.uint64), np.empty(4000), 0
    one, odd = np.uint64(1), len(weights) - 1
    unused, changed = np.ones(len(bits), np.bool_), np.ones(len(bits), np.bool_)
    for step in range(len(order) + 1):
        for r in range(len(bits)):
            if changed[r] and count < len(found) and bits[r, odd >> 6] >> np.uint64(odd & 63) & one:
                weight, length = _weigh(bits[r], weights)
                if weight < _HEAVY:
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
        for r in range(len(bits) if pivot >= 0 else 0):
            if r != pivot and bits[r, word] & mask:
                changed[r] = True
                for w in range(bits.shape[1]):
                    bits[r, w] ^= bits[pivot, w]
    return found[:count], scores[:count]


@kernel
def _weigh(bits: Bits, weights: Point) -> tuple[float, int]:
    weight, length = 0.0, 0
    for w in range(len(bits)):
        word = bits[w]
        while word and weight < _HEAVY:
            weight, length = weight + weights[64 * w + lowest_bit(word)], length + 1
            word &= word - np.uint64(1)
    return weight, length
