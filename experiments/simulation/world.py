"""What a policy sees of a system, and what its decisions cost.

Many cases of one system are maintained side by side. An array has a row per case, and most have a
column per part.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from polyrep.base.errors import ComputationError
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Numbers = NDArray[np.float64]

UNKNOWN = -1
"""The life left of a stochastic part that has not failed."""

_LONGEST = 2**31
"""A longer life is cut off here, far beyond any horizon, so that it fits a machine integer."""
_LARGEST_KEY = 2**62


class PartState(NamedTuple):
    """What a policy can see of a part. What has no bearing on the future is left out.

    Attributes:
        specimen: The position in the part's `lives` of the copy that is in place.
        age: For a stochastic part at work, the periods since it was fitted or since the start.
        left: The periods of life that remain, or `UNKNOWN`.
    """

    specimen: int
    age: int
    left: int

    def true_age(self, part: Part) -> float:
        """The age of a stochastic part, including the age that it had at the start."""
        return self.age + (float(part.age or 0) if self.specimen == 0 else 0.0)


class Cases(NamedTuple):
    """The `PartState` of each part in each case, with an array per field."""

    specimen: Integers
    age: Integers
    left: Integers

    def only(self, rows: Integers | Flags) -> "Cases":
        """A copy of some of the cases."""
        return Cases(*(field[rows] for field in self))

    def of_part(self, i: int) -> tuple[list[PartState], Integers]:
        """The distinct conditions of a part, and which of them each case has."""
        fields = np.column_stack([field[:, i] for field in self])
        first, which = distinct(fields)
        return [PartState(*each) for each in fields[first].tolist()], which

    def one_by_one(self) -> Iterator[tuple[PartState, ...]]:
        """Yield the conditions of each case."""
        for specimen, age, left in zip(*(field.tolist() for field in self), strict=True):
            yield tuple(map(PartState, specimen, age, left))


def distinct(rows: Integers | Flags) -> tuple[Integers, Integers]:
    """The position of one row of each kind, and the kind of each row.

    Sorting one number per row is far quicker than `np.unique` along an axis.
    """
    keys = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T.astype(np.int64):
        digits = column - column.min()
        base = int(digits.max()) + 1
        if int(keys.max()) * base > _LARGEST_KEY:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + digits
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


class Policy(Protocol):
    """A rule for choosing the parts to replace."""

    @property
    def watchful(self) -> bool:
        """Whether it decides in every period, and not only when a part is due."""
        ...

    def decide(self, period: int, cases: Cases, due: Flags) -> Flags:
        """The parts to replace now. They include those that are `due`."""
        ...


def life_of(part: Part, specimen: Integers) -> Integers:
    """What is known of the lives of these specimens when they are fitted."""
    if part.distribution:
        return np.full_like(specimen, UNKNOWN)
    return np.array([min(life, _LONGEST) for life in part.lives]).take(specimen, mode="clip")


def at_start(system: System, count: int) -> Cases:
    """This many cases of the system at time 0."""
    cases = Cases(*np.zeros((3, count, len(system.parts)), dtype=np.int64))
    for i, part in enumerate(system.parts):
        if part.remaining_life != 0:
            cases.left[:, i] = life_of(part, cases.specimen[:, i])
    return cases


def maintain(system: System, policy: Policy, period: int, cases: Cases) -> tuple[Flags, Numbers]:
    """Carry out a policy's decisions, in place. Return the parts replaced, and each case's cost."""
    at_end = period == system.horizon
    needed = [(part.final_life or 0) if at_end else 1 for part in system.parts]
    due = (cases.left != UNKNOWN) & (cases.left < needed)
    asked = due.any(axis=1) | policy.watchful | at_end
    chosen = np.zeros_like(due)
    if period not in system.periods or not asked.any():
        return chosen, np.zeros(len(due))
    chosen[asked] = policy.decide(period, cases.only(asked), due[asked])
    if (due & ~chosen).any():
        raise ComputationError(f"a policy keeps a part that is due in period {period}")
    for i, part in enumerate(system.parts):
        rows = chosen[:, i]
        specimen = np.minimum(cases.specimen[rows, i] + 1, len(part.lives) - 1)
        cases.specimen[rows, i], cases.age[rows, i] = specimen, 0
        cases.left[rows, i] = life_of(part, specimen)
    first, which = distinct(chosen)
    costs = [_cost(system, np.flatnonzero(each).tolist(), period) for each in chosen[first]]
    return chosen, np.array(costs)[which]


def _cost(system: System, replaced: list[int], period: int) -> float:
    if not replaced:
        return 0.0
    job = system.work.job(replaced, period)
    parts = sum(system.price(system.parts[i].cost, period) for i in replaced)
    occasion = system.price(system.occasion_cost, period)
    return float(parts + occasion + job.removal_cost + job.module_cost)


def run_one_period(cases: Cases) -> None:
    """Age all parts, in place, as if none failed."""
    stochastic = cases.left == UNKNOWN
    cases.age[stochastic] += 1
    cases.left[~stochastic] -= 1


def fail(cases: Cases, rows: Flags | slice, i: int) -> None:
    """Let a stochastic part fail in some of the cases, in place."""
    cases.age[rows, i] = cases.left[rows, i] = 0


def end_values(system: System, cases: Cases) -> Numbers:
    """What the life that is left at the horizon is worth in each case."""
    if not system.has_end_values:
        return np.zeros(len(cases.left))
    known = {part.name: i for i, part in enumerate(system.parts) if not part.distribution}
    first, which = distinct(cases.left[:, list(known.values())])
    lives = ({name: left[i] for name, i in known.items()} for left in cases.left[first].tolist())
    return np.array([float(system.worth(each)) for each in lives])[which]
