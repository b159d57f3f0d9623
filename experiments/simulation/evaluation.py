"""What a policy costs: on sampled futures, or in expectation over all of them."""

import math
import random
from collections.abc import Sequence

import numpy as np

from experiments.simulation.world import (
    Cases,
    Numbers,
    PartState,
    Policy,
    at_start,
    distinct,
    end_values,
    fail,
    maintain,
    run_one_period,
)
from polyrep.base.limits import check_size, check_time
from polyrep.problems.replacement.data.lives import residual_life, survival
from polyrep.problems.replacement.data.system import System

MAX_REACHED_STATES = 100_000
"""The most states that an expectation follows in one period."""


class Future:
    """The life of each specimen. Every policy meets the same ones: common random numbers."""

    def __init__(self, system: System, seed: int, path: int) -> None:
        self._system, self._source = system, random.Random(f"{seed} {path}")
        self._lives: list[list[int]] = []

    def life(self, part: int, specimen: int) -> int:
        """The life of a stochastic part's specimen, whatever the order of the calls."""
        while len(self._lives) <= specimen:
            self._lives.append(
                [self._draw(i, len(self._lives)) for i in range(len(self._system.parts))]
            )
        return self._lives[specimen][part]

    def _draw(self, i: int, specimen: int) -> int:
        part = self._system.parts[i]
        if not part.distribution or (specimen == 0 and part.remaining_life == 0):
            return 0
        age = PartState(specimen, age=0, left=0).true_age(part)
        life = residual_life(part.distribution, age, self._source.random())
        return max(1, math.ceil(min(life, self._system.horizon)))


def sampled(system: System, policy: Policy, futures: Sequence[Future]) -> tuple[Numbers, Numbers]:
    """The policy's cost and its number of occasions, in each of the futures."""
    cases, (costs, occasions) = at_start(system, len(futures)), np.zeros((2, len(futures)))
    specimens = np.zeros_like(cases.specimen)
    stochastic = [i for i, part in enumerate(system.parts) if part.distribution]
    failures = {i: np.array([future.life(i, 0) for future in futures]) for i in stochastic}
    for t in range(system.horizon + 1):
        check_time()
        chosen, spent = maintain(system, policy, t, cases)
        costs += spent
        occasions += chosen.any(axis=1)
        if t == system.horizon:
            break
        specimens += chosen
        run_one_period(cases)
        for i, when in failures.items():
            for k in np.flatnonzero(chosen[:, i]):
                when[k] = t + futures[int(k)].life(i, specimens[k, i])
            fail(cases, when == t + 1, i)
    return costs - end_values(system, cases), occasions


def expected_cost(system: System, policy: Policy) -> float:
    """The policy's expected cost, from the probability of each state that it can reach."""
    cases, chances, total = at_start(system, 1), np.ones(1), 0.0
    for t in range(system.horizon + 1):
        check_time()
        total += float(chances @ maintain(system, policy, t, cases)[1])
        if t < system.horizon:
            cases, chances = _next_period(system, *_merged(cases, chances))
    return float(total - chances @ end_values(system, cases))


def _merged(cases: Cases, chances: Numbers) -> tuple[Cases, Numbers]:
    """Keep one case per state, with the probability of all that are in it."""
    first, which = distinct(np.hstack(cases))
    return cases.only(first), np.bincount(which, weights=chances).astype(float)


def _next_period(system: System, cases: Cases, chances: Numbers) -> tuple[Cases, Numbers]:
    """Split each case into those in which each stochastic part lasts the period, or fails."""
    run_one_period(cases)
    for i, part in enumerate(system.parts):
        if life := part.distribution:
            conditions, which = cases.of_part(i)
            lasts = np.array([survival(life, x.true_age(part) - 1) for x in conditions])[which]
            cases = Cases(*(np.vstack([field, field]) for field in cases))
            fail(cases, slice(len(lasts), None), i)
            chances = np.concatenate([chances * lasts, chances * (1 - lasts)])
            cases, chances = _merged(cases.only(chances > 0), chances[chances > 0])
            finding = f"a policy reaches {len(chances):,} states in one period"
            check_size(len(chances), MAX_REACHED_STATES, finding)
    return cases, chances
