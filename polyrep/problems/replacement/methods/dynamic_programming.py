"""The method `dynamic-programming`: a schedule, or with stochastic parts what to replace now.

Backward induction gives the value of every state (Andréasson, 2004, sections 4.2 and 5.4.3). The
best decisions are then read off, forwards from time 0.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polyrep.base.digits import amount
from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import listed
from polyrep.base.rational import Rational, exact
from polyrep.model.solution import MethodResult, Solution
from polyrep.problems.replacement.data.group_costs import members
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.schedule import Schedule


@dataclass(frozen=True)
class Outlook(Solution):
    """The solution of a replacement problem with stochastic parts, by dynamic programming.

    Attributes:
        expected_cost: The expected cost of the optimal policy, in floating point.
        replace_now: The names of the parts that this policy replaces at time 0.

    Example:
        >>> from polyrep import Part, Replacement
        >>> from cuts import solve
        >>> life = {"weibull": {"shape": 2, "scale": 3}}
        >>> failed = Part(name="blade", life=life, cost=5, remaining_life=0)
        >>> solve(Replacement(horizon=4, occasion_cost=10, parts=[failed])).solution.replace_now
        ('blade',)
    """

    expected_cost: float
    replace_now: tuple[str, ...]

    cost_is_exact = False

    @property
    def cost(self) -> Rational:
        """The expected cost, as a rational number."""
        return exact(self.expected_cost)

    def summary(self) -> str:
        """The expected cost and the decision at time 0, in words."""
        now = listed(self.replace_now) or "nothing"
        return f"expected cost {amount(self.expected_cost)}\nreplace now: {now}"

    def to_json(self) -> dict[str, Any]:
        """The expected cost and the decision at time 0, as data for JSON."""
        return {"expected_cost": self.expected_cost, "replace_now": list(self.replace_now)}


def dynamic_programming(
    system: System, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Yield the optimum: an `Outlook` if some part is stochastic, and otherwise a `Schedule`."""
    from polyrep.problems.replacement.methods.backward_induction import Recursion  # Loads NumPy.
    from polyrep.problems.replacement.methods.part_states import require_tractable, tracks

    require_tractable(system, keep=not system.is_stochastic)
    recursion = Recursion(system, tracks(system))
    periods = recursion.backwards(deadline, progress)
    # The decision at time 0 needs only the last table. A whole schedule needs them all.
    tables = dict(deque(periods, maxlen=1) if system.is_stochastic else periods)
    states = [track.start for track in recursion.tracks]
    first, value = recursion.decision(tables[0], 0, states)
    optimum, size = float(Fraction(value) * recursion.unit), tables[0].size
    if system.is_stochastic:
        now = tuple(system.parts[i].name for i in members(first))
        yield MethodResult("optimal", Outlook(optimum, now), optimum, size)
        return
    replacements: dict[str, tuple[int, ...]] = {part.name: () for part in system.parts}
    for t in range(system.horizon + 1):
        chosen, _ = recursion.decision(tables[t], t, states)
        for i in members(chosen):
            replacements[system.parts[i].name] += (t,)
            states[i] = recursion.tracks[i].after_replacement(states[i])
        states = [
            int(track.following[s]) for track, s in zip(recursion.tracks, states, strict=True)
        ]
    yield MethodResult(
        "optimal", Schedule(system, replacements), optimum, size, exact=recursion.exact
    )
