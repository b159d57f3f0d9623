"""Lazy subtour rows on random cities, beside a constraint handler written for PySCIPOpt."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import combinations
from statistics import geometric_mean
from typing import Any

import pyscipopt
from pyscipopt import SCIP_RESULT, Conshdlr, quicksum

from cuts.solving.job import solve
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import seeds, timed
from polyrep.base.components import components
from polyrep.jobs.user_families import Family
from polyrep.model.formulation import Formulation

Edge = tuple[int, int]

_SIDE = 1000
"""The cities lie in a square of this side, and distances are rounded to integers."""

_ZERO = 1e-6
"""An edge with a smaller value is not in a point's support."""


def distances(cities: int, seed: int) -> dict[Edge, int]:
    """Draw cities at random, and give the distance of each pair."""
    draw = random.Random(seed)
    places = [(draw.uniform(0, _SIDE), draw.uniform(0, _SIDE)) for _ in range(cities)]
    return {
        (a, b): round(math.dist(places[a], places[b])) for a, b in combinations(range(cities), 2)
    }


def _islands(cities: int, support: Iterable[Edge]) -> list[list[int]]:
    """List the components of a graph with at most half of its cities. Both sides use this."""
    return [each for each in components(cities, support) if 2 * len(each) <= cities]


def with_lazy_family(cities: int, lengths: Mapping[Edge, int]) -> float:
    """Find the shortest tour as a user would: from text, with a family that yields text."""
    names = {edge: "x_{}_{}".format(*edge) for edge in lengths}

    def separate(_: object, point: Mapping[str, float]) -> Iterator[str]:
        for inside in _islands(cities, (edge for edge, x in names.items() if point[x] > _ZERO)):
            terms = " + ".join(names[edge] for edge in combinations(inside, 2))
            yield f"{terms} <= {len(inside) - 1}"

    degrees = (
        " + ".join(x for edge, x in names.items() if city in edge) + " == 2"
        for city in range(cities)
    )
    model = Formulation.parse(names.values(), list(degrees))
    model = replace(model, objective={x: lengths[edge] for edge, x in names.items()})
    return float(solve(model, lazy=[Family("subtour", separate=separate)]).objective or math.nan)


class _Subtours(Conshdlr):
    """Adds a subtour row for each small component of a point's support."""

    def __init__(self, cities: int, x: Mapping[Edge, Any]) -> None:
        self._cities, self._x = cities, x

    def _islands(self, solution: Any) -> list[list[int]]:
        value = partial(self.model.getSolVal, solution)
        return _islands(self._cities, (edge for edge, x in self._x.items() if value(x) > _ZERO))

    def _add_rows(self, otherwise: Any) -> dict[str, Any]:
        islands = self._islands(None)
        for inside in islands:
            row = quicksum(self._x[edge] for edge in combinations(inside, 2)) <= len(inside) - 1
            self.model.addCons(row, removable=True)
        return {"result": SCIP_RESULT.CONSADDED if islands else otherwise}

    def conscheck(self, constraints: Any, solution: Any, *_: object) -> dict[str, Any]:
        is_tour = not self._islands(solution)
        return {"result": SCIP_RESULT.FEASIBLE if is_tour else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: object) -> dict[str, Any]:
        return self._add_rows(SCIP_RESULT.FEASIBLE)

    def conssepalp(self, *_: object) -> dict[str, Any]:
        return self._add_rows(SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, locktype: Any, nlockspos: int, nlocksneg: int) -> None:
        for x in self._x.values():  # Only a rise can violate a subtour row.
            self.model.addVarLocksType(x, locktype, nlocksneg, nlockspos)


def with_own_handler(cities: int, lengths: Mapping[Edge, int], fractional: bool) -> float:
    """Find the shortest tour in PySCIPOpt alone. With `fractional`, LP points are separated too."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    x = {edge: scip.addVar(vtype="B", obj=length) for edge, length in lengths.items()}
    for city in range(cities):
        scip.addCons(quicksum(each for edge, each in x.items() if city in edge) == 2)
    handler, last = _Subtours(cities, x), -4_000_000
    scip.includeConshdlr(
        handler,
        "subtours",
        "",
        enfopriority=last,
        chckpriority=last,
        sepafreq=1 if fractional else -1,
        needscons=False,
    )
    scip.setParam("misc/usesymmetry", 0)
    scip.optimize()
    return float(scip.getObjVal())


SOLVERS: dict[str, Callable[[int, Mapping[Edge, int]], float]] = {
    "lazy family": with_lazy_family,
    "handler, integer points": partial(with_own_handler, fractional=False),
    "handler, all points": partial(with_own_handler, fractional=True),
}


def measure(bench: Bench) -> None:
    """Time each way on the same instances, from the distances to the optimum."""
    cities = bench.size(20, 60)
    with_lazy_family(6, distances(6, 0))  # Loading the solver is no run's cost.
    times: dict[str, list[float]] = {label: [] for label in SOLVERS}
    for seed in seeds(bench.size(2, 10)):
        bench.progress(f"lazy rows: {cities} cities, seed {seed}")
        optima = set()
        for label, solver in SOLVERS.items():
            seconds, optimum = timed(partial(solver, cities, distances(cities, seed)))
            times[label].append(seconds)
            optima.add(round(optimum))
        if len(optima) > 1:
            bench.alerts.append(f"lazy rows: the optima differ on seed {seed}: {sorted(optima)}")
    ours, *peers = (geometric_mean(each) for each in times.values())
    rows: list[list[Cell]] = [
        [label, seconds, seconds / min(peers), max(times[label])]
        for label, seconds in zip(SOLVERS, (ours, *peers), strict=True)
    ]
    columns = {
        "rows from": TEXT,
        "seconds": ".2f",
        "× the faster handler": ".2f",
        "longest, s": ".2f",
    }
    title = f"Shortest tours of {cities} random cities, with lazy subtour rows"
    note = "Geometric means. Each time includes building the model, and ours the exact check too."
    bench.tables.append(Table("lazy-rows", title, columns, rows, note))
