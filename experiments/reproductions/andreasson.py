"""Andréasson (2004), chapters 4 to 7."""

import math
from statistics import fmean

import cuts
import polyrep
from experiments.figures.solutions import solution_figure
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import UNEXPLAINED, Bench
from experiments.simulation.job import simulate

_CUT = "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"
"""Inequality (6.28) of the thesis, on the example `two-parts`."""

_SMALL_GAIN = 0.005
"""The thesis calls a gain small without a number. We take that to mean under half a percent."""

_SAME_GAP = 1e-7
"""Relative gaps that differ by less are equal up to the LP solver's tolerance."""


def polytope(bench: Bench) -> None:
    """The bounds and facets of Example 6.24 and section 6.4. There is only one size."""
    bounds, hull = cuts.bound("two-parts"), polyrep.facets("two-parts", confirm=True)
    model, verdict = hull.source, polyrep.check("two-parts", _CUT)
    bench.value("Example 6.24: the optimum", 14, cuts.solve("two-parts").objective)
    bench.value("Example 6.24: the relaxation", 13.5, bounds.lp_bound)
    bench.value("Proposition 6.17: the dimension", 12, hull.dimension)
    rows = sum(facet.kind == "row" for facet in hull.facets)
    bench.value("Propositions 6.19, 6.20: rows of (6.27) that are facets", 11, rows)
    rank = cuts.rank("two-parts", _CUT)
    bench.claim(
        "Proposition 6.25: (6.28) by one rounding", "valid", rank.summary(), rank.rank_at_most == 1
    )
    bench.claim("Proposition 6.26: (6.28)", "a facet", verdict.summary(), verdict.facet)
    tightened = model.with_rows([polyrep.Row("cut", verdict.inequality)])
    bench.value(
        "Section 6.4: the relaxation with (6.28)", 14, cuts.bound(tightened, cuts="none").bound
    )


def fan(bench: Bench) -> None:
    """The schedules of section 7.2, whose numbers of occasions the thesis prints, but no costs."""
    for figure, (fee, printed) in enumerate({0: 11, 10: 5, 1000: 4}.items(), start=1):
        system = polyrep.Replacement.from_json(
            polyrep.examples()["fan"].to_json() | {"occasion_cost": fee}, "fan"
        )
        best = cuts.solve(system).solution
        assert isinstance(best, polyrep.Schedule)
        if not fee:  # Of the many optima, the thesis shows the one that uses each life in full.
            ends = {
                x.name: tuple(range(0, system.horizon, x.regular_life)[1:]) for x in system.parts
            }
            best = min(polyrep.Schedule(system, ends), best, key=lambda schedule: schedule.cost)
        what = f"Figure 7.{figure}: occasions for d = {fee}, at the optimum {best.cost}"
        bench.value(what, printed, len(best.occasions))
        picture = solution_figure(f"fan, d = {fee}", best, optimal=True)
        bench.plots.append(Plot(f"figure-7-{figure}", f"Figure 7.{figure}, recomputed.", picture))


def stochastic(bench: Bench) -> None:
    """The scenarios of Example 5.5, and the order of the policies' costs in section 7.3."""
    lives = polyrep.scenarios({"weibull": {"shape": 2, "scale": 300}}, 4)
    misprint = f"a misprint: the four must average the mean life, {300 * math.gamma(1.5):.2f}"
    for k, (printed, ours) in enumerate(zip((104, 206, 299, 452), lives, strict=True), start=1):
        reason = misprint if k == 4 else UNEXPLAINED
        bench.value(f"Example 5.5: life {k}", printed, ours, tolerance=0.5, reason=reason)
    (mean,) = polyrep.scenarios({"weibull": {"shape": 2, "scale": 12.4}}, 1)
    bench.value("Section 7.3.1: the expected life", 11, mean, tolerance=0.5)
    result = simulate("four-parts-stochastic", paths=bench.size(200, 5000), progress=bench.progress)
    costs = {each.policy: each.cost for each in result.policies}
    rolling = [cost for name, cost in costs.items() if name.startswith("two-stage")]
    span, noise = f"{min(rolling):.1f} to {max(rolling):.1f}", "the thesis rests on 100 paths"
    for name, shown, holds in (
        ("no-scenarios", "above two-stage", costs["no-scenarios"] > max(rolling)),
        ("optimal", "below two-stage", costs["optimal"] < min(rolling)),
    ):
        bench.claim(
            f"Figure 7.6: the {name} policy",
            shown,
            f"{costs[name]:.1f} against {span}",
            holds,
            noise,
        )
    gain = costs["two-stage:8"] / costs["two-stage:20"] - 1
    bench.claim(
        "Figure 7.6: the gain from 8 to 20 scenarios",
        "small",
        f"{gain:.2%}",
        gain < _SMALL_GAIN,
        noise,
    )
    bench.tables.append(result.table())
    bench.plots += result.plots()


def models(bench: Bench) -> None:
    """Chapter 4: the access rows compared exactly on one period, and the models' LP bounds."""
    _access_rows(bench)
    _model_bounds(bench)


def _access_rows(bench: Bench) -> None:
    doors = [polyrep.Part(name=name, life=2, cost=1, removal_cost=1) for name in "abc"]
    inner = polyrep.Part(name="d", life=2, cost=1, reached_via=("a", "b", "c"))
    small = polyrep.Replacement(horizon=2, occasion_cost=1, parts=(*doors, inner))
    for number, name, reason in (
        (
            "(4.8)",
            "access-disjunctive",
            "its relaxation lets a part come out in part with nothing in front of it out",
        ),
        ("(4.9)", "access-shares", "eliminating the shares gives (4.6) back"),
    ):
        relation = polyrep.compare(small, formulation=name, against="access").relation
        bench.claim(f"{number} beside (4.6)", "stronger", relation, relation == "stronger", reason)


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
