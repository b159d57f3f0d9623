"""LRU definition: the tree method and the fleet cuts, beside SCIP and HiGHS."""

from typing import Any

from experiments.comparisons.results import speed_up
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race, seeds

PEERS: Configurations = {
    "SCIP, big-M": {"method": "scip"},
    "HiGHS, big-M": {"method": "highs"},
    "SCIP, extended": {"method": "scip", "formulation": "extended"},
    "HiGHS, extended": {"method": "highs", "formulation": "extended"},
}
_TREE: Configurations = {"the tree method": {"method": "tree"}}
CONFIGURATIONS = PEERS | {"with fleet cuts": {"method": "branch-and-cut"}} | _TREE


def grid(items: int) -> dict[str, Any]:
    """The generator's keys, apart from the seed."""
    return {"problem": "lru-definition", "items": items, "downtime_scale": 1000}


def measure(bench: Bench) -> None:
    """Race all configurations at one size, and time the tree method alone at a larger one."""
    usual, large = bench.size((300, 1000), (1500, 5000))
    drawn = {"seeds": seeds(bench.size(1, 5))}
    job = f"LRU definition, {usual:,} items"
    results = race(
        bench, "definition", job, [grid(usual) | drawn], CONFIGURATIONS, PEERS, time_limit=60
    )
    bench.headline(job, "SCIP or HiGHS", speed_up(results, "the tree method", PEERS))
    cuts_gain = speed_up(results, "with fleet cuts", ["SCIP, big-M"])
    bench.ingredient(f"{job}: cuts", "SCIP without", cuts_gain)
    title = f"LRU definition, {large:,} items"
    race(bench, "definition-large", title, [grid(large) | drawn], _TREE, time_limit=60)
