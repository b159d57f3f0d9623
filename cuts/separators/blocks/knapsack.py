"""Exact optimisation and lifting over one row whose integer variables are bounded: a knapsack.

A dynamic program lists what the integer variables can weigh (Nemhauser and Ullmann 1969). The
continuous variables, and the slack of an inequality, then make up the rest at the least cost.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import Block, Constraint, Fixed, UndecidedError
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, coprime
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    slack,
)

_MOST_POINTS = 8
"""The runners-up come almost free, and so many of them save most of the calls that would follow."""

_MOST_VALUES = 1000
"""To lift a variable, each of its values is tried. With more, asking the oracle is quicker."""

MACHINE_INTEGER = 2**62
"""Up to this size, sums fit 64 bits. Larger numbers are held as Python's integers."""

_MAX_STATES = 2_000_000
"""The states of all stages together. More would take longer than branch and bound."""


class _Frontier:
    """The least cost of each total weight that some copies of the items so far can have.

    `weights` rise. With `at_most`, less weight is never worse, so a state stays only if it is
    cheaper than every lighter one.
    """

    def __init__(self, at_most: bool) -> None:
        self._at_most = at_most
        self.weights: NDArray[Any] = np.zeros(1, dtype=np.int64)
        self.costs: NDArray[Any] = np.zeros(1, dtype=np.int64)
        self.magnitude = 0
        """No weight or cost is larger than this."""
        self._stages: list[tuple[int, int, int, NDArray[np.intp]]] = []
        self._states = 0

    def add(self, item: int, weight: int, cost: int, copies: int, heaviest: int | None) -> None:
        """Allow so many copies of an item. States that weigh more than `heaviest` may be lost."""
        if self._at_most and weight >= 0 and cost >= 0:
            return
        self._grow_to(self.magnitude + copies * max(abs(weight), abs(cost)))
        bundle = 1  # Bundles of 1, 2, 4, … copies and a rest add up to any count.
        while copies > 0:
            taken = min(bundle, copies)
            copies, bundle = copies - taken, 2 * bundle
            limit = None if heaviest is None else heaviest - min(0, copies * weight)
            self._merge(item, taken, taken * weight, taken * cost, limit)

    def _merge(self, item: int, copies: int, weight: int, cost: int, heaviest: int | None) -> None:
        check_time()
        weights = np.concatenate((self.weights, self.weights + weight))
        costs = np.concatenate((self.costs, self.costs + cost))
        order = weights.argsort(kind="stable")
        weights, costs = weights[order], costs[order]
        keep = np.ones(len(order), dtype=bool)
        if self._at_most:
            keep[1:] = costs[1:] < np.minimum.accumulate(costs)[:-1]
        else:
            keep[1:] = (weights[1:] != weights[:-1]) | (costs[1:] < costs[:-1])
        # A weight occurs at most twice, and the first of a pair goes if the second is cheaper.
        keep[:-1] &= ~((weights[1:] == weights[:-1]) & keep[1:])
        if heaviest is not None:
            keep &= weights <= heaviest
        self._stages.append((item, copies, len(self.weights), order[keep]))
        self.weights, self.costs = weights[keep], costs[keep]
        self._states += len(self.weights)
        if self._states > _MAX_STATES:
            raise UndecidedError

    def scale_costs(self, factor: int) -> None:
        self._grow_to(max(1, self.magnitude) * factor)
        self.costs = self.costs * factor

    def _grow_to(self, magnitude: int) -> None:
        self.magnitude = magnitude
        if magnitude >= MACHINE_INTEGER and self.costs.dtype != object:
            self.weights, self.costs = self.weights.astype(object), self.costs.astype(object)

    def least_cost(self, weight: int) -> int | None:
        """The least cost of this weight, or with `at_most` of no more. None if there is no way."""
        within_range = max(-self.magnitude - 1, min(weight, self.magnitude))
        state = int(self.weights.searchsorted(within_range, side="right")) - 1
        if state < 0 or not (self._at_most or int(self.weights[state]) == weight):
            return None
        return int(self.costs[state])

    def copies(self, state: int, start: Sequence[Any]) -> list[Any]:
        """Add to `start` how many copies of each item a state holds."""
        counts = list(start)
        for item, copies, size, origins in reversed(self._stages):
            state = origins.item(state)
            if state >= size:
                state -= size
                counts[item] += copies
        return counts


class _Filler(NamedTuple):
    """A continuous variable or the slack, measured by the weight that it adds to the row."""

    position: int | None
    price: Rational
    least: int | None
    most: int | None


