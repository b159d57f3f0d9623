"""The conflict graph, with its cliques, odd holes, odd antiholes and odd wheels (Padberg 1973).

Its nodes are literals. Two are joined if one row, with the bounds, does not let both be 1.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from polyrep.base.limits import check_time
from polyrep.polyhedra.naming.literals import Label, Literal, Packing, listed

_MOST_STEPS = 3_000
"""A search for the graph's cliques or holes ends after so many steps."""


def could_be_in_graph(cut: Packing) -> bool:
    """A quick test, by its numbers alone, that every inequality passes which `label` names."""
    size, ones = len(cut.weights), sum(a == 1 for a in cut.weights.values())
    return ones >= max(3, size - 1) and cut.capacity in (1, 2, ones // 2)


class ConflictGraph:
    """The conflicts that these rows give."""

    def __init__(self, rows: Iterable[Packing]) -> None:
        self._neighbours: dict[Literal, set[Literal]] = defaultdict(set)
        for weights, capacity in rows:
            check_time()
            heaviest = sorted(weights, key=weights.__getitem__, reverse=True)
            count = len(heaviest)
            for x in heaviest:  # Each is in conflict with the first `count` others.
                while count and weights[x] + weights[heaviest[count - 1]] <= capacity:
                    count -= 1
                if not count:
                    break
                self._neighbours[x].update(heaviest[:count])
                self._neighbours[x].discard(x)

    def label(self, cut: Packing) -> Label | None:
        """Name an inequality in coprime integers, if it is that of one of the four subgraphs."""
        nodes = [x for x, a in cut.weights.items() if a == 1]
        hubs = [x for x, a in cut.weights.items() if a != 1]
        among, size = set(nodes), len(nodes)
        joined = {x: self._neighbours[x] & among for x in nodes}
        if not hubs and cut.capacity == 1 and all(len(x) == size - 1 for x in joined.values()):
            return Label("clique", f"clique {listed(nodes)}")
        if size < 5 or size % 2 == 0:
            return None
        if cut.capacity == size // 2 and (rim := _cycle(joined)):
            if not hubs:
                return Label("odd-hole", f"odd hole {listed(rim, '()')}")
            hub, *others = hubs
            if not others and cut.weights[hub] == cut.capacity and among <= self._neighbours[hub]:
                return Label("odd-wheel", f"odd wheel {listed(rim, '()')} around {listed([hub])}")
        apart = {x: among - joined[x] - {x} for x in nodes}
        if not hubs and cut.capacity == 2 and (rim := _cycle(apart)):
            return Label("odd-antihole", f"odd antihole {listed(rim, '()')}")
        return None

    def subgraphs(self) -> Iterator[Packing]:
        """The inequalities of maximal cliques and of odd holes: of all, if the graph is small."""
        nodes = [x for x, others in self._neighbours.items() if others]
        for clique in filter(None, islice(self._cliques([], nodes, []), _MOST_STEPS)):
            yield Packing(dict.fromkeys(clique, 1), 1)
        for hole in filter(None, islice(self._odd_holes(nodes), _MOST_STEPS)):
            yield Packing(dict.fromkeys(hole, 1), len(hole) // 2)

    def _cliques(
        self, clique: list[Literal], free: list[Literal], barred: list[Literal]
    ) -> Iterator[list[Literal] | None]:
        """Bron and Kerbosch's search. Each step yields a maximal clique or None."""
        yield clique if len(clique) > 2 and not free and not barred else None
        if free:
            skipped = self._neighbours[(barred or free)[0]]
            for x in [x for x in free if x not in skipped]:
                near = self._neighbours[x]
                yield from self._cliques(
                    [*clique, x], [y for y in free if y in near], [y for y in barred if y in near]
                )
                free, barred = [y for y in free if y != x], [*barred, x]

    def _odd_holes(self, nodes: Sequence[Literal]) -> Iterator[list[Literal] | None]:
        """Grow chordless paths from their first nodes. Each step yields a hole or None."""
        place = {x: k for k, x in enumerate(nodes)}
        paths = [[x] for x in nodes]
        for path in paths:
            first, last = path[0], path[-1]
            onward = self._neighbours[last].difference(
                path, *(self._neighbours[x] for x in path[1:-1])
            )
            for x in sorted(onward, key=place.__getitem__):
                if place[x] < place[first]:
                    continue
                if len(path) == 1 or x not in self._neighbours[first]:
                    paths.append([*path, x])
                    yield None
                elif len(path) > 3 and len(path) % 2 == 0 and place[path[1]] < place[x]:
                    yield [*path, x]


def _cycle(neighbours: Mapping[Literal, Collection[Literal]]) -> list[Literal] | None:
    """The nodes in their order around the graph, if it is one cycle."""
    if any(len(others) != 2 for others in neighbours.values()):
        return None
    left = list(neighbours)
    path = [left.pop(0)]
    while following := next((x for x in left if x in neighbours[path[-1]]), None):
        path.append(following)
        left.remove(following)
    return None if left else path
