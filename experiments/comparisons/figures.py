"""The figures that compare configurations, or families of cuts."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.comparisons.comparison import (
    CONFIGURATION,
    CUTS,
    DENSITY,
    GAP_CLOSED,
    SECONDS,
    Column,
    RunComparison,
    shifted_seconds,
)
from experiments.comparisons.records import CUT_SHORT
from experiments.comparisons.results import Results
from experiments.comparisons.sizes import UNPROVED
from experiments.figures.curves import Curve, line_chart
from experiments.figures.style import BLUE, GREY, MAX_HEIGHT, shortened
from experiments.reports.document import Plot
from experiments.reports.tables import Table

_CLOCK_FLOOR = 1e-3
"""Shorter times are mostly noise, and count as this in a ratio."""

_MARGIN = 1.5
"""The profile's axis runs on by this factor, so that the last step of each curve shows."""

_LOG_AXIS_SPAN = 4
"""Sizes get a logarithmic axis once the largest is this many times the smallest."""


_MOST_SIZES = 24
"""A figure with more rows could not be read."""

_BAR_HEIGHT = 0.6
_LABEL_ROOM = 1.35
"""An axis is so many times as long as its longest bar, which leaves room for the number."""


def profile_curves(results: Results) -> dict[str, Curve]:
    """The performance profile of each configuration (Dolan and Moré 2002).

    For each factor, it gives the share of trials solved within that factor of the fastest time.
    """
    ratios: dict[str, list[float]] = {name: [] for name in results.settings}
    for trial in results.complete.trials:
        times = {
            name: max(_CLOCK_FLOOR, run.charged_seconds)
            for name, run in trial.items()
            if run.finished
        }
        for name, seconds in times.items():
            ratios[name].append(seconds / min(times.values()))
    end = _MARGIN * max([_MARGIN, *(ratio for each in ratios.values() for ratio in each)])
    curves: dict[str, Curve] = {}
    for name, each in ratios.items():
        shares = [count / len(results.complete.trials) for count in range(len(each) + 1)]
        curves[name] = [1, *sorted(each), end], [*shares, shares[-1]]
    return curves


def profile_plot(results: Results) -> Iterator[Plot]:
    """The figure of the performance profiles, if any trial is complete."""
    if results.complete.trials:
        labels = "time over that of the fastest", "runs solved"
        figure = line_chart(profile_curves(results), *labels, log="x", steps=True, percent=True)
        figure.axes[0].set(ylim=(-0.02, 1.03))  # Keeps curves at 0% and 100% off the frame.
        yield Plot(
            "profile", "Performance profile. A run that solved nothing never counts.", figure
        )


def rounds_plot(histories: Mapping[str, Sequence[Sequence[float]]], caption: str) -> Iterator[Plot]:
    """The figure of the mean gap closed per round of cuts, if there is any history.

    Each history has the gap closed after 0, 1, ... rounds. A short one keeps its last value.
    """
    curves: dict[str, Curve] = {}
    for name, runs in histories.items():
        rounds = range(max(map(len, runs), default=0))
        curves[name] = rounds, [fmean(run[min(k, len(run) - 1)] for run in runs) for k in rounds]
    if any(histories.values()):
        yield Plot(
            "rounds", caption, line_chart(curves, "round of cuts", "gap closed", percent=True)
        )


def root_rounds_plot(results: Results) -> Iterator[Plot]:
    """The figure of the gap closed per round at the root, if any run used our separators."""
    histories: dict[str, list[list[float]]] = {name: [] for name in results.settings}
    for run in results.comparison.runs:
        if run.instance in results.optima and (shares := run.closed_by_round):
            histories[run.configuration].append(shares)
    caption = (
        "The mean gap closed at the root. Each curve is over its own runs with an optimum in "
        "which our separators ran. Round 0 follows presolve, and the last value is the final one."
    )
    return rounds_plot(histories, caption)


def scaling_plots(results: Results, shift: float) -> Iterator[Plot]:
    """Figures of the mean time against each number that describes the instances."""
    for key, values in _scaling_axes(results).items():
        means = _seconds_by_value(results.complete, values, shift)
        xs = sorted(means)
        if len(xs) < 2:
            continue
        curves: dict[str, Curve] = {
            name: (xs, [means[x][name] for x in xs]) for name in results.settings
        }
        log = "xy" if 0 < _LOG_AXIS_SPAN * xs[0] <= xs[-1] else "y"
        caption = (
            f"Shifted mean time against {key}. An unsolved run counts as {results.time_limit:g} s."
        )
        yield Plot(f"scaling-{key}", caption, line_chart(curves, key, "seconds", log=log))


def _seconds_by_value(
    comparison: RunComparison, values: Mapping[str, float], shift: float
) -> dict[float, dict[str, float]]:
    """Each configuration's mean time over the instances that share a value."""
    groups = comparison.grouped(Column("", "g", lambda runs: values.get(runs[0].instance)))
    groups.pop(None, None)
    return {x: group.by_configuration(shifted_seconds(shift)) for x, group in groups.items()}


def _scaling_axes(results: Results) -> dict[str, dict[str, float]]:
    """Each instance's value of each number that the plan varies, or failing that, its size."""
    axes: dict[str, dict[str, float]] = defaultdict(dict)
    for name, facts in results.instances.items():
        for key, value in facts["parameters"].items():
            if key != "seed" and type(value) in (int, float):
                axes[key][name] = value
    varied = {key: values for key, values in axes.items() if len(set(values.values())) > 1}
    return varied or {"size": {name: facts["size"] for name, facts in results.instances.items()}}