def is_knapsack(block: Block) -> bool:
    """Whether it has at most one row, and only bounded variables are integers or outside it."""
    if len(block.rows) > 1:
        return False
    terms = zip(the_row(block).vector[1:], block.domains, strict=True)
    return all(each.is_bounded or (a and not each.integer) for a, each in terms)


def the_row(block: Block) -> Constraint:
    """The only row of a knapsack. If it has none, 0 ≥ 0 stands in."""
    return block.rows[0] if block.rows else Constraint((0,) * (len(block.domains) + 1), False)


class KnapsackOracle(Oracle):
    """Finds the points and rays of a mixed knapsack that violate an inequality."""

    name = "dynamic programming"

    def __init__(self, block: Block) -> None:
        self._domains = block.domains
        (constant, *terms), self._is_equation = the_row(block)
        self._continuous = [j for j, a in enumerate(terms) if a and not block.domains[j].integer]
        self._items = sorted(set(range(len(terms))) - set(self._continuous))
        # At this scale, each continuous variable has an integer weight at its bounds.
        scale = math.lcm(
            *(end.denominator for j in self._continuous for end in block.domains[j][:2] if end)
        )
        self._weights = [-a * scale for a in terms]
        self._start: list[Rational] = [0] * len(terms)
        for j in self._items:
            self._start[j] = cast(Rational, block.domains[j].lower)
        used = sum(w * x for w, x in zip(self._weights, self._start, strict=True))
        self._capacity = int(constant * scale - used)

    def violators(self, inequality: Vector) -> list[Vector]:
        """Give a violating ray, or the points that violate it most. None exist if it is valid."""
        constant, *costs = inequality
        fillers = self._fillers(costs)
        if ray := self._ray(fillers):
            return [ray]
        start = list(self._start)
        for j in self._items:
            if not self._weights[j] and costs[j] < 0:
                start[j] = cast(Rational, self._domains[j].upper)
        least, most = _sum([x.least for x in fillers]), _sum([x.most for x in fillers])
        frontier = self._frontier(costs, None if least is None else self._capacity - least)
        offset = constant + sum(a * x for a, x in zip(costs, start, strict=True))
        values, rests = _completed(frontier, self._capacity, offset, fillers)
        wanted = values < 0
        if least is not None:
            wanted &= rests >= least
        if most is not None:
            wanted &= rests <= most
        states = np.flatnonzero(wanted)
        best = states[values[states].argsort(kind="stable")[:_MOST_POINTS]].tolist()
        return [self._point(frontier.copies(k, start), fillers, int(rests[k])) for k in best]

    def _fillers(self, costs: Sequence[int]) -> list[_Filler]:
        """List the continuous variables and the slack, the cheapest first."""
        fillers = [] if self._is_equation else [_Filler(None, 0, 0, None)]
        for j in self._continuous:
            weight = self._weights[j]
            ends = [None if end is None else int(end * weight) for end in self._domains[j][:2]]
            least, most = ends if weight > 0 else reversed(ends)
            fillers.append(_Filler(j, Fraction(costs[j], weight), least, most))
        return sorted(fillers, key=lambda each: each.price)

    def _ray(self, fillers: Sequence[_Filler]) -> Vector | None:
        """Find a cheap filler that can take over from a dear one without end."""
        rising = next((each for each in fillers if each.most is None), None)
        falling = next((each for each in reversed(fillers) if each.least is None), None)
        if rising is None or falling is None or rising.price >= falling.price:
            return None
        ray: list[Rational] = [0] * len(self._weights)
        for sign, filler in ((1, rising), (-1, falling)):
            if filler.position is not None:
                ray[filler.position] = Fraction(sign, self._weights[filler.position])
        return tuple(coprime([0, *ray]))

    def _frontier(self, costs: Sequence[int], heaviest: int | None) -> _Frontier:
        frontier = _Frontier(at_most=not self._is_equation)
        # Negative weights go first. After them, a state that is too heavy stays so.
        for j in sorted(self._items, key=lambda j: (self._weights[j] > 0, -abs(self._weights[j]))):
            if weight := self._weights[j]:
                copies = cast(int, self._domains[j].upper) - cast(int, self._start[j])
                frontier.add(j, weight, costs[j], copies, heaviest if weight > 0 else None)
        return frontier

    def _point(self, values: list[Rational], fillers: Sequence[_Filler], rest: int) -> Vector:
        """Share out the rest of the row: each filler takes what the dearer ones can spare."""
        for filler, share in zip(fillers, _shares(fillers, rest), strict=True):
            if filler.position is not None:
                values[filler.position] = Fraction(share, self._weights[filler.position])
        return tuple(coprime([1, *values]))


