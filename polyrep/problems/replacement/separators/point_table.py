"""What the replacement separators share: the LP point as a table, and links as premises."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import link_name, occasion_name, x, z
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import Point

Z_ROW = 0
"""The row of a table that holds z."""


class PointTable:
    """Lays a point of the basic model out as a table.

    Row 0 is z and row i is part i; column t is period t. Columns 0 and T hold zeros. `names` and
    `lives` have the same rows.
    """

    def __init__(self, system: System, formulation: Formulation) -> None:
        self.system, self._formulation = system, formulation
        parts = range(1, len(system.parts) + 1)
        self.names = [
            [*map(z, system.periods)],
            *([x(i, t) for t in system.periods] for i in parts),
        ]
        self._columns = np.array(
            [[formulation.index[n] for n in row] for row in self.names], np.intp
        )
        lives = (min(part.regular_life, system.horizon) for part in system.parts)
        self.lives: NDArray[np.int64] = np.array([0, *lives], dtype=np.int64)

    def values(self, point: Point) -> Point:
        """The table for this point."""
        table = np.zeros((len(self._columns), self.system.horizon + 1))
        table[:, 1:-1] = point[self._columns]
        return table

    def link_lemmas(self, part: int, period: int) -> list[Step]:
        """The steps that prove the link x ≤ z: none if it is a row, else one rounding."""
        if link_name(part, period) in self._formulation.constraints:
            return []
        # The weak formulation has only the sum of the links of a period.
        share = Fraction(1, len(self.system.parts))
        multipliers = {occasion_name(period): share, f"upper({x(part, period)})": 1 - share}
        return [Step(link_name(part, period), multipliers)]
