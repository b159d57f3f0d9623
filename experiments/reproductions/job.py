"""The `reproduce` job."""

import importlib
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from experiments.reports.document import Document
from experiments.reproductions import CATALOGUE
from experiments.reproductions.bench import Bench, Choices
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import unknown
from polyrep.formats.output import make_folder, writes


@checked_arguments
@writes("out")
def reproduce(
    name: str,
    out: str | os.PathLike[str] | None = None,
    *,
    full: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    models: str | os.PathLike[str] | None = None,
    optima: str | os.PathLike[str] | None = None,
    cuts: str | Sequence[str] | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> Document:
    """Recompute a published result, with ours beside each printed value, or run our benchmark.

    Args:
        name: One of the names that `polyrep reproduce` lists, such as "lora" or "benchmark".
        out: A folder that keeps the plans, their runs and the document. A second call resumes.
        full: Use the full size, which can take hours, in place of the quick one.
        jobs: The number of worker processes on this machine.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        models: For "closures" and "benchmark-branch-and-cut": a folder of LP and MPS files, in
            place of the generated models.
        optima: For "closures": a .solu file, or a table with the columns `file` and `optimum`.
            A model that it does not list is solved.
        cuts: For the same two: the columns, such as "mir,gomory+mir". In "closures", "split:5"
            lets the cuts reach rank 5, and "scip" is SCIP's root node.
        time_limit: For the same two: the seconds of each run.
        progress: Is called with a line of text as each step starts.

    Returns:
        The tables and figures. For a paper, the first table gives each printed result a verdict:
        "agrees", "differs" or "not comparable".

    Raises:
        InputError: The name is unknown, an argument does not apply to it, a file cannot be read,
            or the folder cannot be written.

    Example:
        >>> findings = reproduce("replacement-polytope").tables[0].to_json()
        >>> {finding["verdict"] for finding in findings}
        {'agrees'}
    """
    if name not in CATALOGUE:
        raise InputError(unknown("reproduction", name, CATALOGUE))
    Deadline(time_limit)  # Checks it.
    choices = Choices(
        None if models is None else Path(models),
        None if optima is None else Path(optima),
        None if cuts is None else _columns(cuts),
        time_limit,
    )
    _require_applicable(name, choices)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(make_folder(Path(out or scratch)), full, jobs, scheduler, progress, choices)
        _carry_out(name, bench)
    document = bench.document(CATALOGUE[name].title + ("" if full or models else " (quick size)"))
    if out:
        document.save(Path(out))
    return document


def _columns(cuts: str | Sequence[str]) -> tuple[str, ...]:
    text = cuts if isinstance(cuts, str) else ",".join(cuts)
    return tuple(dict.fromkeys(name.strip() for name in text.split(",")))


def _require_applicable(name: str, choices: Choices) -> None:
    for key, value in choices._asdict().items():
        if value is not None and key not in CATALOGUE[name].choices:
            takers = " and ".join(each for each, x in CATALOGUE.items() if key in x.choices)
            raise InputError(f"{name} takes no {key.replace('_', ' ')}; that is for {takers}")


def _carry_out(name: str, bench: Bench) -> None:
    module, function = CATALOGUE[name].function.split(":")
    getattr(importlib.import_module(f"{__package__}.{module}"), function)(bench)


def every_benchmark(bench: Bench) -> None:
    """Run all parts of the benchmark into one document."""
    for name in CATALOGUE:
        if name.startswith("benchmark-"):
            _carry_out(name, bench)
