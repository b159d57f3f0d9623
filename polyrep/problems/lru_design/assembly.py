"""The data of LRU Design: parts, their connections, and what replacing a set of them costs."""

from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from pydantic import BeforeValidator

from polyrep.base.messages import cycle_of
from polyrep.base.rational import Rational, exact, in_units
from polyrep.base.validation import FieldError, position_of, positions
from polyrep.records import Amount, Name, Record


def _two_names(names: object) -> object:
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise ValueError('expected the names of two parts, such as ["a", "b"]')
    return names


NamePair = Annotated[tuple[Name, Name], BeforeValidator(_two_names)]

PartSet = tuple[int, ...]
"""The positions of the parts of a unit, in increasing order."""


class LruPart(Record):
    """A part with its purchase `cost` (ℓ) and its `failure_rate` (λ)."""

    name: Name
    cost: Amount
    failure_rate: Amount


class Connection(Record):
    """A joint `between` two parts. Breaking and remaking it costs `cost` (w)."""

    between: NamePair
    cost: Amount


class Precedence(Record):
    """The rule that `connection` can be broken only after the connection `requires`."""

    connection: NamePair
    requires: NamePair


class Assembly:
    """An instance with its parts and connections numbered, and its numbers scaled to integers.

    Attributes:
        names: The name of each part.
        index: The position of each name.
        ends: The two parts of each connection.
        incident: The connections at each part.
        requires: For each connection, those that must be broken directly before it.
        order: The connections, each listed before those that it requires.
        prices: The parts' purchase costs, in multiples of `cost_unit`.
        weights: The connections' costs, in multiples of `cost_unit`.
        rates: The parts' failure rates, in multiples of `rate_unit`.
        own_rate: A user's failure rate for each set of parts, in place of the sum of `rates`.
    """

    def __init__(
        self,
        parts: Sequence[LruPart],
        connections: Sequence[Connection],
        precedence: Sequence[Precedence],
    ) -> None:
        self.names = [part.name for part in parts]
        self.index = positions(self.names, "parts")
        self._numbers: dict[frozenset[int], int] = {}
        self.ends = [self._new_connection(e, each.between) for e, each in enumerate(connections)]
        self.incident: list[list[int]] = [[] for _ in parts]
        for e, ends in enumerate(self.ends):
            for part in ends:
                self.incident[part].append(e)
        self.requires: list[list[int]] = [[] for _ in connections]
        for k, arc in enumerate(precedence):
            later = self._known_connection(arc.connection, "precedence", k, "connection")
            self.requires[later].append(
                self._known_connection(arc.requires, "precedence", k, "requires")
            )
        self.order = self._topological_order()
        costs, self.cost_unit = in_units([p.cost for p in parts] + [c.cost for c in connections])
        self.prices, self.weights = costs[: len(parts)], costs[len(parts) :]
        self.rates, self.rate_unit = in_units(part.failure_rate for part in parts)
        self.own_rate: Callable[[frozenset[int]], Rational] | None = None

    def _parts(self, pair: Sequence[str], *place: str | int) -> list[int]:
        return [position_of(name, self.index, "part", *place) for name in pair]

    def _new_connection(self, e: int, pair: Sequence[str]) -> tuple[int, int]:
        """Check and register connection number `e`, and give its two parts."""
        place = ("connections", e, "between")
        u, v = self._parts(pair, *place)
        if u == v:
            raise FieldError(place, f"{pair[0]!r} cannot be connected to itself")
        if (first := self._numbers.setdefault(frozenset((u, v)), e)) != e:
            raise FieldError(place, f"connections[{first}] joins the same parts; add their costs")
        return u, v

    def _known_connection(self, pair: Sequence[str], *place: str | int) -> int:
        if (key := frozenset(self._parts(pair, *place))) not in self._numbers:
            raise FieldError(place, f"no connection joins {pair[0]!r} and {pair[1]!r}")
        return self._numbers[key]

    def _topological_order(self) -> list[int]:
        try:
            return list(TopologicalSorter(dict(enumerate(self.requires))).static_order())[::-1]
        except CycleError as error:
            _, cycle = error.args  # It runs backwards, and has its first entry twice.
            names = [str([self.names[v] for v in self.ends[e]]) for e in reversed(cycle[1:])]
            cause = f"these connections require each other in a cycle: {cycle_of(names)}"
            raise FieldError(("precedence",), cause) from None

    def closure(self, connections: Iterable[int]) -> set[int]:
        """Add to these connections all that they require. For a single one, that is H(e)."""
        return _reach(connections, self.requires)

    def broken(self, unit: Collection[int]) -> set[int]:
        """Find the connections that are broken to take out this unit: Γ(Q)."""
        inside = set(unit)
        return self.closure(
            e for v in inside for e in self.incident[v] if not inside.issuperset(self.ends[e])
        )

    def rate(self, unit: Collection[int]) -> Rational:
        """Give the rate at which some part of this unit fails: λ(Q)."""
        if self.own_rate:
            return self.own_rate(frozenset(unit))
        return exact(self.rate_unit * sum(self.rates[v] for v in unit))

    def price(self, unit: Iterable[int]) -> Fraction:
        """Give the cost of buying all the parts of this unit: ℓ(Q)."""
        return self.cost_unit * sum(self.prices[v] for v in unit)

    def work(self, connections: Iterable[int]) -> Fraction:
        """Give the cost of breaking and remaking these connections."""
        return self.cost_unit * sum(map(self.weights.__getitem__, connections))

    def cost(self, unit: Collection[int]) -> Rational:
        """Give the cost per unit of time of replacing this unit whenever it fails: ω(Q)."""
        return exact(self.rate(unit) * (self.work(self.broken(unit)) + self.price(unit)))

    def pieces(self, unit: Iterable[int]) -> list[list[int]]:
        """Split a set of parts into its connected components."""
        left = set(unit)
        neighbours = {
            v: [u for e in self.incident[v] for u in self.ends[e] if u in left] for v in left
        }
        found = []
        for v in sorted(left):
            if v in left:
                found.append(sorted(_reach([v], neighbours)))
                left.difference_update(found[-1])
        return found

    @cached_property
    def is_cut_function(self) -> bool:
        """Whether the cost of a removal is a hypergraph's cut function, as minimum cuts need.

        It is if each connection, with all that require it, forms a connected graph. The connection
        is then broken just when a unit splits the parts of that graph. This always holds if
        precedence relates only connections that share a part.
        """
        required_by: list[list[int]] = [[] for _ in self.ends]
        for later, earlier in enumerate(self.requires):
            for e in earlier:
                required_by[e].append(later)
        for e, laters in enumerate(required_by):
            if any(set(self.ends[e]).isdisjoint(self.ends[later]) for later in laters):
                group = _reach([e], required_by)
                neighbours: dict[int, list[int]] = {v: [] for b in group for v in self.ends[b]}
                for u, v in map(self.ends.__getitem__, group):
                    neighbours[u].append(v)
                    neighbours[v].append(u)
                if len(_reach(self.ends[e], neighbours)) < len(neighbours):
                    return False
        return True


def _reach(start: Iterable[int], following: Sequence[list[int]] | dict[int, list[int]]) -> set[int]:
    """Collect the nodes of a digraph that can be reached from `start`, these included."""
    seen = set(start)
    waiting = list(seen)
    while waiting:
        for node in following[waiting.pop()]:
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return seen
