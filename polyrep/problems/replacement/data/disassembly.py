"""The work of reaching a set of parts: the other parts and the modules that must come out first.

A part can come out once any one of the parts in front of it has. So the cheapest way to reach a set
is a minimum node-weighted Steiner tree in the access graph (Andréasson, 2004, chapter 4). A dynamic
program over subsets finds the trees of all sets at once.

Parts and modules are given by their positions, and sets of them as sets or as bit masks.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from polyrep.base.components import components
from polyrep.base.errors import ComputationError
from polyrep.base.limits import check_size
from polyrep.base.rational import Rational, exact
from polyrep.base.validation import FieldError, position_of, positions
from polyrep.problems.replacement.data.group_costs import (
    MAX_TABLE_PARTS,
    Ways,
    cheapest_cover,
    mask_of,
    members,
    read_ways,
    require_worthwhile,
)
from polyrep.problems.replacement.data.parts import (
    CostByPeriod,
    Module,
    ModuleGroup,
    Part,
    PartGroup,
)


class Job(NamedTuple):
    """What comes out at one occasion, and what that costs."""

    parts: frozenset[int]
    modules: frozenset[int]
    removal_cost: Rational
    module_cost: Rational


class Work:
    """The access graph, modules and groups of a system, and what any replacement costs in work.

    Attributes:
        module_of: For each part, its module or None.
        via: For each part, the parts in front of it. An entrance has none.
        has_access: Whether any part has others in front of it, or a removal cost.
        is_free: Whether there is no work of any kind to pay for.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        modules: Sequence[Module],
        groups: Sequence[PartGroup],
        module_groups: Sequence[ModuleGroup],
        price: Callable[[CostByPeriod | None, int], Rational],
        discount_factor: Callable[[int], Rational],
        periods: range,
    ) -> None:
        self._parts, self._modules, self._price = parts, modules, price
        # Only results are discounted, so that periods with like prices share their Steiner trees.
        self._discount_factor = discount_factor
        index = {part.name: i for i, part in enumerate(parts)}
        numbers = positions([module.name for module in modules], "modules")
        self.module_of = [
            None
            if part.module is None
            else position_of(part.module, numbers, "module", "parts", i, "module")
            for i, part in enumerate(parts)
        ]
        self.via = [
            sorted(
                {
                    position_of(x, index, "part", "parts", i, "reached_via")
                    for x in part.reached_via or ()
                }
            )
            for i, part in enumerate(parts)
        ]
        self._check_access()
        self.has_access = any(self.via) or any(part.removal_cost for part in parts)
        if groups and self.has_access:
            raise FieldError(
                ("groups",), "take the place of removal_cost and reached_via; give one kind"
            )
        self._groups = read_ways("groups", "part", [(x.parts, x.cost) for x in groups], index)
        self._module_groups = read_ways(
            "module_groups", "module", [(x.modules, x.cost) for x in module_groups], numbers
        )
        self.is_free = not (self.has_access or modules or groups)
        self._trees: dict[object, list[tuple[Rational, int]]] = {}
        self._tables: dict[object, list[Rational]] = {}
        require_worthwhile("groups", self._groups, self._groups)
        prices_vary = any(isinstance(module.removal_cost, tuple) for module in modules)
        for t in periods if module_groups and prices_vary else periods[:1]:
            require_worthwhile("module_groups", self._module_groups, self._module_ways(t))

    @cached_property
    def _blocks(self) -> list[list[int]]:
        """The connected components of the access graph. Each has its own Steiner trees."""
        return components(len(self._parts), ((i, j) for i, js in enumerate(self.via) for j in js))

    @cached_property
    def _block_of(self) -> dict[int, int]:
        return {i: b for b, block in enumerate(self._blocks) for i in block}

    def _check_access(self) -> None:
        """Refuse an access graph with a loop, an arc between modules, or a part out of reach."""
        reached = self.reached(range(len(self._parts)))
        for i, via in enumerate(self.via):
            place = ("parts", i, "reached_via")
            if i in via:
                raise FieldError(place, "a part cannot be reached via itself")
            if outside := [j for j in via if self.module_of[j] != self.module_of[i]]:
                raise FieldError(place, f"{self._parts[outside[0]].name!r} is in another module")
            if i not in reached:
                raise FieldError(place, "no entrance reaches it; an entrance has no reached_via")

    def reached(self, removed: Collection[int]) -> set[int]:
        """The parts in `removed` that can be reached by way of parts in `removed` alone."""
        leads_to: dict[int, list[int]] = {i: [] for i in removed}
        for i in removed:
            for j in self.via[i]:
                leads_to.get(j, []).append(i)
        waiting = [i for i in removed if not self.via[i]]
        found = set(waiting)
        while waiting:
            fresh = [i for i in leads_to[waiting.pop()] if i not in found]
            found.update(fresh)
            waiting += fresh
        return found

    def job(self, replaced: Collection[int], period: int, hint: Collection[int] = ()) -> Job:
        """Find the cheapest way to replace these parts in this period.

        `hint` holds the parts that a solver took out. It is followed in a block that is too large
        to search.
        """
        removed: set[int] = set()
        for b in {self._block_of[i] for i in replaced}:
            block = self._blocks[b]
            wanted = {i for i in block if i in replaced}
            if all(len(self.via[i]) <= 1 for i in block):  # There is only one way to each part.
                while fresh := {j for i in wanted for j in self.via[i]} - wanted:
                    wanted |= fresh
            elif len(block) > MAX_TABLE_PARTS and hint:
                if not wanted <= (way := self.reached([i for i in block if i in hint])):
                    raise ComputationError(f"a part replaced in period {period} cannot be reached")
                wanted = way
            else:
                if (key := (b, self._removal_prices(block, period))) not in self._trees:
                    self._trees[key] = self._steiner_trees(*key)
                _, tree = self._trees[key][mask_of(k for k, i in enumerate(block) if i in wanted)]
                wanted = {block[k] for k in members(tree)}
            removed |= wanted
        modules = frozenset(m for i in removed if (m := self.module_of[i]) is not None)
        removal = sum(self._removal_prices(removed, period))
        removal += cheapest_cover(self._groups, mask_of(replaced))
        removal = exact(removal * self._discount_factor(period))
        return Job(frozenset(removed), modules, removal, self.module_cost(modules, period))

    def module_cost(self, modules: Collection[int], period: int) -> Rational:
        """The least cost of removing these modules, singly or in groups."""
        if self._module_groups:
            cost = cheapest_cover(self._module_ways(period), mask_of(modules))
        else:
            cost = sum(self._price(self._modules[m].removal_cost, period) for m in modules)
        return exact(cost * self._discount_factor(period))

    def table(self, period: int) -> list[Rational]:
        """The cost of the work for every set of parts, indexed by its bit mask."""
        size = len(self._parts)
        check_size(size, MAX_TABLE_PARTS, f"a table of all groups would be on {size:,} parts")
        if self.is_free:
            return [0] * 2**size
        prices = (
            self._removal_prices(range(size), period),
            self._module_ways(period),
            self._discount_factor(period),
        )
        if prices not in self._tables:
            jobs = (self.job(members(mask), period) for mask in range(2**size))
            self._tables[prices] = [job.removal_cost + job.module_cost for job in jobs]
        return self._tables[prices]

    def _removal_prices(self, parts: Iterable[int], period: int) -> tuple[Rational, ...]:
        return tuple(self._price(self._parts[i].removal_cost, period) for i in parts)

    def _module_ways(self, period: int) -> Ways:
        """The groups of modules and the single modules that have a price in this period."""
        own = ((1 << m, x.removal_cost) for m, x in enumerate(self._modules))
        return *self._module_groups, *(
            (bit, self._price(c, period)) for bit, c in own if c is not None
        )

    def _steiner_trees(self, b: int, prices: Sequence[Rational]) -> list[tuple[Rational, int]]:
        """For every subset of a block at once, the cost and the parts of its least Steiner tree.

        A tree grows from a smaller one by a part next to it. Each set then takes the best tree
        that holds it.
        """
        block = self._blocks[b]
        check_size(len(block), MAX_TABLE_PARTS, f"Steiner trees would be on {len(block):,} parts")
        via = [mask_of(block.index(j) for j in self.via[i]) for i in block]
        costs: dict[int, Rational] = {0: 0}
        for tree in range(2 ** len(block)):
            for k, before in enumerate(via if tree in costs else ()):
                if not tree >> k & 1 and (not before or before & tree):
                    costs[tree | 1 << k] = costs[tree] + prices[k]
        full = 2 ** len(block) - 1
        best = [(costs[x], x) if x in costs else (costs[full], full) for x in range(full + 1)]
        for bit in (1 << k for k in range(len(block))):
            best = [min(own, best[x | bit]) for x, own in enumerate(best)]
        return best
