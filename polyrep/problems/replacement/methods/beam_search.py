"""Solve a replacement problem with any costs exactly, by an iterative beam search over labels.

A label is a sequence of occasions. Each pass keeps at most `width` labels per period, those with
the lowest bounds. A narrow pass is a heuristic. A pass that drops no label that could beat the best
schedule proves that schedule optimal. docs/replacement-notes.md has the bounds and the dominance.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from polyrep.base.compiled import forced_choice, version, worth_compiling
from polyrep.base.errors import LimitError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational
from polyrep.model.solution import MethodResult, Status
from polyrep.polyhedra.exact_lp.safe_bounds import as_float
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods.labels.bounds import Shares, costs_ahead, decision_bounds
from polyrep.problems.replacement.methods.labels.one_pass import ExactLabel, LabelPlan, Pass
from polyrep.problems.replacement.methods.labels.stages import (
    NEVER,
    Stages,
    fits,
    is_separable,
    lives_that_matter,
    useful_periods,
)
from polyrep.problems.replacement.models.deterministic import x, z
from polyrep.problems.replacement.models.schedule import Schedule

FIRST_WIDTH = 8
"""The width of the first pass, which is quick and gives the later ones a schedule to beat."""
MAX_WIDTH = 262_144
"""The most labels that a pass keeps for a period."""

_WIDENING = 8
"""Each pass is this many times as wide as the last, so the earlier ones add little to its time."""
_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 200
"""The rounds that improve the shares before a pass. Fewer or more gain next to nothing."""
_PROHIBITIVE = 1_000
"""A single cost of this many times a whole schedule's is worth scaling the others anew."""
_MOST_UNCOMPILED = 100
"""Up to here, horizon × the sum of the lives makes the search take tenths of a second in Python."""


class BeamSearch:
    """Passes of the search, with the best schedule and bound of all passes so far.

    Occasions are sought in `periods`; by default, in those that some optimum keeps to.
    """

    def __init__(self, system: System, periods: Sequence[int] | None = None) -> None:
        periods = useful_periods(system) if periods is None else periods
        self._stages = stages = Stages(system, periods)
        self._compiled = _is_compiled(system)
        self.longest_life = max((group.lives.longest for group in stages.groups), default=1)
        self._best: LabelPlan | None = None
        self._bound = self._root_bound = self.labels = 0
        if stages.groups:
            self._shares = Shares(stages.graph, self._compiled)
        else:
            self._best = ExactLabel.start(stages).finished(stages)

    @staticmethod
    def applies(system: System) -> bool:
        """Whether the search takes this kind of system, and this size."""
        return is_separable(system) and fits(system, useful_periods(system))

    @property
    def bound(self) -> Rational:
        """A lower bound on the optimum."""
        return self._stages.value(self._bound)

    @property
    def optimal(self) -> bool:
        return self._best is not None and self._bound == self._best.cost

    @property
    def _cutoff(self) -> int:
        """The scaled cost of any better schedule is below this."""
        return self._stages.scaled(self._best.cost - 1) + 1 if self._best else NEVER // 2

    def solution(self) -> Schedule:
        """The best schedule so far. If no pass has ended, the narrowest one is made at once."""
        if self._best is None:
            self.run(0, 1, Deadline())
        assert self._best is not None
        return self._best.schedule(self._stages)

    def run(self, rounds: int, width: int, deadline: Deadline) -> None:
        """Improve the shares for some rounds, and then make one pass of this width."""
        if self.optimal:
            return
        stages = self._stages
        if self._best and stages.largest > _PROHIBITIVE * self._best.cost:
            self._stages = stages = Stages(stages.system, stages.times[1:-1], self._best.cost)
            self._shares, rounds = Shares(stages.graph, self._compiled), max(rounds, _FEWEST_ROUNDS)
        self._shares.improve(rounds, deadline)
        ahead = version(costs_ahead, self._compiled)(stages.graph, self._shares.in_integers())
        root = int(sum(ahead[0, i, left] for i, left in enumerate(stages.graph.first)))
        self._root_bound = max(self._root_bound, stages.at_least(root))
        self._raise_bound(root)
        if self.optimal:
            return
        search = Pass(stages, ahead, self._cutoff, width, self._compiled)
        plan = search.run(deadline)
        self.labels += search.count - 1
        if plan and (self._best is None or plan.cost < self._best.cost):
            self._best = plan
        self._raise_bound(search.lowest_dropped)

    def _raise_bound(self, scaled: int) -> None:
        """Note that no schedule is cheaper than both this scaled cost and the best one."""
        bound = self._stages.at_least(scaled)
        self._bound = max(self._bound, min(bound, self._best.cost) if self._best else bound)

    def fixings(self) -> dict[str, int]:
        """Values of x and z that every optimum has, unless the best schedule so far is one."""
        stages, cutoff, fixed = self._stages, self._cutoff, {}
        if not stages.groups:
            return {}
        graph, shares = stages.graph, self._shares.in_integers()
        ahead = version(costs_ahead, self._compiled)(graph, shares)
        bounds = version(decision_bounds, self._compiled)(graph, shares, ahead)
        visiting, skipping, replacing = (each[1:-1] >= cutoff for each in bounds)
        for k, t in enumerate(stages.times[1:-1]):
            if visiting[k] or skipping[k]:
                fixed[z(t)] = 0 if visiting[k] else 1
            for group, is_too_dear in zip(stages.groups, replacing[k], strict=True):
                if is_too_dear:
                    fixed |= {x(i + 1, t): 0 for i in group.members}
        return fixed

    def result(self) -> MethodResult:
        solution, root = self.solution(), _rounded_down(self._stages.value(self._root_bound))
        status: Status = "optimal" if self.optimal else "time-limit"
        bound = as_float(self.bound) if self.optimal else _rounded_down(self.bound)
        return MethodResult(status, solution, bound, self.labels, exact=True, root_bound=root)


def _rounded_down(value: Rational) -> float:
    nearest = as_float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def iterative_beam_search(
    system: System, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Make ever wider passes, and yield the result of each, until one proves optimality."""
    search, rounds, width = BeamSearch(system), _FEWEST_ROUNDS, FIRST_WIDTH
    while True:
        check_size(width, MAX_WIDTH, f"the beam search needs {width:,} or more labels per period")
        progress(f"solving with beam search, width {width:,}")
        try:
            search.run(rounds, width, deadline)
        except (TimeLimitError, LimitError):
            yield search.result()
            raise
        yield search.result()
        if search.optimal:
            return
        width *= _WIDENING
        # A round takes about as long as a pass whose width is the longest life.
        rounds = width // search.longest_life
        rounds = min(rounds, _MOST_ROUNDS) if rounds >= _FEWEST_ROUNDS else 0


def load_kernels(system: System, with_fixings: bool = False) -> None:
    """Load or compile what the search needs for this system, so that no solve is timed with it."""
    _run_example(_is_compiled(system), with_fixings)


@cache
def _run_example(compiled: bool, with_fixings: bool) -> None:
    tiny = System(horizon=4, occasion_cost=1, parts=(Part(name="a", life=2, cost=1),))
    with forced_choice(compiled):
        search = BeamSearch(tiny, tiny.periods)
        search.run(1, 1, Deadline())
        if with_fixings:
            search.fixings()


def _is_compiled(system: System) -> bool:
    lives = sum(each.longest for each in lives_that_matter(system).values())
    return worth_compiling(system.horizon * lives, _MOST_UNCOMPILED)
