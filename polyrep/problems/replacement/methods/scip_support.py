"""What replacement offers to branch and cut: a heuristic, fixing by bounds, and dual reductions."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from polyrep.base.errors import LimitError, TimeLimitError
from polyrep.base.limits import Deadline
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods import beam_search
from polyrep.problems.replacement.methods.beam_search import BeamSearch
from polyrep.problems.replacement.methods.labels.stages import fits, is_separable
from polyrep.problems.replacement.models.deterministic import x, z
from polyrep.problems.replacement.models.schedule import Schedule

_ROUNDS = 40
"""The rounds that improve the shares, once. Both the heuristic and the fixing gain from them."""
_WIDTH = 16
"""The width of the beam search at effort 1. It is small, as later calls raise the effort."""


class ReplacementHooks:
    """The `SolverHooks` of the strong and the weak formulation. They fit no other."""

    linking = None

    def __init__(self, system: System) -> None:
        self._system, self._effort = system, 0
        self.counted = [z(t) for t in system.periods]
        self.has_heuristic = is_separable(system) and fits(system, system.periods)
        if self.has_heuristic:
            beam_search.load_kernels(system, with_fixings=True)

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> Schedule:
        """Find a schedule by one pass of the beam search, unless one as wide has been made."""
        if effort > self._effort:
            rounds, self._effort = 0 if self._effort else _ROUNDS, effort
            with suppress(TimeLimitError, LimitError):
                self._search.run(rounds, _WIDTH * effort, deadline)
        return self._search.solution()

    def fixings(self) -> Mapping[str, int]:
        """Values that every optimum has, unless the heuristic's schedule is one."""
        return self._search.fixings()

    @cached_property
    def _search(self) -> BeamSearch:
        # With all periods, what is fixed holds for every optimum, and so also under the reductions.
        return BeamSearch(self._system, self._system.periods)

    def reductions(self) -> Iterator[Row]:
        """Rows that cut off feasible schedules, but keep an optimal one. They are no valid cuts.

        With constant costs, some optimum has an occasion only when a part runs out, and replaces
        a part only if it would not last until the next one. Parts of equal life go together.
        """
        system = self._system
        if not system.is_model_one:
            return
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
