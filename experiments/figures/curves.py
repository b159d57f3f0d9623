"""Line charts, with a curve for each configuration or the like."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from experiments.figures.style import PALETTE, shortened

Curve = tuple[Sequence[Any], Sequence[float]]

# Dashes and markers differ too, so that the curves can be told apart in print.
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "osD^vPX"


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
    """`log` names the logarithmic axes. `errors` has half-widths of bands around some curves."""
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
            else {"marker": marker if len(xs) <= 40 else "", "markersize": 4}
        )
        (lines[name],) = axes.plot(xs, ys, color=colour, linestyle=dashes, linewidth=1.6, **look)
        if errors and name in errors:
            low, high = (
                [y + sign * e for y, e in zip(ys, errors[name], strict=True)] for sign in (-1, 1)
            )
            axes.fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in log:
            axes.set(**{f"{name}scale": "log"})
            low_end, high_end = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high_end < 300 * low_end else (1,)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            axis.set_minor_formatter(NullFormatter())
    places = {x for xs, _ in curves.values() for x in xs}
    if "x" in log and not steps and len(places) <= 8:
        axes.set_xticks(sorted(places))
    if "x" not in log and all(isinstance(x, int) for x in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if percent:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.grid(color="#eeeeee")
    axes.spines[["top", "right"]].set_visible(False)
    if len(curves) > 1 or next(iter(curves), ""):
        # A label that starts with an underscore would be left out, so the texts are set afterwards.
        legend = figure.legend(
            [*lines.values()],
            ["x"] * len(lines),
            loc="outside lower center",
            ncols=3,
            frameon=False,
        )
        for text, name in zip(legend.get_texts(), lines, strict=True):
            text.set(text=shortened(name, 24), parse_math=False)
    return figure
