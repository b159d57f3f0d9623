"""Exact optimisation over one row whose integer variables are bounded: a mixed knapsack.

A dynamic program lists what the integer variables can weigh. The continuous variables, and the
slack of an inequality, then make up the rest of the row at the least cost.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from cuts.separators.blocks.block import Block, Constraint
from cuts.separators.blocks.frontier import MACHINE_INTEGER, BlockFrontier
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, coprime
from polyrep.polyhedra.linalg.vectors import Vector

_MOST_POINTS = 8
"""The runners-up come almost free, and so many of them save most of the calls that would follow."""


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


class KnapsackOracle:
    """Finds the points and rays of a mixed knapsack that violate an inequality."""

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

    def _frontier(self, costs: Sequence[int], heaviest: int | None) -> BlockFrontier:
        frontier = BlockFrontier(at_most=not self._is_equation)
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
    frontier: BlockFrontier, capacity: int, offset: Rational, fillers: Sequence[_Filler]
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
