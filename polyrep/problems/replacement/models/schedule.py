"""A solution of a deterministic replacement problem, checked and costed without any formulation."""

from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, repeat
from typing import Any

from polyrep.base.errors import ComputationError
from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import amount
from polyrep.model.solution import Solution
from polyrep.problems.replacement.data.disassembly import Job
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z


@dataclass(frozen=True)
class Schedule(Solution):
    """The periods in which each part, by name, is replaced.

    `hints` has the positions of the parts that a solver took out in each period.
    """

    system: System
    replacements: Mapping[str, tuple[int, ...]]
    hints: Mapping[int, Collection[int]] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        for part in self.system.parts:
            if (left := self.life_left(part)) < (part.final_life or 0):
                raise ComputationError(f"the schedule leaves {part.name!r} a life of {left}")

    def life_left(self, part: Part) -> int:
        """At the horizon. Raises if the part runs out before."""
        periods, lives = self.replacements[part.name], chain(part.lives, repeat(part.lives[-1]))
        if list(periods) != sorted(set(periods)) or any(
            t not in self.system.periods for t in periods
        ):
            raise ComputationError(f"the schedule replaces {part.name!r} in the periods {periods}")
        for fitted, removed, life in zip(
            (0, *periods), (*periods, self.system.horizon), lives, strict=False
        ):
            if (left := life - (removed - fitted)) < 0:
                raise ComputationError(
                    f"the schedule runs {part.name!r} from time {fitted} to {removed}, "
                    f"but its life is {life}"
                )
        return left

    @property
    def occasions(self) -> tuple[int, ...]:
        return tuple(sorted(set().union(*self.replacements.values())))

    @cached_property
    def jobs(self) -> Mapping[int, Job]:
        """What comes out at each occasion. Empty if that costs nothing."""
        replaced: dict[int, set[int]] = {t: set() for t in self.occasions}
        for i, part in enumerate(self.system.parts):
            for t in self.replacements[part.name]:
                replaced[t].add(i)
        work = self.system.work
        return {
            t: work.job(each, t, self.hints.get(t, ()))
            for t, each in replaced.items()
            if not work.is_free
        }

    @cached_property
    def removals(self) -> Mapping[str, tuple[int, ...]]:
        """The periods in which each part is taken out, if that is part of the model."""
        return {
            part.name: tuple(t for t, job in self.jobs.items() if i in job.parts)
            for i, part in enumerate(self.system.parts)
            if self.system.work.has_access
        }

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
    def removal_cost(self) -> Rational:
        return sum(job.removal_cost for job in self.jobs.values())

    @property
    def module_cost(self) -> Rational:
        return sum(job.module_cost for job in self.jobs.values())

    @property
    def end_value(self) -> Rational:
        if not self.system.has_end_values:
            return 0
        return self.system.worth({part.name: self.life_left(part) for part in self.system.parts})

    @property
    def cost(self) -> Rational:
        work = self.removal_cost + self.module_cost
        return exact(self.part_cost + self.occasion_cost + work - self.end_value)

    @property
    def values(self) -> Mapping[str, Rational]:
        numbered = enumerate(self.system.parts, start=1)
        replaced = [x(i, t) for i, part in numbered for t in self.replacements[part.name]]
        return dict.fromkeys([*replaced, *map(z, self.occasions)], 1)

    def _modules_out(self) -> dict[str, tuple[int, ...]]:
        return {
            module.name: tuple(t for t, job in self.jobs.items() if m in job.modules)
            for m, module in enumerate(self.system.modules or ())
        }

    def summary(self) -> str:
        lines, modules = [("occasions", self.occasions)], self._modules_out()
        for module in (None, *modules):
            lines += [(f"module {module}", modules[module])] if module else []
            inside = (part.name for part in self.system.parts if part.module == module)
            lines += [("  " * bool(module) + name, self.replacements[name]) for name in inside]
        totals = {"parts cost": self.part_cost, "occasions cost": self.occasion_cost}
        further = {
            "removals cost": self.removal_cost,
            "modules cost": self.module_cost,
            "the end is worth": self.end_value,
        }
        totals |= {label: value for label, value in further.items() if value}
        width = max(len(label) for label, _ in lines)
        return "\n".join(
            [
                ", ".join(f"{label} {amount(value)}" for label, value in totals.items()),
                *(
                    f"{label:{width}}  {' '.join(map(str, when)) or 'none'}"
                    for label, when in lines
                ),
            ]
        )

    def to_json(self) -> dict[str, Any]:
        costs = ("part_cost", "occasion_cost", "removal_cost", "module_cost", "end_value")
        removals = {name: list(periods) for name, periods in self.removals.items()}
        return {
            "occasions": list(self.occasions),
            "replacements": {name: list(periods) for name, periods in self.replacements.items()},
            **({"removals": removals} if removals else {}),
            **(
                {"modules": {m: list(t) for m, t in self._modules_out().items()}}
                if self.system.modules
                else {}
            ),
            **{key: float(getattr(self, key)) for key in costs},
        }


def cheapest_schedule(system: System, occasions: Sequence[int]) -> Schedule:
    """For Model I, the best schedule on these occasions. Among equals, replacements are late."""
    times = [0, *occasions, system.horizon]
    replacements = {}
    for part in system.parts:
        paths: list[tuple[Rational, tuple[int, ...]]] = [(0, ())]
        for k, t in enumerate(times[1:], start=1):
            reachable = paths[bisect_left(times, t - part.regular_life) : k]
            cost, periods = min(reachable, key=lambda path: (path[0], len(path[1]), -sum(path[1])))
            last = t == system.horizon
            paths.append(
                (cost, periods) if last else (cost + system.price(part.cost, t), (*periods, t))
            )
        replacements[part.name] = paths[-1][1]
    return Schedule(system, replacements)
