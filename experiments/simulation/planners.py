"""The decision of a model at an occasion: looked up in its value tables, or solved as a MIP."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

from cuts.solving.job import solve
from experiments.simulation.world import Condition
from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, Progress, limits_in_force
from polyrep.problems.replacement.data.group_costs import members
from polyrep.problems.replacement.data.parts import CostByPeriod, Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.replacement.methods.backward_induction import Recursion
from polyrep.problems.replacement.methods.part_states import (
    Ageless,
    FixedLives,
    RandomLife,
    Track,
    require_tractable,
    tracks,
)
from polyrep.problems.replacement.models.schedule import Schedule
from polyrep.problems.replacement.models.two_stage import Recourse, first_lives


class Tables:
    """A recursion with the values of all its periods.

    With the stochastic parts as they are, it gives the optimal policy. With a first life of any
    length and then the expected one, each state is a scenario of (5.9), and so the mean of a few
    values is that model's second stage.
    """

    def __init__(
        self, system: System, own: list[Track], deadline: Deadline, progress: Progress
    ) -> None:
        require_tractable(system, keep=True, states=math.prod(track.size for track in own))
        self._system, self.recursion = system, Recursion(system, own)
        self._values = dict(self.recursion.backwards(deadline, progress))
        self._first_lives = cache(lambda i, count, age: first_lives(system.parts[i], count, age))

    @property
    def expected_cost(self) -> float:
        starts = [[track.start] for track in self.recursion.tracks]
        return self.recursion.decision(self._values[0], 0, starts)[1] * float(self.recursion.unit)

    def decide(
        self, period: int, conditions: Sequence[Condition], due: set[int], count: int
    ) -> set[int]:
        states = [self._states(i, each, count) for i, each in enumerate(conditions)]
        forced = sum(1 << i for i in due)
        return set(
            members(self.recursion.decision(self._values[period], period, states, forced)[0])
        )

    def _states(self, i: int, condition: Condition, count: int) -> list[int]:
        track, (specimen, age, left) = self.recursion.tracks[i], condition
        if isinstance(track, RandomLife):
            return [track.state(specimen, age, failed=left == 0)]
        assert isinstance(track, FixedLives)
        if left is not None or isinstance(track, Ageless):
            return [track.state(specimen, left or 0)]
        lives = self._first_lives(i, count, true_age(self._system.parts[i], condition))
        return [track.state(0, life) for life in lives]


def true_age(part: Part, condition: Condition) -> float:
    return condition.age + float(not condition.specimen and (part.age or 0))


class Planner:
    """Re-optimises with `count` scenarios for each stochastic part, or ignores them for 0."""

    def __init__(self, system: Replacement, deadline: Deadline, progress: Progress) -> None:
        self._system, self._deadline, self._progress = system, deadline, progress
        self._tables = cache(self._build)
        self._decisions: dict[object, set[int]] = {}

    def _build(self, scenarios: bool) -> Tables | None:
        horizon, own = self._system.horizon, tracks(self._system)
        for i, part in enumerate(self._system.parts):
            if part.distribution:
                lives = [horizon, min(horizon, part.regular_life)]
                own[i] = FixedLives(lives, horizon) if scenarios else Ageless()
        try:
            with limits_in_force():
                return Tables(self._system, own, self._deadline, self._progress)
        except LimitError:
            return None

    def is_quick(self, count: int) -> bool:
        return self._tables(count > 0) is not None

    def decide(
        self, period: int, conditions: Sequence[Condition], due: set[int], count: int
    ) -> set[int]:
        if tables := self._tables(count > 0):
            return tables.decide(period, conditions, due, count)
        if (key := (period, *conditions, count)) not in self._decisions:
            self._decisions[key] = self.by_program(period, conditions, due, count)
        return self._decisions[key]

    def by_program(
        self, period: int, conditions: Sequence[Condition], due: set[int], count: int
    ) -> set[int]:
        if period == self._system.horizon:
            return due
        rest = remaining_problem(self._system, period, conditions, count)
        self._deadline.check()
        result = solve(rest, method="branch-and-cut", time_limit=self._deadline.remaining)
        if result.status != "optimal":
            raise self._deadline.error()
        found = result.solution
        schedule = found.schedules[0][1] if isinstance(found, Recourse) else found
        assert isinstance(schedule, Schedule)
        return {i for i, when in enumerate(schedule.replacements.values()) if 0 in when}


def remaining_problem(
    system: System, period: int, conditions: Sequence[Condition], count: int
) -> Replacement:
    """The problem from this period on, with that period as its time 0."""

    def shifted(cost: CostByPeriod | None) -> CostByPeriod | None:
        if not isinstance(cost, tuple):
            return cost
        return tuple(
            system.price(cost, t) if t in system.periods else 0
            for t in range(period, system.horizon + 1)
        )

    def from_now(part: Part, condition: Condition) -> Part:
        changes: dict[str, Any] = {"remaining_life": condition.left, "age": None}
        if not part.distribution:
            later = part.lives[condition.specimen + 1 :] or part.lives[-1:]
            changes["life"] = (max(condition.left or 0, later[0]), *later)
        elif count:
            changes["age"] = true_age(part, condition)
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
        "scenarios": count or None,
    }
    return Replacement(**keys)
