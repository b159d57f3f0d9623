"""The exact tree method: a Lagrangian bound for each fleet size, then Pareto labels in the gap."""

import heapq
import math
from collections.abc import Iterator

from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_definition.fleet import Fleet
from polyrep.problems.lru_definition.frontier import Frontier
from polyrep.problems.lru_definition.pareto_labels import Incumbent, LabelSearch


def tree_method(fleet: Fleet, deadline: Deadline, progress: Progress) -> Iterator[MethodResult]:
    frontier = Frontier(fleet)
    best = Incumbent(fleet, frontier)
    price = fleet.asset_cost * frontier.time_unit / frontier.cost_unit
    balanced = frontier.best(price.numerator, price.denominator)
    for choice in (balanced, frontier.cheapest, frontier.fastest):
        best.offer(*choice)

    def push(spares: int, step: int) -> None:
        if spares in frontier.spares:
            bound = fleet.asset_cost * (fleet.required_assets + spares) + frontier.least_cost(
                spares
            )
            heapq.heappush(waiting, (bound, spares, step))

    # The bound is convex in the fleet size, so walk away from its minimum in both directions.
    waiting: list[tuple[Rational, int, int]] = []
    push(start := math.ceil(balanced.downtime * frontier.time_unit), 1)
    push(start - 1, -1)
    labels = 0
    while waiting and waiting[0][0] < best.cost:
        bound, spares, step = heapq.heappop(waiting)
        if (piece := frontier.piece(spares)) is None:
            continue
        best.offer(*piece.left)
        yield MethodResult("time-limit", best.definition(), float(bound), labels, exact=True)
        progress(f"labels for a fleet of {fleet.required_assets + spares:,}")
        first, after = (math.ceil(choice.downtime * frontier.time_unit) for choice in piece)
        sizes = range(spares, after) if step > 0 else range(first, spares + 1)
        search = LabelSearch(frontier, piece, sizes, bound, best, deadline)
        search.run()
        labels += search.labels
        push(after if step > 0 else first - 1, step)
    yield MethodResult.proved(best.definition(), labels)
