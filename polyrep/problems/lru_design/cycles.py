"""The polyhedral result of Driessen et al. (2023), shown by exact computation on an instance.

The set-partitioning polytope of LRU Design has fractional vertices, and yet an optimum is integer.
The paper's reason is that an optimum has no LRU cycle: a ring of three or more units in which each
shares a part with the next, and no other unit of the ring holds that part. A 0/1 matrix without
such a ring is called totally balanced, and its set-partitioning polytope is integral.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import igraph

from polyrep.base.errors import ComputationError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.messages import listed
from polyrep.base.rational import Rational, exact, in_full, to_json
from polyrep.display.blocks import GAP, Block, Line, amounts_listing
from polyrep.display.notebook import Shown
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.linalg.matrices import independent_rows, matrix
from polyrep.polyhedra.relaxations.total_balancedness import special_cycle
from polyrep.problems.lru_design import formulations
from polyrep.problems.lru_design.assembly import Assembly, PartSet
from polyrep.problems.lru_design.design import Design

ExactWeights = Mapping[PartSet, Rational]
"""A point of the polytope: the units that it uses, each with its weight."""

_MAX_COLUMNS = 2_000
"""The set-partitioning LP has a column for each set of parts, and each is costed exactly."""

_MAX_SIMPLEX_PARTS = 8
"""The LP has a column per set of parts. With more parts, minimum cuts are used if they apply."""


@dataclass(frozen=True)
class Vertex:
    """A vertex of the set-partitioning polytope.

    Attributes:
        weights: The units that it uses, each with its weight.
        cost: Its objective value.
        cycle: The units of an LRU cycle among its connected units, if there is one.
        totally_balanced: Whether the matrix of all its units is totally balanced.
    """

    weights: Mapping[tuple[str, ...], Rational]
    cost: Rational
    cycle: tuple[tuple[str, ...], ...] | None
    totally_balanced: bool

    @property
    def integer(self) -> bool:
        """Whether the vertex is a design: each unit that it uses has weight 1."""
        return all(weight == 1 for weight in self.weights.values())

    def summary(self) -> str:
        return (
            f"{'integer' if self.integer else 'fractional'}, cost {float(self.cost):.12g}, "
            f"{'an' if self.cycle else 'no'} LRU cycle, "
            f"{'' if self.totally_balanced else 'not '}totally balanced"
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "integer": self.integer,
            "cost": float(self.cost),
            "units": [{"parts": list(q), "weight": to_json(x)} for q, x in self.weights.items()],
            "cycle": self.cycle and [list(unit) for unit in self.cycle],
            "totally_balanced": self.totally_balanced,
        }

    def _blocks(self, title: str) -> Iterator[Block]:
        yield Line(f"{title}: {self.summary()}", "answer")
        rows = [(in_full(weight), listed(unit)) for unit, weight in self.weights.items()]
        yield amounts_listing(["weight", "unit"], rows)
        if self.cycle:
            yield Line("cycle: " + ", ".join(f"{{{listed(unit)}}}" for unit in self.cycle))
        yield GAP


@dataclass(frozen=True)
class LruCycles(Shown):
    """The result of `cycles`: two vertices of the set-partitioning polytope of LRU Design.

    An LRU cycle is a ring of three or more units in which each shares a part with the next, and no
    other unit of the ring holds that part. Units without such a ring form a totally balanced
    matrix. Each vertex has its `weights` by unit, its `cost`, a `cycle` or None, and whether it is
    `integer` and `totally_balanced`. All of it is exact.

    Attributes:
        optimum: An optimal vertex of the LP.
        fractional: A fractional vertex, to compare. It is None for fewer than three parts.

    Example:
        >>> import polyrep
        >>> found = polyrep.cycles("lru-triangle")
        >>> found.optimum.integer, found.optimum.cycle
        (True, None)
        >>> found.fractional.integer, len(found.fractional.cycle)
        (False, 3)
    """

    optimum: Vertex
    fractional: Vertex | None

    def summary(self) -> str:
        """Describe each of the two vertices in a line."""
        other = self.fractional.summary() if self.fractional else "none"
        return f"optimum: {self.optimum.summary()}\nfractional vertex: {other}"

    def to_json(self) -> dict[str, Any]:
        """Give the two vertices as JSON data."""
        fractional = self.fractional and self.fractional.to_json()
        return {"optimum": self.optimum.to_json(), "fractional": fractional}

    def _blocks(self) -> Iterator[Block]:
        yield from self.optimum._blocks("The optimum")
        if self.fractional:
            yield from self.fractional._blocks("A fractional vertex")


def lru_cycles(assembly: Assembly, deadline: Deadline, progress: Progress) -> LruCycles:
    """Find an optimal vertex and a fractional one, and look for an LRU cycle in each."""
    fractional = _halves(assembly)
    optimum = _vertex(assembly, _optimum(assembly, deadline, progress))
    return LruCycles(optimum, _vertex(assembly, fractional) if fractional else None)


def _optimum(assembly: Assembly, deadline: Deadline, progress: Progress) -> ExactWeights:
    """Solve the LP exactly: by the simplex method, or by minimum cuts, which prove it by duals."""
    size = len(assembly.names)
    if size > _MAX_SIMPLEX_PARTS and assembly.is_cut_function:
        from polyrep.problems.lru_design.minimum_cut import best_partition  # Loads Numba.

        (answer,) = best_partition(assembly, deadline, progress)
        if answer.status != "optimal" or not isinstance(answer.solution, Design):
            raise deadline.error()
        return {tuple(assembly.index[x] for x in unit.parts): 1 for unit in answer.solution.units}
    check_size(2**size - 1, _MAX_COLUMNS, f"the exact LP has 2^{size} − 1 columns")
    progress("the set-partitioning LP, exactly")
    program = formulations.set_partitioning(assembly)
    found = ExactRelaxation(program, deadline).minimize(program.objective)
    assert found
    return formulations.chosen_units(size, found.point)


def _halves(assembly: Assembly) -> ExactWeights | None:
    """Construct a fractional vertex: three units that overlap in a ring, each with weight a half.

    A cycle of connections is cut into three paths, and each two of them form a unit. In a forest
    any three parts serve, though their units are then not all connected.
    """
    size = len(assembly.names)
    if size < 3:
        return None
    a, b, *rest = _graph_cycle(assembly) or [0, 1, 2]
    units = (tuple(sorted(unit)) for unit in ([a, b], [b, *rest], [*rest, a]))
    alone = set(range(size)) - {a, b, *rest}
    return {**dict.fromkeys(units, Fraction(1, 2)), **{(v,): 1 for v in sorted(alone)}}


def _graph_cycle(assembly: Assembly) -> list[int]:
    """List the parts around some short cycle of connections. A forest gives none."""
    graph = igraph.Graph(len(assembly.names), assembly.ends)
    connections: list[int] = min(graph.fundamental_cycles(), key=len, default=[])
    parts = sorted({v for e in connections for v in assembly.ends[e]})
    ring = igraph.Graph(len(assembly.names), [assembly.ends[e] for e in connections])
    if not parts:
        return []
    visited, *_ = ring.dfs(parts[0])
    return list(visited)


def _vertex(assembly: Assembly, weights: ExactWeights) -> Vertex:
    """Describe a vertex, after checking that it covers each part once by independent columns."""
    units, names = list(weights), assembly.names
    covered: dict[int, Rational] = defaultdict(int)
    for unit, weight in weights.items():
        for v in unit:
            covered[v] += weight
    shared = [unit for unit in units if weights[unit] != 1]
    parts = sorted(set().union(*shared))
    columns = matrix([[int(v in unit) for v in parts] for unit in map(set, shared)], len(parts))
    feasible = covered == dict.fromkeys(range(len(names)), 1)
    if not feasible or len(independent_rows(columns)) < len(shared):
        raise ComputationError("the point is no vertex of the set-partitioning polytope")
    named = {unit: tuple(names[v] for v in unit) for unit in units}
    connected = [unit for unit in units if len(assembly.pieces(unit)) == 1]
    cycle = special_cycle(connected)
    return Vertex(
        {named[unit]: weight for unit, weight in weights.items()},
        exact(sum(weight * assembly.cost(unit) for unit, weight in weights.items())),
        tuple(named[connected[k]] for k, _ in cycle) if cycle else None,
        special_cycle(units) is None,
    )
