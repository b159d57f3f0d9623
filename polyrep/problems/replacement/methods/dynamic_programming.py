"""The method `dynamic-programming`: a schedule, or with stochastic parts what to replace now."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import listed
from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import amount
from polyrep.model.solution import MethodResult, Solution
from polyrep.problems.replacement.data.group_costs import members
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.schedule import Schedule


@dataclass(frozen=True)
class Outlook(Solution):
    """The optimal policy's expected cost, in floating point, and its decision at time 0."""

    expected_cost: float
    replace_now: tuple[str, ...]

    @property
    def cost(self) -> Rational:
        return exact(self.expected_cost)

    def summary(self) -> str:
        now = listed(self.replace_now) or "nothing"
        return f"expected cost {amount(self.expected_cost)}\nreplace now: {now}"

    def to_json(self) -> dict[str, Any]:
        return {"expected_cost": self.expected_cost, "replace_now": list(self.replace_now)}


def dynamic_programming(
    system: System, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    from polyrep.problems.replacement.methods.backward_induction import Recursion  # Loads NumPy.
    from polyrep.problems.replacement.methods.part_states import require_tractable, tracks

    require_tractable(system, keep=not system.is_stochastic)
    recursion = Recursion(system, tracks(system))
    tables = dict(
        deque(recursion.backwards(deadline, progress), 1 if system.is_stochastic else None)
    )
    states = [track.start for track in recursion.tracks]
    first, value = recursion.decision(tables[0], 0, [[state] for state in states])
    optimum, size = float(Fraction(value) * recursion.unit), tables[0].size
    if system.is_stochastic:
        now = tuple(system.parts[i].name for i in members(first))
        yield MethodResult("optimal", Outlook(optimum, now), optimum, size)
        return
    replacements: dict[str, tuple[int, ...]] = {part.name: () for part in system.parts}
    for t in range(system.horizon + 1):
        for i in members(recursion.decision(tables[t], t, [[state] for state in states])[0]):
            replacements[system.parts[i].name] += (t,)
            states[i] = recursion.tracks[i].after_replacement(states[i])
        states = [
            int(track.following[s]) for track, s in zip(recursion.tracks, states, strict=True)
        ]
    yield MethodResult(
        "optimal", Schedule(system, replacements), optimum, size, exact=recursion.exact
    )
