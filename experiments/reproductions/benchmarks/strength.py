"""The gap that each family of replacement cuts closes, and the facets that it explains."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import cuts
import polyrep
from experiments.comparisons.records import Reference
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.hulls import system
from experiments.reproductions.benchmarks.realistic_costs import REPORTING_SEED, SIZES
from experiments.reproductions.benchmarks.replacement import SystemShape
from polyrep.problems.replacement.models.deterministic import x
from polyrep.problems.replacement.polytope.sum_families import HALVES, PIERCING, THIRDS, recognize

FAMILIES = (
    "three-window",
    "window-chain",
    "two-interval",
    "chvatal-gomory",
    "zero-half",
    "split",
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
"""The parts, horizon and occasion cost of the instances."""

_SHAPES = [
    SystemShape(parts, horizon, 3, horizon // 3, occasion_cost, varying)
    for parts, horizon, occasion_cost in _SIZES
    for varying in (False, True)
]
GRIDS = [shape.grid(seed) for seed, shape in enumerate(_SHAPES, start=200)]
"""The generator's keys for each instance on which the gap closed is measured."""

_LARGE_GRIDS = [size.grid("noisy", REPORTING_SEED) for size in SIZES if size.horizon == 120]
"""The realistic instances of 5 and 10 parts over 120 periods, with noisy costs."""
_LARGE_FAMILIES = (
    "three-window",
    "window-chain",
    "two-interval",
    "zero-half",
    "split",
    "pair-hull",
)

_HULLS = [(6, 3, 4), (8, 3, 4), (10, 3, 4), (9, 2, 5), (9, 4, 5), (6, 3, 4, 5), (7, 3, 4, 5)]
"""The horizon, and then the lives, of each instance whose facets are explained."""


def measure(bench: Bench) -> None:
    """Add the tables on how strong the cuts are."""
    _gap_closed(bench, "gap-closed", bench.size(GRIDS[:3], GRIDS), FAMILIES, bench.size(1, 10))
    if bench.full:
        for keys in _LARGE_GRIDS:
            _gap_closed(bench, f"gap-closed-{keys['parts']}-parts", [keys], _LARGE_FAMILIES, 60)
    _facets_explained(bench)


def _gap_closed(
    bench: Bench, table: str, grids: Sequence[dict[str, Any]], families: Sequence[str], limit: int
) -> None:
    """Add a table of the mean share of the gap that each family closes, alone in the pure loop."""
    timed_out = Counter[str]()
    shares: dict[str, list[float]] = {name: [] for name in families}
    for keys in grids:
        instance = polyrep.generate(**keys)
        optimum = Reference(float(cuts.solve(instance).objective or 0), "exact")
        lp = cuts.bound(instance, cuts="none").bound
        if optimum.gap_closed(lp, lp, maximize=False) is None:  # There is no gap.
            continue
        for name in families:
            bench.progress(f"{name} on {instance.name}")
            result = cuts.bound(instance, cuts=name, time_limit=limit)
            shares[name].append(optimum.gap_closed(lp, result.bound, maximize=False) or 0)
            if result.status == "time-limit":
                timed_out[name] += 1
            if alert := optimum.contradiction(f"{instance.name}: {name}", result):
                bench.alerts.append(alert)
    rows: list[list[Cell]] = [
        [name, fmean(each), min(each), timed_out[name], len(each)] for name, each in shares.items()
    ]
    columns = {"family": TEXT, "mean": ".1%", "least": ".1%", "out of time": "d", "instances": "d"}
    title = f"The gap closed within {limit} s, on the instances that have one"
    bench.tables.append(Table(table, title, columns, rows))


def _facets_explained(bench: Bench) -> None:
    rows: list[list[Cell]] = []
    for shape in bench.size(_HULLS[:1], _HULLS):
        instance = system(*shape)
        hull = polyrep.facets(instance)
        ranks = cuts.facet_ranks(hull, max_rank=1, progress=bench.progress)
        beyond = [facet for facet in hull.facets if facet.kind in ("known", "new")]
        variables_by_part = [
            {x(i, t) for t in instance.periods} for i in range(1, len(instance.parts) + 1)
        ]
        parts_involved = [
            sum(not own.isdisjoint(facet.inequality.coefficients) for own in variables_by_part)
            for facet in beyond
        ]
        counts = [
            sum(facet.family == "three-window" for facet in beyond),
            sum(facet.family in ("three-window", "window-chain") for facet in beyond),
            *(
                sum(bool(recognize(instance, facet.inequality, [family])) for facet in beyond)
                for family in (PIERCING, HALVES, THIRDS)
            ),
            sum(count <= 2 for count in parts_involved),
            sum(ranks[facet].rank_at_least == 1 for facet in beyond),
        ]
        rows.append([instance.name, len(beyond), *(count / len(beyond) for count in counts)])
    families = ("three-window", "window chains", "piercing", "halves", "thirds")
    columns = dict.fromkeys((*families, "pair hulls", "rank 1"), ".0%")
    title = "Shares of the facets that are no row or bound"
    bench.tables.append(
        Table("facets-explained", title, {"instance": TEXT, "facets": ",d"} | columns, rows)
    )
