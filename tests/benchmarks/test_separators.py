"""Pure cutting-plane loops, beside SCIP's search or an LP that lists the entire family."""

from functools import partial

import pytest

import cuts
import polyrep
from experiments.reproductions.benchmarks import lora, lru_design, strength
from experiments.reproductions.benchmarks.timing import FIRST_SEED
from polyrep.problems.replacement.polytope import three_window

pytestmark = pytest.mark.benchmark

# For each group: the generator's keys, the formulation, the separators whose bound reaches SCIP's
# optimum, and those that close only a part of the gap.
RACES = {
    "cuts for 5 parts": (
        strength.GRIDS[6],
        None,
        ["zero-half", "pair-hull", "triple-hull"],
        ["window-chain", "chvatal-gomory"],
    ),
    "cuts for hard LORA": (lora.hard_grid(500, 50) | {"seed": 11}, None, ["zero-half"], []),
    "cuts for LRU Design": (
        lru_design.grid(8, seed=FIRST_SEED),
        "blp-asymmetric",
        ["row-product"],
        ["odd-cycle"],
    ),
}


@pytest.mark.parametrize(
    ("group", "way"),
    [
        (group, way)
        for group, (_, _, closing, partly_closing) in RACES.items()
        for way in ("SCIP", *closing, *partly_closing)
    ],
)
def test_closing_the_gap(measure, agreed, group, way):
    keys, formulation, closing, _ = RACES[group]
    instance = partial(polyrep.generate, **keys)
    if way == "SCIP":
        solved = measure(
            group, partial(cuts.solve, method="scip", formulation=formulation), instance
        )
        assert solved.status == "optimal"
        assert solved.objective == pytest.approx(agreed(solved.objective))
        return
    result = measure(group, partial(cuts.bound, cuts=way, formulation=formulation), instance)
    optimum = agreed(result.bound)
    assert result.lp_bound < result.bound
    assert result.bound == pytest.approx(optimum) or (way not in closing and result.bound < optimum)


@pytest.mark.parametrize("way", ["all members listed", "separated"])
def test_three_window_closure(measure, agreed, way):
    def listed(system):
        return cuts.bound(system.formulation().with_rows(three_window.members(system)), cuts="none")

    job = partial(cuts.bound, cuts="three-window") if way == "separated" else listed
    bound = measure("three-window closure", job, partial(polyrep.load, "ten-parts")).bound
    assert bound == pytest.approx(agreed(bound))
