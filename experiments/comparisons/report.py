"""The `report` job: the tables, figures and page of an experiment's folder."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from experiments.comparisons import figures
from experiments.comparisons.comparison import (
    BOUND,
    CONFIGURATION,
    GAP_CLOSED,
    INSTANCE,
    LP_BOUND,
    NODE_SHIFT,
    NODES,
    OBJECTIVE,
    ROOT_BOUND,
    SOLVED,
    Column,
    RunComparison,
    shifted_seconds,
)
from experiments.comparisons.results import Record, Results
from experiments.comparisons.statistics import mean, ratio_interval
from experiments.reports.document import Document
from experiments.reports.tables import TEXT, Cell, Table, bound_format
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


_RUN_KEYS = (
    *("instance", "configuration", "seed", "status", "objective", "seconds", "cpu_seconds"),
    *("bound", "lp_bound", "root_bound", "nodes", "cuts", "unproved_cuts", "method", "exact"),
    *("peak_memory_mb", "failure", "message", "instance_hash", "key", "exact_objective"),
)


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
        _summary_table(results, baseline or results.baseline, shift),
        _failure_table(results),
        _separator_table(results),
        _instance_table(results, shift),
    ]
    progress("drawing")
    document = Document(
        results.name,
        [table for table in tables if table.rows],
        [
            *figures.profile_plot(results),
            *figures.root_rounds_plot(results),
            *figures.scaling_plots(results, shift),
        ],
        list(alerts(results)),
        list(_notes(results)),
        [_run_table(results)],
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


def _summary_table(results: Results, baseline: str, shift: float) -> Table:
    """One row per configuration: its counts, mean time, speed-up, nodes and gap closed."""
    complete = results.complete
    all_solved = complete.where_all(lambda run: run.finished)
    columns = [
        Column.count("runs", lambda run: run.status != "missing"),
        SOLVED,
        Column.count("time-outs", lambda run: run.status.endswith("-limit")),  # Of any limit.
        Column.count("failed", lambda run: run.status == "failed"),
    ]
    if "undecided" in results.grouped("status"):
        columns.append(Column.count("undecided", lambda run: run.status == "undecided"))
    columns += [
        shifted_seconds(shift).among(complete),
        *_speed_ups(complete, baseline, shift),
        NODES.among(all_solved),
        GAP_CLOSED.among(complete),
    ]
    note = (
        f"Seconds are geometric means shifted by {shift:g} s, over the {len(complete.trials):,} "
        f"pairs of instance and seed that all have been run on. A run that is not solved counts as "
        f"{results.time_limit:g} s, so a speed-up over {baseline} is understated where that timed "
        f"out, and overstated where the other did. Its interval is a bootstrap over instances. "
        f"Nodes are shifted by {NODE_SHIFT}, over the {len(all_solved.trials):,} pairs that all "
        "solved. The gap closed is that from the LP bound to the optimum, by the root bound."
    )
    return results.comparison.listing("summary", "Summary", [CONFIGURATION], columns, note)


def _speed_ups(complete: RunComparison, baseline: str, shift: float) -> list[Column]:
    """The speed-up of each configuration over the baseline, and the ends of its interval."""
    seconds = complete.by_configuration(shifted_seconds(shift))
    ratios = {name: seconds[baseline] / x for name, x in seconds.items() if x and seconds[baseline]}
    low, high = {}, {}
    for name in seconds.keys() - {baseline}:
        if interval := ratio_interval(_clusters(complete, baseline, name), shift):
            low[name], high[name] = interval
    shown = {"speed-up": ratios, "95% from": low, "to": high}
    return [Column.by_configuration(heading, ".2f", values) for heading, values in shown.items()]


def _clusters(complete: RunComparison, first: str, second: str) -> list[list[tuple[float, float]]]:
    """Paired times by instance. With a single instance, each seed stands alone."""
    clusters = [
        [(trial[first].charged_seconds, trial[second].charged_seconds) for trial in group.trials]
        for group in complete.grouped(INSTANCE).values()
    ]
    return clusters if len(clusters) > 1 else [[pair] for pair in clusters[0]]


def _instance_table(results: Results, shift: float) -> Table:
    """One row per instance and configuration, over its seeds."""
    made = results.comparison.where(lambda run: run.status != "missing")
    bounds = [LP_BOUND, ROOT_BOUND, BOUND.shown_as("final bound"), OBJECTIVE]
    style = bound_format((x.value([run]) for x in bounds for run in made.runs), digits=8)
    columns = [
        Column("solved", "s", lambda runs: f"{SOLVED.value(runs)}/{len(runs)}"),
        shifted_seconds(shift),
        NODES,
        *(column.shown_as(column.heading, style) for column in bounds),
    ]
    note = "Means over the seeds, and the best objective."
    return made.listing("instances", "By instance", [INSTANCE, CONFIGURATION], columns, note)


def _separator_table(results: Results) -> Table:
    """One row per configuration and separator: its cuts, and the time that it took."""
    rows: list[list[Cell]] = []
    for name, runs in results.grouped("configuration").items():
        for separator in _separators(runs):
            used = [run for run in runs if separator in run.get("cuts_by_separator", ())]
            cuts = [run["cuts_by_separator"][separator] for run in used]
            seconds = [run["seconds_by_separator"][separator] for run in used]
            share = sum(seconds) / sum(run["seconds"] for run in used)
            rows.append([name, separator, mean(cuts), mean(seconds), share])
    columns = {
        "configuration": TEXT,
        "separator": TEXT,
        "cuts": ",.1f",
        "seconds": ".3f",
        "of the time": ".1%",
    }
    return Table("separators", "Separators", columns, rows, "Arithmetic means per run.")


def _failure_table(results: Results) -> Table:
    """One row per failed run, with the cause."""
    keys = ("instance", "configuration", "seed", "failure", "message")
    rows = [[run.get(key) for key in keys] for run in results.runs if run["status"] == "failed"]
    return Table("failures", "Failures", dict.fromkeys(keys, TEXT), rows)


def _run_table(results: Results) -> Table:
    """A row for each run that has been made."""
    parts = [(what, x) for x in _separators(results.runs) for what in ("cuts", "seconds")]
    rows = [
        [
            *(run.get(key) for key in _RUN_KEYS),
            *(run.get(f"{what}_by_separator", {}).get(x) for what, x in parts),
        ]
        for run in results.runs
        if run["status"] != "missing"
    ]
    headings = (*_RUN_KEYS, *(f"{what} of {separator}" for what, separator in parts))
    return Table("results", "Runs", dict.fromkeys(headings, TEXT), rows)


def _separators(runs: Iterable[Record]) -> list[str]:
    """The separators that these runs used, in the order of first use."""
    return list({name: None for run in runs for name in run.get("cuts_by_separator", ())})
