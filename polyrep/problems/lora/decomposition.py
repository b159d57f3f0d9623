"""Branch and bound for level of repair analysis, on a bound from decomposition by resource.

A *route* is all that happens to a component: the echelon at which it turns up, its moves, and its
discard or repair. A *hub* is a decision that several components depend on, and a *setting* is one
outcome of it. Each resource is a hub, whose settings are the sets of options for which it may be
bought. Each parent is a hub too, whose settings say where it is repaired, if anywhere.

The cost of each route is shared out among the component's hubs. Every hub then picks its cheapest
setting on its own, by trying them all, and the sum is a lower bound however the costs are shared.
The best such bound is that of the LP with all valid inequalities that involve a single resource.
A *sweep* improves the shares, one component at a time. All arithmetic is in 64-bit integers, so
every bound is exact.
"""

import math
from contextlib import suppress
from typing import NamedTuple, Self

import numpy as np

from polyrep.base.compiled import kernel, version
from polyrep.base.limits import Deadline
from polyrep.problems.lora.volume import (
    PER_ECHELON,
    RELATIVE_TOLERANCE,
    Ascent,
    CostTables,
    Flags,
    Integers,
    Matrix,
)

_RULED_OUT = 2**61
"""In place of the cost of a route that is not allowed, and of the bound if no plan is left."""

_SWEEPS_PER_ROUND = 10
"""After so many sweeps, the hubs' cheapest settings are turned into a plan."""

_LEAST_GAIN = 0.05
"""A node is split once a round closes less than this share of its gap."""

_ROUNDED_BITS = 46
"""Costs too long to be exact are rounded down, on a scale where the best plan has so many bits."""

_MAX_BYTES = 500_000_000
"""The most memory for the open nodes."""

_MAX_ECHELONS = 20
"""A setting has a bit per option, and must fit in a word."""

_MAX_SETTINGS = 500_000
"""The most settings of all hubs together, which bounds the memory of a node of the search."""

_MAX_SWEEP = 20_000_000
"""The most pairs of a link and a setting, so that a sweep ends soon after Ctrl-C or a deadline."""

_TO_RESOURCE, _TO_PARENT, _TO_CHILDREN = range(3)
"""The kinds of link."""

_ALL_SHARES = 2**58
"""While the shares' sizes add up to at most this, no sum overflows or comes near `_RULED_OUT`."""


class _Links(NamedTuple):
    """Which hubs each component is linked to, and what its routes need from them.

    Attributes:
        first: The links of component i are those from `first[i]` up to `first[i + 1]`.
        hubs: The hub of each link.
        kinds: The row of `needs` that holds for each link.
        needs: By kind of link and by route, the bits that the hub's setting must have.
        starts: Where the settings of each hub begin, in a `_State`.
        most: The most links of one component.
    """

    first: Integers
    hubs: Integers
    kinds: Integers
    needs: Integers
    starts: Integers
    most: int


class _State(NamedTuple):
    """The choices that are left, and how their costs are shared out.

    Attributes:
        costs: By component and route, the variable cost or `_RULED_OUT`.
        shares: By link and route, the part of that cost that is charged to the hub.
        kept: By component, the least that any route costs beyond its shares.
        settings: The settings of all hubs, as sets of bits.
        totals: For each setting, its fixed cost plus the least share that it allows on each link.
        counts: By hub, the number of settings that are left. They come first in its range.
    """

    costs: Integers
    shares: Integers
    kept: Integers
    settings: Integers
    totals: Integers
    counts: Integers


