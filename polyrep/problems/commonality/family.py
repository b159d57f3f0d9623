"""The data of a commonality problem: a family of components, and what they cost.

The unit cost is the formula of Driessen (2018), or a user's own that meets the thesis's conditions.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from polyrep.base.errors import InputError
from polyrep.base.validation import FieldError, positions
from polyrep.records import Count, InstanceFile, Moderate, Name, Positive, Record

_MAX_INSTALLED = 10**15
"""Up to here, floats hold a number of parts exactly."""

_GRID_POINTS = 4_000
"""The points of each of two grids: a geometric one for short MTBFs, and an even one for long."""

_LONGEST_MTBF, _GRID_SPAN = 1e9, 1e12
"""The grids need finite ends: the longest MTBF tested, and its ratio to the shortest."""

_SIGN_TOLERANCE = 1e-9
"""A value counts as negative only beyond this share of its scale, as terms may cancel inexactly."""


class UnitCost(Record):
    """The price of a part, which rises with its mean time between failures τ.

    It is c(τ) = base + scale · exp(steepness · τ / (max_mtbf − τ)).
    """

    base: Moderate
    scale: Positive
    steepness: Positive
    max_mtbf: Positive


@dataclass(frozen=True)
class SymbolicCost:
    """A SymPy expression in one symbol, which stands for the MTBF."""

    expression: Any
    max_mtbf: float

    def __post_init__(self) -> None:
        if len(getattr(self.expression, "free_symbols", ())) != 1:
            raise InputError("unit_cost: expected a SymPy expression in one symbol, the MTBF")
        if not self.max_mtbf > 0:
            raise InputError(f"max_mtbf: must be positive, not {self.max_mtbf}")

    def function(self, expression: Any = None) -> Callable[[Any], Any]:
        """Turn the cost, or another `expression` in its symbol, into a function on arrays."""
        import sympy

        chosen = self.expression if expression is None else expression
        symbols, modules = list(self.expression.free_symbols), ["scipy", "numpy"]
        compiled: Callable[[Any], Any] = sympy.lambdify(symbols, chosen, modules, dummify=True)
        return compiled

    def faults(self) -> Iterator[str]:
        """Yield a message for each condition on the unit cost that fails.

        The derivatives are exact. Their signs are tested on a grid, in floating point.
        """
        import numpy as np

        cost, (mtbf,) = self.expression, self.expression.free_symbols
        longest = min(self.max_mtbf, _LONGEST_MTBF)
        grids = (
            np.geomspace(longest / _GRID_SPAN, longest, _GRID_POINTS),
            np.linspace(0, longest, _GRID_POINTS),
        )
        points = np.unique(np.concatenate([grid[1:-1] for grid in grids]))
        model, assumption = "Section 2.3.1", "Assumption 2.2"
        for source, claim, quantity in (
            (model, "c is positive", cost),
            (model, "c increases", cost.diff(mtbf)),
            (model, "c is convex", cost.diff(mtbf, 2)),
            (assumption, "c(τ)/τ is convex", (cost / mtbf).diff(mtbf, 2)),
            (assumption, "c(τ)/√τ is convex", (cost / mtbf**0.5).diff(mtbf, 2)),
        ):
            with np.errstate(all="ignore"):
                values = np.broadcast_to(self.function(quantity)(points), points.shape)
                scale = abs(self.function()(points)) / points**2 / np.maximum(1, points)
            if (wrong := points[values < -_SIGN_TOLERANCE * scale]).size:
                yield (
                    f"unit_cost: {source} fails, which asks that {claim}: not so at an MTBF of "
                    f"{wrong[0]:.6g}. A constant plus powers from 2 up would do."
                )


class Dedicated(Record):
    """A component with `installed` (N) parts, at `cost_factor` (β) times the unit cost."""

    name: Name
    installed: Count
    cost_factor: Positive


class ComponentFamily(InstanceFile):
    """The data of a `Commonality`, which describes each field."""

    horizon: Positive
    repair_time: Positive
    holding_rate: Moderate
    repair_rate: Positive
    downtime_cost: Positive
    variance_to_mean: Positive = 1
    unit_cost: Annotated[
        UnitCost | SymbolicCost,
        PlainValidator(lambda x: x if isinstance(x, SymbolicCost) else UnitCost.model_validate(x)),
        PlainSerializer(lambda cost: cost.to_json()),
    ]
    dedicated: tuple[Dedicated, ...]
    common_cost_factor: Positive

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not positions([each.name for each in self.dedicated], "dedicated"):
            raise FieldError(("dedicated",), "needs at least one component")
        if sum(each.installed for each in self.dedicated) > _MAX_INSTALLED:
            raise FieldError(("dedicated",), "may have 10^15 installed parts at most")
        return self

    @property
    def components(self) -> list[tuple[float, float]]:
        """The pairs (installed parts, cost factor): the common component's, then the others'."""
        own = [(float(each.installed), float(each.cost_factor)) for each in self.dedicated]
        return [(sum(n for n, _ in own), float(self.common_cost_factor)), *own]
