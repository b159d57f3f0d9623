"""A picture of each kind of solution."""

import random
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, cycle
from typing import Any, NamedTuple

import igraph
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from experiments.figures.style import BLUE, GREY, MAX_HEIGHT, ORANGE, PALE, PALETTE, shortened
from experiments.reports.tables import cost_of, value_text
from polyrep.base.errors import InputError
from polyrep.model.solution import Solution
from polyrep.problems.forest import Forest
from polyrep.problems.lora.network import DISCARD, REPAIR
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.lru_definition.definition import Definition
from polyrep.problems.lru_design.design import Design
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


_MOST_LABELS = 80
"""With more parts, names and arrows would hide the graph."""
_PULL_INSIDE = 6.0
"""A connection inside a unit pulls so many times as hard as others, which draws units together."""
_FULL_SIZE_PARTS = 30
"""With more parts, dots and lines shrink so that they cover the same area in all."""


def draw_design(axes: Axes, design: Design) -> str:
    """Draw the parts and connections with a colour per unit, and return the title."""
    assembly = design.assembly
    size, index = len(assembly.names), assembly.index
    home = np.zeros(size, dtype=int)
    for number, unit in enumerate(design.units):
        home[[index[name] for name in unit.failing]] = number
    ends = np.array(assembly.ends, dtype=int).reshape(-1, 2)
    one_end, other_end = ends.T
    inside = home[one_end] == home[other_end]
    places = _layout(size, ends, np.where(inside, _PULL_INSIDE, 1.0))
    large = [number for number, unit in enumerate(design.units) if len(unit.parts) > 1]
    colour = {number: PALETTE[k % len(PALETTE)] for k, number in enumerate(large)}
    colours = np.array([colour.get(number, GREY) for number in home])
    scale = min(1, (_FULL_SIZE_PARTS / size) ** 0.5)
    between = LineCollection(list(places[ends[~inside]]), colors="#c4c8ce", linewidths=scale)
    within = LineCollection(
        list(places[ends[inside]]), colors=list(colours[one_end[inside]]), linewidths=3 * scale
    )
    axes.add_collection(between)
    axes.add_collection(within)
    xs, ys = places.T
    axes.scatter(xs, ys, s=180 * scale**2, c=list(colours), edgecolors="white", zorder=3)
    if size <= _MOST_LABELS:
        place_of = {name: tuple(places[index[name]]) for name in assembly.names}
        for number in large:
            unit = design.units[number]
            for name in set(unit.parts) - set(unit.failing):
                _draw_arrow(axes, place_of[unit.failing[0]], place_of[name], colour[number])
        style = {"textcoords": "offset points", "ha": "center", "fontsize": 8, "parse_math": False}
        for name, place in place_of.items():
            axes.annotate(shortened(name), place, (0, 4 + 5 * scale), **style)  # type: ignore[arg-type]
    axes.margins(0.08)
    axes.set_axis_off()
    arrows = "; arrows: also replaced" if design.overlaps else ""
    return f"design (one colour per unit; grey: single parts{arrows})"


def _draw_arrow(
    axes: Axes, start: tuple[float, float], end: tuple[float, float], colour: str
) -> None:
    """Draw a curved arrow, which a connection between the same two parts does not hide."""
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 7, "shrinkB": 7}
    axes.annotate("", end, start, arrowprops=arrow | {"connectionstyle": "arc3,rad=0.25"})


def _layout(size: int, ends: NDArray[np.int_], pull: NDArray[np.float64]) -> NDArray[np.float64]:
    """Place the parts by the springs of Fruchterman and Reingold (1991), from a seeded start."""
    start = np.random.default_rng(0).normal(size=(size, 2)).tolist()
    graph = igraph.Graph(size, ends.tolist())
    igraph.set_random_number_generator(random.Random(0))
    try:
        return np.array(graph.layout_fruchterman_reingold(pull.tolist() or None, seed=start).coords)
    finally:
        igraph.set_random_number_generator(random)


_UNUSED = "#e3e5e8"
_MOST_LABELLED_LEAVES, _MOST_LABELLED_LEVELS = 60, 12
"""In a larger tree, the boxes are too small for names."""
_NAME_LENGTH, _CHARACTERS_ACROSS = 14, 80
"""The longest name in a box, and the number of characters that fit across the whole picture."""
_DARK = 1.7
"""On a colour whose red, green and blue add up to less, white text is easier to read."""


def draw_definition(axes: Axes, definition: Definition) -> str:
    """Colour the items that are LRUs, and return the title."""
    forest = definition.fleet.forest
    kinds = ["LRU" if name in definition.lrus else "no LRU" for name in forest.index]
    _icicle(axes, forest, kinds, {"LRU": BLUE, "no LRU": PALE})
    return f"LRUs, for a fleet of {definition.fleet_size:,}"


