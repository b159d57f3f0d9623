"""The polyhedral result of Driessen et al. (2023), by exact computation on an instance.

The set-partitioning polytope has fractional vertices, and yet its optimum is integer.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import igraph

from polyrep.base.errors import ComputationError
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.base.rational import Rational, exact, to_json
from polyrep.polyhedra.exact_lp.simplex import MAX_VARIABLES, ExactRelaxation
from polyrep.polyhedra.linalg.matrices import independent_rows, matrix
from polyrep.polyhedra.relaxations.total_balancedness import special_cycle
from polyrep.problems.lru_design import formulations
from polyrep.problems.lru_design.assembly import Assembly
from polyrep.problems.lru_design.design import Design

Weights = Mapping[tuple[int, ...], Rational]


@dataclass(frozen=True)
class Vertex:
    """A vertex of the set-partitioning polytope: the weight of each unit that it uses.

    `cycle` is an LRU cycle among its connected units, if there is one.
    """

    weights: Mapping[tuple[str, ...], Rational]
    cost: Rational
    cycle: tuple[tuple[str, ...], ...] | None
    totally_balanced: bool

    @property
    def integer(self) -> bool:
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


@dataclass(frozen=True)
class LruCycles:
    """The LP's `optimum`, and a `fractional` vertex, which exists from three parts up. Exact."""

    optimum: Vertex
    fractional: Vertex | None

    def summary(self) -> str:
        other = self.fractional.summary() if self.fractional else "none"
        return f"optimum: {self.optimum.summary()}\nfractional vertex: {other}"

    def to_json(self) -> dict[str, Any]:
        fractional = self.fractional and self.fractional.to_json()
        return {"optimum": self.optimum.to_json(), "fractional": fractional}


def lru_cycles(assembly: Assembly, deadline: Deadline, progress: Progress) -> LruCycles:
    fractional = _halves(assembly)
    optimum = _vertex(assembly, _optimum(assembly, deadline, progress))
    return LruCycles(optimum, _vertex(assembly, fractional) if fractional else None)


def _optimum(assembly: Assembly, deadline: Deadline, progress: Progress) -> Weights:
    """By the exact simplex method on all columns. Beyond that, the dual values vouch for it."""
    size = len(assembly.names)
    if size > 8 and assembly.is_cut_function:
        from polyrep.problems.lru_design.minimum_cut import best_partition  # Loads Numba.

        (answer,) = best_partition(assembly, deadline, progress)
        if answer.status != "optimal" or not isinstance(answer.solution, Design):
            raise deadline.error()
        return {tuple(assembly.index[x] for x in unit.parts): 1 for unit in answer.solution.units}
    check_size(2**size - 1, MAX_VARIABLES, f"the exact LP has 2^{size} − 1 columns")
    progress("the set-partitioning LP, exactly")
    program = formulations.set_partitioning(assembly)
    found = ExactRelaxation(program, deadline).minimize(program.objective)
    assert found
    return {formulations.column_parts(name): weight for name, weight in found.point.items()}


def _halves(assembly: Assembly) -> Weights | None:
    """Cut a cycle of the graph into three paths, and take each two of them at a half.

    In a forest any three parts serve, though their units are then not all connected.
    """
    size = len(assembly.names)
    if size < 3:
        return None
    a, b, *rest = _graph_cycle(assembly) or [0, 1, 2]
    units = (tuple(sorted(unit)) for unit in ([a, b], [b, *rest], [*rest, a]))
    alone = set(range(size)) - {a, b, *rest}
    return {**dict.fromkeys(units, Fraction(1, 2)), **{(v,): 1 for v in sorted(alone)}}


def _graph_cycle(assembly: Assembly) -> list[int]:
    """The parts around some short cycle of connections. Empty for a forest."""
    graph = igraph.Graph(len(assembly.names), assembly.ends)
    connections: list[int] = min(graph.fundamental_cycles(), key=len, default=[])
    parts = sorted({v for e in connections for v in assembly.ends[e]})
    ring = igraph.Graph(len(assembly.names), [assembly.ends[e] for e in connections])
    return list(ring.dfs(parts[0])[0]) if parts else []


def _vertex(assembly: Assembly, weights: Weights) -> Vertex:
    """Checks that it is one: it covers each part once, and its columns are independent."""
    units, names = list(weights), assembly.names
    covered: dict[int, Rational] = defaultdict(int)
    for unit, weight in weights.items():
        for v in unit:
            covered[v] += weight
    shared = [unit for unit in units if weights[unit] != 1]
    parts = sorted(set().union(*shared))
    columns = matrix([[int(v in unit) for v in parts] for unit in map(set, shared)], len(parts))
    if covered != dict.fromkeys(range(len(names)), 1) or len(independent_rows(columns)) < len(
        shared
    ):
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
