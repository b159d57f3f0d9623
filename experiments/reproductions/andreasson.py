"""Andréasson (2004), chapters 4 to 7."""

import math
from statistics import fmean

import cuts
import polyrep
from experiments.figures.solutions import solution_figure
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.simulation.job import simulate

_CUT = "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"


def polytope(bench: Bench) -> None:
    """Example 6.24 and section 6.4 are small, so both sizes are the same."""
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
    """Section 7.2. The thesis prints the numbers of occasions, and no costs."""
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
    """Example 5.5 and section 7.3. The thesis shows its costs only in a figure."""
    lives = polyrep.scenarios({"weibull": {"shape": 2, "scale": 300}}, 4)
    misprint = f"a misprint: the four must average the mean life, {300 * math.gamma(1.5):.2f}"
    for k, (printed, ours) in enumerate(zip((104, 206, 299, 452), lives, strict=True), start=1):
        bench.value(f"Example 5.5: life {k}", printed, ours, tolerance=0.5, reason=misprint)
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
        "Figure 7.6: the gain from 8 to 20 scenarios", "small", f"{gain:.2%}", gain < 0.005, noise
    )
    bench.tables.append(result.table())
    bench.plots += result.plots()


def models(bench: Bench) -> None:
    """Chapter 4: the access rows compared exactly on one period, and the models' LP bounds."""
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
    rows: list[list[Cell]] = []
    seeds = range(bench.size(3, 30))
    for modules, names in (
        (0, ("access", "access-shares", "access-disjunctive", "groups")),
        (2, ("modules", "module-groups", "groups")),
    ):
        gaps: dict[str, list[list[float]]] = {name: [] for name in names}
        for seed in seeds:
            bench.progress(f"bounds with {modules} modules, seed {seed}")
            system = polyrep.generate(
                "replacement", seed, parts=6, horizon=20, access=True, modules=modules
            )
            best = float(cuts.solve(system).objective or 0)
            for name in names:
                found = cuts.bound(system, formulation=name)
                gaps[name].append([1 - (x or 0) / best for x in (found.lp_bound, found.bound)])
        for name, each in gaps.items():
            gains = [first[0] - own[0] for first, own in zip(gaps[names[0]], each, strict=True)]
            counts = (sum(sign * gain > 1e-7 for gain in gains) for sign in (1, -1))
            rows.append([modules, name, *map(fmean, zip(*each, strict=True)), *counts])
    columns = {"modules": "d", "formulation": TEXT, "LP gap": ".2%", "with our cuts": ".2%"}
    columns |= {"above the first": "d", "below it": "d"}
    title = f"Mean gaps to the optimum on {len(seeds)} instances with 6 parts and horizon 20"
    bench.tables.append(Table("model-bounds", title, columns, rows))
