"""Which parts to replace at an occasion, according to a model of the remaining periods.

The model is a two-stage stochastic program of Andréasson (2004), chapter 5. Where its states are
few, backward induction solves it once for all occasions. Otherwise each occasion takes a MIP.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from cuts.solving.job import solve
from experiments.simulation.value_tables import ScenarioLives, Ties, ValueTables
from experiments.simulation.world import UNKNOWN, Cases, Flags, PartState
from polyrep.base.errors import LimitError, NumericalError
from polyrep.base.limits import Deadline, Progress, limits_in_force
from polyrep.problems.replacement.data.parts import CostByPeriod, Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.replacement.methods.part_states import (
    Ageless,
    Track,
    require_tractable,
    tracks,
)
from polyrep.problems.replacement.models.schedule import Schedule
from polyrep.problems.replacement.models.two_stage import Recourse, first_lives, require_small_tree

_TABLES_KEPT = 2
"""Each deep tree has tables of its own, which can take most of a gigabyte."""


class Tree(NamedTuple):
    """A scenario tree: the first `depth` lives of each stochastic part take `scenarios` values."""

    scenarios: int
    depth: int = 1

    @property
    def for_tables(self) -> "Tree":
        """The tree whose tables serve this one. All trees of depth 1 share theirs."""
        return Tree(1) if self.depth == 1 else self


NO_SCENARIOS = Tree(0, 0)
"""The model in which stochastic parts never fail."""


class OccasionPlanner:
    """Solves the model anew at each occasion, by tables if they fit and otherwise as a MIP."""

    def __init__(
        self, system: Replacement, ties: Ties, deadline: Deadline, progress: Progress
    ) -> None:
        self._system, self._ties = system, ties
        self._deadline, self._progress = deadline, progress
        self._tracks, self._by_mip = cache(self._fitting_tracks), cache(self._solve)
        self._tables = lru_cache(_TABLES_KEPT)(self._build)

    def _fitting_tracks(self, tree: Tree) -> list[Track] | None:
        """The states of each part in the model, or None if their tables would be too large."""
        system = self._system
        try:
            with limits_in_force():
                own = [
                    self._track(part, tree) if part.distribution else track
                    for part, track in zip(system.parts, tracks(system), strict=True)
                ]
                require_tractable(system, keep=True, states=math.prod(x.size for x in own))
        except LimitError:
            return None
        return own

    def _build(self, tree: Tree) -> ValueTables | None:
        own = self._tracks(tree)
        return ValueTables(self._system, own, self._deadline, self._progress) if own else None

    def _track(self, part: Part, tree: Tree) -> Track:
        horizon = self._system.horizon
        if tree == NO_SCENARIOS:
            return Ageless()
        require_tractable(self._system, keep=True, states=horizon)  # Before any list of that size.
        if tree.depth == 1:
            return ScenarioLives(part, horizon, [()])
        require_small_tree(tree.scenarios, tree.depth - 1)
        # A deep tree has many more states, so it pays to leave out the lives that no scenario has.
        ages = {start + t for start in (0, float(part.age or 0)) for t in range(horizon + 1)}
        longest = max(first_lives(part, tree.scenarios, age)[-1] for age in ages)
        later = product(first_lives(part, tree.scenarios, 0), repeat=tree.depth - 1)
        return ScenarioLives(part, min(horizon, longest), list(later))

    def has_tables(self, tree: Tree) -> bool:
        """Whether decisions are looked up, which is far quicker than a MIP for each."""
        return self._tracks(tree.for_tables) is not None

    def decide(self, period: int, cases: Cases, due: Flags, tree: Tree) -> Flags:
        """The parts to replace now."""
        if tables := self._tables(tree.for_tables):
            return tables.decide(period, cases, due, tree.scenarios, self._ties)
        if period == self._system.horizon:
            return due.copy()
        return np.array([self._by_mip(period, each, tree) for each in cases.one_by_one()])

    def _solve(self, period: int, conditions: tuple[PartState, ...], tree: Tree) -> list[bool]:
        """Whether an optimal solution of the remaining problem replaces each part at once."""
        rest = remaining_problem(self._system, period, conditions, tree.scenarios)
        self._deadline.check()
        self._progress(f"solving the model from period {period:,} on")
        result = solve(
            rest,
            method="branch-and-cut",
            formulation="two-stage-deep" if tree.depth > 1 else None,
            time_limit=self._deadline.remaining,
        )
        if result.status == "time-limit":
            raise self._deadline.error()
        if result.status != "optimal":
            raise NumericalError(
                f"no decision is proved best in period {period}: {result.summary()}"
            )
        found = result.solution
        schedule = found.schedules[0][1] if isinstance(found, Recourse) else found
        assert isinstance(schedule, Schedule)
        return [0 in when for when in schedule.replacements.values()]


def remaining_problem(
    system: System, period: int, conditions: Sequence[PartState], scenarios: int
) -> Replacement:
    """The problem from this period on, with that period as its time 0."""

    def shifted(cost: CostByPeriod | None) -> CostByPeriod | None:
        if not isinstance(cost, tuple):
            return cost
        return tuple(
            system.listed_price(cost, t) if t in system.periods else 0
            for t in range(period, system.horizon + 1)
        )

    def from_now(part: Part, condition: PartState) -> Part:
        left = None if condition.left == UNKNOWN else condition.left
        changes: dict[str, Any] = {"remaining_life": left, "age": None}
        if not part.distribution:
            later = part.lives[condition.specimen + 1 :] or part.lives[-1:]
            changes["life"] = (max(condition.left, later[0]), *later)
        elif scenarios:
            changes["age"] = condition.true_age(part)
        else:
            changes["life"] = system.horizon
        return part.changed(
            cost=shifted(part.cost), removal_cost=shifted(part.removal_cost), **changes
        )

    keys = {key: getattr(system, key) for key in System.model_fields}
    keys |= {
        "horizon": system.horizon - period,
        "occasion_cost": shifted(system.occasion_cost),
        "parts": tuple(map(from_now, system.parts, conditions)),
        "modules": system.modules
        and [x.changed(removal_cost=shifted(x.removal_cost)) for x in system.modules],
        "scenarios": scenarios or None,
    }
    return Replacement(**keys)
