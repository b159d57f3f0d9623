"""Random LRU Design instances, after section 5.1 of Driessen et al. (2023)."""

import math
from collections.abc import Callable

from pydantic import Field

from polyrep.base.validation import Count
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.lru_design.assembly import Connection, LruPart, Precedence
from polyrep.problems.lru_design.instance import LruDesign
from polyrep.problems.schema import Generator, Scale

Pair = tuple[int, int]

_INSIDE_SHARE = 0.7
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
        module: list[range] = []
        while (first := len(module)) < self.parts:
            size = round(draws.log_uniform(2, 8)) if self.modules else self.parts
            members = range(first, min(first + size, self.parts))
            module += [members] * len(members)
        parts = [
            LruPart(
                name=f"p{v + 1}",
                cost=rounded(draws.log_uniform(10, 300)),
                failure_rate=rounded(draws.log_uniform(0.01, 1), 3),
            )
            for v in range(self.parts)
        ]
        pairs = self._connections(draws, module)
        inner = [module[u] == module[v] for u, v in pairs]
        ranges = {True: (20, 500), False: (1, 20)} if self.modules else {True: (1, 500)}
        costs = [rounded(self.scale * round(draws.log_uniform(*ranges[x])), 3) for x in inner]
        names = [(parts[u].name, parts[v].name) for u, v in pairs]
        return LruDesign(
            name=f"{'c-' * self.overlap}lru-design-{self.parts}-{seed}",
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

    def _connections(self, draws: Draws, module: list[range]) -> list[Pair]:
        tree = [
            (draws.whole(module[v].start if v > module[v].start else 0, v - 1), v)
            for v in range(1, self.parts)
        ]

        def further() -> Pair:
            u = draws.whole(0, self.parts - 1)
            return u, draws.choice(
                module[u] if draws.share() < _INSIDE_SHARE else range(self.parts)
            )

        return _distinct(tree, round(self.degree * self.parts), further)

    def _precedence(self, draws: Draws, pairs: list[Pair], inner: list[bool]) -> list[Pair]:
        """The lower rank is broken first. Outer connections rank below all inner ones."""
        rank = [inside + draws.share() for inside in inner]
        incident: list[list[int]] = [[] for _ in range(self.parts)]
        for e, ends in enumerate(pairs):
            for v in ends:
                incident[v].append(e)

        def adjacent() -> Pair:
            e = draws.whole(0, len(pairs) - 1)
            return e, draws.choice(incident[draws.choice(pairs[e])])

        arcs = _distinct([], round(self.arcs * len(pairs)), adjacent)
        return [(a, b) if rank[a] < rank[b] else (b, a) for a, b in arcs]


def _distinct(start: list[Pair], wanted: int, draw: Callable[[], Pair]) -> list[Pair]:
    found = dict.fromkeys(start)
    for _ in range(_TRIES * wanted):
        if len(found) >= wanted:
            break
        if len(set(pair := draw())) == 2:
            found[min(pair), max(pair)] = None
    return list(found)
