"""Inequalities over pairs of nodes, drawn as weighted graphs."""

import cmath
import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from experiments.figures.style import BLUE, GREY, ORANGE, PALE, shortened
from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, absolute, in_full
from polyrep.model.indices import Indexing, Value
from polyrep.model.inequality import Inequality, format_terms

MOST_GRAPHS = 36
_COLUMNS, _INCHES = 4, 3.2
_SIGNS = {"<=": "≤", ">=": "≥", "==": "="}
_LABEL_AT = 0.38
"""How far along its edge a weight stands. Halfway, those of a circle's diameters would meet."""
_BEND = 0.16
"""How far each further edge between two nodes curves, as a share of their distance."""

_Node = tuple[int, Value]
"""An axis and one of its values."""


def graphs_figure(titled: Sequence[tuple[str, Inequality]], indexing: Indexing) -> Figure:
    """Draw each inequality in a panel. A variable with two indices is an edge between them."""
    on_edges = {k for stem in indexing.stems.values() if len(stem.axes) == 2 for k in stem.axes}
    if not on_edges:
        raise InputError("a graph needs variables over pairs of nodes, named like x_1_2 or x[a,b]")
    nodes = [(k, value) for k in sorted(on_edges) for value in indexing.axes[k].values]
    places = {x: cmath.rect(1, math.tau * (0.25 - k / len(nodes))) for k, x in enumerate(nodes)}
    columns = min(len(titled), _COLUMNS)
    rows = math.ceil(len(titled) / columns)
    figure = Figure(figsize=(_INCHES * columns, (_INCHES + 0.5) * rows), layout="constrained")
    for number, (title, inequality) in enumerate(titled, start=1):
        axes = figure.add_subplot(rows, columns, number, aspect="equal", frame_on=False)
        axes.set(xlim=(-1.45, 1.45), ylim=(-1.4, 1.4), xticks=[], yticks=[])
        axes.set_title(title, fontsize=10, parse_math=False)
        _draw_graph(axes, inequality, indexing, places)
    return figure


def _draw_graph(
    axes: Axes, inequality: Inequality, indexing: Indexing, places: Mapping[_Node, complex]
) -> None:
    """A term with one node stands beside it. Any other that is no edge goes into the caption."""
    is_named = sum(len(stem.axes) == 2 for stem in indexing.stems.values()) > 1
    largest = max(map(absolute, inequality.coefficients.values()), default=1)
    beside: dict[_Node, list[str]] = defaultdict(list)
    parallel: dict[tuple[_Node, ...], int] = defaultdict(int)
    others = {}
    for name, a in inequality.coefficients.items():
        stem, values = indexing.variables[name]
        ends = list(zip(stem.axes, values, strict=True))
        if len(ends) not in (1, 2) or ends[0] not in places:
            others[name] = a
        elif ends[0] == ends[-1]:
            beside[ends[0]].append(format_terms({stem.name: a}, shortened))
        else:
            label = format_terms({stem.name: a}, shortened) if is_named else _weight(a)
            is_arc = stem.axes[0] == stem.axes[1] and not stem.increasing
            # Opposite arcs that both bend to their right do not meet.
            pair = tuple(ends)
            bend = _BEND * (parallel[pair] + is_arc)
            parallel[pair] += 1
            _draw_edge(
                axes, places[ends[0]], places[ends[1]], float(a / largest), label, is_arc, bend
            )
    first_axis, _ = next(iter(places))
    for (axis, value), place in places.items():
        shape = "circle" if axis == first_axis else "square"
        box = {"boxstyle": shape, "facecolor": PALE, "edgecolor": GREY}
        _write(axes, place, shortened(str(value), 8), bbox=box)
        _write(axes, 1.27 * place, "\n".join(beside[axis, value]))
    rest = f"graph + {format_terms(others)}".replace("+ -", "- ", 1) if others else "graph"
    caption = f"{rest} {_SIGNS[inequality.sense]} {in_full(inequality.rhs)}"
    axes.set_xlabel(textwrap.fill(caption, 40), parse_math=False)


def _weight(a: Rational) -> str:
    return "" if abs(a) == 1 else in_full(a)


def _draw_edge(
    axes: Axes, tail: complex, head: complex, share: float, label: str, is_arc: bool, bend: float
) -> None:
    """An edge is solid if its weight is positive, and dashed if not."""
    colour = BLUE if share > 0 else ORANGE
    edge = FancyArrowPatch(
        (tail.real, tail.imag),
        (head.real, head.imag),
        arrowstyle="-|>" if is_arc else "-",
        connectionstyle=f"arc3,rad={bend}",
        mutation_scale=12,
        shrinkA=9,
        shrinkB=9,
        color=colour,
        linestyle="solid" if share > 0 else "dashed",
        linewidth=0.8 + 1.2 * abs(share),
    )
    axes.add_patch(edge)
    place = tail + (head - tail) * _LABEL_AT * (1 - 2j * (1 - _LABEL_AT) * bend)
    _write(axes, place, label, color=colour, bbox={"color": "white", "pad": 0.8})


def _write(axes: Axes, place: complex, text: str, **style: object) -> None:
    if text:
        axes.text(
            place.real, place.imag, text, style, ha="center", va="center", size=9, parse_math=False
        )
