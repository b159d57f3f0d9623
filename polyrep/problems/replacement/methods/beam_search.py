"""Solve the basic replacement model with constant costs exactly, by iterative beam search.

The search is a forward dynamic program, in integers, over the times at which the parts are due.
Each pass keeps at most `width` states per occasion, those with the lowest bounds. A pass with a
small width is a heuristic. A pass that drops no state that could beat the best schedule proves that
schedule optimal. docs/solving.md has the bounds and the dominance rule.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np

from polyrep.base.compiled import forced_choice, version, worth_compiling
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational, exact, granularity
from polyrep.model.solution import MethodResult, Status
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods import beam_kernels
from polyrep.problems.replacement.methods.beam_kernels import (
    BOUND,
    COST,
    LABEL_SIZE,
    NEVER,
    NEXT_OCCASION,
    PARENT,
    DueTimes,
    Integers,
)
from polyrep.problems.replacement.models.schedule import Schedule, cheapest_schedule

FIRST_WIDTH = 16
"""The width of the first pass, which is quick and gives the later ones a schedule to beat."""
MAX_WIDTH = 65_536
"""The most states that a pass keeps for an occasion."""
MAX_TABLE = 30_000_000
"""The most entries in the table of bounds for pairs of parts, at 8 bytes each."""

_WIDENING = 8
"""Each pass is this many times as wide as the last, so the earlier ones add little to its time."""
_PRECISION = 256
"""Costs are multiplied by this, so that an occasion's cost can be shared out finely in integers."""
_MAX_COST = 2**52
"""Up to here, doubles hold integers and their sums exactly."""
_PRICING_ROUNDS = 150
"""The subgradient steps that share out the cost of each occasion among the parts."""
_BATCH = 512
"""The states that are tested for dominance between two looks at the clock."""
_MOST_UNCOMPILED = 100
"""Up to here, horizon × the sum of the lives makes the bounds take hundredths of a second."""


