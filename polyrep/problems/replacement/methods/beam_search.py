"""An exact solver for constant costs: a dynamic program over deadlines, in integers.

Each pass keeps at most `width` states an occasion, those with the lowest bounds. A narrow pass is
a heuristic. One that drops no state that could beat the best schedule proves it optimal.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational, exact, granularity
from polyrep.model.solution import MethodResult, Status
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods import beam_kernels as deadlines
from polyrep.problems.replacement.methods.beam_kernels import NEVER, Deadlines, Integers
from polyrep.problems.replacement.models.schedule import Schedule, cheapest_schedule

FIRST_WIDTH = 16
MAX_WIDTH = 65_536
"""The most states that a pass keeps for an occasion."""
MAX_TABLE = 30_000_000
_PRECISION = 256
"""Costs are counted in this part of their unit, so that the fee can be shared out finely."""
_PRICING_ROUNDS = 150
_BATCH = 512


class BeamSearch:
    """Parts of one life are replaced together, so they count as one."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._horizon = horizon = system.horizon
        merged, fee, self._unit = _whole_costs(system)
        self._lives = np.array(list(merged), dtype=np.int64)
        self._costs = np.array(list(merged.values()), dtype=np.int64) * _PRECISION
        self._fee = fee * _PRECISION
        data = self._lives, self._costs, self._fee, horizon
        if merged:
            self._extras = deadlines.pair_extras(*data)
            self._tails = deadlines.priced_tails(*data, _PRICING_ROUNDS)
        self._best, self._bound = (NEVER, 0) if merged else (0, 0)
        self._occasions: list[int] = []
        self.states = 0

    @staticmethod
    def applies(system: System) -> bool:
        """Constant costs, of a size at which 64-bit integers and doubles make no error."""
        if not system.has_constant_costs:
            return False
        merged, fee, _ = _whole_costs(system)
        dearest = system.horizon * (fee + sum(merged.values())) * _PRECISION
        return (
            dearest < 2**52
            and 2 * len(merged) * system.horizon * max(merged, default=0) <= MAX_TABLE
        )

    @property
    def bound(self) -> Rational:
        return exact(self._unit * math.ceil(Fraction(min(self._bound, self._best), _PRECISION)))

    @property
    def optimal(self) -> bool:
        return self._bound > self._best - _PRECISION

    def solution(self) -> Schedule:
        """The best schedule so far, after at least one pass."""
        return cheapest_schedule(self._system, self._occasions)

    def run(self, width: int, deadline: Deadline) -> None:
        """One pass. It changes nothing if time runs out."""
        if self.optimal:
            return
        horizon, cutoff = self._horizon, self._best - _PRECISION + 1
        start = self._lives[None].astype(np.int32), np.zeros((1, 4), np.int64)
        waiting: dict[int, list[tuple[Deadlines, Integers]]] = {int(self._lives[0]): [start]}
        # Each state that was expanded, as its occasion and its parent's position in these lists.
        times, parents = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)]
        expanded, dropped = 1, NEVER
        while waiting and (now := min(waiting)) < horizon:
            states, facts = map(np.concatenate, zip(*waiting.pop(now), strict=True))
            kept = self._undominated(states, facts, deadline)
            if len(kept) > width:
                kept = kept[np.lexsort([-states[kept].sum(axis=1), facts[kept, 2]])]
                dropped, kept = min(dropped, int(facts[kept[width], 2])), kept[:width]
            data = self._lives, self._costs, self._fee, self._extras, self._tails
            children, born = deadlines.successors(states[kept], facts[kept, 1], now, *data, cutoff)
            born[:, 0] += expanded
            expanded += len(kept)
            times.append(np.full(len(kept), now))
            parents.append(facts[kept, 0])
            for time, members in _grouped(born[:, 3]):
                waiting.setdefault(time, []).append((children[members], born[members]))
        self.states += expanded - 1
        if waiting:
            finals = np.concatenate([facts for _, facts in waiting[horizon]])
            last, self._best = map(int, finals[finals[:, 1].argmin(), :2])
            self._occasions = _trace(last, np.concatenate(times), np.concatenate(parents))
        self._bound = max(self._bound, min(dropped, self._best))

    def _undominated(self, states: Deadlines, facts: Integers, deadline: Deadline) -> Integers:
        spent = facts[:, 1].copy()
        order = np.lexsort([-states.sum(axis=1), spent])
        kept, count = np.empty_like(order), 0
        for start in range(0, len(order), _BATCH):
            deadline.check()
            count = deadlines.undominated(
                states, spent, self._costs, kept, count, order[start : start + _BATCH]
            )
        return kept[:count]


def iterative_beam_search(
    system: System, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    search, width = BeamSearch(system), FIRST_WIDTH
    status: Status = "time-limit"
    while status != "optimal":
        check_size(width, MAX_WIDTH, f"the search needs {width:,} states an occasion or more")
        progress(f"solving with the combinatorial search, width {width:,}")
        search.run(width, deadline)
        width, status = 8 * width, "optimal" if search.optimal else "time-limit"
        yield MethodResult(
            status, search.solution(), float(search.bound), search.states, exact=True
        )


def _whole_costs(system: System) -> tuple[dict[int, int], int, Fraction]:
    """The cost of the parts of each life that runs out, the fee, and the unit that both are in."""
    merged: dict[int, Rational] = defaultdict(int)
    for part in sorted(system.parts, key=lambda part: part.regular_life):
        if part.regular_life < system.horizon:
            merged[part.regular_life] += system.price(part.cost, 1)
    fee = system.price(system.occasion_cost, 1) if merged else 0
    unit = granularity([fee, *merged.values()])
    return {life: int(cost / unit) for life, cost in merged.items()}, int(fee / unit), unit


def _grouped(keys: Integers) -> Iterator[tuple[int, Integers]]:
    order = keys.argsort(kind="stable")
    ends = np.bincount(keys).cumsum().tolist()
    for key, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
        if start < end:
            yield key, order[start:end]


def _trace(state: int, times: Integers, parents: Integers) -> list[int]:
    occasions = []
    while state:
        occasions.append(int(times[state]))
        state = int(parents[state])
    return occasions[::-1]
