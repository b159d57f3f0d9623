"""The `report` job: the tables, figures and page of an experiment's folder."""

import os
from collections.abc import Iterator
from pathlib import Path

from experiments.reports import comparison, plots
from experiments.reports.document import Document
from experiments.reports.results import Results
from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Progress, silent
from polyrep.base.messages import counted, unknown

_MOST_ALERTS = 20
"""Further disagreements are only counted, so that they do not bury the other alerts."""

_LARGEST_SHIFT = 1e9
"""In seconds: no time limit is larger."""

_OPTIONAL_FILES = (
    *("failures.csv", "failures.tex", "separators.csv", "separators.tex"),
    *("rounds.png", "rounds.pdf"),
)
"""The files that a report writes only if it has something to put in them."""


@checked_arguments
def report(
    folder: str | os.PathLike[str],
    *,
    baseline: str | None = None,
    shift: float = 1,
    progress: Progress = silent,
) -> Document:
    """Write `report.html`, `results.csv` and each table and figure into an experiment's folder.

    Args:
        folder: The folder that `run` wrote. Runs may still be missing.
        baseline: The configuration that speed-ups are measured against; by default the plan's.
        shift: The seconds by which geometric means of times are shifted, so that the shortest runs
            do not decide them.
        progress: Is called with a line of text as each step starts.

    Returns:
        The tables and figures. Its `alerts` name disagreements, and failed or missing runs.

    Raises:
        InputError: The folder holds no experiment, the baseline is unknown, or the shift is not
            positive.

    Example:
        >>> import tempfile, experiments
        >>> plan = {"instances": ["two-parts"], "configurations": [{"name": "ours"}]}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = experiments.run(plan, folder)
        ...     (row,) = report(folder).tables[0].to_json()
        >>> row["configuration"], row["solved"]
        ('ours', 1)
    """
    if not 0 < shift < _LARGEST_SHIFT:
        raise InputError(f"the shift must be a positive number of seconds, not {shift}")
    progress("reading the results")
    results = Results(folder, solutions=False)
    if baseline is not None and baseline not in results.settings:
        raise InputError(f"{folder}: {unknown('configuration', baseline, results.settings)}")
    tables = [
        comparison.summary_table(results, baseline or results.baseline, shift),
        comparison.failure_table(results),
        comparison.separator_table(results),
        comparison.instance_table(results, shift),
    ]
    progress("drawing")
    document = Document(
        results.name,
        [table for table in tables if table.rows],
        [
            *plots.profile_plot(results),
            *plots.root_rounds_plot(results),
            *plots.scaling_plots(results, shift),
        ],
        list(alerts(results)),
        list(_notes(results)),
        [comparison.run_table(results)],
        results.environments,
    )
    written = document.save(Path(folder))
    _remove_outdated(Path(folder), written)
    return document


def alerts(results: Results) -> Iterator[str]:
    """What a reader must know before trusting the numbers, the gravest first."""
    disagreements = list(results.disagreements())
    yield from disagreements[:_MOST_ALERTS]
    if len(disagreements) > _MOST_ALERTS:
        yield f"They disagree on {len(disagreements) - _MOST_ALERTS:,} more instances."
    statuses = results.grouped("status")
    if failed := statuses.get("failed"):
        yield f"{counted(len(failed), 'run')} failed; the first because {failed[0].get('message')}."
    if undecided := statuses.get("undecided"):
        yield f"No answer was proved in {counted(len(undecided), 'run')}, counted as unsolved."
    if missing := statuses.get("missing"):
        yield f"{len(missing):,} of {len(results.runs):,} runs are missing; run the plan again."
    if len(results.environments) > 1:
        yield f"The times come from {len(results.environments)} kinds of machine or software."
    if unproved := {run["configuration"] for run in results.runs if run.get("unproved_cuts")}:
        yield f"The bounds of {', '.join(sorted(unproved))} hold only if unproved cuts are valid."


def _notes(results: Results) -> Iterator[str]:
    yield (
        "Each run had one thread in a worker process. Its seconds are wall-clock time for all that "
        "its method does with a built formulation. Objectives are recomputed from the instance; "
        "bounds and optimality rest on floating point unless results.csv calls the run exact."
    )
    for name, settings in results.settings.items():
        given = (f"{k} {v}" for k, v in settings.items() if v and k != "name" and v != ["auto"])
        yield f"{name}: {'; '.join(given)}"
    if results.others:
        yield f"Left out: {counted(results.others, 'result')} in the folder, from other plans."


def _remove_outdated(folder: Path, written: list[Path]) -> None:
    """Delete what an earlier report wrote and this one lacks: it would pass for current."""
    for name in _OPTIONAL_FILES:
        if folder / name not in written:
            (folder / name).unlink(missing_ok=True)
