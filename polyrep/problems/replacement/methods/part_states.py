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
"""The most states in one period. Their values take 8 bytes each, in several arrays at once."""
MAX_KEPT_STATES = 100_000_000
"""The most states over all periods, where all values are kept to give a schedule or a policy."""
MAX_PARTS = 14
"""The most parts, since each period tries every set of them."""

_VISITED_PER_KEPT = 100
"""Where values are not kept, only time limits the states, so there may be this many times more."""
_QUICK_STATES = 30_000_000
"""The states over all periods that take about a second."""
_STATES_PER_SET = 300
"""Trying one set of parts has an overhead of about the work of this many states."""
_NEGLIGIBLE = -40
"""The logarithm of a probability that a double cannot tell from 0 beside 1."""
_LONGEST_RANGE = 2**62
"""A bisection needs a range whose length fits a machine integer."""
_WRITTEN_OUT_BELOW = 10**12
"""Larger counts are shown with an exponent."""


class Track:
    """The states of one part, numbered from 0, and the moves between them.

    Attributes:
        start: The state at time 0.
        following: For each state, the state one period later.
        renewed: For each state, the state after a replacement; or one entry that serves for all.
        spent: The states in which the part cannot run for another period.
        life_left: For each state, the life that is left, if that is known and matters.
    """

    start: int
    following: NDArray[np.int64]
    renewed: NDArray[np.int64]
    spent: NDArray[np.int64]
    life_left: NDArray[np.int64] | None = None

    @property
    def size(self) -> int:
        return len(self.following)

    def survival(self, period: int) -> NDArray[np.float64] | None:
        """For each state, the chance of lasting this period; None if that is certain.

        A part that does not last goes to the last state.
        """
        return None

    def after_replacement(self, state: int) -> int:
        return int(self.renewed[state if len(self.renewed) > 1 else 0])


class FixedLives(Track):
    """A part with known lives. Each of `lives` has a state for each life left, from 0 upwards.

    A specimen is one physical copy of the part. `lives` are those of the specimens in turn, and the
    last repeats. `first` is the life left at time 0.
    """

    def __init__(self, lives: Sequence[int], first: int) -> None:
        self._bases = [0, *accumulate(life + 1 for life in lives)]
        self._lives, self.start = lives, min(first, lives[0])
        self.life_left = np.concatenate([np.arange(life + 1) for life in lives])
        states = np.arange(len(self.life_left))
        self.following = np.where(self.life_left > 0, states - 1, states)
        self.spent = np.array(self._bases[:-1])
        fresh = [self.state(r + 1, lives[min(r + 1, len(lives) - 1)]) for r in range(len(lives))]
        self.renewed = (
            np.array(fresh[:1]) if len(lives) <= 2 else np.repeat(fresh, np.diff(self._bases))
        )

    def state(self, specimen: int, life_left: int) -> int:
        """The state of a specimen, counted from 0, with this life left."""
        stage = min(specimen, len(self._lives) - 1)
        return self._bases[stage] + min(life_left, self._lives[stage])


class Ageless(FixedLives):
    """A part that outlasts the horizon, and so has a single state."""

    def __init__(self) -> None:
        super().__init__([0], 0)
        self.spent, self.life_left = self.spent[:0], None


class RandomLife(Track):
    """A part with a random life.

    The first `ages` states are the ages of a specimen that was fitted later. The next is the
    specimen in place at time 0, whose age follows from the period. The last is a failed part.
    """

    def __init__(self, part: Part, life: Distribution, ages: int) -> None:
        self._life, self._age, self._ages = life, float(part.age or 0), ages
        self._chances = np.array([*(survival(life, age) for age in range(ages)), 0, 0])
        self._original, self._failed = ages, ages + 1
        self.following = np.array([*range(1, ages), ages - 1, self._original, self._failed])
        self.renewed, self.spent = np.array([0]), np.array([self._failed])
        self.start = self._failed if part.remaining_life == 0 else self._original

    def survival(self, period: int) -> NDArray[np.float64]:
        self._chances[self._original] = survival(self._life, self._age + period)
        return self._chances

    def state(self, specimen: int, age: int, failed: bool) -> int:
        """The state of a specimen, counted from 0, of this age."""
        if failed:
            return self._failed
        return self._original if specimen == 0 else min(age, self._ages - 1)


def _ages(system: System, life: Distribution) -> int:
    """Count the ages that need a state: those that a part has any real chance to reach."""
    ages = range(1, min(system.horizon, _LONGEST_RANGE))
    return 1 + bisect_left(ages, True, key=lambda age: life.log_survival(age) < _NEGLIGIBLE)


def _lives(system: System, part: Part) -> list[int]:
    """The lives that need states. Life beyond the horizon needs none, unless it has a value."""
    lives = list(part.lives if part.varies else part.lives[1:])
    if system.end_value or part.end_value:
        return lives
    enough = system.horizon + (part.final_life or 0)
    return [] if part.lives[0] >= enough else [min(life, enough) for life in lives]


def state_count(system: System) -> int:
    """Count the states in each period, without building them."""
    return math.prod(_track_size(system, part) for part in system.parts)


def _track_size(system: System, part: Part) -> int:
    if part.distribution:
        return _ages(system, part.distribution) + 2  # With the original specimen, and a failure.
    return max(1, sum(life + 1 for life in _lives(system, part)))


def is_quick(system: System) -> bool:
    """Whether the dynamic program takes less than about a second."""
    work: int = state_count(system) + _STATES_PER_SET * 2 ** len(system.parts)
    return work * (system.horizon + 1) <= _QUICK_STATES


def require_tractable(system: System, keep: bool, states: int | None = None) -> None:
    """Refuse a dynamic program that is too large. With `keep`, all periods must fit at once."""
    states, parts = states or state_count(system), len(system.parts)
    shown = f"{Decimal(states):.1e}" if states >= _WRITTEN_OUT_BELOW else f"{states:,}"
    try:
        check_size(states, MAX_STATES, f"the dynamic program has {shown} states in each period")
        check_size(parts, MAX_PARTS, f"the dynamic program has {parts:,} parts")
        total = states * (system.horizon + 1)
        limit = MAX_KEPT_STATES if keep else _VISITED_PER_KEPT * MAX_KEPT_STATES
        check_size(total, limit, f"the dynamic program has {total:,} states over all periods")
    except LimitError as error:
        other = "--formulation two-stage" if system.is_stochastic else "--method branch-and-cut"
        advice = "Without end values, use" if system.has_end_values else "Or use"
        raise LimitError(f"{error}\n{advice} {other}.") from None


def tracks(system: System) -> list[Track]:
    """Build the states of each part."""
    return [_track(system, part) for part in system.parts]


def _track(system: System, part: Part) -> Track:
    if part.distribution:
        return RandomLife(part, part.distribution, _ages(system, part.distribution))
    lives = _lives(system, part)
    return FixedLives(lives, part.lives[0]) if lives else Ageless()
