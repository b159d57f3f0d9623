"""The commonality problem as an `Instance`, and random ones."""

import math
from functools import partial
from typing import Any, Literal

from pydantic import Field

from polyrep.base.errors import InputError
from polyrep.base.messages import counted
from polyrep.model.solution import Algorithm
from polyrep.problems.commonality.family import ComponentFamily, Dedicated, SymbolicCost, UnitCost
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.schema import Generator
from polyrep.records import Count

TESTBED = {
    "holding_rate": (0.015, 0.03),
    "repair_rate": (0.2, 0.3),
    "downtime_cost": (100_000, 1_000_000),
    "horizon": (180, 360),
    "repair_time": (3, 4),
    "base": (500, 5000),
    "scale": (100, 1000),
    "steepness": (1, 2),
}
"""The two levels of each parameter in Table 2.2 of Driessen (2018)."""

_TESTBED_MAX_MTBF = 600
"""The reliability at which the testbed's unit cost becomes infinite."""

_INSTALLED, _DEDICATED_FACTORS, _COMMON_FACTORS = (100, 300), (1, 1.3), (1, 1.5)
"""The ranges of the other draws. Changing one would change the instance of every seed."""


class Commonality(ComponentFamily):
    """Commonality: should several systems share one component, and how reliable should it be?

    Each kind of system can have a dedicated component, or all can use a common one. The common one
    may be more expensive to make, but one stock of spare parts then serves all systems. A longer
    mean time between failures (MTBF) raises a part's price, and saves repairs, spares and downtime.
    The problem is to choose between the two, with each component's MTBF and stock, at the least
    life-cycle cost (Driessen 2018, chapter 2).

    It is no integer program, so it has no formulation, and all of it is floating-point.
    `cuts.solve` gives a `CommonalityChoice`. All times and rates are in one unit of time.

    Attributes:
        horizon: The length of the life cycle (T).
        repair_time: How long the repair of a failed part takes (L).
        holding_rate: The cost of holding a spare per unit of time, as a share of its price (h).
        repair_rate: The cost of one repair, as a share of the part's price (r).
        downtime_cost: The cost per unit of time of a system that waits for a spare (b).
        variance_to_mean: The variance over the mean of the demand during one repair time (α).
        unit_cost: The `base`, `scale`, `steepness` and `max_mtbf` of the price of a part with
            MTBF τ, which is c(τ) = base + scale · exp(steepness · τ / (max_mtbf − τ)).
        dedicated: The dedicated components. Each has a `name`, the number `installed` (N), and a
            `cost_factor` (β) by which its price is a multiple of c(τ).
        common_cost_factor: That factor for the common component, which replaces them all.
        problem: Always "commonality".
        version: The version of the file format.
        name: What the instance is called in results and messages.
        description: Free text, such as where the data come from.

    Raises:
        ValueError: A number is out of range, a name is used twice, or there is no component.
            `polyrep.load` reports these as an `InputError`.

    Example:
        >>> import cuts, polyrep
        >>> family = polyrep.load("commonality")
        >>> cuts.solve(family).solution.common
        True
        >>> cuts.solve(family.changed(common_cost_factor=1.2)).solution.common
        False
    """

    problem: Literal["commonality"] = "commonality"

    def with_unit_cost(self, expression: Any, max_mtbf: float = math.inf) -> "Commonality":
        """Make the same problem with a unit cost c(τ) of your own.

        Args:
            expression: A SymPy expression in one symbol, which stands for the MTBF.
            max_mtbf: The MTBF below which the expression holds.

        Raises:
            InputError: The expression has not exactly one symbol, or `max_mtbf` is not positive.

        Example:
            >>> import polyrep, sympy
            >>> mtbf = sympy.Symbol("mtbf")
            >>> own = polyrep.load("commonality").with_unit_cost(5000 + sympy.sqrt(mtbf))
            >>> print(own.broken_assumptions()[0])  # doctest: +ELLIPSIS
            unit_cost: Section 2.3.1 fails, which asks that c is convex: ...
        """
        return self.changed(unit_cost=SymbolicCost(expression, max_mtbf))

    def broken_assumptions(self) -> list[str]:
        """List a message for each assumption of the model that fails. `solve` refuses if any."""
        from polyrep.problems.commonality.analysis import broken_assumptions  # Loads SciPy.

        return list(broken_assumptions(self))

    @property
    def methods(self) -> tuple[str, ...]:
        """The problem's own method: a numerical search for each component's best MTBF."""
        return ("life-cycle",)

    def algorithm(self, method: str) -> Algorithm:
        """Give one of `methods`, loaded and ready to run."""
        from polyrep.problems.commonality.analysis import life_cycle_costs

        return partial(life_cycle_costs, self)

    def to_json(self) -> dict[str, Any]:
        """Give the keys of the instance file. With a SymPy unit cost, that is an `InputError`."""
        if isinstance(self.unit_cost, SymbolicCost):
            raise InputError(f"{self.name}: a file cannot hold a SymPy expression")
        return super().to_json()

    @property
    def size(self) -> int:
        """The number of dedicated components."""
        return len(self.dedicated)

    def summary(self) -> str:
        """Name the problem, and count its dedicated components."""
        return f"commonality, {counted(len(self.dedicated), 'dedicated component')}"


class CommonalityGenerator(Generator):
    """Parameters drawn between the two levels of Testbed 2.1."""

    components: Count = Field(2, description="The number of dedicated components.")

    def draw(self, seed: int) -> Commonality:
        draws = Draws(seed, 2 * self.components)
        keys: dict[str, Any] = {
            key: rounded(draws.uniform(low, high), places=3 if high < 10 else 0)
            for key, (low, high) in TESTBED.items()
        }
        cost = UnitCost(
            **{key: keys.pop(key) for key in ("base", "scale", "steepness")},
            max_mtbf=_TESTBED_MAX_MTBF,
        )
        dedicated = (
            Dedicated(
                name=f"d{i + 1}",
                installed=draws.integer(*_INSTALLED),
                cost_factor=rounded(draws.uniform(*_DEDICATED_FACTORS), 2),
            )
            for i in range(self.components)
        )
        return Commonality(
            name=f"commonality-{self.components}-{seed}",
            description=self.describe(seed),
            unit_cost=cost,
            dedicated=tuple(dedicated),
            common_cost_factor=rounded(draws.uniform(*_COMMON_FACTORS), 2),
            **keys,
        )
