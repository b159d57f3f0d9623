"""The connected components of a graph, by union–find with path halving.

See Tarjan and van Leeuwen (1984).
"""

from collections import defaultdict
from collections.abc import Iterable


def components(size: int, edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """List the components of a graph on 0..size−1, each sorted, in order of their first nodes."""
    parent = list(range(size))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for first, second in edges:
        parent[root(first)] = root(second)
    groups = defaultdict(list)
    for node in range(size):
        groups[root(node)].append(node)
    return list(groups.values())
