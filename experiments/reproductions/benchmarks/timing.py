"""How the benchmarks time things: solves through the runner, and anything else in this process."""

import gc
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from statistics import median
from typing import Any, TypeVar

from experiments.comparisons.comparison import (
    BOUND,
    CONFIGURATION,
    CUTS,
    GEOMETRIC_SECONDS,
    INSTANCE,
    LP_BOUND,
    MEMORY,
    OBJECTIVE,
    SOLVED,
    Column,
    Runs,
)
from experiments.comparisons.results import Results, speed_up
from experiments.comparisons.statistics import SPEED_UP_COLUMNS
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench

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
    time_outs = Column.count("time-outs", lambda run: not run.finished)
    columns = [SOLVED, time_outs, GEOMETRIC_SECONDS, MEMORY]
    note = f"Seconds are geometric means, in which a time-out counts as {results.time_limit:g} s."
    if len(configurations) > 1:
        peers = peers or [results.baseline]
        figures = {
            label: dict(zip(SPEED_UP_COLUMNS, speed_up(results, label, peers).cells(), strict=True))
            for label in configurations
        }
        for heading in ("speed-up", "least", "most", "losses"):
            values = {label: figures[label][heading] for label in configurations}
            style = "d" if heading == "losses" else ",.2f"
            columns.append(Column.by_configuration(heading, style, values))
        best = "the fastest on each instance of: " if len(peers) > 1 else ""
        note += f" Speed-ups are over {best}{'; '.join(peers)}."
    bench.tables.append(results.comparison.listing(name, title, [CONFIGURATION], columns, note))
    return results


def times_table(results: Results, instances: Sequence[str], labels: Sequence[str]) -> Table:
    """The seconds of these configurations on each instance, under the names in `instances`."""
    rows: list[list[Cell]] = [
        [name, *(trial[x].seconds if trial[x].finished else None for x in labels)]
        for name, trial in zip(instances, results.complete.trials, strict=True)
    ]
    columns = {"instance": TEXT} | dict.fromkeys(labels, ".3g")
    note = f"A dash stands for a run that did not finish within {results.time_limit:g} s."
    return Table(f"{results.name}-times", "Seconds on each instance", columns, rows, note)


def gap_table(bench: Bench, name: str, title: str, results: Results) -> None:
    """Add a table of each run's gaps to the best solution, for runs that may not finish."""
    groups = results.comparison.grouped(INSTANCE)
    best = {instance: OBJECTIVE.value(group.runs) for instance, group in groups.items()}

    def gap(heading: str, column: Column) -> Column:
        def share(runs: Runs) -> float | None:
            value = column.value(runs)
            return None if value is None else float(abs(value / best[runs[0].instance] - 1))

        return Column(heading, ".2%", share)

    columns = [
        GEOMETRIC_SECONDS.shown_as("seconds", ".2f"),
        gap("LP below best", LP_BOUND),
        gap("bound below best", BOUND),
        gap("solution above best", OBJECTIVE),
        CUTS,
    ]
    by = [INSTANCE, CONFIGURATION.shown_as("")]
    bench.tables.append(results.comparison.listing(name, title, by, columns))
