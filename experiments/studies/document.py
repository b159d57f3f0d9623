"""The page that `study --out` writes, with a figure of each instance's bounds and solution."""

import re
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.comparisons.figures import rounds_plot
from experiments.figures.solutions import PICTURES
from experiments.figures.style import BLUE, GREY, ORANGE
from experiments.reports.document import Document, Plot
from experiments.reports.tables import bound_format
from experiments.studies.results import InstanceStudy, Study

_LONGEST_STEM = 50
"""Of a file's name, so that any file system takes it."""


def study_document(study: Study) -> Document:
    """Gather the tables and figures of all instances, for `study --out`."""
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
        if result.gap_closed:
            histories[name] = [result._loop_record().closed_by_round]
    tables.append(study._summary_table())
    plots += rounds_plot(histories, "The gap closed in the pure cutting-plane loop.")
    return Document("Study", tables, plots, environments=[study.environment])


def _file_stem(name: str, taken: set[str]) -> str:
    """A safe name for an instance's files, which differs from those `taken` even ignoring case."""
    stem = re.sub(r"[^\w-]+", "-", name, flags=re.ASCII)[:_LONGEST_STEM].strip("-") or "instance"
    while stem.casefold() in taken:
        stem += f"-{len(taken)}"
    return stem


def study_figure(result: InstanceStudy) -> Figure:
    """Draw an instance's bounds, and beside them its best solution if that has a picture."""
    solution, picture = result.solution, PICTURES.get(type(result.solution))
    size = (picture.width(solution) + 3, picture.height(solution)) if picture else (5, 3)
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(result.instance.name, fontweight="bold", parse_math=False)
    if solution and picture:
        bounds, drawing = figure.subplots(1, 2, width_ratios=[1, 2])
        picture.put(drawing, solution, optimal=result.optimum is not None)
    else:
        bounds = figure.subplots()
    _draw_bounds(bounds, result)
    return figure


def _draw_bounds(axes: Axes, result: InstanceStudy) -> None:
    marks: list[tuple[str, float | None, str]] = [
        (f"{name} LP", value, GREY)
        for name, value in reversed([*result.lp_bounds.items()])
        if value is not None
    ]
    marks.append(("with our cuts", result.bound.bound, BLUE))
    if result.solution:
        label = "best found" if result.optimum is None else "optimum"
        marks.append((label, float(result.solution.cost), ORANGE))
        axes.axvline(float(result.solution.cost), color=ORANGE, linewidth=0.8, linestyle=":")
    style = bound_format((value for _, value, _ in marks), digits=6)
    for row, (_, value, colour) in enumerate(marks):
        if value is not None:
            axes.plot(value, row, "o", color=colour, markersize=8)
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(
                value, row - 0.2, format(value, style), ha="center", va="bottom", bbox=backing
            )
    axes.set_yticks(range(len(marks)), [label for label, _, _ in marks], parse_math=False)
    closed = "" if result.gap_closed is None else f": cuts close {result.gap_closed:.0%} of the gap"
    axes.set(title=f"Bounds{closed}", xlabel="objective", ylim=(len(marks) - 0.5, -0.8))
    axes.margins(x=0.18)
    axes.grid(axis="y", color="#eeeeee")
    axes.spines[["top", "right"]].set_visible(False)
