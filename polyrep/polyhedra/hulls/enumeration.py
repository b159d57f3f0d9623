"""The integer points of a bounded, pure integer formulation: listed, or estimated in number.

Both walk one tree, which fixes the variables in order and drops a partial point once a row can no
longer be met. A block of partial points advances at a time, in exact integer arithmetic.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polyrep.base.errors import InputError, UnboundedError
from polyrep.base.limits import Deadline, check_size
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.linalg.matrices import Matrix

ESTIMATE_CEILING = 1e100

_BLOCK_ENTRIES = 250_000
_MAX_STEPS = 1_000_000_000
"""Equations can make nearly every partial point a dead end, which no count of points reveals."""
_MAX_BOUND = 10**12
_ESTIMATE_ERROR = 3


def integer_points(
    formulation: Formulation, limit: int, deadline: Deadline | None = None
) -> Matrix:
    """Every integer point, a row each, in lexicographic order. Refuses more than `limit`."""
    tree = _Tree(formulation)
    estimate = tree.estimate()
    if estimate > _ESTIMATE_ERROR * limit:
        check_size(estimate, limit, size_finding(estimate))
    blocks, count = [np.zeros((0, tree.depth), dtype=np.int64)], 0
    for block in tree.leaves(deadline or Deadline(), _MAX_STEPS):
        count += len(block)
        check_size(count, limit, size_finding(max(count, estimate)))
        blocks.append(block)
    return np.concatenate(blocks)


def point_blocks(formulation: Formulation, deadline: Deadline) -> Iterator[Matrix]:
    """The same points a block at a time, without a limit."""
    return _Tree(formulation).leaves(deadline)


def estimate_points(formulation: Formulation) -> float:
    """The number of integer points: exact if few, else a seeded sample's unbiased estimate."""
    return _Tree(formulation).estimate()


def size_finding(count: float) -> str:
    if count >= ESTIMATE_CEILING:
        return f"its hull has an estimated {ESTIMATE_CEILING:.0e} points or more"
    return f"its hull has an estimated {count:{'.1e' if count >= 1e9 else ',.0f'}} points"


class _Block(NamedTuple):
    """Partial points, and for each row the most by which each could still exceed it."""

    points: Matrix
    slack: Matrix


class _Column(NamedTuple):
    lower: int
    upper: int
    rows: Matrix
    coefficients: Matrix


class _Children:
    """The ways to fix the next variable of a block, numbered so that any of them can be built."""

    def __init__(self, block: _Block, column: _Column) -> None:
        self._block, self._column = block, column
        rising = column.coefficients > 0
        width = column.upper - column.lower
        # How far each row lets the variable move from the bound that suits that row best.
        reach = np.minimum(block.slack[:, column.rows] // abs(column.coefficients), width)
        self._low = column.upper - reach[:, rising].min(axis=1, initial=width).astype(np.int64)
        high = column.lower + reach[:, ~rising].min(axis=1, initial=width).astype(np.int64)
        self._starts = np.concatenate([[0], np.maximum(high - self._low + 1, 0).cumsum()])
        self.count = int(self._starts[-1])

    def build(self, numbers: Matrix) -> _Block:
        column = self._column
        parents = np.searchsorted(self._starts, numbers, side="right") - 1
        values = self._low[parents] + numbers - self._starts[parents]
        best = np.where(column.coefficients > 0, column.upper, column.lower)
        slack = self._block.slack[parents]
        slack[:, column.rows] -= (best - values[:, None]) * column.coefficients
        return _Block(np.column_stack([self._block.points[parents], values]), slack)

    def blocks(self, size: int) -> Iterator[_Block]:
        for start in range(0, self.count, size):
            yield self.build(np.arange(start, min(start + size, self.count)))


class _Tree:
    def __init__(self, formulation: Formulation) -> None:
        ranges = _ranges(formulation)
        entries: dict[str, dict[int, int]] = {name: {} for name in ranges}
        slack: list[int] = []
        largest = 0
        for row in formulation.rows:
            for side in row.inequality.normalized().sides():
                best = 0
                for name, a in side.coefficients.items():
                    entries[name][len(slack)] = int(a)
                    best += int(a) * ranges[name][a > 0]
                    largest = max(largest, abs(int(a)))
                slack.append(best - int(side.rhs))
        dtype = np.int64 if max([largest, *map(abs, slack)]) < 2**62 else object
        self._columns = [
            _Column(
                *ranges[x], np.array([*at], dtype=np.intp), np.array([*at.values()], dtype=dtype)
            )
            for x, at in entries.items()
        ]
        self.depth = len(self._columns)
        self._block_size = max(16, _BLOCK_ENTRIES // (len(slack) + self.depth + 1))
        alive = int(min(slack, default=0) >= 0 and all(a <= b for a, b in ranges.values()))
        self._root = _Block(np.zeros((alive, 0), np.int64), np.array([slack], dtype=dtype)[:alive])

    def leaves(self, deadline: Deadline, max_steps: int | None = None) -> Iterator[Matrix]:
        levels, steps = [iter([self._root])], 0
        while levels:
            deadline.check()
            if (block := next(levels[-1], None)) is None:
                levels.pop()
            elif len(levels) > self.depth:
                yield block.points
            else:
                steps += block.points.size + block.slack.size
                if max_steps:
                    check_size(steps, max_steps, f"the search for its points took {steps:,} steps")
                children = _Children(block, self._columns[len(levels) - 1])
                levels.append(children.blocks(self._block_size))

    def estimate(self) -> float:
        """Follow one block down the tree, thinning it at random and weighting what is left."""
        random = np.random.default_rng(0)
        block, weight = self._root, 1.0
        for column in self._columns:
            children = _Children(block, column)
            kept = min(children.count, self._block_size)
            if not kept:
                return 0
            weight *= children.count / kept
            if weight * kept >= ESTIMATE_CEILING:
                return ESTIMATE_CEILING
            block = children.build(random.choice(children.count, kept, replace=False))
        return weight * len(block.points)


def _ranges(formulation: Formulation) -> dict[str, tuple[int, int]]:
    ranges = {}
    for x in formulation.variables:
        if not x.integer:
            raise InputError(f"cannot list the integer points: {x.name} is continuous")
        if x.lower is None or x.upper is None or max(-x.lower, x.upper) > _MAX_BOUND:
            raise UnboundedError(
                f"cannot list the integer points: {x.name} needs bounds within ±{_MAX_BOUND:.0e}"
            )
        ranges[x.name] = math.ceil(x.lower), math.floor(x.upper)
    return ranges
