"""Hulls up to symmetry of the classical polytopes, beside our plain hull and Normaliz.

Our times include listing the points and finding the group. Normaliz gets the points listed.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import psutil

import polyrep
from experiments.comparisons.statistics import SpeedUp, Timing
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.hulls import normaliz_facets
from experiments.reproductions.benchmarks.timing import timed
from polyrep.base.child_process import call_isolated
from polyrep.base.compiled import forced_choice
from polyrep.base.limits import Deadline
from polyrep.formats.conversion import feasible_points
from polyrep.polyhedra.hulls.engines import NORMALIZ
from polyrep.polyhedra.linalg.matrices import homogenized, matrix, spanning_columns

_LOST_BY = 30
"""The plain hull is stopped once it has taken so many times as long."""
_ROUNDS = 3
"""Short times are noisy, so ours and those of Normaliz are the median of this many."""
_SAMPLE_SECONDS = 0.02
"""How often the memory in use is looked up."""

_SIZE_FLAGS = {"travelling-salesman": "cities", "linear-ordering": "items", "cut": "nodes"}


class Polytope(NamedTuple):
    """A classical model of one size."""

    model: str
    size: int

    def instance(self) -> polyrep.Instance | polyrep.Subject:
        size: dict[str, Any] = {_SIZE_FLAGS[self.model]: self.size}
        return polyrep.generate(self.model, **size)

    def full_dimensional_points(self) -> list[list[int]]:
        """The points with a leading 1, and without the coordinates that equations decide."""
        found = feasible_points(self.instance().formulation())
        rows = homogenized(matrix(found.points, len(found.variables)))  # type: ignore[arg-type]
        points: list[list[int]] = rows[:, spanning_columns(rows)].tolist()
        return points


class _Ours(NamedTuple):
    """What a hull up to symmetry found, and what it took."""

    group_order: int
    facets: int
    orbits: int
    seconds: float
    megabytes: int


def measure(bench: Bench) -> None:
    """Time each hull up to symmetry, and then its peer."""
    cities, items, nodes = bench.size((6, 5, 6), (8, 7, 7))
    tours, orders = Polytope("travelling-salesman", cities), Polytope("linear-ordering", items)
    races = [(each, "our plain hull") for each in (tours, orders, Polytope("cut", nodes))]
    if NORMALIZ.installed:
        races.append((tours._replace(size=bench.size(6, 7)), "Normaliz"))
    rows: list[list[Cell]] = []
    _load_kernels()
    for polytope, peer in races:
        name = polytope.instance().name
        bench.progress(f"{name} up to symmetry")
        ours = call_isolated(_up_to_symmetry, polytope, Deadline())
        bench.progress(f"{name} with {peer}")
        if peer == "Normaliz":
            points = polytope.full_dimensional_points()
            seconds, found = timed(partial(normaliz_facets, points), _ROUNDS)
            count: int | None = len(found)
        else:
            seconds, count = timed(partial(_plain_count, polytope, _LOST_BY * ours.seconds))
        if count not in (None, ours.facets):
            bench.alerts.append(f"The orbits of {name} disagree with {peer}.")
        if peer == "Normaliz":
            gain = SpeedUp([(Timing(ours.seconds), Timing(seconds))])
            bench.headline(f"The hull of {polytope.size} cities up to symmetry", peer, gain)
        label = f"{peer}, stopped" if count is None else peer
        rows.append([name, *ours, label, seconds, seconds / ours.seconds])
    columns = {"polytope": TEXT, "group": ",d", "facets": ",d", "orbits": ",d", "seconds": ".2f"}
    columns |= {"peak MB": ",d", "peer": TEXT, "its seconds": ".2f", "our speed-up": ",.1f"}
    note = f"A plain hull is stopped once it has lost by {_LOST_BY} times, so it may lose by more."
    bench.tables.append(Table("symmetry", "Hulls up to symmetry", columns, rows, note))


def _load_kernels() -> None:
    """Compute small hulls with the compiled kernels, so that no timing includes loading them."""
    with forced_choice(compiled=True):
        for small in (Polytope("travelling-salesman", 6), Polytope("cut", 5)):
            polyrep.facets(small.instance(), engine="native")
            polyrep.facets(small.instance(), up_to_symmetry=True)


def _up_to_symmetry(polytope: Polytope) -> _Ours:
    """Time the hull. This runs in a process of its own, whose memory is then the hull's."""
    _load_kernels()

    def job() -> polyrep.HullOrbits:
        return polyrep.facets(polytope.instance(), up_to_symmetry=True)

    seconds, hull = timed(job, _ROUNDS)
    with _memory_samples() as samples:  # Sampling slows the job, so this run is not timed.
        job()
    megabytes = max(samples) // 2**20
    return _Ours(hull.group_order, hull.facet_count, len(hull.orbits), seconds, megabytes)


def _plain_count(polytope: Polytope, time_limit: float) -> int | None:
    """The number of facets by the plain hull, or None if the time runs out."""
    with polyrep.no_limit(), suppress(polyrep.TimeLimitError):
        return len(polyrep.facets(polytope.instance(), time_limit=time_limit).facets)
    return None


@contextmanager
def _memory_samples() -> Iterator[list[int]]:
    """During a `with` block, keep noting the bytes that this process and its workers hold."""
    process, done = psutil.Process(), threading.Event()
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(_SAMPLE_SECONDS):
            with suppress(psutil.Error):  # A worker has just ended.
                family = [process, *process.children(recursive=True)]
                samples.append(sum(each.memory_info().rss for each in family))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()
