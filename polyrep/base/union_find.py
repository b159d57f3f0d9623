"""Connected components, by union–find."""

from collections import defaultdict
from collections.abc import Iterable


def components(size: int, edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The components of a graph on 0..size−1, each in order, and ordered by their first nodes."""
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
