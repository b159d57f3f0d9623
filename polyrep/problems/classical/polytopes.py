"""The classical 0/1 polytopes, each as the integer points of its textbook formulation.

The seed decides only the objective, so each size gives one polytope.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product

from pydantic import Field

from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.problems.draws import Draws
from polyrep.problems.schema import ModelGenerator

_LENGTHS, _WEIGHTS = (1, 100), (-100, 100)
"""The ranges of the objective's coefficients. Changing one would change the model of every seed."""

_MOST_CITIES = 100
"""Far fewer pass the limit on nonzeros. This keeps counting them quick."""

_Member = tuple[str, Inequality]
"""A row with the name of its family."""


class TravellingSalesman(ModelGenerator):
    """The symmetric travelling salesman polytope: x_i_j is 1 if the tour joins cities i and j."""

    cities: int = Field(6, ge=3, le=_MOST_CITIES, description="The number of cities.")

    def draw(self, seed: int) -> Formulation:
        sizes = range(3, self.cities // 2 + 1)
        check_nonzeros(sum(math.comb(self.cities, k) * math.comb(k, 2) for k in sizes))
        name = f"travelling-salesman-{self.cities}"
        return _model(name, _edges(_nodes(self.cities)), self._rows(sizes), seed, maximize=False)

    def _rows(self, sizes: Iterable[int]) -> Iterator[_Member]:
        cities = _nodes(self.cities)
        for city in cities:
            star = {_edge(city, other): 1 for other in cities if other != city}
            yield "degree", Inequality(star, "==", 2)
        for size in sizes:
            for subset in combinations(cities, size):
                # A set and its complement say the same, so of two halves only one is needed.
                if 2 * size < self.cities or subset[0] == 1:
                    yield "subtour", Inequality(dict.fromkeys(_edges(subset), 1), "<=", size - 1)


class LinearOrdering(ModelGenerator):
    """The linear ordering polytope: for i < j, x_i_j is 1 if item i comes before item j."""

    items: int = Field(5, ge=2, description="The number of items.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(6 * math.comb(self.items, 3))
        name = f"linear-ordering-{self.items}"
        return _model(name, _edges(_nodes(self.items)), self._rows(), seed)

    def _rows(self) -> Iterator[_Member]:
        for ij, ik, jk in _triangles(self.items):
            yield "dicycle", Inequality({ij: 1, jk: 1, ik: -1}, "<=", 1)
            yield "dicycle", Inequality({ij: 1, jk: 1, ik: -1}, ">=", 0)


class CutPolytope(ModelGenerator):
    """The cut polytope of a complete graph: x_i_j is 1 if nodes i and j are on different sides."""

    nodes: int = Field(5, ge=2, description="The number of nodes.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(12 * math.comb(self.nodes, 3))
        return _model(f"cut-{self.nodes}", _edges(_nodes(self.nodes)), self._rows(), seed)

    def _rows(self) -> Iterator[_Member]:
        for sides in _triangles(self.nodes):
            yield "triangle", Inequality(dict.fromkeys(sides, 1), "<=", 2)
            for side in sides:
                yield "triangle", Inequality(dict.fromkeys(sides, 1) | {side: -1}, ">=", 0)


class CliquePartitioning(ModelGenerator):
    """The clique partitioning polytope: x_i_j is 1 if nodes i and j are in the same clique."""

    nodes: int = Field(5, ge=2, description="The number of nodes.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(9 * math.comb(self.nodes, 3))
        name = f"clique-partitioning-{self.nodes}"
        return _model(name, _edges(_nodes(self.nodes)), self._rows(), seed)

    def _rows(self) -> Iterator[_Member]:
        for sides in _triangles(self.nodes):
            for side in sides:
                yield "triangle", Inequality(dict.fromkeys(sides, 1) | {side: -1}, "<=", 1)


class BooleanQuadric(ModelGenerator):
    """The Boolean quadric polytope of a complete graph: y_i_j is the product of x_i and x_j."""

    nodes: int = Field(4, ge=2, description="The number of nodes.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(7 * math.comb(self.nodes, 2))
        nodes = _nodes(self.nodes)
        factors = {f"y_{i}_{j}": (f"x_{i}", f"x_{j}") for i, j in combinations(nodes, 2)}
        names = [*(f"x_{i}" for i in nodes), *factors]
        return _model(f"boolean-quadric-{self.nodes}", names, _product_rows(factors), seed)


class Bell(ModelGenerator):
    """The Bell polytope of two parties with two outcomes: p_i_j is the product of a_i and b_j."""

    alice: int = Field(2, ge=1, description="The number of the first party's settings.")
    bob: int = Field(2, ge=1, description="The number of the second party's settings.")

    def draw(self, seed: int) -> Formulation:
        check_nonzeros(7 * self.alice * self.bob)
        alice, bob = _nodes(self.alice), _nodes(self.bob)
        factors = {f"p_{i}_{j}": (f"a_{i}", f"b_{j}") for i, j in product(alice, bob)}
        names = [*(f"a_{i}" for i in alice), *(f"b_{j}" for j in bob), *factors]
        return _model(f"bell-{self.alice}-{self.bob}", names, _product_rows(factors), seed)


def _nodes(count: int) -> range:
    return range(1, count + 1)


def _edge(i: int, j: int) -> str:
    return f"x_{min(i, j)}_{max(i, j)}"


def _edges(nodes: Iterable[int]) -> list[str]:
    return [_edge(i, j) for i, j in combinations(nodes, 2)]


def _triangles(nodes: int) -> Iterator[list[str]]:
    """The edges ij, ik and jk of each three nodes i < j < k."""
    return map(_edges, combinations(_nodes(nodes), 3))


def _product_rows(factors: dict[str, tuple[str, str]]) -> Iterator[_Member]:
    """The rows that make each binary variable the product of its two factors."""
    for both, (first, second) in factors.items():
        yield "product", Inequality({both: 1, first: -1}, "<=", 0)
        yield "product", Inequality({both: 1, second: -1}, "<=", 0)
        yield "product", Inequality({first: 1, second: 1, both: -1}, "<=", 1)


def _model(
    name: str, binaries: Sequence[str], members: Iterable[_Member], seed: int, maximize: bool = True
) -> Formulation:
    """Number the rows within each family, and draw weights to maximise or lengths to minimise."""
    counts: Counter[str] = Counter()
    rows = []
    for family, inequality in members:
        counts[family] += 1
        rows.append(Row(f"{family}_{counts[family]}", inequality, family))
    draws = Draws(seed, len(binaries))
    objective = {x: draws.integer(*(_WEIGHTS if maximize else _LENGTHS)) for x in binaries}
    return Formulation(
        [Variable(x) for x in binaries], rows, objective, maximize=maximize, name=name
    )
