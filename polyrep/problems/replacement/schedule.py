"""A solution of the replacement problem, checked and costed without any formulation."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from polyrep.errors import ComputationError
from polyrep.problems.replacement.formulations import x, z
from polyrep.problems.replacement.system import System
from polyrep.rational import Rational, exact
from polyrep.solution import Solution


@dataclass(frozen=True)
class Schedule(Solution):
    """The periods in which each part, by name, is replaced."""

    system: System
    replacements: Mapping[str, tuple[int, ...]]

    def __post_init__(self) -> None:
        for part in self.system.parts:
            for fitted, removed in pairwise(
                (0, *self.replacements[part.name], self.system.horizon)
            ):
                if not 0 < removed - fitted <= part.life:
                    raise ComputationError(
                        f"the schedule runs {part.name!r} from time {fitted} to {removed}, "
                        f"but its life is {part.life}"
                    )

    @property
    def occasions(self) -> tuple[int, ...]:
        return tuple(sorted(set().union(*self.replacements.values())))

    @property
    def part_cost(self) -> Rational:
        return sum(
            self.system.price(part.cost, t)
            for part in self.system.parts
            for t in self.replacements[part.name]
        )

    @property
    def occasion_cost(self) -> Rational:
        return sum(self.system.price(self.system.occasion_cost, t) for t in self.occasions)

    @property
    def cost(self) -> Rational:
        return exact(self.part_cost + self.occasion_cost)

    @property
    def values(self) -> Mapping[str, Rational]:
        numbered = enumerate(self.system.parts, start=1)
        replaced = [x(i, t) for i, part in numbered for t in self.replacements[part.name]]
        return dict.fromkeys([*replaced, *map(z, self.occasions)], 1)

    def summary(self) -> str:
        lines = [("occasions", self.occasions), *self.replacements.items()]
        width = max(len(label) for label, _ in lines)
        return "\n".join(
            [
                f"parts cost {float(self.part_cost):.12g}, "
                f"occasions cost {float(self.occasion_cost):.12g}",
                *(
                    f"{label:{width}}  {' '.join(map(str, when)) or 'none'}"
                    for label, when in lines
                ),
            ]
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "occasions": list(self.occasions),
            "replacements": {name: list(periods) for name, periods in self.replacements.items()},
            "part_cost": float(self.part_cost),
            "occasion_cost": float(self.occasion_cost),
        }


def cheapest_schedule(system: System, occasions: Sequence[int]) -> Schedule:
    """The best schedule that uses only these occasions. Among equals, each replacement is late."""
    times = [0, *occasions, system.horizon]
    replacements = {}
    for part in system.parts:
        paths: list[tuple[Rational, tuple[int, ...]]] = [(0, ())]
        for k, t in enumerate(times[1:], start=1):
            reachable = paths[bisect_left(times, t - part.life) : k]
            cost, periods = min(reachable, key=lambda path: (path[0], len(path[1]), -sum(path[1])))
            last = t == system.horizon
            paths.append(
                (cost, periods) if last else (cost + system.price(part.cost, t), (*periods, t))
            )
        replacements[part.name] = paths[-1][1]
    return Schedule(system, replacements)
