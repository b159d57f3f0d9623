"""The policies of sections 5.3, 5.4 and 5.7, by the names that `simulate` takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from experiments.simulation.planners import Planner, Tables, true_age
from experiments.simulation.world import Condition
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import exact
from polyrep.problems.replacement.data.system import System

KINDS = ("optimal", "no-scenarios", "two-stage", "hazard", "risk")

_MOST_SCENARIOS = 1_000


def parse_policy(name: str) -> tuple[str, float]:
    """Such as "two-stage:8" and "hazard:0.15"."""
    kind, colon, text = name.partition(":")
    if kind not in KINDS:
        raise InputError(unknown("policy", kind, KINDS))
    if bool(colon) != (kind in KINDS[2:]):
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
    tables: Tables
    watchful = True

    def decide(self, period: int, conditions: Sequence[Condition], due: set[int]) -> set[int]:
        return self.tables.decide(period, conditions, due, 0)


@dataclass(frozen=True)
class Rolling:
    """Solves a model at each occasion, and carries out its first decision."""

    planner: Planner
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
    planner: Planner
    threshold: float
    until_next: bool
    watchful = False

    def decide(self, period: int, conditions: Sequence[Condition], due: set[int]) -> set[int]:
        chosen = set(self.planner.decide(period, conditions, due, 0))
        parts = list(zip(self.system.parts, conditions, strict=True))
        lives = [
            part.lives[min(seen.specimen + 1, len(part.lives) - 1)]
            if i in chosen
            else seen.left or 0
            for i, (part, seen) in enumerate(parts)
            if not part.distribution
        ]
        # A failure at the horizon costs nothing.
        ahead = min(
            self.system.horizon - 1 - period, *(lives if self.until_next else [1]), math.inf
        )
        for i, (part, seen) in enumerate(parts):
            if (life := part.distribution) and ahead > 0 and seen.left is None:
                age = true_age(part, seen)
                if (
                    1 - math.exp(life.log_survival(age + ahead) - life.log_survival(age))
                    > self.threshold
                ):
                    chosen.add(i)
        return chosen
