"""Driessen et al. (2023), section 5, and section 4.4 of Driessen (2018).

The papers give neither their instances nor the distributions of costs and rates. So their numbers
cannot be met, but their trends can.
"""

import math
from collections.abc import Iterable
from itertools import pairwise, product
from statistics import fmean
from typing import Any, NamedTuple

from experiments.comparisons.results import Results
from experiments.comparisons.statistics import mean
from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.tables import Cell, Table
from experiments.reproductions import lru_design_printed as printed
from experiments.reproductions.bench import OTHER_HARDWARE, Bench, by_parameters, solved
from experiments.reproductions.lru_design_printed import ARCS, DEGREES
from experiments.reproductions.lru_design_runs import (
    SHAPE_COLUMNS,
    SHAPE_NOTE,
    ByShape,
    Runs,
    Solved,
    grid,
    paired,
    size,
    sizes_table,
    solve_all,
)


class _Sweep(NamedTuple):
    """A parameter that is varied alone, in a figure for LRU Design and one for C-LRU Design."""

    paper_figure: str
    thesis_figure: str
    parameter: str
    values: list[float]
    label: str
    measure: str
    trend: str


_SWEEPS = (
    _Sweep("4", "4.2", "scale", [0.1, 1, 10], "factor on the connections' costs", "units", "falls"),
    _Sweep("5", "4.3", "degree", [*DEGREES], "connections per part", "cost", "rises"),
    _Sweep("6", "4.4", "arcs", ARCS, "arcs per connection", "cost", "rises"),
)

_CENTRE = {"scale": 1, "degree": 3, "arcs": 1}
"""The values that the parameters have while another is varied."""


def reproduce(bench: Bench) -> None:
    """Recompute the tables and figures on generated instances."""
    bench.tables.append(sizes_table(bench))
    runs = solve_all(bench)
    _times(bench, runs)
    _overlap(bench, runs)
    swept = _solve_sweeps(bench)
    for sweep, overlap in product(_SWEEPS, (False, True)):
        _figure(bench, swept, sweep, overlap)
    for what, reason in (
        ("The values in the six figures", "the papers' instances are lost"),
        ("The laptop of section 2.1", "its graphs are lost from our copy of the paper"),
        ("Examples 4.2 and 4.3 of the thesis", "their graphs are lost from our copy of it"),
    ):
        bench.context(what, "not available", "none", reason)


def _solve_sweeps(bench: Bench) -> Results:
    """Solve both problems at the centre, which all figures share, and at each other point."""
    parts, instances = size(bench, "figures")
    centre = grid([parts], instances, overlap=[False, True], **_CENTRE)
    others = [
        centre | {sweep.parameter: value}
        for sweep in _SWEEPS
        for value in sweep.values
        if value != _CENTRE[sweep.parameter]
    ]
    return bench.run("figures", [centre, *others], {"ours": {}})


def _figure(bench: Bench, results: Results, sweep: _Sweep, overlap: bool) -> None:
    """Draw how the optimal design changes with one parameter, and check the printed trend."""
    number = sweep.thesis_figure if overlap else sweep.paper_figure
    name = f"figure-{number.replace('.', '-')}"
    title = f"Figure {number} of the thesis" if overlap else f"Figure {number}"
    groups = by_parameters(results, "ours", "overlap", *_CENTRE)
    points = [groups[overlap, *(_CENTRE | {sweep.parameter: x}).values()] for x in sweep.values]
    means = [_mean(solved(runs), sweep.measure) for runs in points]
    bench.claim(
        f"{title}: mean {sweep.measure} with the {sweep.label}",
        sweep.trend,
        ", ".join(f"{each:.4g}" for each in means),
        all(b > a if sweep.trend == "rises" else b < a for a, b in pairwise(means)),
    )
    log = "x" if sweep.parameter == "scale" else ""
    figure = line_chart({"": (sweep.values, means)}, sweep.label, f"mean {sweep.measure}", log=log)
    problem = "C-LRU Design" if overlap else "LRU Design"
    caption = f"{title}: {problem}, on {len(points[0]):,} instances per point."
    bench.plots.append(Plot(name, caption, figure))


