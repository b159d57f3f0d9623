"""The separator `block-hull`: a cut from each block whose hull does not hold the point.

With each row as a block, these cuts give the knapsack closure (Boyd 1994).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import Block, UndecidedError, is_its_own_hull
from cuts.separators.blocks.cut import BlockCut
from cuts.separators.blocks.hull import LARGEST_COEFFICIENT, BlockHull, violation
from cuts.separators.blocks.membership import Membership
from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline, check_time
from polyrep.base.rational import exact
from polyrep.model.blocks import Blocks, NamedBlock, connected_rows, named_blocks, variables_in
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.linalg.vectors import Vector, to_inequality
from polyrep.separators.protocol import MIN_VIOLATION, Cut, ExactPoint, Point

_INTEGRAL = 1e-9
"""A value this near an integer counts as one."""

_MOST_FAILURES = 3
"""A block that has been undecided so often in a row is left alone, as each try is costly."""


@dataclass
class _Piece:
    """Connected rows of a block. `inside` is the last point that was found to be in their hull.

    `formulation` has the rows on one variable too, as a proof must name them. `bounded` has
    those as bounds.
    """

    formulation: Formulation
    bounded: Formulation
    columns: NDArray[np.intp]
    integers: NDArray[np.intp]
    hull: BlockHull | None = None
    inside: NDArray[np.float64] | None = None
    failures: int = 0


class BlockHullSeparator:
    """Separates over each block's hull. `exact` tells whether the last call decided them all."""

    name = "block-hull"
    max_depth = 0
    seeks_closure = True

    def __init__(self, formulation: Formulation, deadline: Deadline, blocks: Blocks = ()) -> None:
        self._deadline, self._membership = deadline, Membership()
        limits: dict[str, list[Row]] = defaultdict(list)
        for row in formulation.rows:
            if len(row.inequality.coefficients) == 1:
                limits[next(iter(row.inequality.coefficients))].append(row)
        self._pieces = [
            piece
            for block in named_blocks(formulation, blocks)
            for piece in _pieces(block, formulation, limits)
        ]
        self.exact = True

    def separate(self, point: Point) -> list[Cut]:
        fractional = abs(point - point.round()) > _INTEGRAL
        found: list[tuple[float, Cut]] = []
        self.exact = True
        for piece in self._pieces:
            if fractional[piece.integers].any():
                try:
                    found += self._cuts(piece, point[piece.columns])
                    piece.failures = 0
                except (UndecidedError, NumericalError, OverflowError):
                    piece.failures += 1
                    self.exact = False
        return [cut for _, cut in sorted(found, key=lambda pair: -pair[0])]

    def separate_exactly(self, point: ExactPoint) -> list[Cut] | None:
        cuts: list[Cut] = []
        is_decided = True
        for piece in self._pieces:
            if not point.doubtful.isdisjoint(piece.integers.tolist()):
                model, values = piece.formulation, [point.values[j] for j in piece.columns]
                try:
                    for vector in self._hull(piece).exact_cuts(values, point.deadline):
                        cuts.append(BlockCut(_inequality(vector, model), certain=True, block=model))
                except (UndecidedError, NumericalError, OverflowError):
                    is_decided = False
        return cuts if cuts or is_decided else None

    def _hull(self, piece: _Piece) -> BlockHull:
        if piece.hull is None:
            piece.hull = BlockHull(Block.of(piece.bounded), self._membership, self._deadline)
        return piece.hull

    def _cuts(self, piece: _Piece, point: Point) -> list[tuple[float, Cut]]:
        """The piece's cuts, each with its violation."""
        if piece.failures >= _MOST_FAILURES:
            raise UndecidedError
        if piece.inside is not None and abs(piece.inside - point).max() <= _INTEGRAL:
            return []
        model = piece.formulation
        if not (vectors := self._hull(piece).cuts(point)):
            piece.inside = point
        values = dict(zip(model.index, point.tolist(), strict=True))
        found: list[tuple[float, Cut]] = []
        for vector in vectors:
            inequality = _inequality(vector, model)
            if inequality.slack(values) >= -MIN_VIOLATION:
                raise UndecidedError  # The point is outside the hull, but no LP would see that.
            found.append(
                (violation(vector, point), BlockCut(inequality, certain=True, block=model))
            )
        return found


def _pieces(
    block: NamedBlock, formulation: Formulation, limits: Mapping[str, Sequence[Row]]
) -> Iterator[_Piece]:
    """Split a block into rows that share no variable, since its hull is the product of theirs.

    `limits` has the formulation's rows on each single variable, which count as its bounds.
    """
    for rows in connected_rows(block.rows):
        check_time()
        variables = variables_in(formulation, rows)
        columns = [formulation.index[x.name] for x in variables]
        bounded = [_within(x, limits.get(x.name, ())) for x in variables]
        if not is_its_own_hull(bounded, [row.inequality for row in rows]):
            as_bounds = [
                row for x in variables for row in limits.get(x.name, ()) if row not in rows
            ]
            yield _Piece(
                Formulation(variables, [*rows, *as_bounds], name=block.name),
                Formulation(bounded, rows),
                np.array(columns),
                np.array([j for j in columns if formulation.variables[j].integer]),
            )


def _within(variable: Variable, rows: Sequence[Row]) -> Variable:
    """The variable with the bounds that rows on it alone give."""
    lower, upper = variable.lower, variable.upper
    for side in (side for row in rows for side in row.inequality.sides()):
        a = side.coefficients[variable.name]
        end = exact(Fraction(side.rhs, a))
        if a > 0:
            lower = end if lower is None else max(lower, end)
        else:
            upper = end if upper is None else min(upper, end)
    return replace(variable, lower=lower, upper=upper) if rows else variable


def _inequality(vector: Vector, model: Formulation) -> Inequality:
    """Write a cut in the model's names. Coefficients that had to stay large become decimals."""
    cut = to_inequality(vector, model.index)
    divisor, largest = 1, max(map(abs, vector[1:]))
    while largest > LARGEST_COEFFICIENT * divisor:
        divisor *= 10
    if divisor == 1:
        return cut
    terms = {name: Fraction(a, divisor) for name, a in cut.coefficients.items()}
    return Inequality(terms, cut.sense, Fraction(cut.rhs, divisor))
