"""The programs of LRU Design and C-LRU Design. Parts, connections and units count from 1."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, product

from polyrep.base.messages import tagged
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, Row, Variable, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.linearization import linearized, mccormick_rows
from polyrep.problems.lru_design.assembly import Assembly

Products = dict[tuple[str, str], Rational]


def members(assembly: Assembly, values: Mapping[str, Rational], unit: int) -> list[int]:
    return [v for v in range(len(assembly.names)) if values.get(tagged("y", v, unit))]


def _closures(assembly: Assembly, copies: int, other_nonzeros: int) -> list[list[int]]:
    """Each H(e), once it is clear that so many copies of a unit's rows can be built."""
    closures, nonzeros = [], other_nonzeros
    check_nonzeros(copies * nonzeros)
    for e in range(len(assembly.ends)):
        closures.append(sorted(assembly.closure([e])))
        nonzeros += 6 * len(closures[-1])
    check_nonzeros(copies * nonzeros)
    return closures


def _breaks(assembly: Assembly, closures: list[list[int]]) -> Iterator[tuple[int, int, int]]:
    """Each (u, v, e) such that a unit with u and without v breaks e. Both orientations."""
    for ends, closure in zip(assembly.ends, closures, strict=True):
        for (u, v), e in product((ends, ends[::-1]), closure):
            yield u, v, e


def _units(assembly: Assembly, units: Mapping[int | None, Sequence[int]], name: str) -> Formulation:
    """The quadratic cost of each of these units, which may hold the parts listed for it."""
    size, connections = len(assembly.names), range(len(assembly.ends))
    closures = _closures(assembly, len(units), 7 * size * (len(connections) + size // 2))
    rates = [assembly.rate([v]) for v in range(size)]
    prices = [assembly.price([v]) for v in range(size)]
    rows, products = [], Products()
    for i, parts in units.items():
        y = {v: tagged("y", v, i) for v in parts}
        for u, v, e in _breaks(assembly, closures):
            if u in y:
                terms = {y[u]: 1} | ({y[v]: -1} if v in y else {}) | {tagged("k", e, i): -1}
                rows.append(Row(tagged("break", u, v, e, i), Inequality(terms, "<=", 0), "break"))
        for e, v in product(connections, parts):
            products[tagged("k", e, i), y[v]] = assembly.work([e]) * rates[v]
        for u, v in combinations_with_replacement(parts, 2):
            products[y[u], y[v]] = prices[u] * rates[v] + (u != v) * prices[v] * rates[u]
    variables = [
        *(Variable(tagged("y", v, i)) for i, parts in units.items() for v in parts),
        *(Variable(tagged("k", e, i)) for i in units for e in connections),
    ]
    return Formulation(variables, rows, products=products, name=name)


def _linear(program: Formulation) -> Formulation:
    """With the paper's names: ρ for k·y, and σ for y·y."""
    return linearized(
        program, lambda a, b: f"{'rho' if a[0] == 'k' else 'sigma'}_{a.split('_')[1]}{b[1:]}"
    )


def _partition(holders: Iterable[Iterable[str]]) -> Iterator[Row]:
    for v, names in enumerate(holders):
        yield Row(tagged("part", v), Inequality(dict.fromkeys(names, 1), "==", 1), "part")


def quadratic(assembly: Assembly, name: str = "quadratic") -> Formulation:
    """(8): any part may go into any of |V| units."""
    parts = range(len(assembly.names))
    program = _units(assembly, dict.fromkeys(parts, parts), name)
    return program.with_rows(_partition([tagged("y", v, i) for i in parts] for v in parts))


def blp(assembly: Assembly) -> Formulation:
    """(9), with one σ for both orders of two parts."""
    return _linear(quadratic(assembly, "blp"))


def blp_asymmetric(assembly: Assembly) -> Formulation:
    """Unit i is empty or has part i as its first, so that each design has one numbering."""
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
    return _linear(program.with_rows([*_partition(holders), *firsts]))


def pricing(assembly: Assembly) -> Formulation:
    """(7) in the first round, in which a part's dual value is its cost as a unit of its own."""
    parts = range(len(assembly.names))
    program = _units(assembly, {None: parts}, "pricing")
    duals = {tagged("y", v): -assembly.cost([v]) for v in parts}
    return _linear(replace(program, objective=duals))


def master(size: int, columns: Mapping[tuple[int, ...], Rational]) -> Formulation:
    """(3) over these units. `x_1_3` is the unit of parts 1 and 3."""
    costs = {tagged("x", *unit): cost for unit, cost in columns.items()}
    holders: list[list[str]] = [[] for _ in range(size)]
    for unit, name in zip(columns, costs, strict=True):
        for v in unit:
            holders[v].append(name)
    return Formulation(
        [*map(Variable, costs)], [*_partition(holders)], costs, name="set-partitioning"
    )


def all_units(assembly: Assembly) -> dict[tuple[int, ...], Rational]:
    size = len(assembly.names)
    check_nonzeros(size * 2 ** (size - 1))
    units = (unit for count in range(size) for unit in combinations(range(size), count + 1))
    return {unit: assembly.cost(unit) for unit in units}


def set_partitioning(assembly: Assembly) -> Formulation:
    return master(len(assembly.names), all_units(assembly))


def column_parts(name: str) -> tuple[int, ...]:
    """The unit that a variable of the set-partitioning program stands for."""
    return tuple(int(number) - 1 for number in name.split("_")[1:])


def per_part(assembly: Assembly, failing: Sequence[int], name: str) -> Formulation:
    """The v-BLPs of C-LRU Design for these parts, side by side. τ is kept only on connections."""
    parts, connections = range(len(assembly.names)), range(len(assembly.ends))
    closures = _closures(assembly, len(failing), 7 * len(connections))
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
