"""LORA: the Lagrangian method and branch and cut, beside SCIP and HiGHS."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import cuts
import polyrep
from experiments.comparisons.results import speed_up
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, gap_table, race, seeds

PEERS: Configurations = {
    "SCIP": {"method": "scip"},
    "HiGHS": {"method": "highs"},
    "SCIP, folded": {"method": "scip", "formulation": "folded"},
    "HiGHS, folded": {"method": "highs", "formulation": "folded"},
}
"""`folded` has all the paper's improvements. Integer actions still suit a solver at times."""

_LAGRANGIAN: Configurations = {"Lagrangian": {"method": "lagrangian"}}
_OURS: Configurations = _LAGRANGIAN | {"branch and cut": {"method": "branch-and-cut"}}
CONFIGURATIONS = PEERS | _OURS

_SLOWEST_ON_GENERAL = "SCIP"
"""It takes several times as long as HiGHS on the general family, and is left out there."""

_NO_REDUCTIONS = "branch and cut, no reductions"

_HARD_SEEDS = {(500, 50): (11, 12), (1000, 100): (10, 12)}
"""By components and resources: the hard instances with which the search was developed."""

_FIRST_NEW_SEED = 20
"""No instance of these sizes from this seed on was used for tuning."""

_HARD_SECONDS = 5
"""Most peers' runs take far longer. They count as this, so the speed-ups are lower bounds."""


def grid(components: int) -> dict[str, Any]:
    """The generator's keys for the general family, apart from the seed."""
    return {"problem": "lora", "components": components}


def hard_grid(components: int, resources: int) -> dict[str, Any]:
    """The generator's keys for the hard family, apart from the seed."""
    return {"problem": "lora", "family": "hard", "components": components, "resources": resources}


def measure(bench: Bench) -> None:
    """Race on the general family, time ours at ten times that size, and race on the hard family."""
    usual, large = bench.size((200, 2000), (2000, 20_000))
    drawn = {"seeds": seeds(bench.size(1, 3))}
    job = f"LORA, {usual:,} components"
    peers = {label: keys for label, keys in PEERS.items() if label != _SLOWEST_ON_GENERAL}
    instances = [grid(usual) | drawn]
    results = race(bench, f"lora-{usual}", job, instances, peers | _OURS, peers, time_limit=15)
    bench.headline(job, "SCIP or HiGHS", speed_up(results, "Lagrangian", peers))
    title = f"LORA, {large:,} components"
    race(bench, f"lora-{large}", title, [grid(large) | drawn], _LAGRANGIAN, time_limit=30)

    if bench.full:
        known = [hard_grid(*size) | {"seeds": list(own)} for size, own in _HARD_SEEDS.items()]
        _hard(bench, "lora-hard", "Hard LORA", known)
    sizes, wanted = bench.size(([(100, 20)], 1), (list(_HARD_SEEDS), 2))
    new = [keys for size in sizes for keys in islice(_unsettled(hard_grid(*size)), wanted)]
    _hard(bench, "lora-hard-new", "Hard LORA, new seeds", new)


def _unsettled(family: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The keys of the new instances that the volume algorithm does not settle, by rising seed."""
    for seed in count(_FIRST_NEW_SEED):
        if cuts.solve(polyrep.generate(**family, seed=seed), time_limit=_HARD_SECONDS).nodes:
            yield family | {"seed": seed}


def _hard(bench: Bench, name: str, job: str, instances: list[dict[str, Any]]) -> None:
    """Race on hard instances, and show what branch and cut owes to its reductions."""
    ablation = {_NO_REDUCTIONS: {"method": "branch-and-cut", "without": ["reductions"]}}
    results = race(
        bench, name, job, instances, CONFIGURATIONS | ablation, PEERS, time_limit=_HARD_SECONDS
    )
    gap_table(bench, f"{name}-runs", f"{job}: each run, within {_HARD_SECONDS} s", results)
    for label in _OURS:
        bench.headline(f"{job}: {label}", "SCIP or HiGHS", speed_up(results, label, PEERS))
    gain = speed_up(results, "branch and cut", [_NO_REDUCTIONS])
    bench.ingredient(f"{job}: reductions", "branch and cut without", gain)
