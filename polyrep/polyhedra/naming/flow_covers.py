"""Flow covers of one row (Van Roy and Wolsey 1986), and lifted ones.

The row is a node with flows y ≤ u·x into and out of it. A binary variable in the row is a flow that
is full or shut. In the terms of the row's knapsack, the weights w of the cover's literals exceed
the capacity by λ > 0, and the inequality is Σ min(w, λ)·(1 − literal) + s ≥ λ.
"""

from collections.abc import Collection, Mapping

from polyrep.base.rational import Rational, in_full
from polyrep.model.parts import Variable
from polyrep.polyhedra.naming.knapsacks import Bound, Knapsack
from polyrep.polyhedra.naming.literals import Label, Literal, Packing, listed

_MOST_LIFTED = 14
"""The checks of a lifted flow cover can take a step for each subset of its literals."""


def flow_cover(knapsack: Knapsack, variables: Mapping[str, Variable]) -> Label | None:
    """The flow cover whose literals are those of the inequality."""
    if not knapsack.kept or not (both := knapsack.on_literals(variables)):
        return None
    row, cut = both
    excess = row.weight(cut.weights) - row.capacity
    if excess <= 0 or cut.capacity != cut.weight(cut.weights) - excess:
        return None
    if any(a != min(row.weights[x], excess) for x, a in cut.weights.items()):
        return None
    for flow, bound in zip(knapsack.side.flows, knapsack.bounds, strict=True):
        if bound.slope and flow.name in knapsack.kept and bound.switch not in knapsack.terms:
            return None  # This flow is in the inequality, but outside the cover.
    sets = _sets(knapsack, cut.weights, excess, variables)
    return Label("flow-cover", f"flow cover {sets}") if sets else None


def lifted_flow_cover(knapsack: Knapsack, variables: Mapping[str, Variable]) -> Label | None:
    """An inequality that the node alone implies, and a flow cover where other literals are 0."""
    if not knapsack.kept or len(knapsack.terms) > _MOST_LIFTED:
        return None
    if not (both := knapsack.on_literals(variables)):
        return None
    row, cut = both
    for excess in sorted({a for x, a in cut.weights.items() if a < row.weights[x]}):
        # The subsets that a cover with this excess could be, by their sums in the row and the cut.
        subsets: dict[tuple[Rational, Rational], tuple[Literal, ...]] = {(0, 0): ()}
        for x, a in cut.weights.items():
            if a == min(w := row.weights[x], excess):
                subsets |= {(u + w, v + a): (*each, x) for (u, v), each in subsets.items()}
        if members := subsets.get((row.capacity + excess, cut.capacity + excess)):
            sets = _is_valid(row, cut) and _sets(knapsack, members, excess, variables)
            return Label("lifted-flow-cover", f"lifted flow cover {sets}") if sets else None
    return None


def _is_valid(row: Packing, cut: Packing) -> bool:
    """Whether no literals exceed the cut by more than the least s that the row allows them."""
    best: dict[Rational, Rational] = {0: 0}
    for x, a in cut.weights.items():
        w = row.weights[x]
        best |= {u + w: max(v + a, best.get(u + w, 0)) for u, v in best.items()}
    return all(v - cut.capacity <= max(u - row.capacity, 0) for u, v in best.items())


def _sets(
    knapsack: Knapsack,
    members: Collection[Literal],
    excess: Rational,
    variables: Mapping[str, Variable],
) -> str | None:
    """Tell the cover by its flows. None unless they are arcs, of which no two share a switch."""
    side, in_cover = knapsack.side, {x for x, _ in members}
    arcs = [(x, a, x, x in in_cover) for x, a in side.integers.items()]
    for (y, a, _, _), bound in zip(side.flows, knapsack.bounds, strict=True):
        is_kept = y in knapsack.kept
        if not _is_of_arc(bound, variables[y], variables) or (bound.slope and is_kept != (a > 0)):
            return None
        if not (is_kept and a < 0):  # Those outflows stay in the inequality as they are.
            arcs.append((y, a, bound.switch, bound.switch in in_cover if bound.slope else is_kept))
    switches = [switch for _, _, switch, _ in arcs if switch]
    if len(set(switches)) < len(switches):
        return None
    inflows = [y for y, a, _, is_used in arcs if a > 0 and is_used]
    text = f"{listed(inflows)} of {side.row}, excess {in_full(excess)}"
    for words, wanted in (("full outflows", False), ("switched outflows", True)):
        if outflows := [y for y, a, _, is_used in arcs if a < 0 and is_used == wanted]:
            text += f", {words} {listed(outflows)}"
    return text


def _is_of_arc(bound: Bound, flow: Variable, variables: Mapping[str, Variable]) -> bool:
    """Whether the flow has a lower bound, at which any switch of this bound can hold it."""
    if not bound.slope:
        return flow.lower is not None
    shut = min(bound.constant, bound.constant + bound.slope)
    return variables[bound.switch].binary and shut == flow.lower
