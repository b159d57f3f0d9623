"""A solution of LRU Design or C-LRU Design, checked and costed without any formulation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from polyrep.base.digits import amount
from polyrep.base.errors import ComputationError
from polyrep.base.messages import counted, listed
from polyrep.base.rational import Rational, exact
from polyrep.display.blocks import Block, Line, amounts_listing
from polyrep.model.solution import TabulatedSolution
from polyrep.problems.lru_design.assembly import Assembly


@dataclass(frozen=True)
class Unit:
    """A set of parts that is replaced as one.

    Attributes:
        parts: The parts that are replaced together.
        failing: The parts whose failure has this unit replaced. Without overlap, these are all.
        failure_rate: The rate at which one of the `failing` parts fails.
        purchase_cost: The cost of the parts, per replacement.
        removal_cost: The cost of the connections that are broken, per replacement.
    """

    parts: tuple[str, ...]
    failing: tuple[str, ...]
    failure_rate: Rational
    purchase_cost: Rational
    removal_cost: Rational

    @property
    def cost(self) -> Rational:
        """The cost per unit of time."""
        return exact(self.failure_rate * (self.purchase_cost + self.removal_cost))


@dataclass(frozen=True)
class Design(TabulatedSolution):
    """A solution of `LruDesign`: which parts are replaced together when one of them fails.

    Attributes:
        assembly: The instance's parts and connections, numbered.
        units: The line replaceable units. Each has its `parts`, the `failing` ones on whose
            failure it is replaced, their `failure_rate`, a `purchase_cost` and a `removal_cost`
            per replacement, and a `cost` per unit of time. Each part is a failing part of exactly
            one unit.

    Example:
        >>> import polyrep
        >>> assembly = polyrep.load("lru-chain").assembly
        >>> design = Design.partition(assembly, [[0, 1], [2]])
        >>> [unit.parts for unit in design.units]
        [('a', 'b'), ('c',)]
        >>> float(design.purchase_cost), float(design.removal_cost), float(design.cost)
        (4.4, 3.0, 7.4)
    """

    assembly: Assembly = field(repr=False, compare=False)
    units: tuple[Unit, ...]

    @classmethod
    def partition(cls, assembly: Assembly, units: Iterable[Iterable[int]]) -> Self:
        """Make a design without overlap, from the positions of the parts of each unit.

        A unit that is not connected is split into its pieces, which never costs more.

        Raises:
            ComputationError: Some part is in no unit, or in several.
        """
        pieces = sorted(piece for unit in units for piece in assembly.pieces(unit))
        return cls._of(assembly, [(piece, piece) for piece in pieces])

    @classmethod
    def cover(cls, assembly: Assembly, replaced: Iterable[Iterable[int]]) -> Self:
        """Make a design with overlap. `replaced[v]` has the parts replaced when part v fails.

        Raises:
            ComputationError: Some part has no set, or is missing from its own.
        """
        failing = defaultdict(list)
        for part, unit in enumerate(replaced):
            failing[tuple(sorted(unit))].append(part)
        return cls._of(assembly, list(failing.items()))

    @classmethod
    def _of(cls, assembly: Assembly, sets: Sequence[tuple[Sequence[int], Sequence[int]]]) -> Self:
        """Check and cost units that are given as pairs (parts, failing parts)."""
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
        """The cost per unit of time of buying parts."""
        return exact(sum(unit.failure_rate * unit.purchase_cost for unit in self.units))

    @property
    def removal_cost(self) -> Rational:
        """The cost per unit of time of breaking and remaking connections."""
        return exact(sum(unit.failure_rate * unit.removal_cost for unit in self.units))

    @property
    def cost(self) -> Rational:
        """The total cost per unit of time."""
        return exact(self.purchase_cost + self.removal_cost)

    @property
    def overlaps(self) -> bool:
        """Whether some part is in more than one unit."""
        return any(unit.parts != unit.failing for unit in self.units)

    def _blocks(self) -> Iterator[Block]:
        """Give the totals and a table of the units, the most expensive first."""
        units = sorted(self.units, key=lambda unit: -unit.cost)
        header = ["cost", "rate", "purchase", "removal", "parts"]
        rows: list[list[Rational | str]] = [
            [
                unit.cost,
                unit.failure_rate,
                unit.purchase_cost,
                unit.removal_cost,
                listed(unit.parts),
            ]
            for unit in units
        ]
        if self.overlaps:
            header.append("on failure of")
            for row, unit in zip(rows, units, strict=True):
                row.append(listed(unit.failing))
        yield Line(
            f"{counted(len(units), 'unit')}: purchases cost {amount(self.purchase_cost)}, "
            f"removals cost {amount(self.removal_cost)}"
        )
        yield amounts_listing(header, rows)

    def to_json(self) -> dict[str, Any]:
        """Give the units and the two totals as JSON data."""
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
