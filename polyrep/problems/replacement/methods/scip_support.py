"""What the replacement problem offers a solver: a heuristic and reductions."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from polyrep.base.limits import Deadline
from polyrep.model.formulation import Row
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods.annealing import anneal
from polyrep.problems.replacement.methods.beam_search import BeamSearch
from polyrep.problems.replacement.models.deterministic import x, z
from polyrep.problems.replacement.models.schedule import Schedule, cheapest_schedule

_MOVES_PER_PERIOD = 60
_WIDTH = 16


class ReplacementHooks:
    has_heuristic = True
    linking = None

    def __init__(self, system: System) -> None:
        self._system = system
        load_kernels(BeamSearch.applies(system))

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> Schedule:
        """A narrow pass of the search for constant costs, and annealing for others."""
        if self._beam:
            self._beam.run(_WIDTH * effort, deadline)
            return self._beam.solution()
        system = self._system
        lives = np.array(
            [min(part.regular_life, system.horizon) for part in system.parts], dtype=np.int64
        )
        costs = (system.occasion_cost, *(part.cost for part in system.parts))
        table = np.array(
            [[0, *(system.price(c, t) for t in system.periods), 0] for c in costs], float
        )
        moves = _MOVES_PER_PERIOD * len(system.periods) * effort
        return cheapest_schedule(system, anneal(lives, table[1:], table[0], moves, seed, deadline))

    @cached_property
    def _beam(self) -> BeamSearch | None:
        return BeamSearch(self._system) if BeamSearch.applies(self._system) else None

    def reductions(self) -> Iterator[Row]:
        """Rows that cut off feasible schedules, but keep an optimal one. They are no valid cuts.

        With constant costs, some optimum has each occasion at the earliest deadline, and replaces
        a part only if it would not last until the next one.
        """
        system = self._system
        shortest = min(part.regular_life for part in system.parts)
        first_with_life: dict[int, int] = {}
        for i, part in enumerate(system.parts, start=1):
            twin = first_with_life.setdefault(part.regular_life, i)
            for t in system.periods:
                too_early = system.has_constant_costs and t + shortest <= part.regular_life
                if part.regular_life >= system.horizon or too_early:
                    yield Row(f"(unneeded {i} {t})", Inequality({x(i, t): 1}, "<=", 0))
                elif system.has_constant_costs and twin != i:
                    yield Row(f"(twin {i} {t})", Inequality({x(i, t): 1, x(twin, t): -1}, "==", 0))
        if system.has_constant_costs and shortest < system.horizon:
            yield Row("(first occasion)", Inequality({z(shortest): 1}, ">=", 1))


@cache
def load_kernels(constant: bool) -> None:
    """Have Numba load or compile now, so that no solve is timed with that."""
    tiny = System(horizon=3, occasion_cost=1, parts=(Part(name="a", life=2, cost=1),))
    if constant:
        BeamSearch(tiny).run(1, Deadline())
    else:
        anneal(np.array([2], dtype=np.int64), np.ones((1, 4)), np.ones(4), 1, 0, Deadline())
