"""Exact separation of RLT cuts: a row times a binary variable y, or times 1 − y.

They are the first level of the reformulation-linearisation technique (Sherali and Adams 1990), as
far as the formulation already has a variable for each product. With them comes y² ≥ y, which
McCormick's rows do not imply.

The separation problem is to find the row and factor whose linearised product is most violated.
There are few enough to evaluate them all, by two sparse matrix-vector products.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.linearization import Product, find_products, multiples, multiplied
from polyrep.model.parts import Row
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, ExactPoint, Point

_MAX_CUTS = 300
"""The most products of rows per call. They are sparse, so the LP can take many."""


class RltSeparator:
    """Finds the most violated products of a row and a variable or its complement."""

    name = "row-product"
    exact = True

    def __init__(self, formulation: Formulation) -> None:
        self._index = index = formulation.index
        self._products = products = find_products(formulation)
        self._squares = [(y, partners[y]) for y, partners in products.items() if y in partners]
        self._pairs = list(multiples(formulation, products))
        sides = {row.name: row.inequality.oriented() for row, _ in self._pairs}
        entries, rhs = [], []
        for k, (row, y) in enumerate(self._pairs):
            rhs.append(float(sides[row.name].rhs))
            for x, a in sides[row.name].coefficients.items():
                entries.append((float(a), k, index[x], index[y if x == y else products[x][y].name]))
        values, *places = np.array(entries).reshape(-1, 4).T
        rows, plain, times = (each.astype(np.intp) for each in places)
        shape = len(rhs), len(index)
        self._plain = csr_array((values, (rows, plain)), shape=shape)
        self._times = csr_array((values, (rows, times)), shape=shape)
        self._rhs = np.array(rhs)
        self._factors = np.array([index[y] for _, y in self._pairs], dtype=np.intp)

    def separate(self, point: Point) -> list[Cut]:
        at = self._index
        squares = [
            _square(y, square)
            for y, square in self._squares
            if point[at[square.name]] < point[at[y]] - MIN_VIOLATION
        ]
        times = self._times @ point - self._rhs * point[self._factors]
        # Each pair has two slacks in turn: of its row times y, and times 1 − y.
        slacks = np.column_stack([times, self._plain @ point - self._rhs - times]).ravel()
        violated = np.flatnonzero(slacks < -MIN_VIOLATION)
        worst = violated[slacks[violated].argsort(kind="stable")[:_MAX_CUTS]]
        return squares + [
            self._cut(*self._pairs[int(k) // 2], complement=k % 2 == 1) for k in worst
        ]

    def separate_exactly(self, point: ExactPoint) -> list[Cut]:
        if not point.thorough:
            return []
        values = dict(zip(self._index, point.values, strict=True))
        squares = [_square(y, each) for y, each in self._squares if values[each.name] < values[y]]
        return squares + [
            self._cut(row, y, complement)
            for row, y in self._pairs
            for complement in (False, True)
            if not multiplied(row, y, complement, self._products).holds(values)
        ]

    def _cut(self, row: Row, y: str, complement: bool) -> Cut:
        """The row times y, or times 1 − y, with a derivation by rounding where there is one.

        Call the cut T ≥ 0, and its factor t. McCormick's rows give T ≥ −M₁(1 − t) and T ≥ −M₂t.
        If the row is integral and the smaller M is 1, a mix of the two bounds T above −1, which
        rounds to the cut. Otherwise the cut is valid simply as a product of nonnegative factors.
        """
        side, cut = row.inequality.oriented(), multiplied(row, y, complement, self._products)
        numbers = list(side.coefficients.values())
        m1 = sum(a for a in numbers if a > 0) - side.rhs
        m2 = side.rhs - sum(a for a in numbers if a < 0)
        if min(m1, m2) != 1 or any(a % 1 for a in (*numbers, side.rhs)):
            return Cut(cut, certain=True)
        share = Fraction(m2, m1 + m2)
        multipliers: dict[str, Rational] = defaultdict(int, {row.name: share})
        for x, a in side.coefficients.items():
            above_sum, below_x, above_zero, below_t = self._envelope(x, y, complement)
            for name, weight in zip(
                (above_sum, above_zero) if a > 0 else (below_x, below_t),
                (share, 1 - share),
                strict=True,
            ):
                if name:
                    multipliers[name] += max(a, -a) * weight
        return Cut(cut, lambda: Derivation([Step("product", multipliers)]))

    def _envelope(self, x: str, y: str, complement: bool) -> tuple[str, ...]:
        """The names of the rows xt ≥ x + t − 1, xt ≤ x, xt ≥ 0 and xt ≤ t, for the factor t.

        A row that reads 0 ≥ 0 has the empty name.
        """
        if x == y:
            rows = (f"upper({y})", "", f"lower({y})", "")
        else:
            z = self._products[x][y]
            rows = (z.floor, z.caps[x], f"lower({z.name})", z.caps[y])
        return rows[::-1] if complement else rows


def _square(y: str, square: Product) -> Cut:
    """The cut y² ≥ y: half the sum of y² ≥ 2y − 1 and y² ≥ 0, rounded."""
    halves = dict.fromkeys((square.floor, f"lower({square.name})"), Fraction(1, 2))
    return Cut(
        Inequality({square.name: 1, y: -1}, ">=", 0), lambda: Derivation([Step("square", halves)])
    )
