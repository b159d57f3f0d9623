"""Exact LRU Design and C-LRU Design by minimum cuts. docs/lru-design.md has the proofs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from polyrep.base.errors import ComputationError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.rational import exact
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_design.assembly import Assembly, Connection, LruPart
from polyrep.problems.lru_design.cut_function import Network
from polyrep.problems.lru_design.design import Design
from polyrep.problems.lru_design.gomory_hu import CutTree
from polyrep.problems.lru_design.push_relabel import Indices, Mask, Numbers


def best_cover(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """C-LRU Design: for each part, the cheapest set that holds it."""
    progress("a minimum cut for each part")
    network = Network.of(assembly)
    parts = ~network.mask(network.sink)
    replaced = [[v] for v in range(network.sink)]
    with suppress(TimeLimitError):
        for v in range(network.sink):
            deadline.check()
            replaced[v] = np.flatnonzero(network.minimizer(network.mask(v), parts)).tolist()
        yield MethodResult.proved(Design.cover(assembly, replaced))
        return
    yield _unfinished(Design.cover(assembly, replaced))


def best_partition(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """LRU Design: the dual value of each part, from the leaves of the cut tree upwards."""
    network = Network.of(assembly)
    rates = np.array(assembly.rates, dtype=network.prices.dtype)
    duals = np.zeros_like(rates)
    order, nodes = list(range(network.sink)), 0
    kept = [[v] for v in order]
    try:
        tree = CutTree(network, deadline, progress)
        order = tree.order.tolist()
        for done, top in enumerate(reversed(order)):
            if not tree.children[top]:
                duals[top] = rates[top] * tree.cuts[top]
                continue
            progress(f"pricing units, part {done + 1:,} of {len(order):,}")
            search = _UnitSearch(network, tree, top, rates, duals)
            nodes += search.run(deadline)
            duals[top], kept[top] = search.value, search.best.tolist()
    except TimeLimitError:
        yield _unfinished(_top_down(assembly, order, kept))
        return
    design, unit = _top_down(assembly, order, kept), assembly.rate_unit * assembly.cost_unit
    evidence = {x: exact(unit * r) for x, r in zip(assembly.names, duals.tolist(), strict=True)}
    if sum(evidence.values()) != design.cost:
        raise ComputationError("the dual values do not add up to the cost of the design")
    yield replace(MethodResult.proved(design, nodes), duals=evidence)


def _top_down(assembly: Assembly, order: list[int], kept: list[list[int]]) -> Design:
    covered: set[int] = set()
    units = []
    for top in order:
        if top not in covered:
            units.append(kept[top])
            covered.update(kept[top])
    return Design.partition(assembly, units)


def _unfinished(design: Design) -> MethodResult:
    """Whatever the design, each failed part has to be bought."""
    assembly = design.assembly
    bound = sum(assembly.rate([v]) * assembly.price([v]) for v in range(len(assembly.names)))
    return MethodResult("time-limit", design, float(bound), exact=True)


class _UnitSearch:
    """Minimises λ(Q)·f(Q) − r(Q) over the sets in a subtree that hold its top.

    The subtree is numbered depth first, so the top is 0 and each subtree below it is a slice.
    """

    def __init__(
        self, network: Network, tree: CutTree, top: int, rates: Numbers, duals: Numbers
    ) -> None:
        self._parts: Indices = tree.subtree(top)
        self._network = network.within(self._parts)
        self._rates, self._duals = (np.append(each[self._parts], 0) for each in (rates, duals))
        self._parents = tree.places[tree.parents[self._parts]] - tree.places[top]
        self._parents[0] = 0
        self._sizes, self._cuts = tree.sizes[self._parts], tree.cuts[self._parts]
        self.best = self._parts[:1]
        self.value = self._reduced_cost(self._network.mask(0))

    def run(self, deadline: Deadline) -> int:
        """Returns the number of nodes."""
        nodes, everything = 0, ~self._network.mask(self._network.sink)
        for core in self._cores():
            floor = int(self._cuts[core])
            waiting = [(self._with_path(self._network.mask(0), core), everything)]
            while waiting:
                deadline.check()
                nodes += 1
                waiting += self._branches(*waiting.pop(), floor)
        return nodes

    def _cores(self) -> Iterator[int]:
        """The top, and each inner node that is reached over larger cuts than the top's."""
        yield 0
        node = 1
        while node < len(self._parts):
            if self._cuts[node] > self._cuts[0] and self._sizes[node] > 1:
                yield node
                node += 1
            else:
                node += int(self._sizes[node])

    def _branches(self, least: Mask, most: Mask, floor: int) -> list[tuple[Mask, Mask]]:
        network = self._network
        if (least & ~most).any() or network.value(least) < floor:
            return []
        most, lowest = self._shrunk(least, most, floor)
        least = self._grown(least, most)
        self._offer(least)
        self._offer(most)
        if (least == most).all() or network.value(least) < floor:
            return []
        rate, charges = self._rate(least), lowest * self._rates - self._duals
        relaxed = network.minimizer(least, most, rate, charges)
        if rate * (network.value(relaxed) - lowest) + int(charges[relaxed].sum()) >= self.value:
            return []
        undecided = np.flatnonzero(most & ~least)
        part = int(undecided[self._rates[undecided].argmax()])
        without = most.copy()
        without[part : part + self._sizes[part]] = False
        return [(least, without), (self._with_path(least, part), most)]

    def _shrunk(self, least: Mask, most: Mask, floor: int) -> tuple[Mask, int]:
        """Also the lowest f that the best set can have."""
        network = self._network
        while True:
            most = network.minimizer(least, most)
            lowest = max(network.value(most), floor)
            charges = lowest * self._rates - self._duals
            smaller = network.minimizer(least, most, self._rate(most), charges)
            if (smaller == most).all():
                return most, lowest
            most = smaller

    def _grown(self, least: Mask, most: Mask) -> Mask:
        while (least != most).any():
            charges = np.maximum(0, self._network.value(least) * self._rates - self._duals)
            larger = self._network.minimizer(least, most, self._rate(least), charges)
            if (larger == least).all():
                break
            least = larger
        return least

    def _with_path(self, unit: Mask, node: int) -> Mask:
        unit = unit.copy()
        while node:
            unit[node], node = True, self._parents[node]
        return unit

    def _offer(self, unit: Mask) -> None:
        connected = unit[self._parents[unit[:-1]]].all()
        if connected and (value := self._reduced_cost(unit)) < self.value:
            self.best, self.value = self._parts[unit[:-1]], value

    def _rate(self, unit: Mask) -> int:
        return int(self._rates[unit].sum())

    def _reduced_cost(self, unit: Mask) -> int:
        return self._rate(unit) * self._network.value(unit) - int(self._duals[unit].sum())


@cache
def load_kernels() -> None:
    """Have Numba load or compile now, so that no solve is timed with that."""
    parts = [LruPart(name=name, cost=1, failure_rate=1) for name in "ab"]
    tiny = Assembly(parts, [Connection(between=("a", "b"), cost=9)], [])
    list(best_partition(tiny, Deadline(), silent))
