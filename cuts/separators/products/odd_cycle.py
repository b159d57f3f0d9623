"""Exact separation of the odd-cycle inequalities of Padberg (1989). Triangles are the smallest.

On the edge of a product z = ab, two of McCormick's slacks sum to a + b − 2z, which is 0 if a and b
agree, and the other two are 0 if they differ. No cycle can have an odd number of edges that differ.
So half the sum of such slacks is a {0,½}-cut, and the most violated one is a shortest path between
the two copies of a variable in a doubled graph.
"""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cuts.derivation import Derivation, Step
from cuts.separator import MIN_VIOLATION, Cut, Point
from polyrep.model.formulation import Formulation
from polyrep.model.linearization import find_products

_MAX_CUTS = 300
_SOURCES_AT_ONCE = 128
_LENGTH_PENALTY = 1e-8
"""Added to each edge, so that the shortest of equally violated cycles is found."""


class OddCycleSeparator:
    name = "odd-cycle"
    exact = True

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._products = formulation, find_products(formulation)
        index = formulation.index
        edges = [
            (index[a], index[b], index[product.name])
            for a, partners in self._products.items()
            for b, product in partners.items()
            if a != b
        ]
        self._edges = np.array(edges, dtype=np.intp).reshape(-1, 3)

    def separate(self, point: Point) -> list[Cut]:
        # McCormick's rows imply every cycle through a variable that is whole.
        fractional = abs(point - 0.5) < 0.5 - MIN_VIOLATION
        a, b, z = self._edges[fractional[self._edges[:, :2]].all(axis=1)].T
        differ = (point[a] + point[b] - 2 * point[z]).clip(0, 1)
        nodes, (a, b) = np.unique([a, b], return_inverse=True)
        size = len(nodes)
        tails = np.concatenate([a, a + size, a, a + size])
        heads = np.concatenate([b, b + size, b + size, b])
        lengths = np.concatenate([differ, differ, 1 - differ, 1 - differ]) + _LENGTH_PENALTY
        graph = csr_array((lengths, (tails, heads)), shape=(2 * size, 2 * size))
        found: dict[frozenset[tuple[str, int]], float] = {}
        for first in range(0, size, _SOURCES_AT_ONCE):
            sources = range(first, min(first + _SOURCES_AT_ONCE, size))
            distances, previous = dijkstra(
                graph, indices=sources, limit=1, return_predecessors=True
            )
            for source, distance, before in zip(sources, distances, previous, strict=True):
                if distance[source + size] < 1 - 4 * MIN_VIOLATION:
                    walk = [source + size]
                    while walk[-1] != source:
                        walk.append(before[walk[-1]])
                    names = [self._formulation.variables[nodes[v % size]].name for v in walk]
                    rows = self._rows(names, [v >= size for v in walk])
                    found[frozenset(rows.items())] = distance[source + size]
        return [
            self._cut(dict(sorted(rows)))
            for rows in sorted(found, key=found.__getitem__)[:_MAX_CUTS]
        ]

    def _rows(self, walk: list[str], copies: list[bool]) -> Counter[str]:
        rows: Counter[str] = Counter()
        for (a, b), (here, there) in zip(pairwise(walk), pairwise(copies), strict=True):
            product = self._products[a][b]
            rows.update(
                product.caps.values()
                if here == there
                else (product.floor, f"lower({product.name})")
            )
        return rows

    def _cut(self, rows: Mapping[str, int]) -> Cut:
        halves = Derivation([Step("cycle", {name: Fraction(n, 2) for name, n in rows.items()})])
        return Cut(halves.check(self._formulation).conclusion, lambda: halves)
