"""The connected components of a graph, as lists of nodes."""

from collections import defaultdict
from collections.abc import Iterable


def components(size: int, edges: Iterable[tuple[int, int]]) -> list[list[int]]:
    """List the components of a graph on 0..size−1, each sorted, in order of their first nodes."""
    if not (ends := tuple(zip(*edges, strict=True))):  # Then SciPy, slow to load, is not needed.
        return [[node] for node in range(size)]
    from scipy.sparse import coo_array, csgraph

    graph = coo_array(([True] * len(ends[0]), ends), shape=(size, size))
    _, labels = csgraph.connected_components(graph, directed=False)
    groups = defaultdict(list)
    for node, label in enumerate(labels.tolist()):
        groups[label].append(node)
    return list(groups.values())
