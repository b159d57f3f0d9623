"""The tables and figures of a study."""

import re
from dataclasses import replace

from cuts.solving.result import SolveResult
from experiments.reports.document import Document, Plot
from experiments.reports.tables import TEXT, Cell, Table, bound_format, cost_of
from experiments.studies.race import CONFIGURATIONS
from experiments.studies.results import InstanceStudy, Study
from polyrep.model.integers import all_continuous
from polyrep.model.solution import FINISHED

_NOISE_SECONDS = 0.1
"""A ratio to a shorter time would measure noise."""
_LONGEST_STEM = 50
"""Of a file's name, so that any file system takes it."""
_APPROXIMATE = "The formulation only approximates the problem; `solve` gives the true optimum."
_SUMMARY_NOTE = (
    "The last three numbers are seconds: of SCIP's defaults, of our settings and cuts, "
    "and of the problem's own method."
)


def hulls_table(result: InstanceStudy) -> Table:
    """Tabulate the size of each formulation's integer hull, or why it was left out."""
    rows: list[list[Cell]] = []
    for name, hull in result.hulls.items():
        check = f"confirmed by {hull.confirmed_by}" if hull.confirmed_by else "one engine only"
        sizes = [hull.points, hull.dimension, len(hull.facets), len(hull.classes)]
        kind = "no integer variable, so the LP relaxation; " if all_continuous(hull.source) else ""
        rows.append([name, *sizes, f"{kind}{hull.engine}, {check}"])
    for name, reason in result.hulls_skipped.items():
        if (orbits := result.orbits) and name == result.bound.formulation.name:
            sizes = [orbits.points, orbits.dimension, orbits.facet_count, len(orbits.orbits)]
            extent = "up to symmetry" if orbits.complete else "only a sample, up to symmetry"
            rows.append([name, *sizes, extent])
        else:
            rows.append([name, None, None, None, None, "left out: " + reason.replace("\n", " ")])
    counts = dict.fromkeys(("points", "dimension", "facets", "classes"), ",d")
    models = [result.bound.formulation, *(hull.source for hull in result.hulls.values())]
    title = "Hulls (exact)" if any(map(all_continuous, models)) else "Integer hulls (exact)"
    return Table("hulls", title, {"": TEXT, **counts, "result": TEXT}, rows)


def bounds_table(result: InstanceStudy) -> Table:
    """Tabulate the LP bound of each formulation, the bound with our cuts, and the optimum."""
    loop = result.bound
    rows: list[list[Cell]] = [
        [f"{name} LP", value, ""] for name, value in reversed([*result.lp_bounds.items()])
    ]
    added = ", ".join(f"{count} {name}" for name, count in loop.cuts_by_separator.items()) or "none"
    stopped = "" if loop.converged else f"; {loop.ending}"
    rows.append([f"{loop.formulation.name} LP with our cuts", loop.bound, added + stopped])
    if result.optimal_solution:
        rows.append(["optimum", cost_of(result.optimal_solution), ""])
    elif result.solution:
        rows.append(["best found", cost_of(result.solution), "no run proved an optimum"])
    if (closed := _gap_closed(result)) is not None:
        rows.append(["gap closed by our cuts", closed, ""])
    columns = {"": TEXT, "value": bound_format(value for _, value, _ in rows), "cuts": TEXT}
    note = "" if result.instance.formulations_are_exact else _APPROXIMATE
    title = "Bounds" if result.bound.safe else "Bounds (floating point)"
    return Table("bounds", title, columns, rows, note)


def times_table(result: InstanceStudy) -> Table:
    """Tabulate each timed run, with its speed-up over SCIP's defaults."""
    baseline = result.runs["scip"]
    rows: list[list[Cell]] = []
    for name, run in result.runs.items():
        if name == "settings" and run is baseline:
            continue
        both_finished = run.status in FINISHED and baseline.status in FINISHED
        comparable = both_finished and baseline.seconds >= _NOISE_SECONDS
        speed_up = baseline.seconds / run.seconds if comparable else None
        label = f"our {run.method} method" if name == "own" else CONFIGURATIONS[name]
        rows.append([label, run.seconds, run.nodes, speed_up, run.summary()])
    columns = {"": TEXT, "seconds": ".2f", "nodes": ",d", "speed-up": ",.1f", "result": TEXT}
    return Table("times", "Solve times (one run each, one thread, wall clock)", columns, rows)