def families_figure(title: str, comparison: RunComparison, target: str) -> Figure:
    """Draw each family's mean gap closed to the `target`, cuts, density and time, side by side."""
    families = comparison.grouped(CONFIGURATION)
    height = min(MAX_HEIGHT, 1.4 + 0.38 * len(families))
    figure = Figure(figsize=(10, height), layout="constrained")
    figure.suptitle(shortened(title, 80), fontweight="bold", parse_math=False)
    closed, cuts, density, seconds = figure.subplots(1, 4, sharey=True, width_ratios=[3, 1, 1, 1])
    labels, colours, starred = [], [], False
    for name, family in families.items():
        doubt = max((run.doubt for run in family.runs), key=len)
        star = " *" if any(run.status in CUT_SHORT for run in family.runs) else ""
        labels.append(shortened(name) + star + (f"\n({doubt})" if doubt else ""))
        colours.append(GREY if doubt else BLUE)
        starred |= bool(star)
    # On a single model, a family without a value must not blank the others.
    means = comparison.means if len(comparison.trials) > 1 else comparison.by_configuration
    shares = GAP_CLOSED.shown_as(f"gap closed to the {target}")
    _draw_bars(closed, shares, means(shares).values(), colours, least=1)
    _draw_bars(cuts, CUTS, means(CUTS).values(), colours)
    # A family without cuts on some model has no density there, which says nothing of the others.
    _draw_bars(density, DENSITY, comparison.by_configuration(DENSITY).values(), colours)
    _draw_bars(seconds, SECONDS, means(SECONDS).values(), colours)
    _draw_whole_gaps(closed, len(labels))
    closed.set_yticks(range(len(labels)), labels, parse_math=False)
    closed.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    if starred:
        figure.supxlabel("* stalled, or stopped at the time limit", fontsize="small")
    return figure


def sizes_plot(table: Table, shown: Mapping[str, str]) -> Iterator[Plot]:
    """Draw a table by size as bars: a column for each family, and a band for each heading `shown`.

    `shown` has the bands' labels. The numbers and marks are the table's, and a band has one scale.
    """
    rows = table.rows[:_MOST_SIZES]
    bands: dict[str, dict[str, tuple[str, list[Any]]]] = {label: {} for label in shown.values()}
    for j, (heading, style) in enumerate(table.columns.items()):
        if heading in table.spans and (what := table.short_heading(heading)) in shown:
            bands[shown[what]][table.spans[heading]] = style, [row[j] for row in rows]
    bands = {label: band for label, band in bands.items() if band}
    families = [
        x for x in dict.fromkeys(table.spans.values()) if any(x in b for b in bands.values())
    ]
    if not families:
        return
    width = 2.5 + 1.45 * max(len(families), 3)
    height = 1.4 + len(bands) * (0.3 + 0.28 * max(len(rows), 3))
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(len(bands), len(families), sharey="row", squeeze=False)
    for panels, (what, band) in zip(grid, bands.items(), strict=True):
        values = [value or 0 for _, column in band.values() for value in column]
        is_share = any(style.endswith("%") for style, _ in band.values())
        for axes, family in zip(panels, families, strict=True):
            style, column = band.get(family, ("", [None] * len(rows)))
            colour = GREY if family.endswith(UNPROVED) else BLUE
            longest = max(is_share, *values) * _LABEL_ROOM
            _draw_bars(axes, Column("", style, len), column, [colour], least=longest)
            if is_share:
                _draw_whole_gaps(axes, len(rows))
        labels = [shortened(str(row[0]), 40) for row in rows]
        panels[0].set_yticks(range(len(rows)), labels, parse_math=False)
        panels[0].set(ylim=(len(rows) - 0.5, -0.5), ylabel=what)
    for axes, family in zip(grid[0], families, strict=True):
        name = family.removesuffix(UNPROVED)
        title = shortened(name, 20) + family[len(name) :].replace(" ", "\n")
        axes.set_title(title, loc="left", fontsize="medium", parse_math=False)
    left_out = [f"The first {len(rows)} rows only."] if len(rows) < len(table.rows) else []
    text = "\n".join(
        ["Means over the instances of each row, as in the table.", *left_out, *table.legend]
    )
    figure.supxlabel(text, fontsize="small")
    yield Plot(table.name, f"{table.title}. The table's note says what is averaged.", figure)


def _draw_whole_gaps(axes: Axes, count: int) -> None:
    axes.barh(range(count), 1, height=_BAR_HEIGHT, color="#eeeeee", zorder=0)


def _draw_bars(
    axes: Axes,
    column: Column,
    values: Collection[float | None],
    colours: Sequence[str],
    least: float = 0,
) -> None:
    """Draw one panel, whose axis reaches at least to `least`."""
    lengths = [value or 0 for value in values]
    drawn = axes.barh(range(len(lengths)), lengths, height=_BAR_HEIGHT, color=colours)
    texts = ["-" if value is None else format(value, column.style) for value in values]
    axes.bar_label(drawn, texts, padding=3, fontsize="small")
    longest = max([least, *lengths]) or 1
    axes.set(xlim=(0, longest * _LABEL_ROOM), xticks=[])
    axes.set_title(column.heading.capitalize(), loc="left", fontsize="medium")
    axes.tick_params(left=False)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
