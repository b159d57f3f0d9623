"""Hulls and facet checks. A peer on all points is called directly, with them already listed."""

from collections.abc import Callable, Iterable, Mapping, Sized
from functools import partial
from typing import Any

import polyrep
from experiments.comparisons.statistics import SpeedUp, Timing
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import timed
from polyrep.base.compiled import forced_choice
from polyrep.base.limits import Deadline
from polyrep.model.instance import Instance
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.hulls.engines import CDD, NORMALIZ, normaliz
from polyrep.polyhedra.hulls.enumeration import integer_points
from polyrep.polyhedra.oracles.formulations import (
    HookOracle,
    ScipOracle,
)

_MOST_POINTS = 10**6
"""More than any instance here has, and than any peer could handle."""

_ALL_POINTS: list[tuple[int, ...]] = [(6, 3, 4), (7, 3, 4), (8, 3, 4)]
_REDUCED: list[tuple[int, ...]] = [(10, 3, 4), (7, 3, 4, 5), (11, 3, 4)]
"""The horizon, and then the lives, of the hulls that are computed from each kind of input."""

_MOST_POINTS_FOR_CDD = 2_000
"""On more, pycddlib takes minutes, and is far behind Normaliz."""

_ROUNDS = 3
"""Our times are short and so are noisy: each is the median of this many."""


def system(horizon: int, *lives: int) -> polyrep.Replacement:
    """An instance with one part per life. Its costs do not matter to its hull."""
    parts = tuple(polyrep.Part(name=f"p{life}", life=life, cost=1) for life in lives)
    name = f"horizon {horizon}, lives {' '.join(map(str, lives))}"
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
    scip = ScipOracle(model, Deadline())
    return {
        "every point from SCIP": partial(Checker, model, scip, walk=False),
        "with SCIP": partial(Checker, model, scip),
        "with dynamic programming": partial(Checker, model, HookOracle(model, Deadline(), own)),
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
    """Race on equal inputs: first on all points, then on the reduced generating set."""
    rows: list[list[Cell]] = []
    peers = {"pycddlib": (CDD, pycddlib_facets), "Normaliz": (NORMALIZ, normaliz_facets)}
    installed = {name: job for name, (engine, job) in peers.items() if engine.installed}
    races = []
    for shape in _ALL_POINTS if bench.full else [(5, 3, 4)]:
        instance = system(*shape)
        points = homogeneous_points(instance)
        jobs = {
            name: partial(job, points)
            for name, job in installed.items()
            if name == "Normaliz" or len(points) <= _MOST_POINTS_FOR_CDD
        }
        if jobs:
            races.append(_race(bench, instance, jobs, rows, all_points=True))
    bench.headline("Hulls from all points", " or ".join(installed), SpeedUp(races))
    if NORMALIZ.installed:
        races = []
        for shape in _REDUCED if bench.full else [(9, 3, 4)]:
            instance = system(*shape)
            jobs = {"Normaliz": partial(_normaliz_on_reduced_set, instance)}
            races.append(_race(bench, instance, jobs, rows, all_points=False))
        bench.headline("Replacement hulls from a reduced set", "Normaliz", SpeedUp(races))
    columns = {"instance": TEXT, "input": TEXT, "facets": ",d", "best peer": TEXT}
    columns |= {"its seconds": ".3g", "our seconds": ".3g", "speed-up": ",.1f"}
    bench.tables.append(Table("hulls", "Hulls", columns, rows))


def _normaliz_on_reduced_set(instance: polyrep.Replacement) -> Sized:
    return polyrep.facets(instance, engine="normaliz").facets


def _race(
    bench: Bench,
    instance: polyrep.Replacement,
    peers: Mapping[str, Callable[[], Sized]],
    rows: list[list[Cell]],
    all_points: bool,
) -> tuple[Timing, Timing]:
    """Add a row for one hull. Returns our timing, and that of the fastest peer."""
    ours, hull = timed(partial(polyrep.facets, instance, all_points=all_points), _ROUNDS)
    seconds = {}
    for name, job in peers.items():
        bench.progress(f"hull of {instance.name} with {name}")
        seconds[name], found = timed(job)
        if len(hull.facets) != len(found):
            bench.alerts.append(f"We and {name} disagree on the hull of {instance.name}.")
    best = min(seconds, key=seconds.__getitem__)
    given = "all points" if all_points else "reduced set"
    times = [seconds[best], ours, seconds[best] / ours]
    rows.append([instance.name, given, len(hull.facets), best, *times])
    return Timing(ours), Timing(seconds[best])


def _checks(bench: Bench) -> None:
    name, checked = bench.size(("three-parts", ["link_2_9"]), ("fan", ["window_2_10", "link_3_30"]))
    instance = polyrep.examples()[name]
    model, ways = instance.formulation(), checkers(instance)
    rows: list[list[Cell]] = []
    for row in checked:
        bench.progress(f"checking {row}")
        jobs = (partial(all_facets, each, [model.constraints[row]]) for each in ways.values())
        (peer, *ours), verdicts = zip(*map(timed, jobs), strict=True)
        if len(set(verdicts)) > 1:
            bench.alerts.append(f"The checks of {row} disagree.")
        rows.append([row, peer, *(peer / seconds for seconds in ours)])
    columns = {"row": TEXT, "every point from SCIP, seconds": ".2f", "speed-up with SCIP": ".1f"}
    columns["with dynamic programming"] = ".1f"
    bench.tables.append(Table("checks", f"Facet checks on {name}", columns, rows))
