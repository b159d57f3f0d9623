"""A study's figure: the bounds, and the best schedule as a timeline."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from experiments.studies import InstanceStudy
from polyrep.problems.replacement.schedule import Schedule

_GREY, _PALE, _BLUE, _ORANGE = "#8a8f98", "#cfe0f0", "#1f5f9e", "#d9730d"
_MAX_HEIGHT = 40


def study_figure(result: InstanceStudy) -> Figure:
    schedule = result.solution if isinstance(result.solution, Schedule) else None
    rows = len(schedule.replacements) if schedule else 0
    height = min(_MAX_HEIGHT, max(3.0, 1.6 + 0.24 * rows))
    figure = Figure(figsize=(11 if schedule else 5, height), layout="constrained")
    # Users' names are text, even with a $ in them.
    figure.suptitle(result.instance.name, fontweight="bold", parse_math=False)
    if schedule:
        bounds, timeline = figure.subplots(1, 2, width_ratios=[1, 2])
        _draw_schedule(timeline, schedule, optimal=result.optimum is not None)
    else:
        bounds = figure.subplots()
    _draw_bounds(bounds, result)
    return figure


def _draw_bounds(axes: Axes, result: InstanceStudy) -> None:
    marks = [(f"{name} LP", value, _GREY) for name, value in reversed([*result.lp_bounds.items()])]
    marks.append(("with our cuts", result.bound.bound, _BLUE))
    if result.solution:
        label = "best found" if result.optimum is None else "optimum"
        marks.append((label, float(result.solution.cost), _ORANGE))
        axes.axvline(float(result.solution.cost), color=_ORANGE, linewidth=0.8, linestyle=":")
    for row, (_, value, colour) in enumerate(marks):
        if value is not None:
            axes.plot(value, row, "o", color=colour, markersize=8)
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(value, row - 0.2, f"{value:.6g}", ha="center", va="bottom", bbox=backing)
    axes.set_yticks(range(len(marks)), [label for label, _, _ in marks], parse_math=False)
    closed = "" if result.gap_closed is None else f": cuts close {result.gap_closed:.0%} of the gap"
    axes.set(title=f"Bounds{closed}", xlabel="objective", ylim=(len(marks) - 0.5, -0.8))
    axes.margins(x=0.18)
    axes.grid(axis="y", color="#eeeeee")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_schedule(axes: Axes, schedule: Schedule, optimal: bool) -> None:
    system = schedule.system
    for period in schedule.occasions:
        axes.axvline(period, color=_ORANGE, linewidth=0.8, zorder=1)
    for row, part in enumerate(system.parts):
        periods = schedule.replacements[part.name]
        axes.barh(row, system.horizon, height=0.56, color=_PALE, zorder=0)
        axes.plot(periods, [row] * len(periods), "o", color=_BLUE, markersize=6)
    labels = [f"{part.name} (life {part.life})" for part in system.parts]
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set(
        title=f"{'Optimal' if optimal else 'Best'} schedule (dots: replacements; lines: occasions)",
        xlabel="time",
        xlim=(0, system.horizon),
        ylim=(len(labels) - 0.4, -0.6),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
