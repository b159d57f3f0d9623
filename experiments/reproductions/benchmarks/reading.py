"""Reading an instance and building its formulation, at a usual size and at ten times that."""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import timed
from polyrep.formats.tables.layout import SCALARS

_ENDINGS = ("json", "csv", "xlsx")
_SIZES = {
    "replacement": ("parts", 50),
    "lru-design": ("parts", 1000),
    "lru-definition": ("items", 1500),
    "lora": ("components", 2000),
}


def measure(bench: Bench) -> None:
    rows: list[list[Cell]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for problem, (key, usual) in _SIZES.items():
            for size in (usual // bench.size(50, 1) * factor for factor in (1, 10)):
                bench.progress(f"{problem} with {size:,} {key}")
                instance = polyrep.generate(problem, 0, **{key: size})
                files = [Path(scratch, f"{problem}.{ending}") for ending in _ENDINGS]
                with warnings.catch_warnings(action="ignore"):
                    for path in files:
                        polyrep.save(instance, path)
                flags = {key: getattr(instance, key) for key in SCALARS.get(problem, ())}
                # The formulations of LRU Design are cubic in size, so its network stands in.
                build = (
                    partial(_network, instance) if problem == "lru-design" else instance.formulation
                )
                rows.append(
                    [
                        f"{problem}, {size:,} {key}",
                        *(x for path in files for x in _cost(partial(polyrep.load, path, **flags))),
                        *_cost(build),
                    ]
                )
    columns = {"": TEXT}
    for step in (*_ENDINGS, "build"):
        columns |= {f"{step}, s": ".3f", f"{step}, MB": ".1f"}
    note = "Megabytes are the peak of what Python and NumPy allocate, in a second, untimed pass."
    note += " The first network of LRU Design includes loading Numba."
    bench.tables.append(Table("reading", "Reading and building", columns, rows, note))


def _network(instance: Any) -> object:
    from polyrep.problems.lru_design.cut_function import CutFunction

    return CutFunction.of(instance.assembly)


def _cost(job: Callable[[], object]) -> tuple[float, float]:
    seconds = timed(job)[0]
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20
