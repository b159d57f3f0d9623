"""Andréasson (2004), chapters 4 and 6: the formulations and the polytope."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from statistics import fmean

import cuts
import polyrep
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from polyrep.base.rational import Rational
from polyrep.problems.replacement.models.deterministic import x, z

_CUT = "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"
"""Inequality (6.28) of the thesis, on the example `two-parts`."""

_SAME_GAP = 1e-7
"""Relative gaps that differ by less are equal up to the LP solver's tolerance."""


def polytope(bench: Bench) -> None:
    """Chapter 6: which rows and bounds are facets, Example 6.24, and the cut of section 6.4."""
    bounds, hull = cuts.bound("two-parts"), polyrep.facets("two-parts", confirm=True)
    model, verdict = hull.source, polyrep.check("two-parts", _CUT)
    bench.value("Example 6.24: the optimum", 14, cuts.solve("two-parts").objective)
    bench.value("Example 6.24: the relaxation", 13.5, bounds.lp_bound)
    bench.value("Proposition 6.17: the dimension", 12, hull.dimension)
    rows = sum(facet.kind == "row" for facet in hull.facets)
    bench.value("Propositions 6.19, 6.20: rows of (6.27) that are facets", 11, rows)
    _bounds_as_facets(bench)
    rank = cuts.rank("two-parts", _CUT)
    bench.claim(
        "Proposition 6.25: (6.28) by one rounding", "valid", rank.summary(), rank.rank_at_most == 1
    )
    bench.claim("Proposition 6.26: (6.28)", "a facet", verdict.summary(), bool(verdict.facet))
    tightened = model.with_rows([polyrep.Row("cut", verdict.inequality)])
    bench.value(
        "Section 6.4: the relaxation with (6.28)", 14, cuts.bound(tightened, cuts="none").bound
    )


def _bounds_as_facets(bench: Bench) -> None:
    """Propositions 6.21 and 6.22, on hulls of all points. The reduced generators rely on them."""
    systems = polyrep.Replacement.series(bench.size([5], [4, 5, 6]), [2], [2, 3, 4])
    systems += polyrep.Replacement.series(bench.size([], [4, 5]), [3], [2, 3, 4])
    caps: list[bool] = []
    short: list[bool] = []
    long: list[bool] = []
    for system in systems:
        hull = polyrep.facets(system, all_points=True)
        facets = {facet.inequality.oriented() for facet in hull.facets}
        for t in system.periods:
            caps.append(polyrep.Inequality({z(t): 1}, "<=", 1).oriented() in facets)
            for i, part in enumerate(system.parts, start=1):
                is_facet = polyrep.Inequality({x(i, t): 1}, ">=", 0).oriented() in facets
                (long if part.regular_life > 2 else short).append(is_facet)
    for what, printed, found, holds in (
        ("Proposition 6.21: z <= 1", "all", caps, all(caps)),
        ("Proposition 6.22: x >= 0 with a life from 3", "all", long, all(long)),
        ("Remark 6.23: x >= 0 with a life of 2", "none", short, not any(short)),
    ):
        ours = f"{sum(found)} of {len(found)}, on {len(systems)} hulls"
        bench.claim(what, f"{printed} are facets", ours, holds)


def models(bench: Bench) -> None:
    """Chapter 4: the access rows compared exactly on one period, and the models' LP bounds."""
    _access_rows(bench)
    _model_bounds(bench)


def _access_rows(bench: Bench) -> None:
    doors = [polyrep.Part(name=name, life=2, cost=1, removal_cost=1) for name in "abc"]
    inner = polyrep.Part(name="d", life=2, cost=1, reached_via=("a", "b", "c"))
    small = polyrep.Replacement(horizon=2, occasion_cost=1, parts=(*doors, inner))
    names = [f"y_{i}_1" for i in range(1, 5)]

    def points(*values: Rational) -> list[dict[str, Rational]]:
        return [dict(zip(names, each, strict=True)) for each in product(values, repeat=4)]

    def by_maximum(point: Mapping[str, Rational]) -> bool:
        return point[names[-1]] <= max(point[name] for name in names[:-1])

    (summed,) = (row.inequality for row in small.formulation("access").rows if row.family == "via")
    verdicts = [(by_maximum(y), summed.holds(y)) for y in points(0, Fraction(1, 2), 1)]
    lost, gained = verdicts.count((False, True)), verdicts.count((True, False))
    ours = f"cuts off {lost} of its half-integer points, and admits {gained} more"
    bench.claim("The nonlinear (4.7) beside (4.6)", "stronger", ours, lost > 0 == gained)
    rows: list[list[Cell]] = []
    for number, name in (("(4.8)", "access-disjunctive"), ("(4.9)", "access-shares")):
        model = small.formulation(name)
        wrong = sum(
            by_maximum(y) != (cuts.solve(model.fixed(y)).status == "optimal") for y in points(0, 1)
        )
        ours = f"{wrong} differ" if wrong else "the same"
        bench.claim(f"The 0/1 points of {number} and (4.7)", "the same", ours, not wrong)
        rows.append([name, polyrep.compare(small, formulation=name, against="access").relation])
    columns = {"formulation": TEXT, "beside access": TEXT}
    note = "The thesis does not compare these."
    bench.tables.append(Table("relaxations", "The LP relaxations, exactly", columns, rows, note))


def _model_bounds(bench: Bench) -> None:
    rows: list[list[Cell]] = []
    seeds = range(bench.size(3, 30))
    for modules, names in (
        (0, ("access", "access-shares", "access-disjunctive", "groups")),
        (2, ("modules", "module-groups", "groups")),
    ):
        lp_gaps: dict[str, list[float]] = {name: [] for name in names}
        cut_gaps: dict[str, list[float]] = {name: [] for name in names}
        for seed in seeds:
            bench.progress(f"bounds with {modules} modules, seed {seed}")
            system = polyrep.generate(
                "replacement", seed, parts=6, horizon=20, access=True, modules=modules
            )
            best = float(cuts.solve(system).objective or 0)
            for name in names:
                found = cuts.bound(system, formulation=name)
                lp_gaps[name].append(1 - (found.lp_bound or 0) / best)
                cut_gaps[name].append(1 - (found.bound or 0) / best)
        for name in names:
            gains = [a - b for a, b in zip(lp_gaps[names[0]], lp_gaps[name], strict=True)]
            above = sum(gain > _SAME_GAP for gain in gains)
            below = sum(gain < -_SAME_GAP for gain in gains)
            rows.append([modules, name, fmean(lp_gaps[name]), fmean(cut_gaps[name]), above, below])
    columns = {"modules": "d", "formulation": TEXT, "LP gap": ".2%", "with our cuts": ".2%"}
    columns |= {"above the first": "d", "below it": "d"}
    title = f"Mean gaps to the optimum on {len(seeds)} instances with 6 parts and horizon 20"
    bench.tables.append(Table("model-bounds", title, columns, rows))
