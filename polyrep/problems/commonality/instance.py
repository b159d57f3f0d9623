"""The commonality problem as an `Instance`, and random ones."""

import math
from functools import partial
from typing import Any, Literal

from pydantic import Field

from polyrep.base.errors import InputError
from polyrep.base.messages import counted
from polyrep.base.validation import Count
from polyrep.model.solution import Algorithm
from polyrep.problems.commonality.family import Dedicated, Family, UnitCost
from polyrep.problems.commonality.symbolic_cost import SymbolicCost
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.schema import Generator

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
"""The two levels of each parameter in Table 2.2."""


class Commonality(Family):
    """One common component or several dedicated ones, and how reliable to make them.

    >>> import sympy, polyrep
    >>> mtbf = sympy.Symbol("mtbf")
    >>> own = polyrep.load("commonality").with_unit_cost(5000 + sympy.sqrt(mtbf))
    >>> own.broken_assumptions()[0][:57]
    'unit_cost: Section 2.3.1 fails, which asks that c is conv'
    """

    problem: Literal["commonality"] = "commonality"

    def with_unit_cost(self, expression: Any, max_mtbf: float = math.inf) -> "Commonality":
        """The same problem, with a SymPy expression in one symbol as c(τ)."""
        return self.changed(unit_cost=SymbolicCost(expression, max_mtbf))

    def broken_assumptions(self) -> list[str]:
        """A message for each one that fails. `solve` refuses such an instance."""
        from polyrep.problems.commonality.analysis import broken_assumptions  # Loads SciPy.

        return list(broken_assumptions(self))

    @property
    def methods(self) -> tuple[str, ...]:
        return ("life-cycle",)

    def algorithm(self, method: str) -> Algorithm:
        from polyrep.problems.commonality.analysis import life_cycle_costs

        return partial(life_cycle_costs, self)

    def to_json(self) -> dict[str, Any]:
        if isinstance(self.unit_cost, SymbolicCost):
            raise InputError(f"{self.name}: a file cannot hold a SymPy expression")
        return super().to_json()

    @property
    def size(self) -> int:
        return len(self.dedicated)

    def summary(self) -> str:
        return f"commonality, {counted(len(self.dedicated), 'dedicated component')}"


class CommonalityGenerator(Generator):
    """Parameters drawn between the two levels of Testbed 2.1."""

    components: Count = Field(2, description="The number of dedicated components.")

    def draw(self, seed: int) -> Commonality:
        draws = Draws(seed, 2 * self.components)
        keys: dict[str, Any] = {
            key: rounded(draws.uniform(*ends), 3 * (ends[1] < 10)) for key, ends in TESTBED.items()
        }
        cost = UnitCost(
            **{key: keys.pop(key) for key in ("base", "scale", "steepness")}, max_mtbf=600
        )
        dedicated = (
            Dedicated(
                name=f"d{i + 1}",
                installed=draws.whole(100, 300),
                cost_factor=rounded(draws.uniform(1, 1.3), 2),
            )
            for i in range(self.components)
        )
        return Commonality(
            name=f"commonality-{self.components}-{seed}",
            description=self.describe(seed),
            unit_cost=cost,
            dedicated=tuple(dedicated),
            common_cost_factor=rounded(draws.uniform(1, 1.5), 2),
            **keys,
        )
