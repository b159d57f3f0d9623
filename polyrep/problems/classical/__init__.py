"""The registry of classical models. Each is a plain formulation, like a user's own LP file.

A new one adds a `ModelGenerator` and one line here.
"""

from polyrep.problems.classical import mixed_integer, polytopes
from polyrep.problems.schema import ModelGenerator

MODELS: dict[str, type[ModelGenerator]] = {
    "travelling-salesman": polytopes.TravellingSalesman,
    "linear-ordering": polytopes.LinearOrdering,
    "cut": polytopes.CutPolytope,
    "clique-partitioning": polytopes.CliquePartitioning,
    "boolean-quadric": polytopes.BooleanQuadric,
    "bell": polytopes.Bell,
    "lot-sizing": mixed_integer.LotSizing,
    "fixed-charge-network": mixed_integer.FixedChargeNetwork,
    "multi-knapsack": mixed_integer.MultiKnapsack,
}
