"""Andréasson (2004), chapters 6 and 7."""

import cuts
import polyrep
from experiments.figures.solutions import solution_figure
from experiments.reports.document import Plot
from experiments.reproductions.bench import Bench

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
        system = polyrep.Replacement(**polyrep.examples()["fan"].to_json() | {"occasion_cost": fee})
        best = cuts.solve(system).solution
        assert isinstance(best, polyrep.Schedule)
        if not fee:  # Of the many optima, the thesis shows the one that uses each life in full.
            ends = {x.name: tuple(range(x.life, system.horizon, x.life)) for x in system.parts}
            best = min(polyrep.Schedule(system, ends), best, key=lambda schedule: schedule.cost)
        what = f"Figure 7.{figure}: occasions for d = {fee}, at the optimum {best.cost}"
        bench.value(what, printed, len(best.occasions))
        picture = solution_figure(f"fan, d = {fee}", best, optimal=True)
        bench.plots.append(Plot(f"figure-7-{figure}", f"Figure 7.{figure}, recomputed.", picture))
