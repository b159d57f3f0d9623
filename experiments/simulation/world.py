"""One possible future of a system, and what a policy costs in it."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from polyrep.base.errors import ComputationError
from polyrep.problems.replacement.data.lives import residual_life
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System


class Condition(NamedTuple):
    """What a policy can see of a part.

    Attributes:
        specimen: How many times it has been replaced.
        age: The periods since it was fitted, or since the start for the first specimen.
        left: The periods of life that remain, or None for a stochastic part that has not failed.
    """

    specimen: int
    age: int
    left: int | None


class Outcome(NamedTuple):
    """What a policy costs in one future, and on how many occasions it replaces parts."""

    cost: float
    occasions: int


class Policy(Protocol):
    """A rule for choosing the parts to replace."""

    @property
    def watchful(self) -> bool:
        """Whether it decides in every period, and not only when a part is due."""
        ...

    def decide(self, period: int, conditions: Sequence[Condition], due: set[int]) -> set[int]:
        """The positions of the parts to replace now. They include those that are `due`."""
        ...


class Future:
    """The life of each specimen. Every policy meets the same ones: common random numbers."""

    def __init__(self, system: System, seed: int, path: int) -> None:
        self._system, self._source = system, random.Random(f"{seed} {path}")
        self._lives: list[list[int]] = []

    def life(self, part: int, specimen: int) -> int:
        """The life of a specimen in periods. It does not depend on the order of the calls."""
        while len(self._lives) <= specimen:
            self._lives.append(
                [self._draw(i, len(self._lives)) for i in range(len(self._system.parts))]
            )
        return self._lives[specimen][part]

    def _draw(self, i: int, specimen: int) -> int:
        part = self._system.parts[i]
        if not part.distribution:
            return part.lives[min(specimen, len(part.lives) - 1)]
        if specimen == 0 and part.remaining_life == 0:
            return 0
        life = residual_life(part.distribution, initial_age(part, specimen), self._source.random())
        return max(1, math.ceil(min(life, self._system.horizon)))

    def follow(self, policy: Policy) -> Outcome:
        """Let a policy maintain the system up to the horizon."""
        system, parts = self._system, list(enumerate(self._system.parts))
        specimens, fitted = [0] * len(parts), [0] * len(parts)
        ends = [self.life(i, 0) for i, _ in parts]
        total, occasions = 0.0, 0
        for t in system.periods:
            if t < system.horizon:
                due = {i for i, end in enumerate(ends) if end <= t}
            else:
                due = {i for i, part in parts if ends[i] - t < (part.final_life or 0)}
            if not (due or policy.watchful or t == system.horizon):
                continue
            seen = [
                Condition(
                    specimens[i],
                    t - fitted[i],
                    None if part.distribution and i not in due else ends[i] - t,
                )
                for i, part in parts
            ]
            chosen = policy.decide(t, seen, due)
            if not due <= chosen:
                raise ComputationError(f"a policy keeps a part that is due in period {t}")
            if chosen:
                job = system.work.job(chosen, t)
                prices = (system.price(system.parts[i].cost, t) for i in chosen)
                total += (
                    sum(prices, system.price(system.occasion_cost, t))
                    + job.removal_cost
                    + job.module_cost
                )
                occasions += 1
            for i in chosen:
                specimens[i], fitted[i] = specimens[i] + 1, t
                ends[i] = t + self.life(i, specimens[i])
        left = {part.name: ends[i] - system.horizon for i, part in parts if not part.distribution}
        return Outcome(total - system.worth(left), occasions)


def initial_age(part: Part, specimen: int) -> float:
    """The age of a specimen when it is first seen. Only the first can be a used one."""
    return float(part.age or 0) if specimen == 0 else 0.0
