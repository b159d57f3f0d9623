"""Cuts that round the fleet size of the LRU definition problem, for either formulation.

They cut off a point with a fractional fleet size. If that, rounded down, is too small for any
definition, the cut is a lower bound on the size. Otherwise it is a split cut (Cook, Kannan and
Schrijver 1990). The relaxed replacement cost is convex in the fleet size, so at integer sizes it
lies on or above the line through its values at two consecutive ones. The tree recursion gives
those values exactly.
"""

import math
from fractions import Fraction

from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.formulations import FLEET_SIZE
from polyrep.problems.lru_definition.frontier import Frontier
from polyrep.separators.protocol import Cut, ExactPoint, Point


class FleetSizeSeparator:
    """Gives the one cut that belongs to the two integers around the point's fleet size."""

    name = "fleet"
    exact = True
    max_depth = 0

    def __init__(self, fleet: Fleet, formulation: Formulation) -> None:
        self._required, self._formulation = fleet.required_assets, formulation
        self._frontier = Frontier(fleet)

    def separate(self, point: Point) -> list[Cut]:
        return self._cuts_above(math.floor(point[self._formulation.index[FLEET_SIZE]]))

    def separate_exactly(self, point: ExactPoint) -> list[Cut]:
        return self._cuts_above(math.floor(point.values[self._formulation.index[FLEET_SIZE]]))

    def _cuts_above(self, size: int) -> list[Cut]:
        spares, useful = size - self._required, self._frontier.spares
        if spares < useful.start:
            return [
                Cut(Inequality({FLEET_SIZE: 1}, ">=", self._required + useful.start), certain=True)
            ]
        cost = self._frontier.least_cost(spares)
        saving = cost - self._frontier.least_cost(spares + 1)
        if not saving:
            return []
        # In units of assets, like the fleet row, so that a solver's tolerance means the same.
        terms = {x: Fraction(a, saving) for x, a in self._formulation.objective.items()}
        return [
            Cut(
                Inequality(terms | {FLEET_SIZE: 1}, ">=", size + Fraction(cost, saving)),
                certain=True,
            )
        ]
