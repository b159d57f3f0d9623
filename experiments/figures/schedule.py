"""A replacement schedule as a timeline."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.figures.style import BLUE, MAX_HEIGHT, ORANGE, PALE
from polyrep.problems.replacement.schedule import Schedule


def schedule_height(schedule: Schedule) -> float:
    return min(MAX_HEIGHT, max(3.0, 1.6 + 0.24 * len(schedule.replacements)))


def draw_schedule(axes: Axes, schedule: Schedule) -> str:
    system = schedule.system
    for period in schedule.occasions:
        axes.axvline(period, color=ORANGE, linewidth=0.8, zorder=1)
    for row, part in enumerate(system.parts):
        periods = schedule.replacements[part.name]
        axes.barh(row, system.horizon, height=0.56, color=PALE, zorder=0)
        axes.plot(periods, [row] * len(periods), "o", color=BLUE, markersize=6)
    labels = [f"{part.name} (life {part.life})" for part in system.parts]
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set(
        xlabel="time",
        xlim=(0, system.horizon),
        ylim=(len(labels) - 0.4, -0.6),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    return "schedule (dots: replacements; lines: occasions)"
