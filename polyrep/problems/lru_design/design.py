"""A solution of LRU Design or C-LRU Design, checked and costed without any formulation."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from polyrep.base.errors import ComputationError
from polyrep.base.messages import counted, listed
from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import amount, listing
from polyrep.model.solution import Solution
from polyrep.problems.lru_design.assembly import Assembly


@dataclass(frozen=True)
class Unit:
    """All its `parts` are replaced when one of the `failing` ones fails. Costs are per failure."""

    parts: tuple[str, ...]
    failing: tuple[str, ...]
    failure_rate: Rational
    purchase_cost: Rational
    removal_cost: Rational

    @property
    def cost(self) -> Rational:
        return exact(self.failure_rate * (self.purchase_cost + self.removal_cost))


@dataclass(frozen=True)
class Design(Solution):
    """Line replaceable units. Each part is a failing part of exactly one."""

    assembly: Assembly = field(repr=False, compare=False)
    units: tuple[Unit, ...]

    @classmethod
    def partition(cls, assembly: Assembly, units: Iterable[Iterable[int]]) -> Self:
        """A unit that falls apart is split, which never costs more."""
        pieces = sorted(piece for unit in units for piece in assembly.pieces(unit))
        return cls._of(assembly, [(piece, piece) for piece in pieces])

    @classmethod
    def cover(cls, assembly: Assembly, replaced: Iterable[Iterable[int]]) -> Self:
        """From what is replaced on the failure of each part in turn."""
        failing = defaultdict(list)
        for part, unit in enumerate(replaced):
            failing[tuple(sorted(unit))].append(part)
        return cls._of(assembly, list(failing.items()))

    @classmethod
    def _of(cls, assembly: Assembly, sets: Sequence[tuple[Sequence[int], Sequence[int]]]) -> Self:
        names = assembly.names
        served = sorted(v for _, failing in sets for v in failing)
        if served != list(range(len(names))) or any(set(f) - set(unit) for unit, f in sets):
            raise ComputationError("the design does not give each part exactly one unit")
        units = (
            Unit(
                tuple(names[v] for v in unit),
                tuple(names[v] for v in failing),
                assembly.rate(failing),
                exact(assembly.price(unit)),
                exact(assembly.work(assembly.broken(unit))),
            )
            for unit, failing in sets
        )
        return cls(assembly, tuple(units))

    @property
    def purchase_cost(self) -> Rational:
        return exact(sum(unit.failure_rate * unit.purchase_cost for unit in self.units))

    @property
    def removal_cost(self) -> Rational:
        return exact(sum(unit.failure_rate * unit.removal_cost for unit in self.units))

    @property
    def cost(self) -> Rational:
        return exact(self.purchase_cost + self.removal_cost)

    @property
    def overlaps(self) -> bool:
        return any(unit.parts != unit.failing for unit in self.units)

    def summary(self) -> str:
        header = ["cost", "rate", "purchase", "removal", "parts"]
        rows = [
            (
                *(unit.cost, unit.failure_rate, unit.purchase_cost, unit.removal_cost),
                listed(unit.parts),
                *[listed(unit.failing)] * self.overlaps,
            )
            for unit in sorted(self.units, key=lambda unit: -unit.cost)
        ]
        return (
            f"{counted(len(self.units), 'unit')}: purchases cost {amount(self.purchase_cost)}, "
            f"removals cost {amount(self.removal_cost)}\n"
            + listing(header + ["on failure of"] * self.overlaps, rows)
        )

    def to_json(self) -> dict[str, Any]:
        numbers = ("cost", "failure_rate", "purchase_cost", "removal_cost")
        units: list[Mapping[str, Any]] = [
            {"parts": list(unit.parts), "failing": list(unit.failing)}
            | {key: float(getattr(unit, key)) for key in numbers}
            for unit in self.units
        ]
        return {
            "units": units,
            "purchase_cost": float(self.purchase_cost),
            "removal_cost": float(self.removal_cost),
        }
