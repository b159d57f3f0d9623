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
