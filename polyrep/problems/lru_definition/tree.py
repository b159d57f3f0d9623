"""The LRU definition problem, solved exactly by a two-phase method on the tree of items.

For a given fleet size, the problem is to minimise the replacement cost under a limit on downtime.
The first phase relaxes that limit in the Lagrangian way, which gives a bound for each fleet size
(frontier.py). The second searches the gap by Pareto labels (pareto_labels.py), for those sizes
whose bound is below the best cost so far. docs/lru-definition.md describes it.
"""

import heapq
from collections.abc import Iterator

from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.frontier import Frontier
from polyrep.problems.lru_definition.pareto_labels import Incumbent, LabelSearch

_UP, _DOWN = 1, -1
"""The directions in which the search walks through the fleet sizes."""


def tree_method(fleet: Fleet, deadline: Deadline, progress: Progress) -> Iterator[MethodResult]:
    """Yield the best definition and the bound before each search, and at last the optimum."""
    frontier = Frontier(fleet)
    best = Incumbent(fleet, frontier)
    # If assets could be bought in fractions, downtime would have this price.
    price = fleet.asset_cost * frontier.time_unit / frontier.cost_unit
    balanced = frontier.best(price.numerator, price.denominator)
    for lrus in (balanced, frontier.cheapest, frontier.fastest):
        best.offer(*lrus)
    waiting: list[tuple[Rational, int, int]] = []

    def push(spares: int, direction: int) -> None:
        if spares in frontier.spares:
            fleet_cost = fleet.asset_cost * (fleet.required_assets + spares)
            heapq.heappush(waiting, (fleet_cost + frontier.least_cost(spares), spares, direction))

    # The bound is convex in the fleet size, so walk away from its minimum in both directions.
    start = frontier.spares_for(balanced)
    push(start, _UP)
    push(start - 1, _DOWN)
    labels = 0
    while waiting:
        bound, spares, direction = heapq.heappop(waiting)
        if bound >= best.cost:
            break
        if (edge := frontier.edge(spares)) is None:
            continue
        best.offer(*edge.left)
        yield MethodResult("time-limit", best.definition(), float(bound), labels, exact=True)
        progress(f"labels for a fleet of {fleet.required_assets + spares:,}")
        # One search serves all the sizes that lie ahead on this edge.
        if direction == _UP:
            sizes = range(spares, frontier.spares_for(edge.right))
            following = sizes.stop
        else:
            sizes = range(frontier.spares_for(edge.left), spares + 1)
            following = sizes.start - 1
        search = LabelSearch(frontier, edge, sizes, bound, best, deadline)
        search.run()
        labels += search.labels
        push(following, direction)
    yield MethodResult.proved(best.definition(), labels)