class BeamSearch:
    """Passes of the search, with the best schedule and bound of all passes so far.

    Parts of equal life are replaced together, so they count as one.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self._horizon = horizon = system.horizon
        merged, fee, self._unit = _integral_costs(system)
        self._lives = np.array(list(merged), dtype=np.int64)
        self._costs = np.array(list(merged.values()), dtype=np.int64) * _PRECISION
        self._fee = fee * _PRECISION
        self._compiled = compiled = _is_compiled(system)
        data = self._lives, self._costs, self._fee, horizon
        if merged:
            self._extras = version(beam_kernels.pair_extras, compiled)(*data)
            self._tails = version(beam_kernels.priced_tails, compiled)(*data, _PRICING_ROUNDS)
        self._best, self._bound = (NEVER, 0) if merged else (0, 0)
        self._occasions: list[int] = []
        self.states = 0

    @staticmethod
    def applies(system: System) -> bool:
        """Whether this is the basic model, with constant costs and of a size that fits."""
        if not (system.is_model_one and system.has_constant_costs):
            return False
        merged, fee, _ = _integral_costs(system)
        highest_cost = system.horizon * (fee + sum(merged.values())) * _PRECISION
        table_size = 2 * len(merged) * system.horizon * max(merged, default=0)
        return highest_cost < _MAX_COST and table_size <= MAX_TABLE

    @property
    def bound(self) -> Rational:
        """A lower bound on the optimum."""
        return exact(self._unit * math.ceil(Fraction(min(self._bound, self._best), _PRECISION)))

    @property
    def optimal(self) -> bool:
        """Whether the bound leaves no room for a schedule that is cheaper by a unit of cost."""
        return self._bound > self._best - _PRECISION

    def solution(self) -> Schedule:
        """The best schedule so far, after at least one pass."""
        return cheapest_schedule(self._system, self._occasions)

    def run(self, width: int, deadline: Deadline) -> None:
        """Make one pass of this width. It changes nothing if time runs out."""
        if self.optimal:
            return
        horizon, cutoff = self._horizon, self._best - _PRECISION + 1
        start = self._lives[None].astype(np.int32), np.zeros((1, LABEL_SIZE), np.int64)
        # The states still to expand and their labels, by the time of their next occasion.
        waiting: dict[int, list[tuple[DueTimes, Integers]]] = {int(self._lives[0]): [start]}
        # Each state that was expanded, as its occasion and its parent's position in these lists.
        times, parents = [np.zeros(1, np.int64)], [np.zeros(1, np.int64)]
        expanded, lowest_dropped = 1, NEVER
        successors = version(beam_kernels.successors, self._compiled)
        while waiting and (now := min(waiting)) < horizon:
            states, labels = map(np.concatenate, zip(*waiting.pop(now), strict=True))
            kept = self._undominated(states, labels, deadline)
            if len(kept) > width:
                kept = kept[np.lexsort([-states[kept].sum(axis=1), labels[kept, BOUND]])]
                lowest_dropped = min(lowest_dropped, int(labels[kept[width], BOUND]))
                kept = kept[:width]
            data = self._lives, self._costs, self._fee, self._extras, self._tails
            children, child_labels = successors(
                states[kept], labels[kept, COST], now, *data, cutoff
            )
            child_labels[:, PARENT] += expanded
            expanded += len(kept)
            times.append(np.full(len(kept), now))
            parents.append(labels[kept, PARENT])
            for time, members in _grouped(child_labels[:, NEXT_OCCASION]):
                waiting.setdefault(time, []).append((children[members], child_labels[members]))
        self.states += expanded - 1
        if waiting:
            finals = np.concatenate([labels for _, labels in waiting[horizon]])
            cheapest = finals[finals[:, COST].argmin()]
            last, self._best = int(cheapest[PARENT]), int(cheapest[COST])
            self._occasions = _trace(last, np.concatenate(times), np.concatenate(parents))
        self._bound = max(self._bound, min(lowest_dropped, self._best))

    def _undominated(self, states: DueTimes, labels: Integers, deadline: Deadline) -> Integers:
        """The positions of the states that no other dominates."""
        spent = labels[:, COST].copy()
        order = np.lexsort([-states.sum(axis=1), spent])
        kept, count = np.empty_like(order), 0
        undominated = version(beam_kernels.undominated, self._compiled)
        for start in range(0, len(order), _BATCH):
            deadline.check()
            count = undominated(
                states, spent, self._costs, kept, count, order[start : start + _BATCH]
            )
        return kept[:count]


def iterative_beam_search(
    system: System, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Make ever wider passes, and yield the result of each, until one proves optimality."""
    search, width = BeamSearch(system), FIRST_WIDTH
    status: Status = "time-limit"
    while status != "optimal":
        check_size(width, MAX_WIDTH, f"the beam search needs {width:,} or more states per occasion")
        progress(f"solving with beam search, width {width:,}")
        search.run(width, deadline)
        status = "optimal" if search.optimal else "time-limit"
        width *= _WIDENING
        yield MethodResult(
            status, search.solution(), float(search.bound), search.states, exact=True
        )


def load_kernels(system: System) -> None:
    """Load or compile what the search needs for this system, so that no solve is timed with it."""
    _run_example(_is_compiled(system))


@cache
def _run_example(compiled: bool) -> None:
    tiny = System(horizon=3, occasion_cost=1, parts=(Part(name="a", life=2, cost=1),))
    with forced_choice(compiled):
        BeamSearch(tiny).run(1, Deadline())


def _is_compiled(system: System) -> bool:
    lives = {part.regular_life for part in system.parts if part.regular_life < system.horizon}
    return worth_compiling(system.horizon * sum(lives), _MOST_UNCOMPILED)


def _integral_costs(system: System) -> tuple[dict[int, int], int, Fraction]:
    """Express the costs as integer multiples of one unit.

    Returns the total cost of the parts of each life below the horizon, the cost of an occasion,
    and the unit.
    """
    merged: dict[int, Rational] = defaultdict(int)
    for part in sorted(system.parts, key=lambda part: part.regular_life):
        if part.regular_life < system.horizon:
            merged[part.regular_life] += system.price(part.cost, 1)
    fee = system.price(system.occasion_cost, 1) if merged else 0
    unit = granularity([fee, *merged.values()])
    return {life: int(cost / unit) for life, cost in merged.items()}, int(fee / unit), unit


def _grouped(keys: Integers) -> Iterator[tuple[int, Integers]]:
    """Yield each key with the positions at which it stands."""
    order = keys.argsort(kind="stable")
    ends = np.bincount(keys).cumsum().tolist()
    for key, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
        if start < end:
            yield key, order[start:end]


def _trace(state: int, times: Integers, parents: Integers) -> list[int]:
    """The occasions on the way from the first state, number 0, to this one."""
    occasions = []
    while state:
        occasions.append(int(times[state]))
        state = int(parents[state])
    return occasions[::-1]
