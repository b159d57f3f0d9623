"""The gap that each family of replacement cuts closes, and the facets that it explains."""

from collections import Counter
from statistics import fmean

import cuts
import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.hulls import system
from experiments.reproductions.benchmarks.replacement import KEYS

_FAMILIES = (
    "three-window",
    "window-chain",
    "chvatal-gomory",
    "zero-half",
    "pair-hull",
    "triple-hull",
    "all",
)
_SIZES = [
    (3, 40, 20),
    (4, 30, 50),
    (4, 40, 10),
    (5, 30, 20),
    (5, 40, 100),
    (6, 20, 50),
    (6, 30, 10),
    (6, 40, 20),
]
_SHAPES = [
    (n, horizon, 3, horizon // 3, fee, x) for n, horizon, fee in _SIZES for x in (False, True)
]
_HULLS = [(6, 3, 4), (8, 3, 4), (10, 3, 4), (9, 2, 5), (9, 4, 5), (6, 3, 4, 5), (7, 3, 4, 5)]


def measure(bench: Bench) -> None:
    _gap_closed(bench)
    _facets_explained(bench)


def _gap_closed(bench: Bench) -> None:
    limit, timed_out = bench.size(1, 20), Counter[str]()
    shares: dict[str, list[float]] = {name: [] for name in _FAMILIES}
    for seed, shape in enumerate(bench.size(_SHAPES[:3], _SHAPES), start=200):
        instance = polyrep.generate("replacement", seed, **dict(zip(KEYS, shape, strict=True)))
        optimum, lp = (
            float(cuts.solve(instance).objective or 0),
            cuts.bound(instance, cuts="none").bound or 0,
        )
        for name in _FAMILIES if optimum - lp > 1e-6 else ():
            bench.progress(f"{name} on {instance.name}")
            result = cuts.bound(instance, cuts=name, time_limit=limit)
            shares[name].append(((result.bound or lp) - lp) / (optimum - lp))
            timed_out[name] += result.status == "time-limit"
            if shares[name][-1] > 1 + 1e-6:
                bench.alerts.append(f"The bound of {name} passes the optimum of {instance.name}.")
    rows: list[list[Cell]] = [
        [x, fmean(each), min(each), timed_out[x]] for x, each in shares.items()
    ]
    title = f"The gap closed within {limit} s, on the {len(shares['all'])} instances that have one"
    columns = {"family": TEXT, "mean": ".1%", "least": ".1%", "out of time": "d"}
    bench.tables.append(Table("gap-closed", title, columns, rows))


def _facets_explained(bench: Bench) -> None:
    rows: list[list[Cell]] = []
    for shape in bench.size(_HULLS[:1], _HULLS):
        hull = polyrep.facets(instance := system(*shape))
        ranks = cuts.facet_ranks(hull, max_rank=1, progress=bench.progress)
        beyond = [facet for facet in hull.facets if facet.kind in ("known", "new")]
        parts = [
            {x.split("_")[1] for x in f.inequality.coefficients if x[0] == "x"} for f in beyond
        ]
        counts = [
            sum(facet.family == "three-window" for facet in beyond),
            sum(facet.kind == "known" for facet in beyond),
            sum(len(each) <= 2 for each in parts),
            sum(ranks[facet].rank_at_least == 1 for facet in beyond),
        ]
        rows.append([instance.name, len(beyond), *(count / len(beyond) for count in counts)])
    columns = dict.fromkeys(("three-window", "window chains", "pair hulls", "rank 1"), ".0%")
    title = "Shares of the facets that are no row or bound"
    bench.tables.append(
        Table("facets-explained", title, {"horizon; lives": TEXT, "facets": ",d"} | columns, rows)
    )
