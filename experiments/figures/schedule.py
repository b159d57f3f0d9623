"""A replacement schedule as a timeline."""

from itertools import chain, cycle

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.figures.style import BLUE, GREY, MAX_HEIGHT, ORANGE, PALETTE, shortened
from polyrep.problems.replacement.models.schedule import Schedule

_MODULE_COLOURS = [colour for colour in PALETTE if colour != ORANGE]


def schedule_height(schedule: Schedule) -> float:
    """Give the height in inches: room for the titles, and a row per part."""
    return min(MAX_HEIGHT, max(3.0, 1.6 + 0.24 * len(schedule.replacements)))


def schedule_width(schedule: Schedule) -> float:
    """Give the width in inches, with room for the names of any modules."""
    return 11 if schedule.system.modules else 8


def draw_schedule(axes: Axes, schedule: Schedule) -> str:
    """Draw a row per part, grouped by module, and return the title."""
    system = schedule.system
    for period in schedule.occasions:
        axes.axvline(period, color=ORANGE, linewidth=0.8, zorder=1)
    modules = [None, *(module.name for module in system.modules or ())]
    parts = sorted(system.parts, key=lambda part: modules.index(part.module))
    colours = dict(zip(modules, chain([BLUE], cycle(_MODULE_COLOURS)), strict=False))
    for row, part in enumerate(parts):
        periods, colour = schedule.replacements[part.name], colours[part.module]
        axes.barh(row, system.horizon, height=0.56, color=colour, alpha=0.2, zorder=0)
        if periods:  # An empty line that is not clipped would upset the layout.
            axes.plot(periods, [row] * len(periods), "o", color=colour, ms=6, clip_on=False)
        only_out = [t for t in schedule.removals.get(part.name, ()) if t not in periods]
        if only_out:
            axes.plot(only_out, [row] * len(only_out), "s", color=colour, mfc="white", markersize=4)
        if part.module and (row == 0 or parts[row - 1].module != part.module):
            axes.axhline(row - 0.5, color=GREY, linewidth=0.5)
            place = {"xycoords": ("axes fraction", "data"), "va": "center", "parse_math": False}
            axes.annotate(shortened(part.module), (1.02, row), color=colour, **place)  # type: ignore[arg-type]
    labels = [f"{shortened(part.name)} (life {part.regular_life})" for part in parts]
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set(
        xlabel="time",
        xlim=(0, system.horizon),
        ylim=(len(labels) - 0.4, -0.6),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    squares = ";\nsquares: only taken out" if system.work.has_access else ""
    return f"schedule (dots: replacements; lines: occasions{squares})"
