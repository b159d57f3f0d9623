"""The solution of a commonality problem: the best design under each model of the costs."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from polyrep.base.rational import Rational, exact
from polyrep.display.blocks import Block, Line, amounts_listing
from polyrep.model.solution import TabulatedSolution


@dataclass(frozen=True)
class ComponentDesign:
    """A component's best MTBF and stock, and its life-cycle cost. A model may have no `stock`."""

    mtbf: float
    stock: float | None
    cost: float


@dataclass(frozen=True)
class Alternatives:
    """The best design of the common component, and of each dedicated one by name."""

    common: ComponentDesign
    dedicated: Mapping[str, ComponentDesign]

    @property
    def dedicated_cost(self) -> float:
        """The life-cycle cost of all the dedicated components together."""
        return sum(each.cost for each in self.dedicated.values())


@dataclass(frozen=True)
class CommonalityChoice(TabulatedSolution):
    """A solution of `Commonality`: whether the common component pays, and the best designs.

    Attributes:
        models: The best designs under each model of the costs. Each has the `mtbf`, `stock` and
            `cost` of the `common` component, and of the `dedicated` ones by name. "exact" has
            normally distributed demand for spares. "asymptotic" approximates it for expensive
            downtime, and is the model that decides. "poisson" has Poisson demand and an integral
            stock. "ignoring" leaves out spares and downtime.
        threshold: The largest `common_cost_factor` at which the common component pays (Θ).
        threshold_ignoring: That threshold if spares and downtime are ignored (Θ̂).
        threshold_upper: An upper bound on `threshold`, for which all components are given the
            common one's MTBF (Θ̃).
        extra_cost_of_ignoring: What the design that ignores spares and downtime really costs
            more, as a share of the optimum.

    Example:
        >>> import cuts
        >>> choice = cuts.solve("commonality").solution
        >>> choice.common, round(choice.threshold, 3), round(choice.cost)
        (True, 1.083, 5294466)
    """

    models: Mapping[str, Alternatives]
    threshold: float
    threshold_ignoring: float
    threshold_upper: float
    extra_cost_of_ignoring: float

    cost_is_exact = False

    @property
    def common(self) -> bool:
        """Whether the common component costs no more than the dedicated ones together."""
        deciding = self.models["asymptotic"]
        return deciding.common.cost <= deciding.dedicated_cost

    @property
    def cost(self) -> Rational:
        """The life-cycle cost of the better alternative, by the asymptotic model."""
        deciding = self.models["asymptotic"]
        return exact(min(deciding.common.cost, deciding.dedicated_cost))

    def _blocks(self) -> Iterator[Block]:
        """Give the decision, the thresholds, and a table of the designs under each model."""
        rows = [
            (
                model,
                name,
                round(x.mtbf, 2),
                "-" if x.stock is None else round(x.stock, 2),
                round(x.cost),
            )
            for model, each in self.models.items()
            for name, x in (("(common)", each.common), *each.dedicated.items())
        ]
        yield Line(f"{'a common component is' if self.common else 'dedicated components are'} best")
        yield Line(
            f"a common one pays up to a cost factor of {self.threshold:.6f} "
            f"(upper bound {self.threshold_upper:.6f})"
        )
        yield Line(
            f"ignoring service parts, that is {self.threshold_ignoring:.6f}, "
            f"and the design costs {self.extra_cost_of_ignoring:.2%} more"
        )
        yield amounts_listing(["model", "component", "MTBF", "stock", "life-cycle cost"], rows)

    def to_json(self) -> dict[str, Any]:
        """Give the decision and all the attributes as JSON data."""
        return {"common": self.common} | asdict(self)