def _mean(runs: Runs, measure: str) -> float:
    if measure == "units":
        return fmean(len(run["solution"]["units"]) for run in runs)
    return fmean(run["objective"] for run in runs)


_OTHER_SOLVER = "unexplained; the instances, the solver and the hardware are not the papers'"
_TIMES_NOTE = (
    f"{SHAPE_NOTE} A mean is over the solved instances, whose number follows it. Means over "
    "different numbers of instances give no speed-up. A dash of ours without a number was not run."
)


def _times(bench: Bench, runs: Solved) -> None:
    """Compare the methods' times and solutions."""
    _check_optima(bench, runs)
    _table_2(bench, runs)
    _integral_optima(bench, runs.column_generation)
    _table_3(bench, runs)
    _table_4_1(bench, runs)


def _check_optima(bench: Bench, runs: Solved) -> None:
    """Raise an alert where one of the papers' methods and minimum cuts disagree."""
    for theirs, exact in (
        (runs.blp, runs.exact_partitions),
        (runs.column_generation, runs.exact_partitions),
        (runs.blp_per_part, runs.exact_covers),
    ):
        bench.alerts += [
            f"{a['instance']}: {a['configuration']} gives {a['objective']}, and minimum cuts "
            f"give {b['objective']}"
            for shape in theirs
            for a, b in paired(theirs[shape], exact[shape])
            if not math.isclose(a["objective"], b["objective"], rel_tol=1e-6)
        ]


def _compare_times(bench: Bench, what: str, faster: ByShape, slower: ByShape) -> None:
    """Record whether the first method is the faster, on the instances that both solved."""
    pairs = [pair for shape in slower for pair in paired(faster[shape], slower[shape])]
    if not pairs:
        bench.context(what, "faster", "none", "the runs did not finish")
        return
    first, second = (fmean(run["seconds"] for run in side) for side in zip(*pairs, strict=True))
    bench.claim(
        what, "faster", f"{first:.2f} s against {second:.2f} s", first < second, _OTHER_SOLVER
    )


def _timing(runs: Runs | None) -> tuple[float | None, int | None]:
    """Give the mean time of the solved instances and their number, as the paper does."""
    if runs is None:
        return None, None
    return mean(run["seconds"] for run in solved(runs)), len(solved(runs))


def _table_2(bench: Bench, runs: Solved) -> None:
    rows: list[list[Cell]] = [
        [
            *shape,
            printed.BLP_SECONDS.get(shape),
            *_timing(runs.blp.get(shape)),
            printed.LPM_SECONDS[shape],
            *_timing(runs.column_generation.get(shape)),
            *_timing(exact),
        ]
        for shape, exact in runs.exact_partitions.items()
    ]
    columns = {"BLP, printed": ".2f", "BLP": ".2f", "BLPs solved": "d", "LPM, printed": ".2f"}
    columns |= {"LPM": ".2f", "LPMs solved": "d", "minimum cuts": ".3f", "solved": "d"}
    note = f"LPM is column generation. {_TIMES_NOTE}"
    bench.tables.append(
        Table("table-2", "Table 2: mean seconds", SHAPE_COLUMNS | columns, rows, note)
    )
    bench.context("Table 2: the times", "see below", "see below", OTHER_HARDWARE)
    what = "Table 2: column generation beside the BLP"
    _compare_times(bench, what, runs.column_generation, runs.blp)


def _integral_optima(bench: Bench, column_generation: ByShape) -> None:
    """Count the LPs that ended at an integer vertex. Theorem 3 speaks of all optimal vertices."""
    finished = [run for runs in column_generation.values() for run in solved(runs)]
    integral = sum(run["nodes"] == 1 for run in finished)
    bench.claim(
        "Theorem 3: LPs at which column generation needs no branching",
        "all",
        f"{integral} of {len(finished)}",
        integral == len(finished),
    )


