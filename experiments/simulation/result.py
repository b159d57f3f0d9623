"""The result of `simulate`, with its table and its figure."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal

from experiments.reports.document import Document, Plot
from experiments.reports.tables import TEXT, Table
from experiments.simulation.policies import parse_policy
from polyrep.display.blocks import Block
from polyrep.display.notebook import Shown
from polyrep.problems.replacement.models.two_stage import TWO_STAGE


@dataclass(frozen=True)
class PolicyResult:
    """The means of one policy over all paths.

    Attributes:
        policy: Its name.
        cost: Its mean cost.
        cost_error: Half the width of a 95% interval for `cost`.
        extra: By how much it costs more than the first policy, on the same paths.
        extra_error: Half the width of a 95% interval for `extra`.
        occasions: The mean number of periods in which it replaces parts.
        expected_cost: Its expected cost without sampling, in floating point. None where its
            decisions take a MIP, or where it reaches too many states.
    """

    policy: str
    cost: float
    cost_error: float
    extra: float
    extra_error: float
    occasions: float
    expected_cost: float | None = None


@dataclass(frozen=True)
class Simulation(Shown):
    """The result of `simulate`.

    Attributes:
        name: The name of the instance.
        paths: The number of random futures that each policy met.
        seed: The seed that they were drawn with.
        policies: Each policy's mean `cost`, its `extra` cost over the first policy, half the 95%
            interval of each (`cost_error`, `extra_error`), its mean number of `occasions`,
            and where the states fit its `expected_cost` without sampling.
        expected_cost: The optimal policy's expected cost by dynamic programming, without sampling.
            None unless that policy was simulated.
        notes: What was left out, and why.
        ties: Whether a policy's model chose to "keep" or to "replace" parts where both cost alike.
        status: "complete", or "time-limit" if `policies` has only those that were done by then.

    Example:
        >>> from experiments import simulate
        >>> result = simulate("four-parts-stochastic", policies="optimal,risk:0.5", paths=5)
        >>> [each.policy for each in result.policies]
        ['optimal', 'risk:0.5']
    """

    name: str
    paths: int
    seed: int
    policies: tuple[PolicyResult, ...]
    expected_cost: float | None
    notes: tuple[str, ...] = ()
    ties: str = "keep"
    status: Literal["complete", "time-limit"] = "complete"

    def table(self) -> Table:
        """One row per policy."""
        columns = {"policy": TEXT, "mean cost": ",.2f", "±": ".2f"}
        columns |= {
            f"above {self.policies[0].policy}": "+.2f",
            "paired ±": ".2f",
            "occasions": ".2f",
            "expected": ",.2f",
        }
        notes = [
            f"{self.paths:,} paths with common random numbers, and 95% intervals.",
            f"The expected costs involve no sampling. In a tie, a policy {self.ties}s parts.",
            *self.notes,
        ]
        if self.expected_cost is not None:
            notes.append(f"The recursion gives the optimal policy {self.expected_cost:,.4f}.")
        rows = [[*asdict(each).values()] for each in self.policies]
        cut_short = "" if self.status == "complete" else ", as far as time allowed"
        return Table(
            "policies", f"Policies for {self.name}{cut_short}", columns, rows, " ".join(notes)
        )

    def plots(self) -> list[Plot]:
        """The figure of cost against the number of scenarios, if a two-stage policy ran."""
        from experiments.figures.curves import Curve, line_chart  # Loads Matplotlib.

        sampled = any(each.expected_cost is None for each in self.policies)
        costs = {x.policy: x.cost if sampled else x.expected_cost or 0 for x in self.policies}
        parsed = sorted(((*parse_policy(x.policy), x) for x in self.policies), key=lambda x: x[1])
        curves: dict[str, Curve] = {}
        errors: dict[str, list[float]] = {}
        for model in TWO_STAGE:
            if own := [(int(count), each) for kind, count, each in parsed if kind == model]:
                curves[model] = [n for n, _ in own], [costs[each.policy] for _, each in own]
                errors[model] = [each.extra_error for _, each in own]
        counts = [count for own_counts, _ in curves.values() for count in own_counts]
        if not counts:
            return []
        for name in ("optimal", "no-scenarios"):
            if name in costs:
                curves[name] = [min(counts), max(counts)], [costs[name]] * 2
        caption = "Cost against the number of scenarios."
        if not sampled:
            return [Plot("scenarios", caption, line_chart(curves, "scenarios", "expected cost"))]
        caption += f" The band is the 95% interval of the difference to {self.policies[0].policy}."
        figure = line_chart(curves, "scenarios", "mean cost", errors=errors)
        return [Plot("scenarios", caption, figure)]

    def document(self) -> Document:
        """The table and the figure, ready to save."""
        return Document("Simulation", [self.table()], self.plots())

    def summary(self) -> str:
        """One line per policy, with its mean cost and 95% interval."""
        return "\n".join(f"{x.policy}: {x.cost:.2f} ± {x.cost_error:.2f}" for x in self.policies)

    def to_json(self) -> dict[str, Any]:
        """The fields as JSON data."""
        return asdict(self)

    def _blocks(self) -> Iterator[Block]:
        yield from self.table()._blocks()
