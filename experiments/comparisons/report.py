"""The `report` job: the tables, figures and page of an experiment's folder."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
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
from experiments.comparisons.records import RunRecord
from experiments.comparisons.results import Record, Results
from experiments.comparisons.sizes import (
    SEED,
    UNSOLVED,
    Sizes,
    ending_mark,
    marked,
    parameter_names,
    size_names,
)
from experiments.comparisons.statistics import mean, ratio_interval
from experiments.reports.document import Document
from experiments.reports.tables import TEXT, Cell, Mark, Table, bound_format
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
    *("rounds.png", "rounds.pdf", "sizes.csv", "sizes.tex", "sizes.png", "sizes.pdf"),
)
"""The files that a report writes only if it has something to put in them."""


_RUN_KEYS = (
    *("instance", "configuration", "seed", "status", "objective", "seconds", "cpu_seconds"),
    *("bound", "lp_bound", "root_bound", "nodes", "cuts", "unproved_cuts", "method", "exact"),
    *("peak_memory_mb", "failure", "message", "instance_hash", "key", "exact_objective"),
)
_LOOP_KEYS = ("status", "bound", "cuts", "seconds")

_CLOSED_ALONE = Column.of("closed alone", GAP_CLOSED.style, "closed_alone")
_SOLVED_OF_ALL = Column("solved", "s", lambda runs: f"{SOLVED.value(runs)}/{len(runs)}")


@checked_arguments
def report(
    folder: str | os.PathLike[str],
    *,
    baseline: str | None = None,
    shift: float = 1,
    over: str | Sequence[str] = SEED,
    progress: Progress = silent,
) -> Document:
    """Write `report.html`, `results.csv` and each table and figure into an experiment's folder.

    Args:
        folder: The folder that `run` wrote. Runs may still be missing.
        baseline: The configuration that speed-ups are measured against; by default the plan's.
        shift: The seconds by which geometric means of times are shifted, so that the shortest runs
            do not decide them.
        over: The keys of the plan's instances that a row by size averages over.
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
    sizes = _size_table(results, parameter_names(over), shift)
    tables = [
        _summary_table(results, baseline or results.baseline, shift),
        sizes,
        _failure_table(results),
        _separator_table(results),
        _instance_table(results, shift),
    ]
    progress("drawing")
    shown = {"alone": "closed alone", "at root": "closed at root", "seconds": "seconds"}
    document = Document(
        results.name,
        [table for table in tables if table.rows],
        [
            *figures.sizes_plot(sizes, shown if results.loops else {}),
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
    if failed := [loop for loop in results.loops.values() if loop["status"] == "failed"]:
        cause = failed[0].get("message")
        yield f"{counted(len(failed), 'loop')} with cuts alone failed; the first because {cause}."
    if len(results.environments) > 1:
        yield f"The times come from {len(results.environments)} kinds of machine or software."
    if unproved := {run.configuration for run in results.comparison.runs if run.doubt}:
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
    measured = complete.where(lambda run: run.instance in results.optima).wherever_known(GAP_CLOSED)
    columns += [
        shifted_seconds(shift).among(complete),
        *_speed_ups(complete, baseline, shift),
        NODES.among(all_solved),
        GAP_CLOSED.among(measured),
    ]
    note = (
        f"Seconds are geometric means shifted by {shift:g} s, over the {len(complete.trials):,} "
        f"pairs of instance and seed that all have been run on. A run that is not solved counts as "
        f"{results.time_limit:g} s, so a speed-up over {baseline} is understated where that timed "
        f"out, and overstated where the other did. Its interval is a bootstrap over instances. "
        f"Nodes are shifted by {NODE_SHIFT}, over the {len(all_solved.trials):,} pairs that all "
        "solved. The gap closed is by the root bound, which has the solver's own presolve and cuts "
        f"in it. It is a mean over the {len(measured.trials):,} pairs with an optimum, a gap, and "
        "a root bound from all that give any."
    )
    if results.loops:
        columns.append(marked(_CLOSED_ALONE, _loop_mark).among(measured))
        note += f" {_loop_note(results)} It is over the same pairs."
    table = results.comparison.listing("summary", "Summary", [CONFIGURATION], columns, note)
    return table.with_legend()


def _size_table(results: Results, over: Sequence[str], shift: float) -> Table:
    """One row per size. It is empty if it would say no more than the table by instance."""
    files = ((name, facts.get("file") or "") for name, facts in results.instances.items())
    names = dict(zip(results.instances, size_names(files, over), strict=True))
    if not results.loops and len(set(names.values())) == len(names):
        return Table("sizes", "", {}, [])
    runs = RunComparison([replace(run, size=names[run.instance]) for run in results.complete.runs])
    sizes = Sizes(runs)
    columns = [
        sizes.of_gaps(_CLOSED_ALONE.shown_as("alone"), _loop_mark),
        sizes.of_gaps(GAP_CLOSED.shown_as("at root"), _stopped_in_root),
        _SOLVED_OF_ALL,
        marked(
            shifted_seconds(shift),
            lambda run: None if run.finished else UNSOLVED,
        ),
        NODES.among(runs.where_all(lambda run: run.finished)),
    ]
    note = (
        "At root is the share of the LP gap that the root bound closes, with the solver's own "
        f"presolve and cuts. {_loop_note(results)} Gaps are arithmetic means over a row's "
        "instances and the solver's seeds, where all have been run. Seconds are geometric means "
        f"shifted by {shift:g} s, in which a run that is not solved counts as "
        f"{results.time_limit:g} s. Nodes are shifted by {NODE_SHIFT}, over the pairs of instance "
        "and seed that all solved."
    )
    return sizes.table("By size", columns, note)


def _loop_mark(run: RunRecord) -> Mark | None:
    return ending_mark(run.alone) if run.alone else None


def _stopped_in_root(run: RunRecord) -> Mark | None:
    return ending_mark(run) if (run.nodes or 0) <= 1 else None


def _loop_note(results: Results) -> str:
    limits = sorted({loop["time_limit"] for loop in results.loops.values() if "time_limit" in loop})
    if not limits:
        return "For what our cuts close alone, run the plan with a loop_limit."
    return (
        "The share closed alone is that of a configuration's cuts in a cutting-plane loop without "
        f"the solver, within {' or '.join(f'{x:g}' for x in limits)} s (loop_limit)."
    )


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
        _SOLVED_OF_ALL,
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
    note = "Arithmetic means over the runs of a configuration in which that separator was set up."
    return Table("separators", "Separators", columns, rows, note)


def _failure_table(results: Results) -> Table:
    """One row per failed run, with the cause."""
    keys = ("instance", "configuration", "seed", "failure", "message")
    rows = [[run.get(key) for key in keys] for run in results.runs if run["status"] == "failed"]
    return Table("failures", "Failures", dict.fromkeys(keys, TEXT), rows)


def _run_table(results: Results) -> Table:
    """A row for each run that has been made."""
    parts = [(what, x) for x in _separators(results.runs) for what in ("cuts", "seconds")]
    of_loop = _LOOP_KEYS if results.loops else ()
    rows = [
        [
            *(run.get(key) for key in _RUN_KEYS),
            *(run.get(f"{what}_by_separator", {}).get(x) for what, x in parts),
            *(run.get("cut_loop", {}).get(key) for key in of_loop),
        ]
        for run in results.runs
        if run["status"] != "missing"
    ]
    headings = (*_RUN_KEYS, *(f"{what} of {separator}" for what, separator in parts))
    headings += tuple(f"{key} alone" for key in of_loop)
    return Table("results", "Runs", dict.fromkeys(headings, TEXT), rows)


def _separators(runs: Iterable[Record]) -> list[str]:
    """The separators that these runs used, in the order of first use."""
    return list({name: None for run in runs for name in run.get("cuts_by_separator", ())})
