"""The runner: its overhead, its speed on two workers, and how resuming and reporting grow."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from experiments.reports.report import report
from experiments.reports.results import Results
from experiments.reports.tables import Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import timed
from experiments.runs.runner import run


def measure(bench: Bench) -> None:
    with tempfile.TemporaryDirectory(dir=bench.folder) as scratch:
        _growth(bench, Path(scratch))
        _workers(bench, Path(scratch))


def _growth(bench: Bench, scratch: Path) -> None:
    rows: list[list[Cell]] = []
    for count in bench.size((20, 200), (20, 1000, 10_000)):
        bench.progress(f"{count:,} tiny runs")
        grid = {"problem": "lru-definition", "items": [5, 10], "seeds": [*range(count // 20)]}
        pair = [{"name": "first"}, {"name": "second"}]
        plan = {"instances": [grid], "seeds": [*range(5)], "configurations": pair}
        folder = scratch / str(count)
        first, again = (timed(partial(run, plan, folder))[0] for _ in range(2))
        solving = sum(each["seconds"] for each in Results(folder).runs)
        report(folder)  # Loads Matplotlib.
        rows.append(
            [
                count,
                first,
                1000 * (first - solving) / count,
                again,
                timed(partial(report, folder))[0],
            ]
        )
    columns = {
        "runs": ",d",
        "run, s": ".2f",
        "overhead a run, ms": ".1f",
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
