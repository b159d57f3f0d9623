"""Branch and cut beside SCIP's defaults. Every configuration meets the same SCIP seeds."""

from itertools import count

import pytest

import cuts
import polyrep

INSTANCES = {
    "ten-parts": polyrep.load("ten-parts"),
    "three-parts": polyrep.load("three-parts"),
}
CONFIGURATIONS = {
    "SCIP's defaults": {"method": "scip"},
    "our settings, no cuts": {"method": "branch-and-cut", "cuts": "none"},
    "our settings and cuts": {"method": "branch-and-cut"},
    "combinatorial": {"method": "combinatorial"},
}
optima = {}


@pytest.mark.benchmark
@pytest.mark.parametrize("configuration", CONFIGURATIONS)
@pytest.mark.parametrize("name", INSTANCES)
def test_solve(measure, name, configuration):
    seeds = count()
    INSTANCES[name].aids()  # Loads Numba.

    def solve():
        result = cuts.solve(INSTANCES[name], seed=next(seeds), **CONFIGURATIONS[configuration])
        assert result.status == "optimal"
        assert result.objective == optima.setdefault(name, result.objective)

    measure(name, configuration, solve, rounds=5)
