"""Random LRU Design instances, after section 5.1 of Driessen et al. (2023).

The paper does not say how it draws its numbers. The ranges below are ours, and are log-uniform.
"""

import math
from collections.abc import Callable

from pydantic import Field

from polyrep.base.rational import Rational
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.lru_design.assembly import Connection, LruPart, Precedence
from polyrep.problems.lru_design.instance import LruDesign
from polyrep.problems.schema import Generator, Scale
from polyrep.records import Count

IndexPair = tuple[int, int]

_MODULE_SIZES = (2, 8)
_PRICES = (10, 300)
_FAILURE_RATES = (0.01, 1)
_INNER_COSTS, _OUTER_COSTS, _COSTS_WITHOUT_MODULES = (20, 500), (1, 20), (1, 500)
"""A connection inside a module is more expensive, so that modules tend to make good units."""

_INSIDE_SHARE = 0.7
"""The chance that a further connection is drawn inside a module, which keeps modules tight."""

_TRIES = 50
"""Draws for each pair that is wanted. A small graph may not have as many as were asked for."""


class LruDesignGenerator(Generator):
    """A spanning tree with further connections, and arcs between adjacent connections."""

    parts: Count = Field(20, description="The number of parts.")
    degree: float = Field(3, ge=0, le=1000, description="Connections for each part (δ).")
    arcs: float = Field(1, ge=0, le=1000, description="Arcs for each connection (δ_E).")
    scale: Scale = Field(1, description="A factor on the connections' costs (q).")
    modules: bool = Field(True, description="Group the parts in tightly connected modules.")
    overlap: bool = Field(False, description="C-LRU Design.")

    def draw(self, seed: int) -> LruDesign:
        draws = Draws(seed, math.ceil(self.parts * (2 + self.degree * (1 + self.arcs))))
        module: list[range] = []  # For each part, the parts of its module.
        while (first := len(module)) < self.parts:
            size = round(draws.log_uniform(*_MODULE_SIZES)) if self.modules else self.parts
            members = range(first, min(first + size, self.parts))
            module += [members] * len(members)
        parts = [
            LruPart(
                name=f"p{v + 1}",
                cost=rounded(draws.log_uniform(*_PRICES)),
                failure_rate=rounded(draws.log_uniform(*_FAILURE_RATES), 3),
            )
            for v in range(self.parts)
        ]
        pairs = self._connections(draws, module)
        inner = [module[u] == module[v] for u, v in pairs]
        costs = [self._connection_cost(draws, inside) for inside in inner]
        names = [(parts[u].name, parts[v].name) for u, v in pairs]
        problem = "c-lru-design" if self.overlap else "lru-design"
        return LruDesign(
            name=f"{problem}-{self.parts}-{seed}",
            description=self.describe(seed),
            parts=tuple(parts),
            connections=tuple(
                Connection(between=e, cost=w) for e, w in zip(names, costs, strict=True)
            ),
            precedence=tuple(
                Precedence(connection=names[later], requires=names[earlier])
                for earlier, later in self._precedence(draws, pairs, inner)
            ),
            overlap=self.overlap,
        )

    def _connection_cost(self, draws: Draws, inside: bool) -> Rational:
        if self.modules:
            low, high = _INNER_COSTS if inside else _OUTER_COSTS
        else:
            low, high = _COSTS_WITHOUT_MODULES
        return rounded(self.scale * round(draws.log_uniform(low, high)), 3)

    def _connections(self, draws: Draws, module: list[range]) -> list[IndexPair]:
        """Draw a spanning tree in which each module is connected, and then further pairs."""
        tree = [
            (draws.integer(module[v].start if v > module[v].start else 0, v - 1), v)
            for v in range(1, self.parts)
        ]

        def further() -> IndexPair:
            u = draws.integer(0, self.parts - 1)
            return u, draws.choice(
                module[u] if draws.share() < _INSIDE_SHARE else range(self.parts)
            )

        return _distinct(tree, round(self.degree * self.parts), further)

    def _precedence(
        self, draws: Draws, pairs: list[IndexPair], inner: list[bool]
    ) -> list[IndexPair]:
        """Draw pairs (earlier, later) of connections that share a part.

        Each connection gets a random rank, and the lower is broken first, so there is no cycle.
        Connections between modules rank below all those inside one.
        """
        rank = [(inside, draws.share()) for inside in inner]
        incident: list[list[int]] = [[] for _ in range(self.parts)]
        for e, ends in enumerate(pairs):
            for v in ends:
                incident[v].append(e)

        def adjacent() -> IndexPair:
            e = draws.integer(0, len(pairs) - 1)
            return e, draws.choice(incident[draws.choice(pairs[e])])

        wanted = round(self.arcs * len(pairs))
        possible = sum(math.comb(len(connections), 2) for connections in incident)
        arcs = _distinct([], wanted, adjacent, possible)
        return [(a, b) if rank[a] < rank[b] else (b, a) for a, b in arcs]


def _distinct(
    start: list[IndexPair], wanted: int, draw: Callable[[], IndexPair], possible: float = math.inf
) -> list[IndexPair]:
    """Add drawn pairs to `start` until so many are there. Repeats and loops are skipped.

    Stopping at the `possible` ones saves draws, and so would change any numbers drawn afterwards.
    """
    found = dict.fromkeys(start)
    for _ in range(_TRIES * wanted):
        if len(found) >= min(wanted, possible):
            break
        if len(set(pair := draw())) == 2:
            found[min(pair), max(pair)] = None
    return list(found)
