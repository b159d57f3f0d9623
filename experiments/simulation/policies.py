"""Replacement policies, by the names that `simulate` takes.

They are those of Andréasson (2004), sections 5.3, 5.4 and 5.7.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from experiments.simulation.planners import OccasionPlanner, ValueTables, true_age
from experiments.simulation.world import Condition
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import exact
from polyrep.problems.replacement.data.system import System

_WITH_NUMBER = ("two-stage", "hazard", "risk")
KINDS = ("optimal", "no-scenarios", *_WITH_NUMBER)

_MOST_SCENARIOS = 1_000
"""Each decision takes time per scenario, and the thesis sees little gain beyond eight."""


def parse_policy(name: str) -> tuple[str, float]:
    """Split a name such as "two-stage:8" into its kind and its number, which is 0 if absent."""
    kind, colon, text = name.partition(":")
    if kind not in KINDS:
        raise InputError(unknown("policy", kind, KINDS))
    if bool(colon) != (kind in _WITH_NUMBER):
        raise InputError(
            f"policy {name!r}: write optimal, no-scenarios, two-stage:8, hazard:0.2 or risk:0.5"
        )
    value = exact(text or 0)
    if kind == "two-stage" and (value % 1 or not 1 <= value <= _MOST_SCENARIOS):
        raise InputError(f"policy {name!r}: the scenarios must number 1 to {_MOST_SCENARIOS:,}")
    if kind != "two-stage" and not 0 <= value <= 1:
        raise InputError(f"policy {name!r}: the threshold is a probability, between 0 and 1")
    return kind, float(value)


@dataclass(frozen=True)
class Optimal:
    """Follows the stochastic dynamic program, which may replace parts in any period."""

    tables: ValueTables
    watchful = True

    def decide(self, period: int, conditions: Sequence[Condition], due: set[int]) -> set[int]:
        return self.tables.decide(period, conditions, due, scenarios=0)


@dataclass(frozen=True)
class Rolling:
    """Solves a model at each occasion, and carries out its first decision."""

    planner: OccasionPlanner
    scenarios: int
    watchful = False

    def decide(self, period: int, conditions: Sequence[Condition], due: set[int]) -> set[int]:
        return self.planner.decide(period, conditions, due, self.scenarios)


@dataclass(frozen=True)
class Threshold:
    """Plans for the deterministic parts, and adds each stochastic one that is likely to fail.

    It looks one period ahead, or with `until_next` as far as the next planned occasion.
    """

    system: System
    planner: OccasionPlanner
    threshold: float
    until_next: bool
    watchful = False

    def decide(self, period: int, conditions: Sequence[Condition], due: set[int]) -> set[int]:
        chosen = set(self.planner.decide(period, conditions, due, scenarios=0))
        ahead = self._periods_ahead(period, conditions, chosen)
        for i, (part, seen) in enumerate(zip(self.system.parts, conditions, strict=True)):
            if (life := part.distribution) and ahead > 0 and seen.left is None:
                age = true_age(part, seen)
                survival = math.exp(life.log_survival(age + ahead) - life.log_survival(age))
                if 1 - survival > self.threshold:
                    chosen.add(i)
        return chosen

    def _periods_ahead(self, period: int, conditions: Sequence[Condition], chosen: set[int]) -> int:
        """For how many periods a stochastic part should last, once `chosen` are replaced."""
        ahead = self.system.horizon - 1 - period  # A failure at the horizon costs nothing.
        if not self.until_next:
            return min(ahead, 1)
        for i, (part, seen) in enumerate(zip(self.system.parts, conditions, strict=True)):
            if not part.distribution:
                next_life = part.lives[min(seen.specimen + 1, len(part.lives) - 1)]
                ahead = min(ahead, next_life if i in chosen else seen.left or 0)
        return ahead