def _table_3(bench: Bench, runs: Solved) -> None:
    """Compare the BLP's solutions with the optimum at 10 parts, where every printed gap is 0."""
    gaps = {
        shape: mean(
            100 * (blp["objective"] / exact["objective"] - 1)
            for blp, exact in zip(blps, runs.exact_partitions[shape], strict=False)
            if blp.get("objective") and exact["status"] == "optimal"
        )
        for shape, blps in runs.blp.items()
    }
    rows: list[list[Cell]] = [[*shape, 0, gap] for shape, gap in gaps.items()]
    title = "Table 3: by how many percent the BLP's best solution misses the optimum"
    columns = SHAPE_COLUMNS | {"printed": ".1f", "ours": ".1f"}
    bench.tables.append(Table("table-3", title, columns, rows))
    bench.value("Table 3: the gap at 10 parts, in percent", 0, mean(gaps.values()), 0.05)
    bench.context(
        "Table 3: the gaps at 20 to 40 parts",
        "up to 580.2%",
        "not run",
        "they are those after 600 seconds of another solver on other hardware",
    )


def _table_4_1(bench: Bench, runs: Solved) -> None:
    rows: list[list[Cell]] = [
        [
            *shape,
            printed.COVER_SECONDS[shape],
            *_timing(runs.blp_per_part.get(shape)),
            *_timing(exact),
        ]
        for shape, exact in runs.exact_covers.items()
    ]
    columns = {"BLPs, printed": ".2f", "BLPs": ".2f", "BLPs solved": "d"}
    columns |= {"minimum cuts": ".3f", "solved": "d"}
    title = "Table 4.1 of the thesis: mean seconds for C-LRU Design"
    bench.tables.append(Table("table-4-1", title, SHAPE_COLUMNS | columns, rows, _TIMES_NOTE))
    bench.context("Table 4.1 of the thesis: the times", "see below", "see below", OTHER_HARDWARE)


_Pairs = list[tuple[dict[str, Any], dict[str, Any]]]
"""For each instance, its run as LRU Design and its run as C-LRU Design."""

_THESIS_TABLES = {10: "4.2", 20: "4.3", 30: "4.4", 40: "4.5"}
"""The table for each number of parts."""

_UNSTATED_SCALE = "it depends on the scale of the connections' costs, which the papers do not give"


def _overlap(bench: Bench, runs: Solved) -> None:
    """Compare the optima of the two problems on the same data.

    These are Tables 4.2 to 4.5 of Driessen (2018), and Table 4 of Driessen et al. (2023).
    """
    by_shape = {
        shape: paired(partitions, runs.exact_covers[shape])
        for shape, partitions in runs.exact_partitions.items()
        if shape[0] in _THESIS_TABLES
    }
    by_parts: dict[int, _Pairs] = {}
    for (parts, *_), pairs in by_shape.items():
        by_parts.setdefault(parts, []).extend(pairs)
    _table_4(bench, by_shape)
    _scales(bench, runs)
    for parts in by_parts:
        _thesis_table(bench, runs, {x: pairs for x, pairs in by_shape.items() if x[0] == parts})
    _conclusions(bench, by_parts)
    what = "Tables 4.2 to 4.5 of the thesis: a BLP per part beside column generation"
    _compare_times(bench, what, runs.blp_per_part, runs.column_generation)


def _increase(value: float, base: float) -> float:
    return 100 * (value / base - 1)


def _cost_increases(pairs: _Pairs) -> list[float]:
    return [_increase(a["objective"], b["objective"]) for a, b in pairs]


def _unit_increases(pairs: _Pairs) -> list[float]:
    return [_increase(len(a["solution"]["units"]), len(b["solution"]["units"])) for a, b in pairs]


def _time_increase(pairs: _Pairs) -> float | None:
    if not pairs:
        return None
    return _increase(sum(a["seconds"] for a, _ in pairs), sum(b["seconds"] for _, b in pairs))


def _increases(pairs: _Pairs) -> dict[str, float | None]:
    """Give the columns for cost and units, under their headings in `printed.INCREASES`."""
    costs, units = _cost_increases(pairs), _unit_increases(pairs)
    return {
        "Δπ, mean": mean(costs),
        "Δπ, most": max(costs, default=None),
        "ΔS, mean": mean(units),
        "ΔS, least": min(units, default=None),
        "ΔS, most": max(units, default=None),
    }


