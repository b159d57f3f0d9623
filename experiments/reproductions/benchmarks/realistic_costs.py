"""Replacement at realistic costs, which are discounted, noisy or seasonal.

Such costs are nearly constant, which is the hard case. The set was fixed before any tuning, and no
instance was screened.
"""

from typing import Any, NamedTuple

from experiments.comparisons.results import speed_up
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.replacement import BEST_PEER, CONFIGURATIONS, PEERS
from experiments.reproductions.benchmarks.timing import Configurations, race, times_table

REPORTING_SEED = 10  # The method was tuned on the seeds 1 and 2.
TIME_LIMIT = 60

COSTS = {
    "discounted": {"discount": 0.995},
    "noisy": {"noise": 0.05},
    "seasonal": {"seasonality": 0.3},
}
"""The generator's keys for each kind of costs."""


class SystemSize(NamedTuple):
    """The generator's keys that the three kinds of costs share."""

    parts: int
    horizon: int
    min_life: int
    max_life: int
    occasion_cost: int

    def grid(self, costs: str, seed: int) -> dict[str, Any]:
        """The keys of one instance, for a plan or for `generate`."""
        keys = self._asdict() | {"min_cost": 500, "max_cost": 5_000}
        return {"problem": "replacement", **keys, **COSTS[costs], "seed": seed}

    def __str__(self) -> str:
        return f"{self.parts} × {self.horizon}"


SIZES = (
    SystemSize(5, 120, 6, 30, 3_000),
    SystemSize(10, 100, 10, 50, 4_000),
    SystemSize(20, 100, 8, 40, 6_000),
    SystemSize(10, 120, 8, 40, 4_000),
    SystemSize(50, 100, 10, 50, 10_000),
    SystemSize(10, 200, 8, 40, 4_000),
)


_QUICK_SIZE = SystemSize(4, 40, 4, 14, 3_000)

_VARIANTS: Configurations = {
    "no counts": {"without": "counts"},
    "no counts or cuts": {"without": "counts", "cuts": "none"},
    "no fixing": {"without": "fixing"},
    "two-interval": {"cuts": "three-window,two-interval"},
}

_INGREDIENTS = {
    "cuts": ("branch and cut", "no cuts"),
    "cuts, with running counts off": ("no counts", "no counts or cuts"),
    "two-interval cuts as well": ("two-interval", "branch and cut"),
    "branching on running counts": ("branch and cut", "no counts"),
    "fixing by bounds": ("branch and cut", "no fixing"),
}
"""For each ingredient, the configuration with it and the one that differs only in lacking it."""


def measure(bench: Bench) -> None:
    """Race the search and branch and cut against the peers, and leave out each ingredient."""
    cases = [(size, costs) for size in bench.size((_QUICK_SIZE,), SIZES) for costs in COSTS]
    grids = [size.grid(costs, REPORTING_SEED) for size, costs in cases]
    job, configurations = "Replacement at realistic costs", CONFIGURATIONS | _VARIANTS
    results = race(bench, "realistic", job, grids, configurations, PEERS, time_limit=TIME_LIMIT)
    names = [f"{size}, {costs}" for size, costs in cases]
    bench.tables.append(times_table(results, names, list(configurations)))
    for label in ("search", "branch and cut"):
        gain = speed_up(results, label, PEERS).where_peer_finishes()
        bench.headline(f"{job}: {label}", BEST_PEER, gain)
    for ingredient, (with_it, without_it) in _INGREDIENTS.items():
        gain = speed_up(results, with_it, [without_it])
        bench.ingredient(f"{job}: {ingredient}", "branch and cut without", gain)
