"""Our methods beside SCIP, HiGHS and plain implementations. A group must find one optimum."""

from functools import partial

import pytest

import cuts
import polyrep
from experiments.reproductions.benchmarks import (
    engines,
    life_cycle,
    lora,
    lru_definition,
    lru_design,
    realistic_costs,
    replacement,
)
from experiments.reproductions.benchmarks.replacement import SCREENED_SEEDS, SystemShape
from experiments.reproductions.benchmarks.timing import FIRST_SEED

pytestmark = pytest.mark.benchmark


def only(configurations, *labels):
    return {label: configurations[label] for label in labels}


def screened(shape):
    return shape.grid(SCREENED_SEEDS[shape])


# For each group: the generator's keys, and the configurations with the peer first.
RACES = {
    "replacement, constant costs": (
        screened(SystemShape(10, 60, 5, 25, 100, varying=False)),
        only(replacement.CONFIGURATIONS, "SCIP", "branch and cut", "search"),
    ),
    "replacement, varying costs": (
        screened(SystemShape(20, 50, 6, 30, 5, varying=True)),
        only(replacement.CONFIGURATIONS, "SCIP", "no cuts", "branch and cut"),
    ),
    "replacement, noisy costs": (
        realistic_costs.SystemSize(5, 80, 6, 30, 3_000).grid("noisy", FIRST_SEED),
        only(replacement.CONFIGURATIONS, "SCIP", "no cuts", "branch and cut", "search"),
    ),
    "modules": (
        engines.grid(12, 3, 30, access=True),
        only(engines.CONFIGURATIONS, "SCIP", "branch and cut"),
    ),
    "LRU Design": (lru_design.grid(15), lru_design.DESIGN_CONFIGURATIONS),
    "C-LRU Design": (lru_design.grid(40, overlap=True), lru_design.COVER_CONFIGURATIONS),
    "LRU Design as a BLP": (
        lru_design.grid(8),
        only(lru_design.blp_configurations(), "blp", "blp-asymmetric, row-product,odd-cycle"),
    ),
    "LRU definition": (
        lru_definition.grid(1500),
        only(lru_definition.CONFIGURATIONS, "SCIP, big-M", "with fleet cuts", "the tree method"),
    ),
    "LORA": (lora.grid(2000), only(lora.CONFIGURATIONS, "HiGHS", "Lagrangian")),
}


@pytest.mark.parametrize(
    ("group", "way"), [(group, way) for group, (_, ways) in RACES.items() for way in ways]
)
def test_solve(measure, agreed, group, way):
    keys, ways = RACES[group]
    instance = partial(polyrep.generate, **{"seed": FIRST_SEED} | keys)
    result = measure(group, partial(cuts.solve, **ways[way]), instance)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(agreed(result.objective))


@pytest.mark.parametrize("way", ["memoised", "ours"])
def test_stochastic_recursion(measure, agreed, way):
    job = {"memoised": engines.memoised, "ours": lambda system: cuts.solve(system).objective}[way]
    cost = measure("stochastic recursion", job, partial(engines.stochastic_system, horizon=14))
    assert cost == pytest.approx(agreed(cost))


@pytest.mark.parametrize("way", ["direct", "ours"])
def test_modification(measure, agreed, way):
    def phased_invest(instance):
        return cuts.solve(instance).solution.strategies["phased_invest"]

    instance = partial(life_cycle.base_instance, installed=10, periods=2000)
    if way == "direct":
        job = partial(life_cycle.direct_optimum, total=phased_invest(instance()).quantity)
        profit = measure("modification", job, instance)
    else:
        profit = measure("modification", phased_invest, instance).profit
    assert profit == pytest.approx(agreed(profit), rel=life_cycle.PROFIT_TOLERANCE)
