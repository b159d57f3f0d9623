"""Exact separation of the odd-cycle inequalities of the Boolean quadric polytope (Padberg 1989).

Take the graph with an edge for each linearised product z = ab. On an edge, a + b − 2z is 1 if a and
b differ and 0 if they agree. No cycle has an odd number of edges that differ. The separation
problem is to find a cycle and an odd set of its edges such that the point is at a distance below 1
from differing on just those edges. Triangle inequalities are the smallest case.

The method is that of Barahona and Mahjoub (1986). In a graph with two copies of each variable, an
edge that differs changes copy, so the most violated inequality is a shortest path between the two
copies of a variable. Each edge's length is the slack of two of McCormick's rows. Half the sum of
those rows, rounded, is the cut, which is therefore a {0,½}-cut.
"""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from polyrep.model.formulation import Formulation
from polyrep.model.linearization import find_products
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

_MAX_CUTS = 300
"""The most cuts per call. They are sparse, so the LP can take many."""
_SOURCES_AT_ONCE = 128
"""Shortest paths are found from this many nodes at a time, to bound the memory for distances."""
_LENGTH_PENALTY = 1e-8
"""Added to each edge, so that the shortest of equally violated cycles is found."""
_MAX_LENGTH = 1 - 4 * MIN_VIOLATION
"""The violation is (1 − length) / 2, so a shorter path clears `MIN_VIOLATION` twice over."""


class OddCycleSeparator:
    """Finds the most violated odd-cycle inequalities on the formulation's linearised products."""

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
        # McCormick's rows imply every cycle through a variable that is integral.
        fractional = abs(point - 0.5) < 0.5 - MIN_VIOLATION
        a, b, _ = self._edges.T
        a, b, z = self._edges[fractional[a] & fractional[b]].T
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
                if distance[source + size] < _MAX_LENGTH:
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
        """How often a walk uses each of McCormick's rows. `copies` says which copy it visits."""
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
        """Half the sum of these rows, rounded."""
        halves = Derivation([Step("cycle", {name: Fraction(n, 2) for name, n in rows.items()})])
        return Cut(halves.check(self._formulation).conclusion, lambda: halves)
