"""LRU Design and C-LRU Design, solved exactly by minimum cuts.

The cost f(Q) of replacing a set Q of parts is a cut function (cut_function.py). C-LRU Design then
takes one minimum cut per part. For LRU Design, some optimal partition has only units that are
connected in the Gomory–Hu tree of f. Dynamic programming over that tree gives an optimal dual of
the set-partitioning LP, and a partition of the same cost.

The method is our own. docs/lru-design-notes.md has the proofs, in the same notation: λ for the
failure rates and r for the dual values.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from polyrep.base.compiled import forced_choice
from polyrep.base.errors import ComputationError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.rational import exact
from polyrep.model.solution import MethodResult
from polyrep.problems.lru_design.assembly import Assembly, Connection, LruPart
from polyrep.problems.lru_design.cut_function import CutFunction, is_compiled
from polyrep.problems.lru_design.design import Design
from polyrep.problems.lru_design.push_relabel import Indices, Mask, Numbers


def best_cover(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Solve C-LRU Design: for each part, find the cheapest set that holds it."""
    progress("a minimum cut for each part")
    function = CutFunction.of(assembly)
    parts = ~function.mask(function.sink)
    replaced = [[v] for v in range(function.sink)]
    with suppress(TimeLimitError):
        for v in range(function.sink):
            deadline.check()
            replaced[v] = np.flatnonzero(function.minimizer(function.mask(v), parts)).tolist()
        yield MethodResult.proved(Design.cover(assembly, replaced))
        return
    yield _unfinished(Design.cover(assembly, replaced))


