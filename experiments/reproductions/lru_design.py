"""Driessen et al. (2023), section 5, and Table 4.1 of Driessen (2018).

The papers give no distributions for costs and rates, so their numbers cannot be met; trends can.
"""

from itertools import pairwise, product
from statistics import fmean
from typing import Any, NamedTuple

from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.results import Results
from experiments.reports.statistics import mean
from experiments.reports.tables import Cell, Table
from experiments.reproductions.bench import OTHER_HARDWARE, Bench, by_parameters, solved

_DEGREES, _ARCS = [2, 3, 4], [0.5, 1, 1.5]
"""The paper's δ, the connections per part, and δ_E, the precedence arcs per connection."""

_SHAPES = list(product(_DEGREES, _ARCS))
_KEYS = ("parts", "degree", "arcs")
_SHAPE_COLUMNS = {"parts": "d", "δ": "g", "δ_E": "g"}
_OTHER_DATA = "the paper does not say how it draws costs and rates"


def _printed(columns: dict[int, str]) -> dict[tuple[float, ...], float | None]:
    """Read a printed table: for each number of parts, nine values in the order of `_SHAPES`."""
    return {
        (parts, *shape): None if cell == "-" else float(cell)
        for parts, cells in columns.items()
        for shape, cell in zip(_SHAPES, cells.split(), strict=True)
    }


_BLP_SECONDS = _printed(
    {
        10: "4.45 5.16 3.39 7.18 6.22 4.98 11.00 8.56 6.62",
        20: "121.02 144.59 85.38 316.42 308.73 151.64 479.45 502.25 246.39",
        30: "- - 577.21 - - - - - -",
    }
)
_LPM_SECONDS = _printed(
    {
        10: "0.21 0.61 0.19 0.37 0.97 0.65 0.50 1.37 1.29",
        20: "1.64 3.79 1.65 2.59 8.08 3.68 3.39 10.06 6.25",
        30: "13.02 30.97 9.66 22.13 37.98 17.76 26.50 48.56 32.54",
        40: "37.32 88.65 36.46 60.02 232.89 93.86 114.09 294.81 211.55",
        50: "111.75 314.11 124.71 105.39 331.50 289.00 304.42 432.31 521.40",
        60: "216.53 533.70 228.21 331.38 - 514.14 410.97 - -",
    }
)
_BLP_GAPS = _printed(
    {
        10: "0 0 0 0 0 0 0 0 0",
        20: "0 0 0 0 0.1 0 0 7.8 4.6",
        30: "18.9 20.3 29.2 96.7 115.9 110.3 150.1 127.5 95.5",
        40: "257.6 349.1 369.0 523.1 520.6 474.2 580.2 218.9 191.1",
    }
)
_MEAN_PRICES = _printed(
    {
        20: "0.74 1.62 0.26 0.56 0.84 2.37 0.00 1.58 4.22",
        30: "1.07 2.23 0.19 0.63 0.87 0.56 0.13 1.02 1.80",
        40: "1.20 2.52 0.19 0.54 1.48 0.36 0.08 0.47 1.32",
    }
)
_MAX_PRICES = _printed(
    {
        20: "1.56 4.36 1.05 1.36 3.53 13.56 0.00 6.07 13.48",
        30: "3.63 5.49 0.62 1.73 2.45 2.56 1.20 3.78 6.36",
        40: "4.00 4.20 0.51 1.11 3.12 2.34 0.26 1.39 3.08",
    }
)
_COVER_SECONDS = _printed(
    {
        10: "0.03 0.04 0.04 0.04 0.06 0.06 0.04 0.06 0.08",
        20: "0.16 0.26 0.32 0.18 0.33 0.41 0.20 0.35 0.53",
        30: "0.53 0.66 0.94 0.58 0.80 1.29 0.64 1.06 1.72",
        40: "1.34 1.54 1.86 1.43 1.86 2.91 1.54 2.16 5.34",
        50: "2.57 2.82 3.55 2.71 3.23 4.56 2.81 3.59 7.12",
        60: "4.68 5.01 6.15 4.88 5.69 7.99 5.00 6.19 10.15",
    }
)


