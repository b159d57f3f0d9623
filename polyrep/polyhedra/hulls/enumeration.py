"""The integer points of a bounded, pure integer formulation: listed, or estimated in number.

Listing is by backtracking: fix the variables in order, and drop a partial point once a row can no
longer be met. The estimate samples the same tree, as in Knuth (1975), but along many paths at once.
Partial points advance in blocks, in exact integer arithmetic.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polyrep.base.errors import InputError, UnboundedError
from polyrep.base.limits import Deadline, check_size
from polyrep.model.formulation import Formulation
from polyrep.model.with_lazy_rows import with_small_families_written_out
from polyrep.polyhedra.linalg.matrices import Matrix

ESTIMATE_CEILING = 1e100
"""Estimates stop here, well before a float overflows."""

_BLOCK_ENTRIES = 250_000
"""The numbers in one block: enough to keep NumPy busy, with a block in memory per variable."""
_MIN_BLOCK_POINTS = 16
"""However large the model, the estimate follows this many paths."""
_MAX_STEPS = 1_000_000_000
"""A limit on the work itself, since equations can make nearly every partial point a dead end."""
_MAX_BOUND = 10**12
"""With bounds up to this, the number of children of a block fits in int64."""
_ESTIMATE_ERROR = 3
"""An estimate is trusted within this factor: only further above the limit does it refuse a job."""


def integer_points(
    formulation: Formulation, limit: int, deadline: Deadline | None = None
) -> Matrix:
    """Every integer point, one per row, in lexicographic order. Refuses more than `limit`."""
    none = np.zeros((0, len(formulation.variables)), dtype=np.int64)
    blocks = limited_blocks(formulation, limit, deadline or Deadline(), size_finding)
    return np.concatenate([none, *blocks])


def limited_blocks(
    formulation: Formulation, limit: int, deadline: Deadline, finding: Callable[[float], str]
) -> Iterator[Matrix]:
    """Every integer point, a block at a time. Refuses more than `limit`, in `finding`'s words."""
    tree = _BacktrackingTree(formulation)
    estimate = tree.estimate()
    if estimate > _ESTIMATE_ERROR * limit:
        check_size(estimate, limit, finding(estimate))
    count = 0
    for block in tree.leaves(deadline, _MAX_STEPS):
        count += len(block)
        check_size(count, limit, finding(max(count, estimate)))
        yield block


def point_blocks(formulation: Formulation, deadline: Deadline) -> Iterator[Matrix]:
    """Every integer point, a block at a time, with no limit on their number."""
    return _BacktrackingTree(formulation).leaves(deadline)


def estimate_points(formulation: Formulation) -> float:
    """The number of integer points: exact if few, else a seeded sample's unbiased estimate."""
    return _BacktrackingTree(formulation).estimate()


def size_finding(count: float) -> str:
    """The words for a hull's size in the message of a `LimitError`."""
    return f"its hull has an estimated {shown_count(count)}"


def shown_count(count: float) -> str:
    """An estimated number of points, in words."""
    if count >= ESTIMATE_CEILING:
        return f"{ESTIMATE_CEILING:.0e} points or more"
    return f"{count:{'.1e' if count >= 1e9 else ',.0f'}} points"


class _PartialPoints(NamedTuple):
    """Partial points, and for each the largest slack that each row can still have."""

    points: Matrix
    slack: Matrix


class _Branching(NamedTuple):
    """The variable fixed at one level of the tree: its bounds, and its entries in the rows."""

    lower: int
    upper: int
    rows: Matrix
    coefficients: Matrix


class _Children:
    """The ways to fix the next variable of a block, numbered so that any of them can be built."""

    def __init__(self, block: _PartialPoints, column: _Branching) -> None:
        self._block, self._column = block, column
        rising = column.coefficients > 0
        width = column.upper - column.lower
        # How far each row lets the variable move from the bound that suits that row best.
        reach = np.minimum(block.slack[:, column.rows] // abs(column.coefficients), width)
        self._low = column.upper - reach[:, rising].min(axis=1, initial=width).astype(np.int64)
        high = column.lower + reach[:, ~rising].min(axis=1, initial=width).astype(np.int64)
        self._starts = np.concatenate([[0], np.maximum(high - self._low + 1, 0).cumsum()])
        self.count = int(self._starts[-1])

    def build(self, numbers: Matrix) -> _PartialPoints:
        """The children with these numbers."""
        column = self._column
        parents = np.searchsorted(self._starts, numbers, side="right") - 1
        values = self._low[parents] + numbers - self._starts[parents]
        best = np.where(column.coefficients > 0, column.upper, column.lower)
        slack = self._block.slack[parents]
        slack[:, column.rows] -= (best - values[:, None]) * column.coefficients
        return _PartialPoints(np.column_stack([self._block.points[parents], values]), slack)

    def blocks(self, size: int) -> Iterator[_PartialPoints]:
        for start in range(0, self.count, size):
            yield self.build(np.arange(start, min(start + size, self.count)))


class _BacktrackingTree:
    """The backtracking tree. Its nodes at depth k fix the first k variables."""

    def __init__(self, formulation: Formulation) -> None:
        ranges = _ranges(formulation)
        formulation = with_small_families_written_out(formulation)
        self._names, self._lazy = list(ranges), formulation.lazy
        entries: dict[str, dict[int, int]] = {name: {} for name in ranges}
        slack: list[int] = []
        largest = 0
        for row in formulation.rows:
            for side in row.inequality.normalized().sides():
                best = 0
                for name, a in side.coefficients.items():
                    entries[name][len(slack)] = int(a)
                    lower, upper = ranges[name]
                    best += int(a) * (upper if a > 0 else lower)
                    largest = max(largest, abs(int(a)))
                slack.append(best - int(side.rhs))
        dtype = np.int64 if max([largest, *map(abs, slack)]) < 2**62 else object
        self._columns = [
            _Branching(
                *ranges[x], np.array([*at], dtype=np.intp), np.array([*at.values()], dtype=dtype)
            )
            for x, at in entries.items()
        ]
        self.depth = len(self._columns)
        self._block_size = max(_MIN_BLOCK_POINTS, _BLOCK_ENTRIES // (len(slack) + self.depth + 1))
        feasible = min(slack, default=0) >= 0 and all(a <= b for a, b in ranges.values())
        roots = 1 if feasible else 0
        self._root = _PartialPoints(
            np.zeros((roots, 0), np.int64), np.array([slack], dtype=dtype)[:roots]
        )

    def leaves(self, deadline: Deadline, max_steps: int | None = None) -> Iterator[Matrix]:
        """The feasible points in blocks, by depth-first search."""
        levels, steps = [iter([self._root])], 0
        while levels:
            deadline.check()
            if (block := next(levels[-1], None)) is None:
                levels.pop()
            elif len(levels) > self.depth:
                yield self._within_lazy_rows(block.points, deadline)
            else:
                steps += block.points.size + block.slack.size
                if max_steps:
                    check_size(steps, max_steps, f"the search for its points took {steps:,} steps")
                children = _Children(block, self._columns[len(levels) - 1])
                levels.append(children.blocks(self._block_size))

    def _within_lazy_rows(self, points: Matrix, deadline: Deadline) -> Matrix:
        if not self._lazy:
            return points
        kept = []
        for values in points.tolist():
            deadline.check()
            point = {name: a for name, a in zip(self._names, values, strict=True) if a}
            kept.append(not any(family.broken(point) for family in self._lazy))
        return points.compress(kept, axis=0)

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
    """The least and greatest integer value of each variable."""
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
