"""The points and rays of a block that have been found, from which later separations start."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import Block, Fixed, as_floats, negated, scaled
from polyrep.base.rational import coprime
from polyrep.polyhedra.linalg.vectors import Vector

_MOST_KEPT = 500
"""Older ones are seldom of use again, and each one slows every look-up."""

_ROUNDING_ERROR = 1e-13
"""A row holds if it is missed by no more than this share of the size of its terms."""


class BlockPool:
    """The most recently used generators. They only guide the search, so floats may select them."""

    def __init__(self, block: Block) -> None:
        self._block = block
        sides = [row.vector for row in block.rows]
        sides += [negated(row.vector) for row in block.rows if row.is_equation]
        self._sides = np.array([scaled(side) for side in sides]).T
        self._kept: dict[Vector, NDArray[np.float64]] = {}

    def add(self, generators: Iterable[Vector], fixed: Fixed) -> None:
        """Keep generators of a face, or mark them as just used."""
        columns = [0, *(j + 1 for j in self._block.free(fixed))]
        size = len(self._block.domains)
        denominator, *corner = coprime([1, *(fixed.get(j, 0) for j in range(size))])
        for each in generators:
            entries = [0, *corner] if each[0] == 1 else [0, *(each[0] * x for x in corner)]
            for column, entry in zip(columns, each, strict=True):
                entries[column] = entry * denominator
            whole = tuple(entries if denominator == 1 else coprime(entries))
            floats = self._kept.pop(whole, None)
            self._kept[whole] = np.array(as_floats(whole)) if floats is None else floats
        for old in list(self._kept)[:-_MOST_KEPT]:
            del self._kept[old]

    def on_face(self, fixed: Fixed, most: int) -> list[Vector]:
        """Give the latest generators that stay feasible when they are moved onto a face."""
        if not self._kept:
            return []
        moved = np.array(list(self._kept.values()))
        values = np.array([float(value) for value in fixed.values()])
        moved[:, [j + 1 for j in fixed]] = moved[:, :1] * values
        allowance = _ROUNDING_ERROR * (abs(moved) @ abs(self._sides))
        feasible = (moved @ self._sides >= -allowance).all(axis=1)
        columns = [0, *(j + 1 for j in self._block.free(fixed))]
        generators, found = list(self._kept), set[Vector]()
        for k in reversed(np.flatnonzero(feasible).tolist()):
            if any(shadow := [generators[k][column] for column in columns]):
                found.add(tuple(shadow if shadow[0] == 1 else coprime(shadow)))
            if len(found) == most:
                break
        return sorted(found)
