"""How the benchmarks time things: solves through the runner, and anything else in this process."""

import gc
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from statistics import geometric_mean, median
from typing import Any, TypeVar

from experiments.reports.results import Results
from experiments.reports.speed_ups import SPEED_UP_COLUMNS, speed_up
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from polyrep.model.solution import FINISHED

T = TypeVar("T")

Configurations = dict[str, dict[str, Any]]
"""The ways to solve that are compared: for each label, its keys in a plan."""

FIRST_SEED = 10
"""Instances from lower seeds were used for tuning, so the benchmark leaves them out."""


def seeds(count: int) -> list[int]:
    """The seeds of so many benchmark instances."""
    return list(range(FIRST_SEED, FIRST_SEED + count))


def timed(job: Callable[[], T], rounds: int = 1) -> tuple[float, T]:
    """Call a job `rounds` times, and return its median seconds and its last result."""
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
    peers: Collection[str] = (),
    **settings: Any,
) -> Results:
    """Run the configurations, and add a table of their times and speed-ups over the best peer.

    `peers` has the labels of the peers; by default the first configuration is the only one.
    `settings` are further arguments of `Bench.run`.
    """
    results = bench.run(name, instances, configurations, **settings)
    columns = {"configuration": TEXT, "solved": "d", "time-outs": "d", "seconds": ".3f"}
    columns["peak MB"] = ",d"
    note = f"Seconds are geometric means, in which a time-out counts as {results.time_limit:g} s."
    rows: list[list[Cell]] = []
    for label, runs in results.grouped("configuration").items():
        solved = sum(run["status"] in FINISHED for run in runs)
        seconds = geometric_mean(map(results.seconds, runs))
        megabytes = max(run.get("peak_memory_mb", 0) for run in runs)
        rows.append([label, solved, len(runs) - solved, seconds, megabytes])
    if len(configurations) > 1:
        peers = peers or [results.baseline]
        shown = {"speed-up": ",.2f", "least": ",.2f", "most": ",.2f", "losses": "d"}
        columns |= shown
        for row, label in zip(rows, configurations, strict=True):
            cells = speed_up(results, label, peers).cells()
            figures = dict(zip(SPEED_UP_COLUMNS, cells, strict=True))
            row += [figures[heading] for heading in shown]
        best = "the fastest on each instance of: " if len(peers) > 1 else ""
        note += f" Speed-ups are over {best}{'; '.join(peers)}."
    bench.tables.append(Table(name, title, columns, rows, note))
    return results


def times_table(results: Results, instances: Sequence[str], labels: Sequence[str]) -> Table:
    """The seconds of these configurations on each instance, under the names in `instances`."""
    rows: list[list[Cell]] = [
        [name, *(trial[x]["seconds"] if trial[x]["status"] in FINISHED else None for x in labels)]
        for name, trial in zip(instances, results.trials, strict=True)
    ]
    columns = {"instance": TEXT} | dict.fromkeys(labels, ".3g")
    note = f"A dash stands for a run that did not finish within {results.time_limit:g} s."
    return Table(f"{results.name}-times", "Seconds on each instance", columns, rows, note)


def gap_table(bench: Bench, name: str, title: str, results: Results) -> None:
    """Add a table of each run's gaps to the best solution, for runs that may not finish."""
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