def reproduce(bench: Bench) -> None:
    """Recompute the tables and figures on generated instances."""
    _tables_2_and_3(bench)
    _table_4(bench)
    _figures(bench)
    _table_4_1(bench)


def _grid(parts: list[int], seeds: int, **changes: Any) -> dict[str, Any]:
    shapes = {"degree": _DEGREES, "arcs": _ARCS, "modules": False}
    return {"problem": "lru-design", "parts": parts, **shapes, "seeds": [*range(seeds)], **changes}


def _timing_grid(bench: Bench, largest: int, **changes: Any) -> dict[str, Any]:
    quick = _grid([10], 1, degree=2, arcs=[0.5, 1], **changes)
    return bench.size(quick, _grid([*range(10, largest + 1, 10)], 10, **changes))


class _Timing(NamedTuple):
    seconds: float | None = None
    solved: int | None = None


def _times(results: Results, configuration: str) -> dict[Any, _Timing]:
    """For each shape, the mean time of the solved instances and their number, as in the paper."""
    return {
        shape: _Timing(mean(run["seconds"] for run in solved(runs)), len(solved(runs)))
        for shape, runs in by_parameters(results, configuration, *_KEYS).items()
    }


def _tables_2_and_3(bench: Bench) -> None:
    """Time the BLP and column generation, which the paper calls LPM."""
    limit = bench.size(60, 600)
    methods = {"LPM": {"method": "column-generation"}, "cuts": {"method": "minimum-cut"}}
    ours = bench.run("lpm", [_timing_grid(bench, 60)], methods, time_limit=limit)
    blp = bench.run("blp", [_timing_grid(bench, 40)], {"BLP": {"method": "scip"}}, time_limit=limit)
    blps, lpms, fast = _times(blp, "BLP"), _times(ours, "LPM"), _times(ours, "cuts")
    rows: list[list[Cell]] = []
    for shape in lpms:
        blp_cells = _BLP_SECONDS.get(shape), *blps.get(shape, _Timing())
        rows.append([*shape, *blp_cells, _LPM_SECONDS[shape], *lpms[shape], fast[shape].seconds])
    columns = {"BLP, printed": ".2f", "BLP": ".2f", "BLPs solved": "d", "LPM, printed": ".2f"}
    columns |= {"LPM": ".2f", "LPMs solved": "d", "minimum cuts": ".3f"}
    bench.tables.append(Table("table-2", "Table 2: mean seconds", _SHAPE_COLUMNS | columns, rows))
    bench.context("Table 2: the times", "see below", "see below", OTHER_HARDWARE)
    pricing = {run["instance"]: run for run in ours.grouped("configuration")["LPM"]}
    blp_seconds = fmean(map(blp.seconds, blp.runs))
    pricing_seconds = fmean(ours.seconds(pricing[x]) for x in blp.instances)
    bench.claim(
        "Table 2: column generation beside the BLP",
        "faster",
        f"{pricing_seconds:.2f} s against {blp_seconds:.2f} s",
        pricing_seconds < blp_seconds,
        "SCIP is quick on these small BLPs, and slow to start each pricing problem",
    )
    finished = solved(list(pricing.values()))
    integral = sum(run["nodes"] == 1 for run in finished)
    bench.claim(
        "Theorem 3: LPs with an integer optimum",
        "all",
        f"{integral} of {len(finished)}",
        integral == len(finished),
    )
    gaps = {
        shape: mean(
            x["objective"] / ours.optima[x["instance"]] - 1 for x in runs if x.get("objective")
        )
        for shape, runs in by_parameters(blp, "BLP", *_KEYS).items()
    }
    rows = [
        [*shape, _BLP_GAPS[shape], None if gap is None else 100 * gap]
        for shape, gap in gaps.items()
    ]
    title = "Table 3: by how many percent the BLP's best solution misses the optimum"
    bench.tables.append(
        Table("table-3", title, _SHAPE_COLUMNS | {"printed": ".1f", "ours": ".1f"}, rows)
    )
    smallest = mean(gap for (parts, *_), gap in gaps.items() if parts == 10)
    bench.value("Table 3: the gap at 10 parts, in percent", 0, smallest and 100 * smallest, 0.05)
    if bench.full:
        bench.context(
            "Table 3: larger gaps", "see below", "see below", "they depend on the hardware"
        )


