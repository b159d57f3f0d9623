"""Hulls and facet checks. A peer on all points is called directly, with them already listed."""

from collections.abc import Callable, Sized
from functools import partial
from typing import Any

import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import timed
from polyrep.base.compiled import forced_choice
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.faces.oracles import ScipOracle
from polyrep.polyhedra.hulls.engines import CDD, NORMALIZ
from polyrep.polyhedra.hulls.enumeration import integer_points


def system(horizon: int, *lives: int) -> polyrep.Replacement:
    parts = tuple(polyrep.Part(name=f"p{life}", life=life, cost=1) for life in lives)
    name = f"{horizon}; {', '.join(map(str, lives))}"
    return polyrep.Replacement(name=name, horizon=horizon, occasion_cost=1, parts=parts)


def measure(bench: Bench) -> None:
    with forced_choice(compiled=True):  # Loads the kernels, so that no hull is timed with that.
        polyrep.facets("two-parts", engine="native")
    with polyrep.no_limit():
        _hulls(bench)
    _checks(bench)


def _pycddlib(points: list[list[int]]) -> Any:
    import cdd.gmp

    generators = cdd.gmp.matrix_from_array(points, rep_type=cdd.RepType.GENERATOR)
    return cdd.gmp.copy_inequalities(cdd.gmp.polyhedron_from_matrix(generators)).array


def _normaliz(points: list[list[int]]) -> Any:
    from polyrep.polyhedra.hulls.engines.normaliz import cone_facets

    return cone_facets(points)


def _reduced(instance: polyrep.Replacement) -> Sized:
    return polyrep.facets(instance, engine="normaliz").facets


def _hulls(bench: Bench) -> None:
    rows: list[list[Cell]] = []

    def compare(
        instance: polyrep.Replacement, peer: str, job: Callable[[], Sized], all_points: bool
    ) -> None:
        bench.progress(f"hull of {instance.name} with {peer}")
        seconds, found = timed(job)
        ours = [
            timed(partial(polyrep.facets, instance, all_points=x), 3) for x in {False, all_points}
        ]
        if any(len(hull.facets) != len(found) for _, hull in ours):
            bench.alerts.append(f"We and {peer} disagree on the hull of {instance.name}.")
        ratios = [seconds / own for own, _ in ours]
        rows.append([instance.name, len(found), peer, seconds, *[*ratios, None][:2]])

    for engine, peer, horizon in (
        (CDD, _pycddlib, bench.size(5, 6)),
        (NORMALIZ, _normaliz, bench.size(6, 8)),
    ):
        if engine.installed:
            instance = system(horizon, 3, 4)
            points = [
                [1, *point] for point in integer_points(instance.formulation(), 10**6).tolist()
            ]
            compare(
                instance,
                f"{engine.name} on all {len(points):,} points",
                partial(peer, points),
                True,
            )
    shapes: list[tuple[int, ...]] = bench.size([(9, 3, 4)], [(10, 3, 4), (7, 3, 4, 5), (11, 3, 4)])
    for instance in (system(*shape) for shape in shapes if NORMALIZ.installed):
        compare(instance, "normaliz on the reduced set", partial(_reduced, instance), False)
    if bench.full:
        seconds, hull = timed(partial(polyrep.facets, system(12, 3, 4)))
        rows.append(
            ["12; 3, 4", len(hull.facets), "none; these seconds are ours", seconds, None, None]
        )
    columns = {"horizon; lives": TEXT, "facets": ",d", "peer": TEXT, "seconds": ".2f"}
    columns |= {"our speed-up": ",.1f", "on all points": ",.1f"}
    bench.tables.append(Table("hulls", "Hulls", columns, rows))


def _checks(bench: Bench) -> None:
    name, checked = bench.size(("three-parts", ["link_2_9"]), ("fan", ["window_2_10", "link_3_30"]))
    instance = polyrep.load(name)
    model, own = instance.formulation(), instance.oracle()
    assert own
    routes = (
        partial(Checker, model, ScipOracle(model), walk=False),
        partial(Checker, model, ScipOracle(model)),
        partial(Checker, model, own),
    )

    def all_facets(route: Callable[[], Checker], names: list[str]) -> bool:
        checker = route()
        return all(checker.check(model.constraints[row]).facet for row in names)

    rows: list[list[Cell]] = []
    for row in checked:
        bench.progress(f"checking {row}")
        times, verdicts = zip(
            *(timed(partial(all_facets, each, [row])) for each in routes), strict=True
        )
        if len(set(verdicts)) > 1:
            bench.alerts.append(f"The checks of {row} disagree.")
        rows.append([row, times[0], times[0] / times[1], times[0] / times[2]])
    note = ""
    if bench.full:
        seconds, facets = timed(partial(all_facets, routes[2], [row.name for row in model.rows]))
        note = (
            f"All {len(model.rows)} rows take {seconds:.0f} s; "
            + ("each" if facets else "not each")
            + " is a facet."
        )
    columns = {"row": TEXT, "every point from SCIP, seconds": ".2f", "speed-up with SCIP": ".1f"}
    columns["with dynamic programming"] = ".1f"
    bench.tables.append(Table("checks", f"Facet checks on {name}", columns, rows, note))
