"""Hulls and facet checks. A peer on all points is called directly, with them already listed."""

from collections.abc import Callable, Iterable, Sized
from functools import partial
from typing import Any

import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import timed
from polyrep.base.compiled import forced_choice
from polyrep.model.instance import Instance
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.faces.oracles import ScipOracle
from polyrep.polyhedra.hulls.engines import CDD, NORMALIZ, normaliz
from polyrep.polyhedra.hulls.enumeration import integer_points

_MOST_POINTS = 10**6
"""More than any instance here has, and than any peer could handle."""

_ROUNDS = 3
"""Our times are short and so are noisy: each is the median of this many."""


def system(horizon: int, *lives: int) -> polyrep.Replacement:
    """An instance with one part per life. Its costs do not matter to its hull."""
    parts = tuple(polyrep.Part(name=f"p{life}", life=life, cost=1) for life in lives)
    name = f"{horizon}; {', '.join(map(str, lives))}"
    return polyrep.Replacement(name=name, horizon=horizon, occasion_cost=1, parts=parts)


def homogeneous_points(instance: polyrep.Replacement) -> list[list[int]]:
    """All integer points, each with a leading 1, as the peers take them."""
    points = integer_points(instance.formulation(), _MOST_POINTS)
    return [[1, *point] for point in points.tolist()]


def pycddlib_facets(points: list[list[int]]) -> Any:
    """The facets b + a·x ≥ 0 of the points' hull as rows (b, a), straight from pycddlib."""
    import cdd.gmp

    generators = cdd.gmp.matrix_from_array(points, rep_type=cdd.RepType.GENERATOR)
    return cdd.gmp.copy_inequalities(cdd.gmp.polyhedron_from_matrix(generators)).array


def normaliz_facets(points: list[list[int]]) -> Any:
    """The facets b + a·x ≥ 0 of the points' hull as rows (b, a), straight from Normaliz."""
    return normaliz.cone_facets(points)


def checkers(instance: Instance) -> dict[str, Callable[[], Checker]]:
    """What sets up each way to check facets. The first is the peer: the textbook method."""
    model, own = instance.formulation(), instance.oracle()
    assert own
    return {
        "every point from SCIP": partial(Checker, model, ScipOracle(model), walk=False),
        "with SCIP": partial(Checker, model, ScipOracle(model)),
        "with dynamic programming": partial(Checker, model, own),
    }


def all_facets(set_up: Callable[[], Checker], inequalities: Iterable[polyrep.Inequality]) -> bool:
    """Set up a checker, which finds the dimension, and ask it whether each is a facet."""
    checker = set_up()
    return all(checker.check(inequality).facet for inequality in inequalities)


def measure(bench: Bench) -> None:
    """Time hulls beside each installed peer, and facet checks beside the textbook method."""
    with forced_choice(compiled=True):  # Loads the kernels, so that no hull is timed with that.
        polyrep.facets("two-parts", engine="native")
    with polyrep.no_limit():
        _hulls(bench)
    _checks(bench)


def _hulls(bench: Bench) -> None:
    rows: list[list[Cell]] = []
    for engine, peer, horizon in (
        (CDD, pycddlib_facets, bench.size(5, 6)),
        (NORMALIZ, normaliz_facets, bench.size(6, 8)),
    ):
        if engine.installed:
            instance = system(horizon, 3, 4)
            points = homogeneous_points(instance)
            label = f"{engine.name} on all {len(points):,} points"
            rows.append(_hull_row(bench, instance, label, partial(peer, points), all_points=True))
    if NORMALIZ.installed:
        shapes: list[tuple[int, ...]] = bench.size(
            [(9, 3, 4)], [(10, 3, 4), (7, 3, 4, 5), (11, 3, 4)]
        )
        for shape in shapes:
            instance, label = system(*shape), "normaliz on the reduced set"
            job = partial(_normaliz_on_reduced_set, instance)
            rows.append(_hull_row(bench, instance, label, job, all_points=False))
    if bench.full:
        seconds, hull = timed(partial(polyrep.facets, system(12, 3, 4)))
        rows.append(
            ["12; 3, 4", len(hull.facets), "none; these seconds are ours", seconds, None, None]
        )
    columns = {"horizon; lives": TEXT, "facets": ",d", "peer": TEXT, "seconds": ".2f"}
    columns |= {"our speed-up": ",.1f", "on all points": ",.1f"}
    bench.tables.append(Table("hulls", "Hulls", columns, rows))


def _normaliz_on_reduced_set(instance: polyrep.Replacement) -> Sized:
    return polyrep.facets(instance, engine="normaliz").facets


def _hull_row(
    bench: Bench,
    instance: polyrep.Replacement,
    peer: str,
    job: Callable[[], Sized],
    all_points: bool,
) -> list[Cell]:
    """Time a peer's job, and ours on the reduced set and, if the peer had them, on all points."""
    bench.progress(f"hull of {instance.name} with {peer}")
    seconds, found = timed(job)

    def speed_up(all_points: bool) -> float:
        ours, hull = timed(partial(polyrep.facets, instance, all_points=all_points), _ROUNDS)
        if len(hull.facets) != len(found):
            bench.alerts.append(f"We and {peer} disagree on the hull of {instance.name}.")
        return seconds / ours

    on_reduced_set = speed_up(all_points=False)
    on_all_points = speed_up(all_points=True) if all_points else None
    return [instance.name, len(found), peer, seconds, on_reduced_set, on_all_points]


def _checks(bench: Bench) -> None:
    name, checked = bench.size(("three-parts", ["link_2_9"]), ("fan", ["window_2_10", "link_3_30"]))
    instance = polyrep.load(name)
    model, ways = instance.formulation(), checkers(instance)
    rows: list[list[Cell]] = []
    for row in checked:
        bench.progress(f"checking {row}")
        jobs = (partial(all_facets, each, [model.constraints[row]]) for each in ways.values())
        (peer, *ours), verdicts = zip(*map(timed, jobs), strict=True)
        if len(set(verdicts)) > 1:
            bench.alerts.append(f"The checks of {row} disagree.")
        rows.append([row, peer, *(peer / seconds for seconds in ours)])
    note = ""
    if bench.full:
        every_row = [row.inequality for row in model.rows]
        seconds, facets = timed(partial(all_facets, ways["with dynamic programming"], every_row))
        which = "each" if facets else "not each"
        note = f"All {len(model.rows)} rows take {seconds:.0f} s; {which} is a facet."
    columns = {"row": TEXT, "every point from SCIP, seconds": ".2f", "speed-up with SCIP": ".1f"}
    columns["with dynamic programming"] = ".1f"
    bench.tables.append(Table("checks", f"Facet checks on {name}", columns, rows, note))