class DecompositionSearch:
    """A depth-first search for plans that are cheaper than the best that `ascent` holds.

    It hands each to `ascent`. The bounds that it gives out are in that one's unit.

    Attributes:
        open: The nodes that are left, each with its bound. The last is the next.
        nodes: The number of nodes whose bound has been raised.
        root_bound: The bound before any branching.
    """

    def __init__(self, ascent: Ascent, links: _Links, root: _State, scale: float) -> None:
        self._ascent, self._links, self._scale = ascent, links, scale
        self._raised_bound = version(_raised_bound, ascent.compiled)
        self._closest_call = version(_closest_call, ascent.compiled)
        self._members = np.bincount(links.hubs, minlength=len(root.counts))
        self._max_open = _MAX_BYTES // sum(array.nbytes for array in root)
        self.open, self.nodes = [(math.floor(ascent.bound * scale), root)], 0
        self.root_bound = ascent.bound

    @classmethod
    def of(cls, ascent: Ascent) -> Self | None:
        """Set a search up for the options that `ascent` has left, unless it would be too large."""
        scale = 1.0 if ascent.exact else 2.0 ** (_ROUNDED_BITS - math.frexp(ascent.best)[1])

        def whole(costs: Matrix) -> Matrix:
            # No cheaper plan pays a cost above the best plan's, so it may be cut down to that.
            rounded: Matrix = np.floor(costs.clip(max=ascent.best) * scale)
            return rounded

        tables = ascent.tables
        tables = tables._replace(variable=whole(tables.variable), fixed=whole(tables.fixed))
        found = _decompose(tables, ascent.useful_options())
        return cls(ascent, *found, scale) if found else None

    @property
    def bound(self) -> float:
        """A lower bound on the cost of every plan."""
        return min([self._cutoff, *(bound for bound, _ in self.open)]) / self._scale

    @property
    def _cutoff(self) -> int:
        """The bound that settles a node."""
        tolerance = 0 if self._ascent.exact else RELATIVE_TOLERANCE
        return math.ceil(self._ascent.best * (1 - tolerance) * self._scale)

    def options_left(self) -> Flags:
        """Mark by component the options that a plan in one of the open nodes may take."""
        left = np.zeros_like(self._ascent.taken)
        for _, state in self.open:
            left |= _options_on_routes(state, left.shape[1] // PER_ECHELON)
        return left

    def run(self, nodes: int, deadline: Deadline) -> None:
        """Work on so many more nodes at most. It stops early if memory or integers run short."""
        last = self.nodes + nodes
        with suppress(OverflowError):  # The node stays open, for a solver to take over.
            while 0 < len(self.open) <= self._max_open and self.nodes < last and deadline.remaining:
                self._step(deadline)

    def _step(self, deadline: Deadline) -> None:
        """Settle the next node, or split it in two. At the deadline, it is split as it stands."""
        bound, state = self.open[-1]
        if bound < self._cutoff:
            self.nodes += 1
            bound = max(bound, self._raise_bound(state, deadline))
        self.open.pop()
        if bound < self._cutoff:
            self.open += [(bound, child) for child in self._children(state)]
        if self.nodes <= 1:
            self.root_bound = self.bound

    def _raise_bound(self, state: _State, deadline: Deadline) -> int:
        """Sweep and try plans, until the node is settled or its bound stalls."""
        bound = 0
        while True:
            before = bound
            for _ in range(_SWEEPS_PER_ROUND):
                bound = int(self._raised_bound(self._links, state, self._cutoff))
                if bound >= self._cutoff:
                    return bound
                if not deadline.remaining:
                    break
            self._try_cheapest_settings(state)
            gap = self._cutoff - bound
            if gap <= 0 or bound - before < _LEAST_GAIN * gap or not deadline.remaining:
                return bound

    def _try_cheapest_settings(self, state: _State) -> None:
        resources, options = self._ascent.tables.fixed.shape
        cheapest = state.settings[self._links.starts[:resources]]
        self._ascent.try_near(cheapest[:, None] >> np.arange(options) & 1 == 1)

    def _children(self, state: _State) -> list[_State]:
        """Split a hub's settings by one bit. The side with the cheapest setting comes last."""
        hub, bit = self._closest_call(self._links, state, self._members)
        if hub < 0:  # The settings are decided, and the best plan for them has been tried.
            return []
        start = self._links.starts[hub]
        place = slice(start, start + state.counts[hub])
        differs = (state.settings[place] ^ state.settings[start]) & bit > 0
        other = _State(*(array.copy() for array in state))
        other.totals[place][~differs] = state.totals[place][differs] = _RULED_OUT
        return [other, state]

    def load_kernels(self) -> None:
        """Call each kernel of the search once. This uses the search up."""
        _, root = self.open.pop()
        self._closest_call(self._links, root, self._members)
        self._try_cheapest_settings(root)
        self._raised_bound(self._links, root, self._cutoff)


class _Route(NamedTuple):
    """A way through the echelons, as columns of the cost tables.

    In `start` and `repaired_at`, the number of echelons stands for nowhere.
    """

    start: int
    columns: tuple[int, ...]
    repaired_at: int


def _routes(echelons: int) -> list[_Route]:
    """List every route. The last is that of a component whose parent is not repaired."""
    found = []
    for start in range(echelons):
        moves: tuple[int, ...] = ()
        for end in range(start, echelons):
            discard, repair, move = range(PER_ECHELON * end, PER_ECHELON * (end + 1))
            found += [
                _Route(start, (*moves, discard), echelons),
                _Route(start, (*moves, repair), end),
            ]
            moves += (move,)
    return [*found, _Route(echelons, (), echelons)]


def _decompose(tables: CostTables, useful: Flags) -> tuple[_Links, _State] | None:
    """Set the decomposition up for the `useful` options, or give None if it would be too large.

    The costs must be whole numbers. The resources are the first hubs, in their own order.
    """
    echelons = tables.variable.shape[1] // PER_ECHELON
    if echelons > _MAX_ECHELONS:
        return None
    wanted = np.zeros(tables.fixed.shape, dtype=bool)
    np.logical_or.at(wanted, tables.link_resources, useful[tables.link_components])
    paid = wanted & (tables.fixed > 0)
    parents = np.unique(tables.parents[tables.parents >= 0])
    counts = np.concatenate([2 ** paid.sum(axis=1), np.full(len(parents), echelons + 1)])
    if counts.sum(dtype=float) > _MAX_SETTINGS:
        return None
    ways = _routes(echelons)
    links = _links(tables, ways, parents, counts)
    if counts[links.hubs].sum() > _MAX_SWEEP:
        return None

    settings, totals = np.zeros((2, counts.sum()), np.int64)
    for g, (costs, options) in enumerate(zip(tables.fixed.astype(np.int64), paid, strict=True)):
        columns, place = np.flatnonzero(options), slice(*links.starts[g : g + 2])
        subsets = np.arange(counts[g])[:, None] >> np.arange(len(columns)) & 1
        free = (1 << np.flatnonzero(costs == 0)).sum()
        settings[place], totals[place] = free + subsets @ (1 << columns), subsets @ costs[columns]
    settings[links.starts[len(paid)] :] = np.tile(1 << np.arange(echelons + 1), len(parents))
    route_costs = _route_costs(tables, useful, ways)
    shares = np.zeros((len(links.hubs), len(ways)), np.int64)
    return links, _State(route_costs, shares, route_costs.min(axis=1), settings, totals, counts)


def _links(tables: CostTables, ways: list[_Route], parents: Integers, counts: Integers) -> _Links:
    """Link each component to its resources, to its parent's hub, and to its own if it has one."""
    children, resources = np.flatnonzero(tables.parents >= 0), len(tables.fixed)
    components = [tables.link_components, children, parents]
    hubs = [
        tables.link_resources,
        resources + np.searchsorted(parents, tables.parents[children]),
        resources + np.arange(len(parents)),
    ]
    kinds = np.repeat([_TO_RESOURCE, _TO_PARENT, _TO_CHILDREN], [len(each) for each in hubs])
    needs = [
        [sum(1 << column for column in way.columns) for way in ways],
        [1 << way.start for way in ways],
        [1 << way.repaired_at for way in ways],
    ]
    owners = np.concatenate(components)
    order = np.argsort(owners, kind="stable")
    return _Links(
        first=np.searchsorted(owners[order], np.arange(len(tables.parents) + 1)),
        hubs=np.concatenate(hubs)[order],
        kinds=kinds[order],
        needs=np.array(needs, np.int64),
        starts=np.concatenate([[0], counts.cumsum()]),
        most=int(np.bincount(owners, minlength=1).max()),
    )


def _route_costs(tables: CostTables, useful: Flags, ways: list[_Route]) -> Integers:
    variable = np.where(useful, tables.variable, np.inf)
    costs = np.column_stack([variable[:, list(way.columns)].sum(axis=1) for way in ways])
    starts_later = np.array([way.start > 0 for way in ways])
    costs[np.ix_(tables.parents < 0, starts_later)] = np.inf
    return costs.clip(max=_RULED_OUT).astype(np.int64)


def _options_on_routes(state: _State, echelons: int) -> Flags:
    """Mark each component's options that lie on a route that is not ruled out."""
    left = np.zeros((len(state.costs), PER_ECHELON * echelons), dtype=bool)
    for costs, way in zip(state.costs.T, _routes(echelons), strict=True):
        left[:, list(way.columns)] |= (costs < _RULED_OUT)[:, None]
    return left


@kernel
def _add_least_shares(
    links: _Links, state: _State, component: int, link: int, sign: int, least: Integers
) -> None:
    """Add to each total of the link's hub `sign` times the least share that its setting allows."""
    hub = links.hubs[link]
    start, count = links.starts[hub], state.counts[hub]
    settings, totals = state.settings[start : start + count], state.totals[start : start + count]
    least[:count] = _RULED_OUT
    for route in range(state.costs.shape[1]):
        if state.costs[component, route] < _RULED_OUT:
            need, share = links.needs[links.kinds[link], route], state.shares[link, route]
            for j in range(count):
                least[j] = min(least[j], share if settings[j] & need == need else _RULED_OUT)
    for j in range(count):
        is_possible = max(least[j], totals[j]) < _RULED_OUT
        totals[j] = totals[j] + sign * least[j] if is_possible else _RULED_OUT


@kernel
def _price_routes(
    links: _Links, state: _State, component: int, link: int, prices: Integers
) -> None:
    """Find how much more the link's hub costs, at least, if it has to allow each route."""
    hub = links.hubs[link]
    start, count = links.starts[hub], state.counts[hub]
    settings, totals = state.settings[start : start + count], state.totals[start : start + count]
    lowest = _RULED_OUT
    for route in range(len(prices)):
        price = _RULED_OUT
        if state.costs[component, route] < _RULED_OUT:
            need = links.needs[links.kinds[link], route]
            for j in range(count):
                price = min(price, totals[j] if settings[j] & need == need else _RULED_OUT)
        prices[route], lowest = price, min(lowest, price)
    for route in range(len(prices)):
        if prices[route] < _RULED_OUT:
            prices[route] -= lowest


@kernel
def _sweep(links: _Links, state: _State, gap: int) -> bool:
    """Share out each component's costs anew, in the way that raises the bound most.

    Routes that would raise it by `gap` or more are ruled out. Returns whether a plan may be left.
    """
    routes, largest = state.costs.shape[1], _ALL_SHARES // max(1, len(links.hubs))
    least = np.empty(len(state.settings), np.int64)
    prices = np.empty((links.most, routes), np.int64)
    full = np.empty(routes, np.int64)
    for i in range(len(state.costs)):
        first, degree = links.first[i], links.first[i + 1] - links.first[i]
        for k in range(degree):
            _add_least_shares(links, state, i, first + k, -1, least)
            _price_routes(links, state, i, first + k, prices[k])
        cheapest = _RULED_OUT
        for route in range(routes):
            full[route] = state.costs[i, route]
            for k in range(degree):
                full[route] = min(_RULED_OUT, full[route] + prices[k, route])
            cheapest = min(cheapest, full[route])
        if cheapest == _RULED_OUT:
            return False
        state.kept[i] = cheapest
        for route in range(routes):
            excess = full[route] - cheapest
            if full[route] == _RULED_OUT or excess >= gap:
                state.costs[i, route] = _RULED_OUT
                continue
            for k in range(degree):
                # These are equal parts of the excess, in whole numbers that add up to it.
                share = (excess + k) // degree - prices[k, route]
                if abs(share) > largest:
                    raise OverflowError("a share is too large for exact sums")
                state.shares[first + k, route] = share
        for k in range(degree):
            _add_least_shares(links, state, i, first + k, 1, least)
    return True


@kernel
def _prune(links: _Links, state: _State, best: int) -> int:
    """Give the bound, and drop the settings that would take it to `best`.

    Each hub's cheapest setting is moved to the front of its range.
    """
    bound: int = state.kept.sum()
    for hub in range(len(state.counts)):
        start = links.starts[hub]
        j = start + state.totals[start : start + state.counts[hub]].argmin()
        if state.totals[j] == _RULED_OUT:
            return _RULED_OUT
        state.totals[start], state.totals[j] = state.totals[j], state.totals[start]
        state.settings[start], state.settings[j] = state.settings[j], state.settings[start]
        bound += state.totals[start]
    for hub in range(len(state.counts)):
        start, count = links.starts[hub], 1
        for j in range(start + 1, start + state.counts[hub]):
            if state.totals[j] - state.totals[start] < best - bound:
                state.totals[start + count] = state.totals[j]
                state.settings[start + count] = state.settings[j]
                count += 1
        state.counts[hub] = count
    return bound


@kernel
def _raised_bound(links: _Links, state: _State, best: int) -> int:
    """Sweep once, and give a lower bound on the state's plans that cost less than `best`."""
    bound = _prune(links, state, best)
    if bound >= best:
        return bound
    return _prune(links, state, best) if _sweep(links, state, best - bound) else _RULED_OUT


@kernel
def _closest_call(links: _Links, state: _State, members: Integers) -> tuple[int, int]:
    """Choose a hub whose two cheapest settings nearly tie, and a bit in which those differ.

    A hub with many `members` is preferred. The hub is −1 if each has only one setting left.
    """
    chosen, difference, least = -1, 0, np.inf
    for hub in range(len(state.counts)):
        start = links.starts[hub]
        for j in range(start + 1, start + state.counts[hub]):
            score = (1 + state.totals[j] - state.totals[start]) / (1 + members[hub]) ** 2
            if score < least:
                chosen, difference, least = hub, state.settings[j] ^ state.settings[start], score
    return chosen, difference & -difference
