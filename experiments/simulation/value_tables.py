"""The cost to go from every state in every period, and the decisions that follow from it.

If the tracks model the stochastic parts as they are, the tables give the optimal policy. If such a
part has a `ScenarioLives` track, each state is one scenario of a two-stage model. The mean of a few
values is then that model's second stage.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import Literal

import numpy as np

from experiments.simulation.world import UNKNOWN, Cases, Flags, Integers, Numbers, PartState
from polyrep.base.limits import Deadline, Progress
from polyrep.problems.replacement.data.group_costs import members
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods.backward_induction import Recursion
from polyrep.problems.replacement.methods.part_states import (
    Ageless,
    FixedLives,
    RandomLife,
    Track,
    require_tractable,
)
from polyrep.problems.replacement.models.two_stage import first_lives

Ties = Literal["keep", "replace"]
"""Of equally good decisions, whether to take one with the fewest parts or one with the most."""

_SAME_COST = 1e-11
"""Costs that differ by a smaller share are equal but for rounding."""
_INFEASIBLE = 1e200
"""Stands in for an infinite value, which a weight of 0 would turn into NaN."""


class ScenarioLives(Track):
    """A stochastic part as a scenario knows it: by its life left, and the lives that follow.

    Each list of following lives has a state for each life left, from 0 to `longest`. After the
    list, every specimen has the part's regular life.

    Attributes:
        sequences: The equally likely lists of lives that follow the specimen in place.
    """

    def __init__(self, part: Part, longest: int, sequences: Sequence[tuple[int, ...]]) -> None:
        self.sequences, self._longest, self._regular = sequences, longest, part.regular_life
        rests = sorted({each[k:] for each in sequences for k in range(len(each) + 1)})
        self._bases = {rest: k * (longest + 1) for k, rest in enumerate(rests)}
        self.start, self.spent = 0, np.array(list(self._bases.values()))
        self.following = np.array(
            [self.state(max(0, left - 1), rest) for rest in rests for left in range(longest + 1)]
        )
        fresh = np.array([self.successor(rest) for rest in rests])
        self.renewed = fresh if len(rests) == 1 else np.repeat(fresh, longest + 1)

    def state(self, life_left: int, sequence: tuple[int, ...]) -> int:
        """The state with this life left and these lives to follow."""
        return self._bases[sequence] + min(life_left, self._longest)

    def successor(self, sequence: tuple[int, ...]) -> int:
        """The state right after a replacement, where these lives were to follow."""
        return self.state(sequence[0] if sequence else self._regular, sequence[1:])


class ValueTables:
    """The values of all states, by backward induction over one track per part."""

    def __init__(
        self, system: System, own: list[Track], deadline: Deadline, progress: Progress
    ) -> None:
        require_tractable(system, keep=True, states=math.prod(track.size for track in own))
        self._recursion = Recursion(system, own)
        self._values = dict(self._recursion.backwards(deadline, progress))
        for values in self._values.values():
            np.minimum(values, _INFEASIBLE, out=values)
        self._first_lives = [cache(partial(first_lives, part)) for part in system.parts]
        self._parts = system.parts

    @property
    def expected_cost(self) -> float:
        """The least expected cost from the start."""
        starts = [track.start for track in self._recursion.tracks]
        return self._recursion.decision(self._values[0], 0, starts)[1] * float(self._recursion.unit)

    def decide(self, period: int, cases: Cases, due: Flags, scenarios: int, ties: Ties) -> Flags:
        """The parts to replace, with this many scenarios for each stochastic part's life left."""
        best, chosen = np.full(len(due), np.inf), np.zeros_like(due)
        scale = self._recursion.costs(period).max()
        for flags, totals in self._options(period, cases, due, scenarios, ties):
            better = totals + _SAME_COST * (np.abs(totals) + scale) < best
            best[better], chosen[better] = totals[better], flags
        return chosen

    def _options(
        self, period: int, cases: Cases, due: Flags, scenarios: int, ties: Ties
    ) -> Iterator[tuple[Flags, Numbers]]:
        """Yield each set of parts with its cost to go in each case, the winner of a tie first."""
        values, kept, replaced = self._by_part(self._values[period], cases, scenarios)
        # A part that the model takes to last is replaced only when due, even if that is free.
        lasting = ~due & [isinstance(track, Ageless) for track in self._recursion.tracks]
        costs, sign = self._recursion.costs(period), 1 if ties == "keep" else -1
        for mask in sorted(range(len(costs)), key=lambda mask: sign * mask.bit_count()):
            flags = np.zeros(len(self._parts), dtype=bool)
            flags[members(mask)] = True
            if (allowed := ~np.where(flags, lasting, due).any(axis=1)).any():
                totals = costs[mask] + values[tuple(np.where(flags, replaced, kept).T)]
                yield flags, np.where(allowed, totals, np.inf)

    def _by_part(
        self, values: Numbers, cases: Cases, scenarios: int
    ) -> tuple[Numbers, Integers, Integers]:
        """A table, with each part's position in it if the part is kept and if it is replaced.

        Along the axis of a part with scenarios, the table holds means over them.
        """
        kept, replaced = np.zeros_like(cases.left), np.zeros_like(cases.left)
        for i, track in enumerate(self._recursion.tracks):
            conditions, which = cases.of_part(i)
            if isinstance(track, ScenarioLives):
                weights = self._weights(i, track, conditions, scenarios)
                values = np.moveaxis(np.tensordot(weights, values, (1, i)), 0, i)
                kept[:, i], replaced[:, i] = which, len(conditions)
            else:
                states = [_state(track, each) for each in conditions]
                kept[:, i] = np.array(states)[which]
                replaced[:, i] = np.array([track.after_replacement(x) for x in states])[which]
        return values, kept, replaced

    def _weights(
        self, i: int, track: ScenarioLives, conditions: Sequence[PartState], scenarios: int
    ) -> Numbers:
        """The probabilities of a track's states in each condition, and last after a replacement."""
        rows = []
        for seen in conditions:
            age = seen.true_age(self._parts[i])
            lives = self._first_lives[i](scenarios, age) if seen.left == UNKNOWN else [0]
            rows.append([track.state(*each) for each in product(lives, track.sequences)])
        rows.append([track.successor(each) for each in track.sequences])
        return np.array([np.bincount(row, minlength=track.size) / len(row) for row in rows])


def _state(track: Track, seen: PartState) -> int:
    if isinstance(track, RandomLife):
        return track.state(seen.specimen, seen.age, failed=seen.left == 0)
    assert isinstance(track, FixedLives)
    return track.state(seen.specimen, max(0, seen.left))
