"""Replacement with constant costs, and with costs that vary widely, beside SCIP and HiGHS."""

from typing import Any, NamedTuple

from experiments.comparisons.results import speed_up
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race, times_table


class SystemShape(NamedTuple):
    """The generator's keys for a replacement instance, apart from the seed."""

    parts: int
    horizon: int
    min_life: int
    max_life: int
    occasion_cost: int
    varying: bool

    def grid(self, seed: int) -> dict[str, Any]:
        """The keys of one instance, for a plan or for `generate`."""
        return {"problem": "replacement", **self._asdict(), "seed": seed}

    def __str__(self) -> str:
        lives = f"lives {self.min_life}–{self.max_life}"
        text = f"{self.parts} × {self.horizon}, {lives}, d = {self.occasion_cost}"
        return f"{text}, varying" if self.varying else text


SCREENED_SEEDS = {
    SystemShape(3, 200, 7, 30, 20, varying=False): 3,
    SystemShape(5, 120, 6, 30, 20, varying=False): 3,
    SystemShape(10, 100, 10, 60, 10, varying=False): 6,
    SystemShape(10, 60, 5, 25, 100, varying=False): 4,
    SystemShape(20, 50, 6, 30, 20, varying=False): 4,
    SystemShape(30, 40, 5, 25, 50, varying=False): 4,
    SystemShape(50, 20, 3, 10, 20, varying=False): None,
    SystemShape(3, 200, 5, 20, 50, varying=True): 3,
    SystemShape(6, 120, 8, 40, 20, varying=True): 3,
    SystemShape(10, 80, 8, 40, 50, varying=True): 3,
    SystemShape(15, 60, 5, 25, 100, varying=True): 3,
    SystemShape(20, 50, 6, 30, 5, varying=True): 7,
    SystemShape(50, 30, 4, 15, 100, varying=True): 3,
}
"""Each shape's first seed from 3 to 12 that SCIP's defaults, on seed 7, did not solve in 2 s."""

_UNSCREENED_SEED = 2
"""Seed 1 of each shape was for tuning."""

_QUICK_SHAPES = [shape for shape in SCREENED_SEEDS if shape.parts >= 30 and not shape.varying]

PEERS: Configurations = {
    "SCIP": {"method": "scip", "formulation": "continuous-x"},
    "HiGHS": {"method": "highs", "formulation": "continuous-x"},
}
"""Each gets the strong formulation with x continuous, the best one in Andréasson's thesis."""
BEST_PEER = "SCIP or HiGHS"

CONFIGURATIONS: Configurations = PEERS | {
    "no cuts": {"cuts": "none"},
    "branch and cut": {"method": "branch-and-cut"},
    "search": {"method": "combinatorial"},
}


def measure(bench: Bench) -> None:
    """Race on the unscreened set, and at full size on the screened one."""
    shapes = bench.size(_QUICK_SHAPES, list(SCREENED_SEEDS))
    _race(bench, "unscreened", dict.fromkeys(shapes, _UNSCREENED_SEED))
    if bench.full:
        _race(bench, "screened", {shape: seed for shape, seed in SCREENED_SEEDS.items() if seed})


def _race(bench: Bench, name: str, seeds: dict[SystemShape, int]) -> None:
    grids = [shape.grid(seed) for shape, seed in seeds.items()]
    job = f"Replacement, {name} set"
    results = race(bench, name, job, grids, CONFIGURATIONS, PEERS, time_limit=60)
    bench.tables.append(times_table(results, [str(shape) for shape in seeds], [*CONFIGURATIONS]))
    for label in ("search", "branch and cut"):
        bench.headline(f"{job}: {label}", BEST_PEER, speed_up(results, label, PEERS))
    gain = speed_up(results, "branch and cut", ["no cuts"])
    bench.ingredient(f"{job}: cuts", "branch and cut without", gain)
