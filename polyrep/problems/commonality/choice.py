"""The solution of a commonality problem: the best design under each model of the costs."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import listing
from polyrep.model.solution import Solution


@dataclass(frozen=True)
class ComponentDesign:
    """`stock` is None where service parts are ignored."""

    mtbf: float
    stock: float | None
    cost: float


@dataclass(frozen=True)
class Alternatives:
    common: ComponentDesign
    dedicated: Mapping[str, ComponentDesign]

    @property
    def dedicated_cost(self) -> float:
        return sum(each.cost for each in self.dedicated.values())


@dataclass(frozen=True)
class CommonalityChoice(Solution):
    """`models` has "asymptotic" (2.3), which decides, "exact" (2.1), "poisson" and "ignoring".

    The thresholds are Θ, Θ̂ and Θ̃. `extra_cost_of_ignoring` is a share of the optimum.
    """

    models: Mapping[str, Alternatives]
    threshold: float
    threshold_ignoring: float
    threshold_upper: float
    extra_cost_of_ignoring: float

    @property
    def common(self) -> bool:
        return self.models["asymptotic"].common.cost <= self.models["asymptotic"].dedicated_cost

    @property
    def cost(self) -> Rational:
        return exact(
            min(self.models["asymptotic"].common.cost, self.models["asymptotic"].dedicated_cost)
        )

    def summary(self) -> str:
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
        return (
            f"{'a common component is' if self.common else 'dedicated components are'} best\n"
            f"a common one pays up to a cost factor of {self.threshold:.6f} "
            f"(upper bound {self.threshold_upper:.6f})\n"
            f"ignoring service parts, that is {self.threshold_ignoring:.6f}, "
            f"and the design costs {self.extra_cost_of_ignoring:.2%} more\n"
            + listing(["model", "component", "MTBF", "stock", "life-cycle cost"], rows)
        )

    def to_json(self) -> dict[str, Any]:
        return {"common": self.common} | asdict(self)
