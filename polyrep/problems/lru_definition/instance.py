"""The LRU definition problem as an `Instance`."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

from polyrep.base.limits import Deadline
from polyrep.base.messages import counted
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.solution import Algorithm
from polyrep.problems.lru_definition.definition import Definition
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.formulations import FORMULATIONS, chosen
from polyrep.problems.lru_definition.tree import tree_method
from polyrep.records import InstanceFile
from polyrep.separators.menu import CutMenu

if TYPE_CHECKING:
    from polyrep.separators.protocol import Separator


def _fleet_separator(fleet: Fleet, model: Formulation, deadline: Deadline) -> "Separator":
    from polyrep.problems.lru_definition.fleet_separator import FleetSizeSeparator  # Loads NumPy.

    return FleetSizeSeparator(fleet, model)


class LruDefinition(Fleet, InstanceFile):
    """LRU definition: when an item fails, replace just that item, or a larger one around it?

    Each asset of a fleet, such as a train, is a tree of items. Some items are chosen as line
    replaceable units (LRUs), and a failure is mended by replacing the nearest LRU at or above the
    failed item. A large LRU is usually more expensive, but quicker to replace. Assets that are down
    must be made up for by owning more of them. The problem is to choose the LRUs and the fleet size
    at the least yearly cost (Parada Puig and Basten 2015).

    `cuts.solve` gives a `Definition`.

    Attributes:
        required_assets: The number of assets that must be running on average (k).
        asset_cost: The yearly cost of owning one asset (c₀).
        items: Each has a `name`, perhaps a `parent`, and a `failure_rate`: its failures per year
            over the whole fleet, without those of its children. Replacing it has a `cost`, and
            takes a `replacement_time` in years.
        problem: Always "lru-definition".
        version: The version of the file format.
        name: What the instance is called in results and messages.
        description: Free text, such as where the data come from.

    Raises:
        ValueError: A name is unknown or used twice, a number is negative, or the parents form a
            cycle. `polyrep.load` reports these as an `InputError`.

    Example:
        The seal is cheap, but replacing the whole pump is so much quicker that it saves an asset.

        >>> import cuts
        >>> pump = {"name": "pump", "failure_rate": 1, "cost": 100, "replacement_time": 0.1}
        >>> seal = {"name": "seal", "failure_rate": 3, "cost": 20, "replacement_time": 0.5}
        >>> fleet = LruDefinition(
        ...     required_assets=4, asset_cost=500, items=[pump, seal | {"parent": "pump"}]
        ... )
        >>> best = cuts.solve(fleet).solution
        >>> best.lrus, best.fleet_size, best.cost
        ({'pump': 4}, 5, 2900)
    """

    problem: Literal["lru-definition"] = "lru-definition"

    cut_menu: ClassVar[CutMenu] = CutMenu(
        auto=("fleet",),
        all=("fleet", "zero-half", "chvatal-gomory"),
        own={"fleet": _fleet_separator},
    )

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the integer programs, the default first. docs/lru-definition.md has them."""
        return tuple(FORMULATIONS)

    def _formulate(self, name: str) -> Formulation:
        return FORMULATIONS[name](self)

    def solution(
        self, values: Mapping[str, Rational], formulation: str | None = None
    ) -> Definition:
        """Turn a solver's values for a formulation into a checked definition."""
        return Definition.of(self, chosen(self, values))

    @property
    def methods(self) -> tuple[str, ...]:
        """The problem's own method: an exact search over the tree of items."""
        return ("tree",)

    def algorithm(self, method: str) -> Algorithm:
        """Give one of `methods`, ready to run."""
        return partial(tree_method, self)

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.items)

    def summary(self) -> str:
        """Name the problem, and count its items and levels."""
        levels = counted(max(self.forest.depths) + 1, "level")
        return f"LRU definition, {counted(len(self.items), 'item')} on {levels}"
