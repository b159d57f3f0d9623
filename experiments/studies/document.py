"""The page that `study --out` writes."""

import re
from dataclasses import replace

from experiments.reports.document import Document, Plot
from experiments.studies.results import Study

_LONGEST_STEM = 50
"""Of a file's name, so that any file system takes it."""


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
        for table in (result._hulls_table(), result._bounds_table(), result._times_table()):
            tables.append(
                replace(table, name=f"{stem}-{table.name}", title=f"{name}: {table.title}")
            )
        plots.append(Plot(stem, f"{name}: {result.instance.summary()}", study_figure(result)))
        if result.gap_closed and result.optimum is not None:
            lp = result.bound.history[0]
            histories[name] = [[(x - lp) / (result.optimum - lp) for x in result.bound.history]]
    tables.append(study._summary_table())
    plots += rounds_plot(histories, "The gap closed in the pure cutting-plane loop.")
    return Document("Study", tables, plots, environments=[study.environment])


def _file_stem(name: str, taken: set[str]) -> str:
    """A safe name for an instance's files, which differs from those `taken` even ignoring case."""
    stem = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII)[:_LONGEST_STEM].strip("-") or "instance"
    while stem.casefold() in taken:
        stem += f"-{len(taken)}"
    return stem