def _table_4(bench: Bench, by_shape: dict[tuple[Any, ...], _Pairs]) -> None:
    rows = [
        [*shape, *_beside_printed(shape, _increases(pairs), ("Δπ, mean", "Δπ, most"))]
        for shape, pairs in by_shape.items()
        if shape[0] >= 20
    ]
    columns = dict.fromkeys(("mean, printed", "mean", "most, printed", "most"), ".2f")
    title = "Table 4: percent that LRU Design costs above C-LRU Design"
    bench.tables.append(Table("table-4", title, SHAPE_COLUMNS | columns, rows))


def _beside_printed(
    shape: tuple[Any, ...], ours: dict[str, float | None], headings: Iterable[str]
) -> list[Cell]:
    return [cell for x in headings for cell in (printed.INCREASES[x][shape], ours[x])]


def _scales(bench: Bench, runs: Solved) -> None:
    """Show how the mean of Table 4 at 20 parts moves with the costs of the connections."""
    means = {
        scale: fmean(_cost_increases(paired(runs.rescaled[scale, False], covers)))
        for (scale, overlap), covers in sorted(runs.rescaled.items())
        if overlap
    }
    title = "The mean of Table 4 at 20 parts, with the connections' costs multiplied by a factor"
    columns = {"factor": "g", "percent": ".2f"}
    bench.tables.append(Table("table-4-scales", title, columns, list(means.items())))
    bench.context(
        "Table 4: the mean at 20 parts",
        f"{printed.MEAN_COST_INCREASES[20]}%",
        f"{means[1]:.2f}%, or {means[0.3]:.2f}% at 0.3 times the connections' costs",
        _UNSTATED_SCALE,
    )


def _thesis_table(bench: Bench, runs: Solved, by_shape: dict[tuple[Any, ...], _Pairs]) -> None:
    """Add the thesis's table for these shapes, which have the same number of parts."""
    rows = []
    for shape, pairs in by_shape.items():
        timed = paired(runs.column_generation.get(shape, []), runs.blp_per_part.get(shape, []))
        ours = {"Δt": _time_increase(timed)} | _increases(pairs)
        rows.append([*shape, *_beside_printed(shape, ours, printed.INCREASES)])
    columns = {x: ".2f" for heading in printed.INCREASES for x in (f"{heading}, printed", heading)}
    parts, *_ = next(iter(by_shape))
    number = _THESIS_TABLES[parts]
    title = f"Table {number} of the thesis: percent by which LRU Design exceeds C-LRU Design"
    note = (
        f"{SHAPE_NOTE} Δπ is for the cost, and ΔS for the number of units. Δt is for the time of "
        "column generation over that of a BLP per part, where both were run."
    )
    name = f"table-{number.replace('.', '-')}"
    bench.tables.append(Table(name, title, SHAPE_COLUMNS | columns, rows, note))


def _conclusions(bench: Bench, by_parts: dict[int, _Pairs]) -> None:
    """Check what the thesis concludes from its tables."""
    tables = "Tables 4.2 to 4.5 of the thesis"
    means = [fmean(_cost_increases(pairs)) for pairs in by_parts.values()]
    bench.context(
        f"{tables}: the mean extra cost at {', '.join(map(str, by_parts))} parts",
        ", ".join(f"{printed.MEAN_COST_INCREASES[parts]}%" for parts in by_parts),
        ", ".join(f"{each:.2f}%" for each in means),
        _UNSTATED_SCALE,
    )
    bench.claim(
        f"{tables}: the extra cost from the fewest parts to the most",
        "falls",
        f"{means[0]:.2f}% to {means[-1]:.2f}%",
        means[-1] < means[0],
        "unexplained; the thesis's instances are lost",
    )
    everything = [pair for pairs in by_parts.values() for pair in pairs]
    costs, units = _cost_increases(everything), _unit_increases(everything)
    bench.claim(
        f"{tables}: instances on which LRU Design costs less",
        "none",
        f"{sum(x < 0 for x in costs)} of {len(costs)}",
        min(costs) >= 0,
    )
    bench.claim(
        f"{tables}: the units of LRU Design beside those of C-LRU Design",
        "sometimes fewer, sometimes more",
        f"fewer in {sum(x < 0 for x in units)}, more in {sum(x > 0 for x in units)}",
        min(units) < 0 < max(units),
    )
