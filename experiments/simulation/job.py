"""The `simulate` job."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean, stdev
from typing import Any

from scipy import stats

from experiments.reports.document import Document, Plot
from experiments.reports.tables import TEXT, Table
from experiments.simulation.planners import Planner, Tables
from experiments.simulation.policies import Optimal, Rolling, Threshold, parse_policy
from experiments.simulation.world import Future, Policy
from polyrep.base.arguments import SamplingSeed, checked_arguments
from polyrep.base.errors import InputError, LimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.formats.instances import Source, load
from polyrep.problems.replacement.instance import Replacement
from polyrep.problems.replacement.methods.part_states import require_tractable, tracks

THESIS_SCENARIOS = (1, 2, 3, 4, 5, 6, 8, 12, 15, 18, 20)
MAX_PATHS = 1_000_000

_THRESHOLDS = ("hazard:0.1", "hazard:0.2", "risk:0.5", "risk:0.8")


@dataclass(frozen=True)
class PolicyResult:
    """Each `_error` is half of a 95% interval. `extra` is paired with the first policy's cost."""

    policy: str
    cost: float
    cost_error: float
    extra: float
    extra_error: float
    occasions: float


@dataclass(frozen=True)
class Simulation:
    """`expected_cost` is the optimal policy's by the recursion, if that policy was simulated."""

    name: str
    paths: int
    seed: int
    policies: tuple[PolicyResult, ...]
    expected_cost: float | None
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        columns = {"policy": TEXT, "mean cost": ",.2f", "±": ".2f"}
        columns |= {
            f"above {self.policies[0].policy}": "+.2f",
            "paired ±": ".2f",
            "occasions": ".2f",
        }
        notes = [
            f"{self.paths:,} paths with common random numbers, and 95% intervals.",
            *self.notes,
        ]
        if self.expected_cost is not None:
            notes.append(f"The recursion gives the optimal policy {self.expected_cost:,.4f}.")
        rows = [[*asdict(each).values()] for each in self.policies]
        return Table("policies", f"Policies for {self.name}", columns, rows, " ".join(notes))

    def plots(self) -> list[Plot]:
        from experiments.figures.curves import Curve, line_chart  # Loads Matplotlib.

        parsed = [(*parse_policy(each.policy), each) for each in self.policies]
        rolling = sorted(
            ((int(n), x) for kind, n, x in parsed if kind == "two-stage"), key=lambda pair: pair[0]
        )
        if not rolling:
            return []
        counts = [n for n, _ in rolling]
        curves: dict[str, Curve] = {"two-stage": (counts, [x.cost for _, x in rolling])}
        for kind, _, each in parsed:
            if kind in ("optimal", "no-scenarios"):
                curves[kind] = [counts[0], counts[-1]], [each.cost] * 2
        errors = {"two-stage": [x.extra_error for _, x in rolling]}
        figure = line_chart(curves, "scenarios", "mean cost", errors=errors)
        caption = f"The band is the 95% interval of the difference to {self.policies[0].policy}."
        return [Plot("scenarios", f"Cost against the number of scenarios. {caption}", figure)]

    def document(self) -> Document:
        return Document("Simulation", [self.table()], self.plots())

    def summary(self) -> str:
        return "\n".join(f"{x.policy}: {x.cost:.2f} ± {x.cost_error:.2f}" for x in self.policies)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


@plain_interrupts()
@checked_arguments
def simulate(
    source: Source,
    *,
    policies: str | Iterable[str] | None = None,
    paths: int | None = None,
    seed: SamplingSeed = 0,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Compare policies on the same random lives.

    The policies are "optimal", "no-scenarios", "two-stage:N", "hazard:P" and "risk:P". By default
    there are some of each on 1,000 paths, or fewer on 20 where each decision takes a MIP.

    >>> result = simulate("four-parts-stochastic", policies="optimal", paths=50)
    >>> round(result.expected_cost, 4)
    2460.5042
    """
    system, deadline = load(source), Deadline(time_limit)
    if not isinstance(system, Replacement) or not system.is_stochastic:
        raise InputError(f"{system.name}: there is no stochastic part to simulate; use `solve`")
    if paths is not None and paths < 2:
        raise InputError(f"an interval takes at least 2 paths, not {paths}")
    check_size(paths or 0, MAX_PATHS, f"it would follow {paths or 0:,} paths")
    planner, notes = Planner(system, deadline, progress), list[str]()
    given = policies.split(",") if isinstance(policies, str) else policies
    names = [name.strip() for name in given] if given else _usual(system, planner, notes)
    chosen = {name: parse_policy(name) for name in names}
    built = {
        name: _policy(system, *each, planner, deadline, progress) for name, each in chosen.items()
    }
    quick = all(
        kind == "optimal" or planner.is_quick(kind == "two-stage") for kind, _ in chosen.values()
    )
    paths = paths or (1000 if quick else 20)
    outcomes: dict[str, list[tuple[float, int]]] = {name: [] for name in built}
    for path in range(paths):
        deadline.check()
        progress(f"path {path + 1:,} of {paths:,}")
        future = Future(system, seed, path)
        for name, policy in built.items():
            outcomes[name].append(future.cost(policy))
    results = [_result(name, each, outcomes[names[0]]) for name, each in outcomes.items()]
    expected = (
        optimal.tables.expected_cost
        if isinstance(optimal := built.get("optimal"), Optimal)
        else None
    )
    return Simulation(system.name, paths, seed, tuple(results), expected, tuple(notes))


def _usual(system: Replacement, planner: Planner, notes: list[str]) -> list[str]:
    counts: Sequence[int] = THESIS_SCENARIOS if planner.is_quick(1) else (1, 2)
    names = ["no-scenarios", *(f"two-stage:{count}" for count in counts), *_THRESHOLDS]
    try:
        require_tractable(system, keep=True)
    except LimitError as error:
        notes.append(f"The optimal policy is left out: {str(error).partition(', and the')[0]}.")
        return names
    return ["optimal", *names]


def _policy(
    system: Replacement,
    kind: str,
    value: float,
    planner: Planner,
    deadline: Deadline,
    progress: Progress,
) -> Policy:
    if kind == "optimal":
        return Optimal(Tables(system, tracks(system), deadline, progress))
    if kind in ("hazard", "risk"):
        return Threshold(system, planner, value, until_next=kind == "risk")
    return Rolling(planner, int(value))


def _result(
    name: str, own: list[tuple[float, int]], first: list[tuple[float, int]]
) -> PolicyResult:
    costs, extras = (
        [cost for cost, _ in own],
        [a - b for (a, _), (b, _) in zip(own, first, strict=True)],
    )
    spread = float(stats.t.ppf(0.975, len(own) - 1)) / math.sqrt(len(own))
    occasions = fmean(count for _, count in own)
    return PolicyResult(
        name, fmean(costs), spread * stdev(costs), fmean(extras), spread * stdev(extras), occasions
    )
