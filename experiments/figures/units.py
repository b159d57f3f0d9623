"""An LRU design on its connection graph."""

import random

import igraph
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from experiments.figures.style import GREY, PALETTE, shortened
from polyrep.problems.lru_design.design import Design

_MOST_LABELS = 80


def draw_design(axes: Axes, design: Design) -> str:
    assembly = design.assembly
    size, index = len(assembly.names), assembly.index
    home = np.zeros(size, dtype=int)
    for number, unit in enumerate(design.units):
        home[[index[name] for name in unit.failing]] = number
    ends = np.array(assembly.ends, dtype=int).reshape(-1, 2)
    inside = home[ends[:, 0]] == home[ends[:, 1]]
    places = _layout(size, ends, np.where(inside, 6.0, 1.0))
    large = [number for number, unit in enumerate(design.units) if len(unit.parts) > 1]
    colour = {number: PALETTE[k % len(PALETTE)] for k, number in enumerate(large)}
    colours = np.array([colour.get(number, GREY) for number in home])
    scale = min(1, (30 / size) ** 0.5)
    between = LineCollection(list(places[ends[~inside]]), colors="#c4c8ce", linewidths=scale)
    within = LineCollection(
        list(places[ends[inside]]), colors=list(colours[ends[inside, 0]]), linewidths=3 * scale
    )
    axes.add_collection(between)
    axes.add_collection(within)
    axes.scatter(
        places[:, 0], places[:, 1], s=180 * scale**2, c=list(colours), edgecolors="white", zorder=3
    )
    for number in large if size <= _MOST_LABELS else ():
        unit = design.units[number]
        for name in set(unit.parts) - set(unit.failing):
            arrow = {"arrowstyle": "-|>", "color": colour[number], "shrinkA": 7, "shrinkB": 7}
            start, end = places[index[unit.failing[0]]], places[index[name]]
            arrow["connectionstyle"] = "arc3,rad=0.25"
            axes.annotate("", tuple(end), tuple(start), arrowprops=arrow)
    for name, place in zip(assembly.names if size <= _MOST_LABELS else (), places, strict=False):
        style = {"textcoords": "offset points", "ha": "center", "fontsize": 8, "parse_math": False}
        axes.annotate(shortened(name), tuple(place), (0, 4 + 5 * scale), **style)  # type: ignore[arg-type]
    axes.margins(0.08)
    axes.set_axis_off()
    arrows = "; arrows: also replaced" * design.overlaps
    return f"design (a colour a unit; grey: single parts{arrows})"


def _layout(size: int, ends: NDArray[np.int_], pull: NDArray[np.float64]) -> NDArray[np.float64]:
    """Springs, from a seeded start, that pull harder inside a unit."""
    start = np.random.default_rng(0).normal(size=(size, 2)).tolist()
    graph = igraph.Graph(size, ends.tolist())
    igraph.set_random_number_generator(random.Random(0))
    try:
        return np.array(graph.layout_fruchterman_reingold(pull.tolist() or None, seed=start).coords)
    finally:
        igraph.set_random_number_generator(random)