def summary_table(study: Study) -> Table:
    """Tabulate the main results, in one row per instance."""
    rows: list[list[Cell]] = []
    bounds: list[Cell] = []
    notes = [_SUMMARY_NOTE]
    for result in study.instances:
        name, loop = result.instance.name, result.bound
        optimum = cost_of(result.optimal_solution) if result.optimal_solution else None
        values = [loop.lp_bound, loop.bound, optimum]
        times = [_seconds(result.runs.get(run)) for run in ("scip", "cuts", "own")]
        facets, remarks = result.facet_count, []
        if facets is None and result.other_hulls:
            shown, hull = next(iter(result.other_hulls.items()))
            facets = len(hull.facets)
            remarks.append(f"facets of {shown}")
            notes.append(f"{name} has the facets of {shown}, the rest of {loop.formulation.name}.")
        if loop.status == "time-limit":
            remarks.append("cuts unfinished")
        rows.append([name, facets, *values, _gap_closed(result), *times, "; ".join(remarks)])
        bounds += values
        if not result.instance.formulations_are_exact:
            notes.append(f"The formulation of {name} only approximates its problem.")
    columns = {"instance": TEXT, "facets": ",d"}
    columns |= dict.fromkeys(("LP", "with cuts", "optimum"), bound_format(bounds))
    columns |= {"gap closed": ".1%"} | dict.fromkeys(("SCIP", "ours", "own"), ".2f")
    if any(row[-1] for row in rows):  # A file of the table has no note.
        columns["remarks"] = TEXT
    rows = [row[: len(columns)] for row in rows]
    return Table("summary", "Summary", columns, rows, " ".join(notes))


def study_document(study: Study) -> Document:
    """Gather the tables and figures of all instances, for `study --out`."""
    from experiments.figures.study import study_figure  # Loads Matplotlib.
    from experiments.reports.plots import rounds_plot

    tables, plots, histories = [], [], {}
    taken = {"report", "rounds", "study"}
    for result in study.instances:
        name = result.instance.name
        stem = _file_stem(name, taken)
        taken.add(stem.casefold())
        for table in (hulls_table(result), bounds_table(result), times_table(result)):
            tables.append(
                replace(table, name=f"{stem}-{table.name}", title=f"{name}: {table.title}")
            )
        plots.append(Plot(stem, f"{name}: {result.instance.summary()}", study_figure(result)))
        if result.gap_closed and result.optimum is not None:
            lp = result.bound.history[0]
            histories[name] = [[(x - lp) / (result.optimum - lp) for x in result.bound.history]]
    tables.append(summary_table(study))
    plots += rounds_plot(histories, "The gap closed in the pure cutting-plane loop.")
    return Document("Study", tables, plots, environments=[study.environment])


def _gap_closed(result: InstanceStudy) -> str | None:
    if result.optimum is None or result.bound.bound is None:
        return None
    return "no gap" if result.gap_closed is None else f"{result.gap_closed:z.1%}"


def _seconds(run: SolveResult | None) -> Cell:
    """A run's time. One that proved no answer is marked, so that it does not pass for a solve."""
    if run is None:
        return None
    if run.status == "time-limit" and run.reason:
        return "not built"
    return f">{run.seconds:.2f}" if run.status not in FINISHED else run.seconds


def _file_stem(name: str, taken: set[str]) -> str:
    """A safe name for an instance's files, which differs from those `taken` even ignoring case."""
    stem = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII)[:_LONGEST_STEM].strip("-") or "instance"
    while stem.casefold() in taken:
        stem += f"-{len(taken)}"
    return stem
