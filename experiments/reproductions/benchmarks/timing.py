"""How the benchmarks time things: solves through the runner, and anything else in this process."""

import gc
import time
from collections.abc import Callable, Mapping, Sequence
from statistics import geometric_mean, median
from typing import Any, TypeVar

from experiments.reports.results import SOLVED, Results
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench

T = TypeVar("T")


def timed(job: Callable[[], T], rounds: int = 1) -> tuple[float, T]:
    """The median seconds, and the last result."""
    times = []
    for _ in range(rounds):
        gc.collect()
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return median(times), result


def race(
    bench: Bench,
    name: str,
    title: str,
    instances: Sequence[str | Mapping[str, Any]],
    configurations: Mapping[str, Mapping[str, Any]],
    **settings: Any,
) -> Results:
    """Adds a table of each configuration's times, with its speed-ups over the first."""
    results = bench.run(name, instances, configurations, **settings)
    rows: list[list[Cell]] = []
    for label, runs in results.grouped("configuration").items():
        ratios = [
            results.seconds(t[results.baseline]) / results.seconds(t[label]) for t in results.trials
        ]
        rows.append(
            [
                label,
                f"{sum(run['status'] in SOLVED for run in runs)}/{len(runs)}",
                geometric_mean(map(results.seconds, runs)),
                *(f(ratios) for f in (geometric_mean, min, max)),
                max(run.get("peak_memory_mb", 0) for run in runs),
            ]
        )
    columns = {"": TEXT, "solved": "s", "seconds": ".3f"} | dict.fromkeys(
        ("speed-up", "least", "most"), ",.1f"
    )
    note = f"Geometric means. A time-out counts as {results.time_limit:g} s."
    bench.tables.append(Table(name, title, columns | {"peak MB": ",d"}, rows, note))
    return results


def gap_table(bench: Bench, name: str, title: str, results: Results) -> None:
    """For runs that may not finish: each one's bound and solution beside the best solution."""
    rows: list[list[Cell]] = []
    for instance, runs in results.grouped("instance").items():
        best = min(run["objective"] for run in runs if run.get("objective"))
        for run in runs:
            bound, found = run.get("bound"), run.get("objective")
            gaps = [
                value and abs(value / best - 1) for value in (run.get("lp_bound"), bound, found)
            ]
            rows.append(
                [instance, run["configuration"], results.seconds(run), *gaps, run.get("cuts")]
            )
    columns = {"instance": TEXT, "": TEXT, "seconds": ".2f"}
    columns |= dict.fromkeys(("LP below best", "bound below best", "solution above best"), ".2%")
    bench.tables.append(Table(name, title, columns | {"cuts": ",d"}, rows))