def best_partition(
    assembly: Assembly, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Solve LRU Design: find each part's dual value, from the leaves of the cut tree upwards."""
    function = CutFunction.of(assembly)
    rates = np.array(assembly.rates, dtype=function.prices.dtype)
    duals = np.zeros_like(rates)
    order, nodes = list(range(function.sink)), 0
    kept = [[v] for v in order]
    try:
        tree = _CutTree(function, deadline, progress)
        order = tree.order.tolist()
        for done, top in enumerate(reversed(order)):
            if not tree.children[top]:
                duals[top] = rates[top] * tree.cuts[top]
                continue
            progress(f"pricing units, part {done + 1:,} of {len(order):,}")
            search = _UnitSearch(function, tree, top, rates, duals)
            nodes += search.run(deadline)
            duals[top], kept[top] = search.value, search.best.tolist()
    except TimeLimitError:
        yield _unfinished(_top_down(assembly, order, kept))
        return
    design = _top_down(assembly, order, kept)
    scale = assembly.rate_unit * assembly.cost_unit
    evidence = {x: exact(scale * r) for x, r in zip(assembly.names, duals.tolist(), strict=True)}
    if sum(evidence.values()) != design.cost:
        raise ComputationError("the dual values do not add up to the cost of the design")
    yield replace(MethodResult.proved(design, nodes), duals=evidence)


def _top_down(assembly: Assembly, order: list[int], kept: list[list[int]]) -> Design:
    """Make a design from the root down: each part not yet covered brings its `kept` unit."""
    covered: set[int] = set()
    units = []
    for top in order:
        if top not in covered:
            units.append(kept[top])
            covered.update(kept[top])
    return Design.partition(assembly, units)


def _unfinished(design: Design) -> MethodResult:
    """Report a design at the time limit. The bound is the cost of buying just the failed parts."""
    assembly = design.assembly
    bound = sum(assembly.rate([v]) * assembly.price([v]) for v in range(len(assembly.names)))
    return MethodResult("time-limit", design, float(bound), exact=True)


class _CutTree:
    """The Gomory–Hu tree of the parts and the sink, which holds a minimum cut between any two.

    It is rooted at the sink, and a part's subtree is a minimum cut between it and its parent. The
    method of Gusfield (1990) builds it with one maximum flow per part, and contracts no nodes.

    Attributes:
        parents: The parent of each part.
        children: The children of each node.
        cuts: The value of the cut between each part and its parent.
        order: The parts, depth first.
        places: Where each part stands in `order`.
        sizes: The number of nodes in each subtree.
    """

    def __init__(self, function: CutFunction, deadline: Deadline, progress: Progress) -> None:
        sink = function.sink
        self.parents = parents = np.full(sink + 1, sink)
        self.cuts = cuts = np.zeros(sink + 1, dtype=function.prices.dtype)
        for part in range(sink):
            deadline.check()
            progress(f"cut tree, part {part + 1:,} of {sink:,}")
            parent = int(parents[part])
            side = function.minimizer(function.mask(part), ~function.mask(parent))
            cuts[part] = function.value(side)
            parents[side & (parents == parent)] = part
            parents[part] = parent
            if side[parents[parent]]:
                parents[part], parents[parent] = parents[parent], part
                cuts[part], cuts[parent] = cuts[parent], cuts[part]
        self.children: list[list[int]] = [[] for _ in parents]
        for part, parent in enumerate(parents[:sink].tolist()):
            self.children[parent].append(part)
        order, waiting = [], list(self.children[sink])
        while waiting:
            order.append(waiting.pop())
            waiting += self.children[order[-1]]
        self.order = np.array(order)
        self.places, self.sizes = np.zeros(sink + 1, np.int64), np.ones(sink + 1, np.int64)
        self.places[order] = np.arange(sink)
        for part in reversed(order):
            self.sizes[parents[part]] += self.sizes[part]

    def subtree(self, part: int) -> Indices:
        """List a part and all below it, depth first."""
        return self.order[self.places[part] : self.places[part] + self.sizes[part]]


class _UnitSearch:
    """Branch and bound for the unit Q of least reduced cost λ(Q)·f(Q) − r(Q) with a given `top`.

    Q holds `top` and is connected in its subtree. The subtree is numbered depth first, so the top
    is 0 and each subtree below it is a slice. A node of the search has the sets between `least`
    and `most`.

    A core of Q is a part such that each smaller set that holds it has a larger f. The search runs
    once per possible core, whose cut in the tree is a `floor` under f(Q).

    Attributes:
        best: The parts of the best unit so far.
        value: Its reduced cost.
    """

    def __init__(
        self, function: CutFunction, tree: _CutTree, top: int, rates: Numbers, duals: Numbers
    ) -> None:
        self._parts: Indices = tree.subtree(top)
        self._function = function.within(self._parts)
        self._rates, self._duals = (np.append(each[self._parts], 0) for each in (rates, duals))
        self._parents = tree.places[tree.parents[self._parts]] - tree.places[top]
        self._parents[0] = 0
        self._sizes, self._cuts = tree.sizes[self._parts], tree.cuts[self._parts]
        self.best = self._parts[:1]
        self.value = self._reduced_cost(self._function.mask(0))

    def run(self, deadline: Deadline) -> int:
        """Find `best` and `value`, and return the number of nodes searched."""
        nodes, everything = 0, ~self._function.mask(self._function.sink)
        for core in self._cores():
            floor = int(self._cuts[core])
            waiting = [(self._with_path(self._function.mask(0), core), everything)]
            while waiting:
                deadline.check()
                nodes += 1
                waiting += self._branches(*waiting.pop(), floor)
        return nodes

    def _cores(self) -> Iterator[int]:
        """List the possible cores: the top, and inner nodes reached over larger cuts than its."""
        yield 0
        node = 1
        while node < len(self._parts):
            if self._cuts[node] > self._cuts[0] and self._sizes[node] > 1:
                yield node
                node += 1
            else:
                node += int(self._sizes[node])

    def _branches(self, least: Mask, most: Mask, floor: int) -> list[tuple[Mask, Mask]]:
        """Narrow a node, and then prune it or split it on the undecided part of highest rate."""
        function = self._function
        if (least & ~most).any() or function.value(least) < floor:
            return []
        most, lowest = self._shrunk(least, most, floor)
        least = self._grown(least, most)
        self._offer(least)
        self._offer(most)
        if (least == most).all() or function.value(least) < floor:
            return []
        rate, charges = self._rate(least), lowest * self._rates - self._duals
        relaxed = function.minimizer(least, most, rate, charges)
        if rate * (function.value(relaxed) - lowest) + int(charges[relaxed].sum()) >= self.value:
            return []
        undecided = np.flatnonzero(most & ~least)
        part = int(undecided[self._rates[undecided].argmax()])
        without = most.copy()
        without[part : part + self._sizes[part]] = False
        return [(least, without), (self._with_path(least, part), most)]

    def _shrunk(self, least: Mask, most: Mask, floor: int) -> tuple[Mask, int]:
        """Drop parts that the best set lacks. Return the rest, and the least f of that set."""
        function = self._function
        while True:
            most = function.minimizer(least, most)
            lowest = max(function.value(most), floor)
            charges = lowest * self._rates - self._duals
            smaller = function.minimizer(least, most, self._rate(most), charges)
            if (smaller == most).all():
                return most, lowest
            most = smaller

    def _grown(self, least: Mask, most: Mask) -> Mask:
        """Add to `least` the parts that the best set must have."""
        while (least != most).any():
            charges = np.maximum(0, self._function.value(least) * self._rates - self._duals)
            larger = self._function.minimizer(least, most, self._rate(least), charges)
            if (larger == least).all():
                break
            least = larger
        return least

    def _with_path(self, unit: Mask, node: int) -> Mask:
        """Add to a set the path in the tree from `node` up to the top."""
        unit = unit.copy()
        while node:
            unit[node], node = True, self._parents[node]
        return unit

    def _offer(self, unit: Mask) -> None:
        """Keep a set as the best, if it is connected in the tree and has a lower reduced cost."""
        connected = unit[self._parents[unit[:-1]]].all()
        if connected and (value := self._reduced_cost(unit)) < self.value:
            self.best, self.value = self._parts[unit[:-1]], value

    def _rate(self, unit: Mask) -> int:
        return int(self._rates[unit].sum())

    def _reduced_cost(self, unit: Mask) -> int:
        return self._rate(unit) * self._function.value(unit) - int(self._duals[unit].sum())


def load_kernels(assembly: Assembly) -> None:
    """Load or compile what the method needs at this size, so that no solve is timed with it."""
    _run_example(is_compiled(assembly))


@cache
def _run_example(compiled: bool) -> None:
    parts = [LruPart(name=name, cost=1, failure_rate=1) for name in "ab"]
    tiny = Assembly(parts, [Connection(between=("a", "b"), cost=9)], [])
    with forced_choice(compiled):
        list(best_partition(tiny, Deadline(), silent))
