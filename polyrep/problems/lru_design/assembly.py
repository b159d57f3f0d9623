"""The connection and precedence graphs, and what a unit costs."""

from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from pydantic import BeforeValidator

from polyrep.base.messages import cycle_of
from polyrep.base.rational import Rational, exact, in_units
from polyrep.base.validation import Amount, FieldError, Name, Record, position_of, positions


def _two(names: object) -> object:
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise ValueError('expected the names of two parts, such as ["a", "b"]')
    return names


Pair = Annotated[tuple[Name, Name], BeforeValidator(_two)]

PartSet = tuple[int, ...]
"""The positions of the parts of a unit, in increasing order."""


class LruPart(Record):
    """A part with its purchase `cost` (ℓ) and its `failure_rate` (λ)."""

    name: Name
    cost: Amount
    failure_rate: Amount


class Connection(Record):
    """Breaking and remaking it costs `cost` (w)."""

    between: Pair
    cost: Amount


class Precedence(Record):
    """The connection `requires` is broken before `connection`."""

    connection: Pair
    requires: Pair


class Assembly:
    """Parts and connections by position. `order` has each connection before those it requires.

    Costs are whole multiples of `cost_unit`, and rates of `rate_unit`.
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
        self.order = self._sorted()
        costs, self.cost_unit = in_units([p.cost for p in parts] + [c.cost for c in connections])
        self.prices, self.weights = costs[: len(parts)], costs[len(parts) :]
        self.rates, self.rate_unit = in_units(part.failure_rate for part in parts)
        self.own_rate: Callable[[frozenset[int]], Rational] | None = None

    def _parts(self, pair: Sequence[str], *place: str | int) -> list[int]:
        return [position_of(name, self.index, "part", *place) for name in pair]

    def _new_connection(self, e: int, pair: Sequence[str]) -> tuple[int, int]:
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

    def _sorted(self) -> list[int]:
        try:
            return list(TopologicalSorter(dict(enumerate(self.requires))).static_order())[::-1]
        except CycleError as error:
            names = [str([self.names[v] for v in self.ends[e]]) for e in error.args[1][:0:-1]]
            cause = f"these connections require each other in a cycle: {cycle_of(names)}"
            raise FieldError(("precedence",), cause) from None

    def closure(self, connections: Iterable[int]) -> set[int]:
        """These connections and all that they require: H(e) for a single one."""
        return _reach(connections, self.requires)

    def broken(self, unit: Collection[int]) -> set[int]:
        """Γ(Q): the connections that are broken to take out this unit."""
        inside = set(unit)
        return self.closure(
            e for v in inside for e in self.incident[v] if not inside.issuperset(self.ends[e])
        )

    def rate(self, unit: Collection[int]) -> Rational:
        if self.own_rate:
            return self.own_rate(frozenset(unit))
        return exact(self.rate_unit * sum(self.rates[v] for v in unit))

    def price(self, unit: Iterable[int]) -> Fraction:
        return self.cost_unit * sum(self.prices[v] for v in unit)

    def work(self, connections: Iterable[int]) -> Fraction:
        return self.cost_unit * sum(map(self.weights.__getitem__, connections))

    def cost(self, unit: Collection[int]) -> Rational:
        """ω(Q), for each unit of time."""
        return exact(self.rate(unit) * (self.work(self.broken(unit)) + self.price(unit)))

    def pieces(self, unit: Iterable[int]) -> list[list[int]]:
        """The connected components of a set of parts."""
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
        """Whether, for each connection, those that require it hang together.

        It is then broken just when a unit splits their parts, which makes the cost of a removal a
        hypergraph's cut function. Arcs between adjacent connections guarantee this.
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
    seen = set(start)
    waiting = list(seen)
    while waiting:
        for node in following[waiting.pop()]:
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return seen
