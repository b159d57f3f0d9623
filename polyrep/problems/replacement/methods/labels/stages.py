"""A replacement problem as the label search sees it: a graph of stages, with costs in integers.

The stages are the start, the periods in which there may be an occasion, and the end. An arc leads
from one occasion to the next. A part's state is the life that it has `left`.

Only the periods and parts that matter are kept, and parts with the same best paths count as one.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from polyrep.base.rational import Rational, exact
from polyrep.problems.replacement.data.parts import CostByPeriod, Part
from polyrep.problems.replacement.data.system import System

Integers = NDArray[np.int64]
Exact = TypeVar("Exact", int, NDArray[np.object_])

NEVER = 2**61
"""Stands for an infinite cost. Adding a real cost to it does not overflow."""

MAX_TABLE = 16_000_000
"""The most entries in a table by stage, part and life left. There are three, of 8-byte entries."""
MAX_STEPS = 4 * 10**9
"""The most steps of one sweep over all arcs, during which the clock is not read."""

_COST_BITS = 50
"""Costs are scaled so that no schedule's has more bits. That leaves room for large shares."""


class Graph(NamedTuple):
    """What the kernels need, with scaled costs.

    Attributes:
        times: The time of each stage.
        degrees: The arcs from stage s lead to s + 1, …, s + degrees[s]. No part outlasts a longer.
        first: Each part's life left at the start.
        lives: Each part's life after a replacement.
        fees: The cost of an occasion at each stage.
        costs: The cost of a replacement, by stage and part.
        endings: The cost of reaching the end, by part and life left. It never rises with the life.
    """

    times: Integers
    degrees: Integers
    first: Integers
    lives: Integers
    fees: Integers
    costs: Integers
    endings: Integers


class Lives(NamedTuple):
    """A part's life left at the start, after a replacement, and at least at the end."""

    first: int
    life: int
    final: int

    @property
    def longest(self) -> int:
        return max(self.first, self.life)


class Group(NamedTuple):
    """Parts that count as one. Their costs, by stage and by life left at the end, are undiscounted.

    An ending costs what it is worth less than the best one, so that no cost is negative.
    """

    members: tuple[int, ...]
    lives: Lives
    prices: list[int]
    endings: list[int]


class Stages:
    """The graph of a system, with exact costs beside the scaled ones.

    An exact cost is a whole number of one unit, and may have thousands of digits. Scaling takes
    it times a power of two, and rounds down. So a schedule's scaled cost is up to `slack` too low.

    `ceiling` is the exact cost of a known schedule. No better one pays as much for anything, so
    higher costs are scaled as if they were this, which leaves more bits for the others.
    """

    def __init__(self, system: System, periods: Sequence[int], ceiling: int | None = None) -> None:
        self.system = system
        self.times = [0, *periods, system.horizon]
        discount = Fraction(system.discount or 1)
        top, bottom, horizon = discount.numerator, discount.denominator, system.horizon
        self.weights = [top**t * bottom ** (horizon - t) for t in self.times]
        self.fees, self.groups, unit = _in_integers(system, periods)
        self._unit = unit / bottom**horizon
        best_values = sum(part.value_at_end(max(part.lives)) for part in system.parts)
        self._offset = best_values * discount**horizon

        rows = [self.fees, *(group.prices for group in self.groups)]
        table = np.array(rows, dtype=object) * np.array(self.weights, dtype=object)
        worst_ending = max((group.endings[0] for group in self.groups), default=0)
        largest: int = max(table.max(), worst_ending * self.weights[-1])
        self.largest = largest = largest if ceiling is None else min(largest, ceiling)
        table[table > largest] = largest
        self._shift: int = (largest * table.size).bit_length() - _COST_BITS
        self.slack = table.size if self._shift > 0 else 0
        self.costs_never_rise = _costs_never_rise(system)
        self.graph = self._graph(self.scaled(table).astype(np.int64))

    def scaled(self, cost: Exact) -> Exact:
        """Scale an exact cost, or an array of them."""
        scaled: Exact = cost >> self._shift if self._shift > 0 else cost << -self._shift
        return scaled

    def at_least(self, scaled: int) -> int:
        """The least exact cost whose scaled value is this or more."""
        return scaled << self._shift if self._shift > 0 else -(-scaled >> -self._shift)

    def value(self, cost: int) -> Rational:
        """The objective value that an exact cost stands for."""
        return exact(cost * self._unit - self._offset)

    def _graph(self, table: Integers) -> Graph:
        times = np.array(self.times, np.int64)
        first = np.array([group.lives.first for group in self.groups], np.int64)
        lives = np.array([group.lives.life for group in self.groups], np.int64)
        finals = np.array([group.lives.final for group in self.groups], np.int64)
        # The latest time at which each part can run out, after an occasion at each stage.
        due = np.maximum(first, times[:, None] + lives)
        due[0] = first
        reach = due.min(axis=1, initial=times[-1])
        heads = np.searchsorted(times[:-1], reach, side="right") - 1
        heads[(due - finals >= times[-1]).all(axis=1)] = len(times) - 1
        width = max((len(group.endings) for group in self.groups), default=1)
        endings = np.full((len(self.groups), width), NEVER, np.int64)
        for row, group in zip(endings, self.groups, strict=True):
            allowed = group.endings[group.lives.final :]
            row[group.lives.final : len(group.endings)] = [
                self.scaled(min(cost * self.weights[-1], self.largest)) for cost in allowed
            ]
        degrees = heads - np.arange(len(times))
        return Graph(times, degrees, first, lives, table[0].copy(), table[1:].T.copy(), endings)


