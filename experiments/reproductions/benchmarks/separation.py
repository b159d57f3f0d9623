"""One facet from `separate`, beside one `check` of that facet. Both start from the model alone."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice

import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import FIRST_SEED, timed
from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.separation.relaxation import lp_optimum


def measure(bench: Bench) -> None:
    """Time both jobs on a replacement model and on tours, with each way to find points."""
    example = bench.size("two-parts", "three-parts")
    cases = [(example, polyrep.load(example), oracle) for oracle in ("auto", "scip")]
    for model in islice(_fractional_tours(bench.size(7, 12)), bench.size(1, 3)):
        cases.append((f"{model.name}, lazy subtours", _with_lazy_subtours(model), "auto"))
        cases.append((f"{model.name}, all rows", polyrep.load(model), "auto"))
    polyrep.separate("two-parts", oracle="scip")  # Loads the solvers.
    rows: list[list[Cell]] = []
    for name, instance, oracle in cases:
        bench.progress(f"a facet of {name}")
        seconds, found = timed(partial(polyrep.separate, instance, oracle=oracle))
        facet = found.readable(found.facets[0])
        checking, verdict = timed(partial(polyrep.check, instance, facet, oracle=oracle))
        if not verdict.facet:
            bench.alerts.append(f"`check` does not confirm the facet of {name}.")
        rows.append([name, found.oracle, found.dimension, seconds, checking, seconds / checking])
    columns = {"model": TEXT, "oracle": TEXT, "dimension": "d"}
    columns |= {"separate, s": ".2f", "check, s": ".2f", "checks a facet": ".1f"}
    note = "`separate` includes the LPs, the optimum, and its own confirmation of the facet."
    bench.tables.append(Table("separation", "One facet beside one check", columns, rows, note))


def _fractional_tours(cities: int) -> Iterator[Formulation]:
    """The generated models whose LP optimum is no tour. Few are, at these sizes."""
    for seed in count(FIRST_SEED):
        model = polyrep.generate("travelling-salesman", seed=seed, cities=cities).formulation()
        vertex = lp_optimum(model, [], Deadline())
        if vertex and model.violated(vertex.point):
            yield replace(model, name=f"{cities} cities, seed {seed}")


def _with_lazy_subtours(model: Formulation) -> polyrep.Instance | polyrep.Subject:
    subtours = [row.inequality for row in model.rows if row.family == "subtour"]
    degrees = model.replaced(rows=[row for row in model.rows if row.family != "subtour"])
    return polyrep.with_lazy_rows(degrees, [polyrep.Family("subtour", lambda _: subtours)])
