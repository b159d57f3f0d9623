"""The integer programs of LRU Design (Driessen et al. 2023) and C-LRU Design (Driessen 2018).

`y_v_i` is 1 if part v is in unit i, and `k_e_i` if connection e is broken to take that unit out. In
these names, parts, connections and units count from 1. Equation numbers are those of the paper.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, product
from typing import NamedTuple, Self

from polyrep.base.limits import check_time
from polyrep.base.messages import tagged
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.linearization import linearized, mccormick_rows
from polyrep.model.parts import Row, Variable
from polyrep.problems.lru_design.assembly import Assembly, PartSet

_PRODUCT_NONZEROS = 7
"""The nonzeros of the three McCormick rows of one product."""

_BREAK_NONZEROS = 6
"""The nonzeros of a `break` row and of its twin with the two parts swapped."""


def members(assembly: Assembly, values: Mapping[str, Rational], unit: int) -> list[int]:
    """Read from a solver's values which parts are in a unit."""
    return [v for v in range(len(assembly.names)) if values.get(tagged("y", v, unit))]


def chosen_units(size: int, values: Mapping[str, Rational]) -> dict[PartSet, Rational]:
    """Read from values for the set-partitioning program which units it uses, and their weights."""
    return {unit: weight for unit in _subsets(size) if (weight := values.get(_column_name(unit)))}


def _closures(assembly: Assembly, copies: int, other_nonzeros: int) -> list[list[int]]:
    """List each connection with all that it requires, H(e), or refuse a program that is too large.

    The program has `copies` units, each with its `break` rows and `other_nonzeros` besides.
    """
    closures, nonzeros = [], other_nonzeros
    check_nonzeros(copies * nonzeros)
    for e in range(len(assembly.ends)):
        closures.append(sorted(assembly.closure([e])))
        nonzeros += _BREAK_NONZEROS * len(closures[-1])
    check_nonzeros(copies * nonzeros)
    return closures


def _breaks(assembly: Assembly, closures: list[list[int]]) -> Iterator[tuple[int, int, int]]:
    """List each (u, v, e) such that a unit with part u and without part v breaks connection e."""
    for ends, closure in zip(assembly.ends, closures, strict=True):
        for (u, v), e in product((ends, ends[::-1]), closure):
            yield u, v, e


class _QuadraticProgram(NamedTuple):
    """A program with the paper's name for each product in it: ρ for k·y, and σ for y·y."""

    program: Formulation
    product_names: Mapping[tuple[str, str], str]

    def with_rows(self, rows: Iterable[Row]) -> Self:
        return self._replace(program=self.program.with_rows(rows))

    def linearized(self) -> Formulation:
        return linearized(self.program, lambda a, b: self.product_names[a, b])