def _sum(ends: Sequence[int | None]) -> int | None:
    return None if None in ends else sum(cast(Sequence[int], ends))


def _shares(fillers: Sequence[_Filler], rest: int) -> list[int]:
    """The cheapest weights for the fillers that add up to `rest`."""
    shares = [next((end for end in (x.least, x.most) if end is not None), 0) for x in fillers]
    rest -= sum(shares)
    positions = range(len(fillers))
    for k in positions if rest > 0 else reversed(positions):
        change = _clipped(shares[k] + rest, fillers[k]) - shares[k]
        shares[k], rest = shares[k] + change, rest - change
    for cheap in positions:  # Then move weight from dear fillers to cheap ones.
        check_time()
        for dear in reversed(positions[cheap + 1 :]):
            most, least = fillers[cheap].most, fillers[dear].least
            rooms = [] if most is None else [most - shares[cheap]]
            rooms += [] if least is None else [shares[dear] - least]
            if fillers[cheap].price < fillers[dear].price:
                shares[cheap], shares[dear] = shares[cheap] + min(rooms), shares[dear] - min(rooms)
    return shares


def _clipped(weight: int, filler: _Filler) -> int:
    if filler.least is not None and weight < filler.least:
        return filler.least
    return weight if filler.most is None else min(weight, filler.most)


def _completed(
    frontier: _Frontier, capacity: int, offset: Rational, fillers: Sequence[_Filler]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """For each state, a fixed multiple of its cost with the fillers, and the weight they must add.

    By LP duality, their cost is the largest of some linear functions of that weight: one for each
    filler, with the cheaper ones full and the dearer ones empty.
    """
    lines: list[tuple[Rational, Rational]] = []
    for price in {each.price for each in fillers}:
        others = [x for x in fillers if x.price != price]
        ends = [x.most if x.price < price else x.least for x in others]
        if None not in ends:
            terms = (
                (x.price - price) * cast(int, end) for x, end in zip(others, ends, strict=True)
            )
            lines.append((price, offset + sum(terms)))
    lines = lines or [(0, offset)]
    unit = math.lcm(*(number.denominator for line in lines for number in line))
    whole = [(int(slope * unit), int(height * unit)) for slope, height in lines]
    largest = unit + max(abs(slope) + abs(height) for slope, height in whole)
    fits = largest * (frontier.magnitude + abs(capacity) + 1) < MACHINE_INTEGER
    kind = np.int64 if fits else object
    rests = capacity - frontier.weights.astype(kind)
    filling = np.maximum.reduce([slope * rests + height for slope, height in whole])
    return unit * frontier.costs.astype(kind) + filling, rests


def can_lift(block: Block) -> bool:
    """Whether it is one row of integer variables that have few values each."""
    return len(block.rows) == 1 and all(
        integer and lower is not None and upper is not None and upper - lower <= _MOST_VALUES
        for lower, upper, integer in block.domains
    )


def lifted_in_knapsack(inequality: Vector, block: Block, fixed: Fixed) -> Vector:
    """Lift in one row of integer variables, by one dynamic program that grows with each of them.

    Each variable counts its steps from its fixed value, or if it is free from its lower bound.
    """
    (capacity, *terms), is_equation = the_row(block)
    constant, *costs = inequality
    starts = [cast(int, fixed.get(j, each.lower)) for j, each in enumerate(block.domains)]
    signs = [1 if x == each.lower else -1 for x, each in zip(starts, block.domains, strict=True)]
    ranges = [cast(int, upper) - cast(int, lower) for lower, upper, _ in block.domains]
    weights = [-a * sign for a, sign in zip(terms, signs, strict=True)]
    capacity += slack(terms, starts)
    constant += slack(costs, starts)
    heaviest = capacity - sum(min(0, w * count) for w, count in zip(weights, ranges, strict=True))
    frontier = _Frontier(at_most=not is_equation)
    for j in (*block.free(fixed), *fixed):
        if j in fixed:
            least = (
                frontier.least_cost(capacity - k * weights[j]) for k in range(1, ranges[j] + 1)
            )
            needed = (Fraction(-constant - c, k) for k, c in enumerate(least, 1) if c is not None)
            rate = max(needed, default=Fraction(0))
            if (factor := rate.denominator) > 1:
                frontier.scale_costs(factor)
                constant, costs = constant * factor, [a * factor for a in costs]
            costs[j] = rate.numerator
        frontier.add(j, weights[j], costs[j], ranges[j], heaviest)
        heaviest += min(0, weights[j] * ranges[j])
    coefficients = [a * sign for a, sign in zip(costs, signs, strict=True)]
    return tuple(coprime([constant - slack(coefficients, starts), *coefficients]))
