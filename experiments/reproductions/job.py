"""The `reproduce` job."""

import importlib
import os
import tempfile
from pathlib import Path

from experiments.reports.document import Document
from experiments.reproductions import CATALOGUE
from experiments.reproductions.bench import Bench
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Progress, silent
from polyrep.base.messages import unknown
from polyrep.formats.text import make_folder


@checked_arguments
def reproduce(
    name: str,
    out: str | os.PathLike[str] | None = None,
    *,
    full: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Document:
    """Recompute a published result, with ours beside each printed value, or run our benchmark.

    Args:
        name: One of the names that `polyrep reproduce` lists, such as "lora" or "benchmark".
        out: A folder that keeps the plans, their runs and the document. A second call resumes.
        full: Use the full size, which can take hours, in place of the quick one.
        jobs: The number of worker processes on this machine.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        progress: Is called with a line of text as each step starts.

    Returns:
        The tables and figures. For a paper, the first table gives each printed result a verdict:
        "agrees", "differs" or "not comparable".

    Raises:
        InputError: The name is unknown, or the folder cannot be written.

    Example:
        >>> findings = reproduce("replacement-polytope").tables[0].to_json()
        >>> {finding["verdict"] for finding in findings}
        {'agrees'}
    """
    if name not in CATALOGUE:
        raise InputError(unknown("reproduction", name, CATALOGUE))
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(make_folder(Path(out or scratch)), full, jobs, scheduler, progress)
        _carry_out(name, bench)
    document = bench.document(CATALOGUE[name].title + ("" if full else " (quick size)"))
    if out:
        document.save(Path(out))
    return document


def _carry_out(name: str, bench: Bench) -> None:
    module, function = CATALOGUE[name].function.split(":")
    getattr(importlib.import_module(f"{__package__}.{module}"), function)(bench)


def every_benchmark(bench: Bench) -> None:
    """Run all parts of the benchmark into one document."""
    for name in CATALOGUE:
        if name.startswith("benchmark-"):
            _carry_out(name, bench)