def _units(
    assembly: Assembly, units: Mapping[int | None, Sequence[int]], name: str
) -> _QuadraticProgram:
    """State the cost of some units, and the connections that they break.

    `units` has the parts that each unit may hold. A unit numbered None has no number in its names.
    """
    size, connections = len(assembly.names), range(len(assembly.ends))
    products_per_unit = size * (len(connections) + size // 2)
    closures = _closures(assembly, len(units), _PRODUCT_NONZEROS * products_per_unit)
    rates = [assembly.rate([v]) for v in range(size)]
    prices = [assembly.price([v]) for v in range(size)]
    rows = []
    costs: dict[tuple[str, str], Rational] = {}
    names: dict[tuple[str, str], str] = {}
    for i, parts in units.items():
        y = {v: tagged("y", v, i) for v in parts}
        k = [tagged("k", e, i) for e in connections]
        for u, v, e in _breaks(assembly, closures):
            if u in y:
                terms = {y[u]: 1, y[v]: -1, k[e]: -1} if v in y else {y[u]: 1, k[e]: -1}
                rows.append(Row(tagged("break", u, v, e, i), Inequality(terms, "<=", 0), "break"))
        for e, v in product(connections, parts):
            check_time()
            costs[k[e], y[v]] = assembly.work([e]) * rates[v]
            names[k[e], y[v]] = tagged("rho", e, v, i)
        for u, v in combinations_with_replacement(parts, 2):
            costs[y[u], y[v]] = prices[u] * rates[v]
            if u != v:  # One product stands for both orders of the two parts.
                costs[y[u], y[v]] += prices[v] * rates[u]
            names[y[u], y[v]] = tagged("sigma", u, v, i)
    variables = [
        *(Variable(tagged("y", v, i)) for i, parts in units.items() for v in parts),
        *(Variable(tagged("k", e, i)) for i in units for e in connections),
    ]
    return _QuadraticProgram(Formulation(variables, rows, products=costs, name=name), names)


def _partition(holders: Iterable[Iterable[str]]) -> Iterator[Row]:
    """Put each part in exactly one unit. `holders` has, per part, the variables that take it."""
    for v, names in enumerate(holders):
        yield Row(tagged("part", v), Inequality(dict.fromkeys(names, 1), "==", 1), "part")


def _any_part_in_any_unit(assembly: Assembly, name: str) -> _QuadraticProgram:
    """Partition the parts over as many units as there are parts. Units may stay empty."""
    parts = range(len(assembly.names))
    program = _units(assembly, dict.fromkeys(parts, parts), name)
    return program.with_rows(_partition([tagged("y", v, i) for i in parts] for v in parts))


def quadratic(assembly: Assembly) -> Formulation:
    """Build the binary program whose objective is failure rate times replacement cost: (8)."""
    return _any_part_in_any_unit(assembly, "quadratic").program


def blp(assembly: Assembly) -> Formulation:
    """Build the binary linear program, which has a variable for each product of (8): (9)."""
    return _any_part_in_any_unit(assembly, "blp").linearized()


def blp_asymmetric(assembly: Assembly) -> Formulation:
    """Build the BLP without its symmetry: unit i is empty, or has part i as its first."""
    parts = range(len(assembly.names))
    firsts = (
        Row(
            tagged("first", v, i),
            Inequality({tagged("y", v, i): 1, tagged("y", i, i): -1}, "<=", 0),
            "first",
        )
        for i, v in combinations(parts, 2)
    )
    program = _units(assembly, {i: parts[i:] for i in parts}, "blp-asymmetric")
    holders = ([tagged("y", v, i) for i in parts[: v + 1]] for v in parts)
    return program.with_rows([*_partition(holders), *firsts]).linearized()


def pricing(assembly: Assembly) -> Formulation:
    """Build the pricing problem, which finds the unit of least reduced cost: (7).

    The dual values are those of the first round: each part's cost as a unit of its own.
    """
    parts = range(len(assembly.names))
    program, product_names = _units(assembly, {None: parts}, "pricing")
    duals = {tagged("y", v): -assembly.cost([v]) for v in parts}
    return _QuadraticProgram(replace(program, objective=duals), product_names).linearized()


def _column_name(unit: PartSet) -> str:
    """Name the variable of a unit: `x_1_3` is that of parts 1 and 3."""
    return tagged("x", *unit)


def master(size: int, columns: Mapping[PartSet, Rational]) -> Formulation:
    """Build the set-partitioning program (3) over just these units, each given with its cost."""
    costs = {_column_name(unit): cost for unit, cost in columns.items()}
    holders: list[list[str]] = [[] for _ in range(size)]
    for unit, name in zip(columns, costs, strict=True):
        for v in unit:
            holders[v].append(name)
    return Formulation(
        [*map(Variable, costs)], [*_partition(holders)], costs, name="set-partitioning"
    )


def _subsets(size: int) -> Iterator[PartSet]:
    """List every unit of so many parts, the smallest first, unless they are too many."""
    check_nonzeros(size * 2 ** (size - 1))
    for count in range(1, size + 1):
        yield from combinations(range(size), count)


def all_units(assembly: Assembly) -> dict[PartSet, Rational]:
    """Give every unit with its cost."""
    costs = {}
    for unit in _subsets(len(assembly.names)):
        check_time()
        costs[unit] = assembly.cost(unit)
    return costs


def set_partitioning(assembly: Assembly) -> Formulation:
    """Build the program that has a variable for every unit, and covers each part once: (3)."""
    return master(len(assembly.names), all_units(assembly))


def per_part(assembly: Assembly, failing: Sequence[int], name: str) -> Formulation:
    """Build the BLP of C-LRU Design, which chooses a unit for each of the `failing` parts.

    Unit i is replaced when part i fails, and the units do not interact. `tau_u_v_i` is the product
    of `y_u_i` and `y_v_i`, and exists only where a connection joins u and v.
    """
    parts, connections = range(len(assembly.names)), range(len(assembly.ends))
    closures = _closures(assembly, len(failing), _PRODUCT_NONZEROS * len(connections))
    variables: list[Variable] = []
    rows: list[Row] = []
    costs: dict[str, Rational] = {}
    for i in failing:
        y, rate = [tagged("y", v, i) for v in parts], assembly.rate([i])
        costs |= {y[v]: rate * assembly.price([v]) for v in parts}
        costs |= {tagged("k", e, i): rate * assembly.work([e]) for e in connections}
        rows.append(Row(tagged("failed", i), Inequality({y[i]: 1}, ">=", 1), "failed"))
        for u, v, e in _breaks(assembly, closures):
            terms = {y[u]: 1, tagged("tau", *sorted((u, v)), i): -1, tagged("k", e, i): -1}
            rows.append(Row(tagged("break", u, v, e, i), Inequality(terms, "<=", 0), "break"))
        for u, v in map(sorted, assembly.ends):
            variables.append(Variable(tagged("tau", u, v, i), implied=True))
            rows += mccormick_rows(variables[-1].name, y[u], y[v])
    return Formulation([*map(Variable, costs), *variables], rows, costs, name=name)
