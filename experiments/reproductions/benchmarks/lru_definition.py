"""LRU definition: the tree method, the extended formulation and the fleet cuts beside big-M."""

from typing import Any

from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import race

_TREE = {"the tree method": {"method": "tree"}}
_CONFIGURATIONS: dict[str, dict[str, Any]] = {
    "SCIP, big-M": {"method": "scip"},
    "with fleet cuts": {"method": "branch-and-cut"},
    "SCIP, extended": {"method": "scip", "formulation": "extended"},
    "HiGHS, extended": {"method": "highs", "formulation": "extended"},
    **_TREE,
}


def measure(bench: Bench) -> None:
    seeds = [*range(10, bench.size(11, 15))]
    for items, configurations in zip(
        bench.size((300, 1000), (1500, 5000)), (_CONFIGURATIONS, _TREE), strict=True
    ):
        grid = {"problem": "lru-definition", "items": items, "downtime_scale": 1000, "seeds": seeds}
        title = f"LRU definition, {items:,} items, downtime scale 1,000"
        race(bench, f"definition-{items}", title, [grid], configurations, time_limit=60)
