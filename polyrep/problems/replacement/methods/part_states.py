"""The states that one part goes through in the dynamic program, and how many there are in all."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from polyrep.base.errors import LimitError
from polyrep.base.limits import check_size
from polyrep.problems.replacement.data.lives import Distribution, survival
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System

MAX_STATES = 25_000_000
MAX_KEPT_STATES = 100_000_000
"""Over all periods, where a schedule or a policy is wanted and not only the first decision."""
MAX_PARTS = 14

_QUICK_STATES = 30_000_000
_STATES_A_SET = 300
_NEGLIGIBLE = -40
"""The logarithm of a probability that a double cannot tell from 0 beside 1."""


class Track:
    """A state moves on to `following`. A replacement leads to `renewed`, perhaps one for all."""

    start: int
    following: NDArray[np.int64]
    renewed: NDArray[np.int64]
    spent: NDArray[np.int64]
    life_left: NDArray[np.int64] | None = None

    @property
    def size(self) -> int:
        return len(self.following)

    def survival(self, period: int) -> NDArray[np.float64] | None:
        """For each state, the chance that it does move on. Otherwise it goes to the last."""
        return None

    def after_replacement(self, state: int) -> int:
        return int(self.renewed[state if len(self.renewed) > 1 else 0])


class FixedLives(Track):
    """For each specimen that differs, the lives left from 0 upwards."""

    def __init__(self, lives: Sequence[int], first: int) -> None:
        self._bases = [0, *accumulate(life + 1 for life in lives)]
        self._lives, self.start = lives, min(first, lives[0])
        self.life_left = np.concatenate([np.arange(life + 1) for life in lives])
        self.following = np.arange(len(self.life_left)) - (self.life_left > 0)
        self.spent = np.array(self._bases[:-1])
        fresh = [self.state(r + 1, lives[min(r + 1, len(lives) - 1)]) for r in range(len(lives))]
        self.renewed = (
            np.array(fresh[:1]) if len(lives) <= 2 else np.repeat(fresh, np.diff(self._bases))
        )

    def state(self, specimen: int, life_left: int) -> int:
        stage = min(specimen, len(self._lives) - 1)
        return self._bases[stage] + min(life_left, self._lives[stage])


class Ageless(FixedLives):
    """A part that outlasts the horizon, and so has a single state."""

    def __init__(self) -> None:
        super().__init__([0], 0)
        self.spent, self.life_left = self.spent[:0], None


class RandomLife(Track):
    """The ages of a later specimen, then the one in place at time 0, then a failure."""

    def __init__(self, part: Part, life: Distribution, ages: int) -> None:
        self._life, self._age, self._ages = life, float(part.age or 0), ages
        self._chances = np.array([*(survival(life, age) for age in range(ages)), 0, 0])
        self.following = np.array([*range(1, ages), ages - 1, ages, ages + 1])
        self.renewed, self.spent = np.array([0]), np.array([ages + 1])
        self.start = ages + (part.remaining_life == 0)

    def survival(self, period: int) -> NDArray[np.float64]:
        self._chances[self._ages] = survival(self._life, self._age + period)
        return self._chances

    def state(self, specimen: int, age: int, failed: bool) -> int:
        return self._ages + failed if failed or not specimen else min(age, self._ages - 1)


def _ages(system: System, life: Distribution) -> int:
    ages = range(1, min(system.horizon, 2**62))
    return 1 + bisect_left(ages, True, key=lambda age: life.log_survival(age) < _NEGLIGIBLE)


def _lives(system: System, part: Part) -> list[int]:
    """Those that need states. Life beyond the horizon needs none, unless it has a value."""
    lives = list(part.lives if part.varies else part.lives[1:])
    if system.end_value or part.end_value:
        return lives
    enough = system.horizon + (part.final_life or 0)
    return [] if part.lives[0] >= enough else [min(life, enough) for life in lives]


def state_count(system: System) -> int:
    """In each period."""
    return math.prod(
        _ages(system, part.distribution) + 2
        if part.distribution
        else sum(x + 1 for x in _lives(system, part)) or 1
        for part in system.parts
    )


def is_quick(system: System) -> bool:
    """Whether the dynamic program takes less than about a second."""
    work = state_count(system) + (_STATES_A_SET << len(system.parts))
    return work * (system.horizon + 1) <= _QUICK_STATES


def require_tractable(system: System, keep: bool, states: int | None = None) -> None:
    """With `keep`, the values of all periods have to fit."""
    states, parts = states or state_count(system), len(system.parts)
    shown = f"{Decimal(states):.1e}" if states >= 10**12 else f"{states:,}"
    try:
        check_size(states, MAX_STATES, f"the dynamic program has {shown} states in each period")
        check_size(parts, MAX_PARTS, f"the dynamic program has {parts:,} parts")
        total = states * (system.horizon + 1)
        limit = MAX_KEPT_STATES if keep else 100 * MAX_KEPT_STATES
        check_size(total, limit, f"the dynamic program has {total:,} states over all periods")
    except LimitError as error:
        other = "--formulation two-stage" if system.is_stochastic else "--method branch-and-cut"
        advice = "Without end values, use" if system.has_end_values else "Or use"
        raise LimitError(f"{error}\n{advice} {other}.") from None


def tracks(system: System) -> list[Track]:
    return [
        RandomLife(part, part.distribution, _ages(system, part.distribution))
        if part.distribution
        else FixedLives(lives, part.lives[0])
        if (lives := _lives(system, part))
        else Ageless()
        for part in system.parts
    ]
