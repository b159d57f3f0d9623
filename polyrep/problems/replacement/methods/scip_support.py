"""What the basic replacement model offers to branch and cut: a heuristic and dual reductions."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Row
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.parts import CostByPeriod
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods import annealing, beam_search
from polyrep.problems.replacement.methods.beam_search import BeamSearch
from polyrep.problems.replacement.models.deterministic import x, z
from polyrep.problems.replacement.models.schedule import Schedule, cheapest_schedule

_MOVES_PER_PERIOD = 60
"""The moves of simulated annealing per period of the horizon, at effort 1."""
_WIDTH = 16
"""The width of the beam search at effort 1. Both are small, as later calls raise the effort."""


class ReplacementHooks:
    """The `SolverHooks` of the basic model. They fit no other."""

    has_heuristic = True
    linking = None

    def __init__(self, system: System) -> None:
        self._system = system
        if BeamSearch.applies(system):
            beam_search.load_kernels(system)
        else:
            annealing.load_kernels(len(system.parts), system.horizon)

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> Schedule:
        """Find a schedule: by one pass of beam search if costs are constant, else by annealing."""
        if self._beam:
            self._beam.run(_WIDTH * effort, deadline)
            return self._beam.solution()
        system = self._system
        lives = np.array(
            [min(part.regular_life, system.horizon) for part in system.parts], dtype=np.int64
        )

        def by_time(cost: CostByPeriod) -> list[Rational]:
            return [0, *(system.price(cost, t) for t in system.periods), 0]

        costs = np.array([by_time(part.cost) for part in system.parts], dtype=float)
        fees = np.array(by_time(system.occasion_cost), dtype=float)
        moves = _MOVES_PER_PERIOD * len(system.periods) * effort
        occasions = annealing.anneal(lives, costs, fees, moves, seed, deadline)
        return cheapest_schedule(system, occasions)

    @cached_property
    def _beam(self) -> BeamSearch | None:
        return BeamSearch(self._system) if BeamSearch.applies(self._system) else None

    def reductions(self) -> Iterator[Row]:
        """Rows that cut off feasible schedules, but keep an optimal one. They are no valid cuts.

        With constant costs, some optimum has an occasion only when a part runs out, and replaces
        a part only if it would not last until the next one. Parts of equal life go together.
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
