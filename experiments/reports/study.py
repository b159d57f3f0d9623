"""The tables and figures of a study."""

import re
from dataclasses import replace

from experiments.reports.document import Document, Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.studies import CONFIGURATIONS, InstanceStudy, Study

_NOISE_SECONDS = 0.1
_APPROXIMATE = "The formulation only approximates the problem; `solve` gives the true optimum."


def bounds_table(result: InstanceStudy) -> Table:
    loop = result.bound
    rows: list[list[Cell]] = [
        [f"{x} LP", value, ""] for x, value in reversed([*result.lp_bounds.items()])
    ]
    added = ", ".join(f"{count} {name}" for name, count in loop.cuts_by_separator.items()) or "none"
    stopped = "" if loop.converged else f"; {loop.ending}"
    rows.append([f"{loop.formulation.name} LP with our cuts", loop.bound, added + stopped])
    if result.optimum is not None:
        rows.append(["optimum", float(result.optimum), ""])
    elif result.solution:
        rows.append(["best found", float(result.solution.cost), "no run finished"])
    if result.optimum is not None and loop.bound is not None:
        closed = "no gap" if result.gap_closed is None else f"{result.gap_closed:.1%}"
        rows.append(["gap closed by our cuts", closed, ""])
    largest = max([1, *(abs(row[1]) for row in rows if isinstance(row[1], float))])
    digits = max(5, len(f"{largest:.0f}") + 2)
    columns = {"": TEXT, "value": f".{digits}g", "cuts": TEXT}
    note = "" if result.instance.formulations_are_exact else _APPROXIMATE
    return Table("bounds", "Bounds (floating point)", columns, rows, note)


def times_table(result: InstanceStudy) -> Table:
    baseline, rows = result.runs["scip"], list[list[Cell]]()
    for name, run in result.runs.items():
        if name == "settings" and run is baseline:
            continue
        # Otherwise the ratio would measure the time limit, or noise.
        finished = "time-limit" not in (run.status, baseline.status)
        ratio = (
            baseline.seconds / run.seconds
            if finished and baseline.seconds >= _NOISE_SECONDS
            else None
        )
        label = f"our {run.method} method" if name == "own" else CONFIGURATIONS[name]
        rows.append([label, run.seconds, run.nodes, ratio, run.summary()])
    columns = {"": TEXT, "seconds": ".2f", "nodes": ",d", "speed-up": ",.1f", "result": TEXT}
    return Table("times", "Solve times (one run each, one thread, wall clock)", columns, rows)


def study_document(study: Study) -> Document:
    from experiments.figures.study import study_figure  # Loads Matplotlib.
    from experiments.reports.plots import rounds_plot

    tables, plots, histories = [], [], {}
    taken = {"report", "rounds", "study"}
    for result in study.instances:
        name = result.instance.name
        stem = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII)[:50].strip("-") or "instance"
        while stem.casefold() in taken:
            stem += f"-{len(taken)}"
        taken.add(stem.casefold())
        for table in (bounds_table(result), times_table(result)):
            tables.append(
                replace(table, name=f"{stem}-{table.name}", title=f"{name}: {table.title}")
            )
        plots.append(Plot(stem, f"{name}: {result.instance.summary()}", study_figure(result)))
        if result.gap_closed and result.optimum is not None:
            lp = result.bound.history[0]
            histories[name] = [[(x - lp) / (result.optimum - lp) for x in result.bound.history]]
    plots += rounds_plot(histories, "The gap closed in the pure cutting-plane loop.")
    return Document("Study", tables, plots, environments=[study.environment])
