"""The runner: its overhead, its speed on two workers, and how resuming and reporting grow."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from experiments.comparisons.report import report
from experiments.comparisons.results import Results
from experiments.reports.tables import Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import timed
from experiments.runs.runner import run


def measure(bench: Bench) -> None:
    """Time the runner in a fresh folder, since a resumed one would have nothing left to do."""
    with tempfile.TemporaryDirectory(dir=bench.folder) as scratch:
        _growth(bench, Path(scratch))
        _workers(bench, Path(scratch))


def _growth(bench: Bench, scratch: Path) -> None:
    rows: list[list[Cell]] = []
    for count in bench.size((20, 200), (20, 1000, 10_000)):
        bench.progress(f"{count:,} tiny runs")
        sizes, seeds = [5, 10], [*range(5)]
        pair = [{"name": "first"}, {"name": "second"}]
        per_size = count // (len(sizes) * len(seeds) * len(pair))
        grid = {"problem": "lru-definition", "items": sizes, "seeds": [*range(per_size)]}
        plan = {"instances": [grid], "seeds": seeds, "configurations": pair}
        folder = scratch / str(count)
        running, _ = timed(partial(run, plan, folder))
        resuming, _ = timed(partial(run, plan, folder))
        solving = sum(each["seconds"] for each in Results(folder).runs)
        report(folder)  # Loads Matplotlib.
        reporting, _ = timed(partial(report, folder))
        overhead_ms = 1000 * (running - solving) / count
        rows.append([count, running, overhead_ms, resuming, reporting])
    columns = {
        "runs": ",d",
        "run, s": ".2f",
        "overhead per run, ms": ".1f",
        "resume, s": ".2f",
        "report, s": ".2f",
    }
    note = "The overhead includes starting the worker, checking the plan and syncing to disk."
    bench.tables.append(Table("runner", "The runner on tiny instances", columns, rows, note))


def _workers(bench: Bench, scratch: Path) -> None:
    seeds = [*range(bench.size(8, 160))]
    plan: dict[str, Any] = {"instances": ["three-parts"], "seeds": seeds}
    plan["configurations"] = [{"name": "scip", "method": "scip"}]
    bench.progress("one worker, then two")
    times = {n: timed(partial(run, plan, scratch / f"jobs-{n}", jobs=n))[0] for n in (1, 2)}
    solving = {n: sum(x["seconds"] for x in Results(scratch / f"jobs-{n}").runs) for n in times}
    rows: list[list[Cell]] = [[n, times[n], times[1] / times[n], solving[n]] for n in times]
    columns = {
        "workers": "d",
        "seconds": ".1f",
        "speed-up": ".2f",
        "sum of the runs' seconds": ".1f",
    }
    bench.tables.append(Table("workers", f"{len(seeds)} SCIP runs on three-parts", columns, rows))
