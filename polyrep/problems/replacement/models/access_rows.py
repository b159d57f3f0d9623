"""The rows of Model II that let a part come out only after one of those in front of it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

from polyrep.problems.replacement.models.builder import Draft, named

MAX_CUT_ROW_PARTS = 8
"""A larger cycle of parts gets flows in place of its exponentially many cut rows."""

AccessRows = Callable[[Draft, int, Sequence[int], int], None]
"""For a part, those in front of it and a period. Parts are counted from 1."""


def summed(draft: Draft, i: int, via: Sequence[int], t: int) -> None:
    """(4.6)."""
    draft.at_most("via", (i, t), named("y", i, t), *(named("y", j, t) for j in via))


def disjunctive(draft: Draft, i: int, via: Sequence[int], t: int) -> None:
    """(4.8), in which u needs a period."""
    choices = [draft.variable(named("u", i, j, t)) for j in via]
    for j, u in zip(via, choices, strict=True):
        draft.row("via", (i, j, t), {named("y", i, t): 1, named("y", j, t): -1, u: 1}, "<=", 1)
    draft.row("choice", (i, t), dict.fromkeys(choices, 1), ">=", 1)


def shared(draft: Draft, i: int, via: Sequence[int], t: int) -> None:
    """(4.9)."""
    shares = [draft.variable(named("v", i, j, t), integer=False) for j in via]
    for j, v in zip(via, shares, strict=True):
        draft.at_most("via", (i, j, t), v, named("y", j, t))
    draft.row("shares", (i, t), dict.fromkeys(shares, 1) | {named("y", i, t): -1}, "==", 0)


def reachability(draft: Draft, via: dict[int, list[int]]) -> None:
    """Parts on a cycle could justify each other in the rows above. These need a way in."""
    for cycle in _cycles(via):
        if len(cycle) > MAX_CUT_ROW_PARTS:
            _flows(draft, via, cycle)
            continue
        subsets = (x for size in range(2, len(cycle) + 1) for x in combinations(cycle, size))
        for inside in subsets:
            if [*_cycles({i: [j for j in via[i] if j in inside] for i in inside})] == [[*inside]]:
                doors = sorted({j for i in inside for j in via[i]} - set(inside))
                draft.expect(len(draft.system.periods) * len(inside) * (1 + len(doors)))
                for t, i in product(draft.system.periods, inside):
                    draft.at_most(
                        "reach",
                        (i, *inside, t),
                        named("y", i, t),
                        *(named("y", j, t) for j in doors),
                    )


def _cycles(via: dict[int, list[int]]) -> Iterator[list[int]]:
    """The strongly connected components with more than one part."""
    import igraph

    graph = igraph.Graph(max(via) + 1, [(j, i) for i, js in via.items() for j in js], directed=True)
    return (sorted(each) for each in graph.connected_components("strong") if len(each) > 1)


def _flows(draft: Draft, via: dict[int, list[int]], cycle: list[int]) -> None:
    """As much as a part is out flows to it from outside the cycle, through parts that are out."""
    arcs = [(j, i) for i in cycle for j in via[i]]
    draft.expect(3 * len(arcs) * len(cycle) * len(draft.system.periods))
    for t, target in product(draft.system.periods, cycle):
        inflow: dict[int, dict[str, int]] = {i: {} for i in cycle}
        outflow: dict[int, dict[str, int]] = {j: {} for j, _ in arcs}
        for j, i in arcs:
            flow = draft.variable(named("f", target, j, i, t), integer=False)
            inflow[i][flow], outflow[j][flow] = 1, -1
        for i in cycle:
            kept = {named("y", i, t): -1} if i == target else {}
            draft.row("flow", (target, i, t), inflow[i] | outflow[i] | kept, "==", 0)
        for j, leaving in outflow.items():
            draft.row("passage", (target, j, t), leaving | {named("y", j, t): 1}, ">=", 0)
