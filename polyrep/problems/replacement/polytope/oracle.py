"""Optimise any linear objective over the polytope of the basic replacement model, exactly.

The method is forward dynamic programming over the parts' ages, in integers. Costs may have any
sign. The work is the horizon times the product of the lives.
"""

import math
from collections.abc import Mapping

import numpy as np

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, coprime
from polyrep.model.inequality import Inequality, dot
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.linalg.matrices import Matrix
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z

MAX_STATES = 20_000_000
"""The most states over all periods. The values of all are kept, to trace the schedule back."""
_MAX_AXES = 32
"""The most axes that an array may have in every version of NumPy."""
_FITS_INT32, _FITS_INT64 = 2**29, 2**61
"""Below these, a sum of a few values cannot overflow that type."""


class ReplacementOracle:
    """The `Optimizer` of the basic model. A part that outlasts the horizon is called ageless."""

    name = "dynamic programming"
    exact = True

    def __init__(self, system: System) -> None:
        self._periods = system.periods
        numbered = list(enumerate(system.parts, start=1))
        self._lives = {
            i: part.regular_life for i, part in numbered if part.regular_life < system.horizon
        }
        self._ageless = [i for i, _ in numbered if i not in self._lives]

    @staticmethod
    def fits(system: System) -> bool:
        """Whether the table of values is small enough."""
        lives = [part.regular_life for part in system.parts if part.regular_life < system.horizon]
        return len(lives) < _MAX_AXES and system.horizon * math.prod(lives) <= MAX_STATES

    def below(
        self, objective: Point, value: Rational, face: Inequality | None, deadline: Deadline
    ) -> Point | None:
        """Find a schedule on `face` whose objective is below `value`, if there is one."""
        costs = dict(zip(objective, coprime(objective.values()), strict=True))
        if face:  # No gain in the objective makes up for a unit of slack.
            weight = sum(map(abs, costs.values())) + 1
            for name, a in face.normalized().oriented().coefficients.items():
                costs[name] = costs.get(name, 0) + weight * int(a)
        best = self.minimize(costs, deadline)
        return best if dot(objective, best) < value and not (face and face.slack(best)) else None

    def minimize(self, costs: Mapping[str, int], deadline: Deadline) -> dict[str, int]:
        """The variables that are 1 in a cheapest schedule."""
        never = 2 * sum(map(abs, costs.values())) + 1  # Stays above any true value.
        dtype = np.int32 if never < _FITS_INT32 else np.int64 if never < _FITS_INT64 else object
        # The first axis has length 1: it keeps the table an array when no part ages.
        table = np.full((1, *self._lives.values()), never, dtype=dtype)
        table.flat[0] = 0
        tables = [table]
        for t in self._periods:
            deadline.check()
            tables.append(self._advance(tables[-1], costs, t))
        ages = _argmin(tables[-1])
        chosen = []
        for t in reversed(self._periods):
            value, before = tables[t][ages], tables[t - 1]
            replaced = [i for i, age in zip(self._lives, ages[1:], strict=True) if age == 0]
            earlier = tuple(slice(age - 1, age) if age else slice(None) for age in ages)
            if replaced or before[earlier].item() != value:
                chosen += [x(i, t) for i in replaced] + self._extras(costs, t)
            step = _argmin(before[earlier])
            ages = tuple(age - 1 if age else free for age, free in zip(ages, step, strict=True))
        return dict.fromkeys(chosen, 1)

    def _extras(self, costs: Mapping[str, int], t: int) -> list[str]:
        """What an occasion brings with it: z, and each ageless part whose replacement pays."""
        return [z(t), *(x(i, t) for i in self._ageless if costs.get(x(i, t), 0) < 0)]

    def _advance(self, table: Matrix, costs: Mapping[str, int], t: int) -> Matrix:
        """The least cost of each vector of ages after period t, from that before it."""
        opened = table + sum(costs.get(name, 0) for name in self._extras(costs, t))
        for axis, part in enumerate(self._lives, start=1):
            renewed = opened.min(axis=axis, keepdims=True) + costs.get(x(part, t), 0)
            aged = opened[(slice(None),) * axis + (slice(-1),)]
            opened = np.concatenate([renewed, aged], axis=axis)
        younger, older = (
            (slice(None), *[ages] * len(self._lives)) for ages in (slice(-1), slice(1, None))
        )
        opened[older] = np.minimum(opened[older], table[younger])
        return opened


def _argmin(table: Matrix) -> tuple[int, ...]:
    """The index of the least entry."""
    return tuple(map(int, np.unravel_index(table.argmin(), table.shape)))