def is_separable(system: System) -> bool:
    """Whether the parts interact only through the occasions, and more life left never hurts."""
    if system.is_stochastic or system.end_value:
        return False
    if system.modules or system.groups or any(system.work.via):
        return False
    values = (part.end_value for part in system.parts if isinstance(part.end_value, tuple))
    rising = all(a <= b for each in values for a, b in pairwise(each))
    return rising and all(len(part.lives) == 2 for part in system.parts)


def fits(system: System, periods: Sequence[int]) -> bool:
    """Whether the tables for these periods are within the limits."""
    lives = lives_that_matter(system)
    # Parts with one life and one price merge. Others may, but that is not counted on.
    kinds = {(each, _has_one_price(system.parts[i]) or (i,)) for i, each in lives.items()}
    width = 1 + max((each.longest for each in lives.values()), default=0)
    table = (len(periods) + 2) * max(1, len(kinds)) * width
    arcs = min([len(periods), *(each.longest for each in lives.values())])
    return table <= MAX_TABLE and table * arcs <= MAX_STEPS


def _costs_never_rise(system: System) -> bool:
    """Whether an occasion can be put off, at no loss, until some part runs out."""
    costs = [system.occasion_cost]
    costs += [cost or 0 for part in system.parts for cost in (part.cost, part.removal_cost)]
    lists = (_prices(system, cost, system.periods) for cost in costs if isinstance(cost, tuple))
    return all(a >= b for prices in lists for a, b in pairwise(prices))


def useful_periods(system: System) -> Sequence[int]:
    """The periods that some optimum keeps to.

    If costs never rise, those are the last one and the times at which a part can run out.
    """
    periods, lives = system.periods, lives_that_matter(system).values()
    if system.horizon > MAX_TABLE or not _costs_never_rise(system):
        return periods
    due, steps = bytearray(periods.stop), {each.life for each in lives}
    for t in (*(each.first for each in lives), *periods[-1:]):
        if t < len(due):
            due[t] = 1
    found, t = [], due.find(1)
    while t >= 0:
        found.append(t)
        for step in steps:
            if t + step < len(due):
                due[t + step] = 1
        t = due.find(1, t + 1)
    return found


def _in_integers(system: System, periods: Sequence[int]) -> tuple[list[int], list[Group], Fraction]:
    """Give the fees by stage and the groups of parts, as multiples of one unit, and that unit."""
    fees, lives, rows = (
        [0, *_prices(system, system.occasion_cost, periods), 0],
        lives_that_matter(system),
        {},
    )
    for i, each in lives.items():
        part = system.parts[i]
        prices = _prices(system, part.cost, periods)
        if part.removal_cost:
            removals = _prices(system, part.removal_cost, periods)
            prices = [a + b for a, b in zip(prices, removals, strict=True)]
        values = [part.value_at_end(left) for left in range(each.longest + 1)]
        rows[i] = [0, *prices, 0, *(values[-1] - value for value in values)]
    denominator = math.lcm(*{cost.denominator for row in (fees, *rows.values()) for cost in row})
    common = math.gcd(*{cost.numerator for row in (fees, *rows.values()) for cost in row}) or 1

    def whole(row: Sequence[Rational]) -> list[int]:
        return [cost.numerator // common * (denominator // cost.denominator) for cost in row]

    # Parts with the same lives and proportional costs have the same best paths, so they merge.
    groups: dict[object, Group] = {}
    for i, row in rows.items():
        costs = whole(row)
        divisor = math.gcd(*costs) or 1
        key = lives[i], tuple([cost // divisor for cost in costs])
        if twin := groups.get(key):
            costs = [a + b for a, b in zip(costs, twin.prices + twin.endings, strict=True)]
        members = (*twin.members, i) if twin else (i,)
        groups[key] = Group(members, lives[i], costs[: len(fees)], costs[len(fees) :])
    return whole(fees), list(groups.values()), Fraction(common, denominator)


def lives_that_matter(system: System) -> dict[int, Lives]:
    """The lives of each part that may be worth replacing, without what is of no use at the end."""
    found = {}
    for i, part in enumerate(system.parts):
        (first, life), final = part.lives, part.final_life or 0
        if part.end_value:
            found[i] = Lives(first, life, final)
        elif first < system.horizon + final:
            found[i] = Lives(first, min(life, system.horizon + final), final)
    return found


def _has_one_price(part: Part) -> bool:
    lists = (cost for cost in (part.cost, part.removal_cost) if isinstance(cost, tuple))
    return not part.end_value and all(len(set(costs)) <= 1 for costs in lists)


def _prices(system: System, cost: CostByPeriod | None, periods: Sequence[int]) -> list[Rational]:
    if isinstance(cost, tuple):
        return [system.listed_price(cost, t) for t in periods]
    return [cost or 0] * len(periods)
