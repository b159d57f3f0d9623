"""Line charts, with a curve for each configuration or the like."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from experiments.figures.style import PALETTE, shortened

Curve = tuple[Sequence[Any], Sequence[float]]
"""The x values and the y values."""

# Dashes and markers differ too, so that the curves can be told apart in print.
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "osD^vPX"
_MOST_MARKERS = 40
"""More markers on a curve would hide its line."""
_MOST_TICKS = 8
"""Up to so many x values on a logarithmic axis each get a tick of their own."""
_NARROW_RANGE = 300
"""A logarithmic axis that spans a smaller factor has too few powers of ten to be read by them."""


def line_chart(
    curves: Mapping[str, Curve],
    x_label: str,
    y_label: str,
    *,
    log: str = "",
    steps: bool = False,
    percent: bool = False,
    errors: Mapping[str, Sequence[float]] | None = None,
) -> Figure:
    """Draw named curves in one pair of axes.

    Args:
        curves: The curves, by their names in the legend.
        x_label: The title of the x axis.
        y_label: The title of the y axis.
        log: The logarithmic axes: "x", "y" or "xy".
        steps: Whether to draw staircases, as for a performance profile.
        percent: Whether the y values are shares, to be labelled in percent.
        errors: For some of the curves, the half-widths of a band around them.
    """
    figure = Figure(figsize=(6.2, 4.2), layout="constrained")
    axes = figure.subplots()
    lines = {}
    styles = zip(curves.items(), cycle(PALETTE), cycle(_DASHES), cycle(_MARKERS), strict=False)
    for (name, (xs, ys)), colour, dashes, marker in styles:
        if not xs:  # It still uses up its colour, so that each name has one in all figures.
            continue
        look: dict[str, Any] = (
            {"drawstyle": "steps-post"}
            if steps
            else {"marker": marker if len(xs) <= _MOST_MARKERS else "", "markersize": 4}
        )
        (lines[name],) = axes.plot(xs, ys, color=colour, linestyle=dashes, linewidth=1.6, **look)
        if errors and name in errors:
            low = [y - error for y, error in zip(ys, errors[name], strict=True)]
            high = [y + error for y, error in zip(ys, errors[name], strict=True)]
            axes.fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)
    if "x" in log:
        axes.set_xscale("log")
        _label_logarithmic(axes.xaxis)
    if "y" in log:
        axes.set_yscale("log")
        _label_logarithmic(axes.yaxis)
    places = {x for xs, _ in curves.values() for x in xs}
    if "x" in log and not steps and len(places) <= _MOST_TICKS:
        axes.set_xticks(sorted(places))
    if "x" not in log and all(isinstance(x, int) for x in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if percent:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.grid(color="#eeeeee")
    axes.spines[["top", "right"]].set_visible(False)
    if any(curves):  # A single curve may go without a name.
        _add_legend(figure, lines)
    return figure


def _label_logarithmic(axis: Axis) -> None:
    """Label an axis with plain numbers, in place of powers of ten."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < _NARROW_RANGE * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())


def _add_legend(figure: Figure, lines: Mapping[str, Line2D]) -> None:
    # A label that starts with an underscore would be left out, so the texts are set afterwards.
    placeholders = ["x"] * len(lines)
    legend = figure.legend(
        [*lines.values()], placeholders, loc="outside lower center", ncols=3, frameon=False
    )
    for text, name in zip(legend.get_texts(), lines, strict=True):
        text.set(text=shortened(name, 24), parse_math=False)
