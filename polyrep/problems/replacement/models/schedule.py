"""A solution of a deterministic replacement problem, checked and costed without any formulation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, repeat
from typing import Any

from polyrep.base.digits import amount
from polyrep.base.errors import ComputationError
from polyrep.base.rational import Rational, exact
from polyrep.model.solution import Solution
from polyrep.problems.replacement.data.disassembly import Job
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import x, z


@dataclass(frozen=True)
class Schedule(Solution):
    """The solution of a deterministic replacement problem: when each part is replaced.

    Attributes:
        system: The `Replacement` instance that it belongs to.
        replacements: For each part by name, the periods in which it is replaced, in order.
        hints: For some periods, the positions of the parts that a solver took out. They are used
            only where there are too many ways to reach a part to search for the cheapest.

    Raises:
        ComputationError: A part runs out, or is replaced in a period that the instance lacks.

    Example:
        >>> from polyrep import Part, Replacement
        >>> seal = Part(name="seal", life=2, cost=1)
        >>> pump = Replacement(horizon=5, occasion_cost=10, parts=[seal])
        >>> Schedule(pump, {"seal": (2, 4)}).cost
        22
    """

    system: System
    replacements: Mapping[str, tuple[int, ...]]
    hints: Mapping[int, Collection[int]] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        for part in self.system.parts:
            if (left := self.life_left(part)) < (part.final_life or 0):
                raise ComputationError(f"the schedule leaves {part.name!r} a life of {left}")

    def life_left(self, part: Part) -> int:
        """The life that a part has left at the horizon. Raises if it runs out before then."""
        periods, lives = self.replacements[part.name], chain(part.lives, repeat(part.lives[-1]))
        increasing = list(periods) == sorted(set(periods))
        if not increasing or any(t not in self.system.periods for t in periods):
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
        """The periods in which anything is replaced."""
        return tuple(sorted(set().union(*self.replacements.values())))

    @cached_property
    def jobs(self) -> Mapping[int, Job]:
        """What is taken out at each occasion. Empty if the instance charges for no such work."""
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
        """The cost of the new parts."""
        return sum(
            self.system.price(part.cost, t)
            for part in self.system.parts
            for t in self.replacements[part.name]
        )

    @property
    def occasion_cost(self) -> Rational:
        """The cost of the occasions."""
        return sum(self.system.price(self.system.occasion_cost, t) for t in self.occasions)

    @property
    def removal_cost(self) -> Rational:
        """The cost of taking parts out, singly or in groups."""
        return sum(job.removal_cost for job in self.jobs.values())

    @property
    def module_cost(self) -> Rational:
        """The cost of removing modules."""
        return sum(job.module_cost for job in self.jobs.values())

    @property
    def end_value(self) -> Rational:
        """What the life that is left at the horizon is worth."""
        if not self.system.has_end_values:
            return 0
        return self.system.worth({part.name: self.life_left(part) for part in self.system.parts})

    @property
    def cost(self) -> Rational:
        """The sum of all costs, less the end value."""
        work = self.removal_cost + self.module_cost
        return exact(self.part_cost + self.occasion_cost + work - self.end_value)

    @property
    def values(self) -> Mapping[str, Rational]:
        """The variables x and z that are 1. In the basic model there are no others."""
        numbered = enumerate(self.system.parts, start=1)
        replaced = [x(i, t) for i, part in numbered for t in self.replacements[part.name]]
        return dict.fromkeys([*replaced, *map(z, self.occasions)], 1)

    def _modules_out(self) -> dict[str, tuple[int, ...]]:
        """The periods in which each module is removed."""
        return {
            module.name: tuple(t for t, job in self.jobs.items() if m in job.modules)
            for m, module in enumerate(self.system.modules or ())
        }

    def summary(self) -> str:
        """The costs, and a line of periods for the occasions, each module and each part."""

        def lines_of(module: str | None, indent: str) -> list[tuple[str, tuple[int, ...]]]:
            names = (part.name for part in self.system.parts if part.module == module)
            return [(indent + name, self.replacements[name]) for name in names]

        lines = [("occasions", self.occasions), *lines_of(None, indent="")]
        for module, periods in self._modules_out().items():
            lines += [(f"module {module}", periods), *lines_of(module, indent="  ")]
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
        """The periods and the costs, as data for JSON."""

        def as_lists(periods: Mapping[str, tuple[int, ...]]) -> dict[str, list[int]]:
            return {name: list(when) for name, when in periods.items()}

        data: dict[str, Any] = {
            "occasions": list(self.occasions),
            "replacements": as_lists(self.replacements),
        }
        if self.removals:
            data["removals"] = as_lists(self.removals)
        if self.system.modules:
            data["modules"] = as_lists(self._modules_out())
        costs = ("part_cost", "occasion_cost", "removal_cost", "module_cost", "end_value")
        return data | {key: float(getattr(self, key)) for key in costs}