def _table_4(bench: Bench) -> None:
    """What it costs that units may not overlap."""
    grid = _grid(bench.size([20], [20, 30, 40]), bench.size(3, 10), overlap=[False, True])
    groups = by_parameters(bench.run("overlap", [grid], {"ours": {}}), "ours", "overlap", *_KEYS)
    prices = {
        tuple(shape): [
            100 * (a["objective"] / b["objective"] - 1)
            for a, b in zip(groups[False, *shape], runs, strict=True)
        ]
        for (overlap, *shape), runs in groups.items()
        if overlap
    }
    rows = [
        [*x, _MEAN_PRICES[x], fmean(each), _MAX_PRICES[x], max(each)] for x, each in prices.items()
    ]
    columns = dict.fromkeys(("mean, printed", "mean", "most, printed", "most"), ".2f")
    title = "Table 4: percent that LRU Design costs above C-LRU Design"
    bench.tables.append(Table("table-4", title, _SHAPE_COLUMNS | columns, rows))
    overall = fmean(price for (parts, *_), each in prices.items() if parts == 20 for price in each)
    bench.context("Table 4: the mean at 20 parts", "1.34%", f"{overall:.2f}%", _OTHER_DATA)


def _figures(bench: Bench) -> None:
    """How the optimal design changes with one parameter at a time."""
    seeds = bench.size(20, 1000)
    for number, key, values, label, what, trend in (
        (4, "scale", [0.1, 1, 10], "factor on the connections' costs", "units", "falls"),
        (5, "degree", _DEGREES, "connections for each part", "cost", "rises"),
        (6, "arcs", _ARCS, "arcs for each connection", "cost", "rises"),
    ):
        grid = _grid([20], seeds, degree=3, arcs=1) | {key: values}
        groups = by_parameters(bench.run(f"figure-{number}", [grid], {"ours": {}}), "ours", key)
        means = [
            fmean(
                len(run["solution"]["units"]) if what == "units" else run["objective"]
                for run in groups[value]
            )
            for value in values
        ]
        holds = all(b > a if trend == "rises" else b < a for a, b in pairwise(means))
        shown = ", ".join(f"{each:.4g}" for each in means)
        bench.claim(
            f"Figure {number}: mean {what} with the {label}", trend, shown, holds, _OTHER_DATA
        )
        log = "x" if key == "scale" else ""
        figure = line_chart({"": (values, means)}, label, f"mean {what}", log=log)
        bench.plots.append(
            Plot(f"figure-{number}", f"Figure {number}, on {seeds:,} instances per point.", figure)
        )


def _table_4_1(bench: Bench) -> None:
    """Time C-LRU Design, with one BLP per part and with minimum cuts."""
    methods = {"BLPs": {"method": "per-part"}, "cuts": {"method": "minimum-cut"}}
    results = bench.run("cover", [_timing_grid(bench, 60, overlap=True)], methods)
    blps, fast = _times(results, "BLPs"), _times(results, "cuts")
    rows = [
        [*shape, _COVER_SECONDS[shape], blps[shape].seconds, fast[shape].seconds] for shape in blps
    ]
    columns = {"BLPs, printed": ".2f", "BLPs": ".2f", "minimum cuts": ".3f"}
    title = "Table 4.1 of the thesis: mean seconds for C-LRU Design"
    bench.tables.append(Table("table-4-1", title, _SHAPE_COLUMNS | columns, rows))
    bench.context("Table 4.1 of the thesis: the times", "see below", "see below", OTHER_HARDWARE)