def draw_plan(axes: Axes, plan: RepairPlan) -> str:
    """Colour each component by its decision, darker at a higher echelon, and return the title."""
    forest, echelons = plan.network.forest, plan.network.echelons
    colours = {
        f"{action} at {e}": _tint(base, 0.2 + 0.8 * e / echelons)
        for action, base in ((REPAIR, BLUE), (DISCARD, ORANGE))
        for e in range(1, echelons + 1)
    }
    decisions = (plan.decisions.get(name) for name in forest.index)
    kinds = [f"{d.action} at {d.echelon}" if d else "inside a discard" for d in decisions]
    _icicle(axes, forest, kinds, colours | {"inside a discard": _UNUSED})
    return "repair plan, by echelon"


def _tint(colour: str, strength: float) -> str:
    """The colour mixed with white: at strength 0 it is white, and at 1 unchanged."""
    red, green, blue = (1 - (1 - channel) * strength for channel in to_rgb(colour))
    return to_hex((red, green, blue))


def _icicle(axes: Axes, forest: Forest, kinds: Sequence[str], colours: Mapping[str, str]) -> None:
    """Draw a box per item, one unit wide per leaf below it, in the colour of its kind."""
    left, leaves = {}, 0
    for i in forest.order:
        left[i] = leaves
        if not forest.children[i]:
            leaves += 1
    right: dict[int, int] = {}
    for i in reversed(forest.order):
        right[i] = right[forest.children[i][-1]] if forest.children[i] else left[i] + 1
    levels, boxes = max(forest.depths) + 1, []
    labelled = leaves <= _MOST_LABELLED_LEAVES and levels <= _MOST_LABELLED_LEVELS
    for name, i in forest.index.items():
        top, bottom = forest.depths[i] + 0.5, forest.depths[i] + 1.5
        boxes.append([(left[i], top), (right[i], top), (right[i], bottom), (left[i], bottom)])
        if labelled:
            label = shortened(name, _NAME_LENGTH)
            narrow = (right[i] - left[i]) / leaves < len(label) / _CHARACTERS_ACROSS
            axes.text(
                (left[i] + right[i]) / 2,
                top + 0.5,
                label,
                color="white" if sum(to_rgb(colours[kinds[i]])) < _DARK else "black",
                rotation=90 if narrow else 0,
                fontsize=8,
                ha="center",
                va="center",
                parse_math=False,
            )
    faces, lines = [colours[kind] for kind in kinds], min(1.5, 60 / max(leaves, levels))
    axes.add_collection(
        PolyCollection(boxes, facecolors=faces, edgecolors="white", linewidths=lines)
    )
    axes.set(xlim=(0, leaves), ylim=(levels + 0.5, 0.5), xticks=[], ylabel="indenture level")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines[:].set_visible(False)
    used = set(kinds)
    handles = [Patch(color=colour, label=kind) for kind, colour in colours.items() if kind in used]
    axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False
    )


class Picture(NamedTuple):
    """How to draw one kind of solution.

    `draw` gets the axes and the solution, and returns a title such as "schedule". `height` and
    `width` get the solution, and return inches.
    """

    draw: Callable[[Axes, Any], str]
    height: Callable[[Any], float]
    width: Callable[[Any], float] = lambda _: 8

    def put(self, axes: Axes, solution: Solution, optimal: bool) -> None:
        """Draw the solution, under a title that says whether it is optimal."""
        axes.set_title(f"{'Optimal' if optimal else 'Best'} {self.draw(axes, solution)}")


PICTURES: dict[type, Picture] = {
    Schedule: Picture(draw_schedule, schedule_height, schedule_width),
    Design: Picture(draw_design, lambda _: 6),
    Definition: Picture(draw_definition, lambda _: 4),
    RepairPlan: Picture(draw_plan, lambda _: 4),
}


def solution_figure(name: str, solution: Solution | None, optimal: bool) -> Figure:
    """Draw a solution in a figure of its own, headed by `name` and its cost."""
    if solution is None or (picture := PICTURES.get(type(solution))) is None:
        cause = "there is no solution" if solution is None else "this kind of solution has none"
        raise InputError(f"{name}: cannot draw a picture: {cause}")
    figure = Figure(
        figsize=(picture.width(solution) + 1, picture.height(solution)), layout="constrained"
    )
    figure.suptitle(f"{name}: {value_text(cost_of(solution))}", fontweight="bold", parse_math=False)
    picture.put(figure.subplots(), solution, optimal)
    return figure
