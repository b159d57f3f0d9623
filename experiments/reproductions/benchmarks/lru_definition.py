"""LRU definition: the tree method, the extended formulation and the fleet cuts beside big-M."""

from typing import Any

from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race, seeds

_TREE: Configurations = {"the tree method": {"method": "tree"}}
CONFIGURATIONS: Configurations = {
    "SCIP, big-M": {"method": "scip"},
    "with fleet cuts": {"method": "branch-and-cut"},
    "SCIP, extended": {"method": "scip", "formulation": "extended"},
    "HiGHS, extended": {"method": "highs", "formulation": "extended"},
    **_TREE,
}


def grid(items: int) -> dict[str, Any]:
    """The generator's keys, apart from the seed."""
    return {"problem": "lru-definition", "items": items, "downtime_scale": 1000}


def measure(bench: Bench) -> None:
    """Race all configurations at one size, and time the tree method alone at a larger one."""
    usual, large = bench.size((300, 1000), (1500, 5000))
    for items, configurations in ((usual, CONFIGURATIONS), (large, _TREE)):
        instances = [grid(items) | {"seeds": seeds(bench.size(1, 5))}]
        title = f"LRU definition, {items:,} items, downtime scale 1,000"
        race(bench, f"definition-{items}", title, instances, configurations, time_limit=60)
