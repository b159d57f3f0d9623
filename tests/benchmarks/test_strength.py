"""How strong the cuts are: the gap that each family closes, and the facets that it explains."""

from collections import Counter
from statistics import fmean

import pytest

import cuts
import polyrep
from tests.benchmarks.instances import REPORTING, draw
from tests.support import system

pytestmark = pytest.mark.benchmark

LIMIT = 20
FAMILIES = [
    "three-window",
    "window-chain",
    "zero-half",
    "chvatal-gomory",
    "pair-hull",
    "triple-hull",
    "all",
]
SHAPES = [
    (parts, horizon, 3, horizon // 3, fee, varying)
    for parts, horizon, fee in [
        (3, 40, 20),
        (4, 30, 50),
        (4, 40, 10),
        (5, 30, 20),
        (5, 40, 100),
        (6, 20, 50),
        (6, 30, 10),
        (6, 40, 20),
    ]
    for varying in (False, True)
]


def test_the_gap_closed(report):
    shares, endings = {name: [] for name in FAMILIES}, Counter()
    for seed, shape in enumerate(SHAPES, start=100 * REPORTING):
        instance = draw(seed, *shape)
        optimum = cuts.solve(instance).objective
        if (gap := optimum - cuts.bound(instance, cuts="none").bound) < 1e-6:
            continue
        for name in FAMILIES:
            result = cuts.bound(instance, cuts=name, time_limit=LIMIT)
            assert result.bound <= optimum + 1e-6
            shares[name].append((result.bound - result.lp_bound) / gap)
            endings[name] += result.status == "time-limit"
    rows = [
        [name, f"{fmean(each):.1%}", f"{min(each):.1%}", endings[name]]
        for name, each in shares.items()
    ]
    report(
        f"gap closed on {len(shares['all'])} instances with a gap",
        [["", "mean", "least", "out of time"], *rows],
    )


def test_the_facets_explained(report):
    rows = [["", "beyond the model", "three-window", "window-chain", "two parts", "rank 1"]]
    for horizon, *lives in [
        (6, 3, 4),
        (8, 3, 4),
        (10, 3, 4),
        (9, 2, 5),
        (9, 4, 5),
        (6, 3, 4, 5),
        (7, 3, 4, 5),
    ]:
        hull = polyrep.facets(system(horizon, *lives))
        beyond = [facet for facet in hull.facets if facet.kind in ("known", "new")]
        ranks = cuts.facet_ranks(hull, max_rank=1)
        assert all(ranks[facet].rank_at_most == 1 for facet in beyond if facet.kind == "known")
        counts = [
            sum(facet.family == "three-window" for facet in beyond),
            sum(facet.kind == "known" for facet in beyond),
            sum(
                len({x.split("_")[1] for x in f.inequality.coefficients if x[0] == "x"}) <= 2
                for f in beyond
            ),
            sum(ranks[facet].rank_at_least == 1 for facet in beyond),
        ]
        rows.append(
            [f"{horizon}; {lives}", len(beyond), *(f"{n / len(beyond):.0%}" for n in counts)]
        )
    report("facets explained", rows)
