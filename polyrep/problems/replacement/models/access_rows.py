"""The rows that let a part come out only after one of the parts in front of it.

`y_i_t` is 1 if part i is taken out in period t. The three forms of these rows are those of Model II
in Andréasson (2004), section 4.4.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

from polyrep.problems.replacement.models.builder import FormulationBuilder, named

MAX_CUT_ROW_PARTS = 8
"""A larger cycle of parts gets flows in place of its exponentially many cut rows."""

AccessRows = Callable[[FormulationBuilder, int, Sequence[int], int], None]
"""Adds the rows for one part, given the parts in front of it and a period."""


def summed(builder: FormulationBuilder, i: int, via: Sequence[int], t: int) -> None:
    """A part can come out only if one in front of it does: y_i ≤ Σ y_j, row (4.6)."""
    builder.at_most("via", (i, t), named("y", i, t), *(named("y", j, t) for j in via))


def disjunctive(builder: FormulationBuilder, i: int, via: Sequence[int], t: int) -> None:
    """A binary u_ij chooses a part j in front of i, which must come out if i does: rows (4.8).

    The thesis writes u without a period. It needs one, as the choice may differ between occasions.
    """
    choices = [builder.variable(named("u", i, j, t), t) for j in via]
    for j, u in zip(via, choices, strict=True):
        builder.row("via", (i, j, t), {named("y", i, t): 1, named("y", j, t): -1, u: 1}, "<=", 1)
    builder.row("choice", (i, t), dict.fromkeys(choices, 1), ">=", 1)


def shared(builder: FormulationBuilder, i: int, via: Sequence[int], t: int) -> None:
    """Split y_i into shares v_ij ≤ y_j, one for each part j in front of i: rows (4.9)."""
    shares = [builder.variable(named("v", i, j, t), t, integer=False) for j in via]
    for j, v in zip(via, shares, strict=True):
        builder.at_most("via", (i, j, t), v, named("y", j, t))
    builder.row("shares", (i, t), dict.fromkeys(shares, 1) | {named("y", i, t): -1}, "==", 0)


def reachability(builder: FormulationBuilder, via: dict[int, list[int]]) -> None:
    """Require a way in from outside to each cycle of parts.

    Without these rows, the parts on a cycle could come out by way of each other alone.
    """
    for cycle in _cycles(via):
        if len(cycle) > MAX_CUT_ROW_PARTS:
            _flows(builder, via, cycle)
            continue
        subsets = (x for size in range(2, len(cycle) + 1) for x in combinations(cycle, size))
        for inside in subsets:
            arcs_inside = {i: [j for j in via[i] if j in inside] for i in inside}
            if list(_cycles(arcs_inside)) == [list(inside)]:
                _cut_rows(builder, via, inside)


def _cut_rows(
    builder: FormulationBuilder, via: dict[int, list[int]], inside: Sequence[int]
) -> None:
    """A part of this set can come out only if some part in front of the set does."""
    periods = builder.system.periods
    doors = sorted({j for i in inside for j in via[i]} - set(inside))
    builder.expect(len(periods) * len(inside) * (1 + len(doors)))
    for t, i in product(periods, inside):
        open_doors = (named("y", j, t) for j in doors)
        builder.at_most("reach", (i, *inside, t), named("y", i, t), *open_doors)


def _cycles(via: dict[int, list[int]]) -> Iterator[list[int]]:
    """The strongly connected components with more than one part."""
    import igraph

    graph = igraph.Graph(max(via) + 1, [(j, i) for i, js in via.items() for j in js], directed=True)
    return (sorted(each) for each in graph.connected_components("strong") if len(each) > 1)


def _flows(builder: FormulationBuilder, via: dict[int, list[int]], cycle: list[int]) -> None:
    """Send a flow of y_i from outside the cycle to each part i, through parts that are out."""
    arcs = [(j, i) for i in cycle for j in via[i]]
    builder.expect(3 * len(arcs) * len(cycle) * len(builder.system.periods))
    for t, target in product(builder.system.periods, cycle):
        inflow: dict[int, dict[str, int]] = {i: {} for i in cycle}
        outflow: dict[int, dict[str, int]] = {j: {} for j, _ in arcs}
        for j, i in arcs:
            flow = builder.variable(named("f", target, j, i, t), t, integer=False)
            inflow[i][flow], outflow[j][flow] = 1, -1
        for i in cycle:
            kept = {named("y", i, t): -1} if i == target else {}
            builder.row("flow", (target, i, t), inflow[i] | outflow[i] | kept, "==", 0)
        for j, leaving in outflow.items():
            builder.row("passage", (target, j, t), leaving | {named("y", j, t): 1}, ">=", 0)
