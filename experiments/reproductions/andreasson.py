"""Andréasson (2004), chapters 4 to 7, and the questions that the thesis leaves open."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from statistics import fmean
from typing import NamedTuple

import cuts
import polyrep
from experiments.figures.solutions import solution_figure
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import UNEXPLAINED, Bench
from experiments.simulation.job import THESIS_SCENARIOS, simulate
from experiments.simulation.result import Simulation
from polyrep.base.errors import ComputationError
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


_OPEN = "the thesis leaves it open"


def two_parts(bench: Bench) -> None:
    """Count the facets that the descriptions miss, and those of lives 2 and 3, which have none.

    Andréasson (2004) leaves such a description open. The first part is p, and the second q.
    """
    horizons = range(3, bench.size(7, 12))
    left = sum(len(_further_facets(horizon, 2, 2)) for horizon in horizons)
    bench.context(f"Lives 2 and 2 to horizon {horizons[-1]}: further facets", "", str(left), _OPEN)
    rows: list[list[Cell]] = []
    for life, longest in ((2, bench.size(7, 10)), (3, bench.size(5, 8))):
        for other in range(life + 1, longest + 1):
            bench.progress(f"the hull of lives {life} and {other}")
            facets = _further_facets(other + 1, life, other)
            rows.append([life, other, len(facets), len(facets - {*interval_cuts(life, other)})])
        what = f"Life {life} and one window of up to {longest}: facets that are no interval cuts"
        missed = sum(int(row[-1] or 0) for row in rows if row[0] == life)
        bench.context(what, "", str(missed), _OPEN)
    columns = dict.fromkeys(("life of p", "life of q", "further facets", "no interval cuts"), "d")
    bench.tables.append(Table("one-window", "Hulls in which q has one window", columns, rows))
    rows = []
    for horizon in range(4, bench.size(7, 13)):
        bench.progress(f"the hull of lives 2 and 3 at horizon {horizon}")
        facets = _further_facets(horizon, 2, 3)
        largest = max(int(a) for each in facets for a in each.coefficients.values())
        rows.append([horizon, len(facets), largest])
    columns = dict.fromkeys(("horizon", "further facets", "largest coefficient"), "d")
    bench.tables.append(Table("lives-2-3", "Hulls of lives 2 and 3", columns, rows))


def _further_facets(horizon: int, *lives: int) -> set[polyrep.Inequality]:
    """The facets that are no row or bound of the strong formulation."""
    parts = tuple(polyrep.Part(name=f"p{i}", life=life, cost=1) for i, life in enumerate(lives))
    hull = polyrep.facets(polyrep.Replacement(horizon=horizon, occasion_cost=1, parts=parts))
    return {facet.inequality for facet in hull.facets if facet.kind not in ("row", "bound")}


def interval_cuts(life: int, last: int) -> Iterator[polyrep.Inequality]:
    """Yield the interval cuts, where p has this life and the one window of q is 1 to `last`.

    Disjoint intervals hold k windows of p in all, even without any one period of a set U. So the
    replacement of q adds to those k, whether it is counted by z in U or by its own x elsewhere.
    """
    for intervals in _disjoint_intervals(life, 1, last):
        gaps = [t for run in intervals for t in run if (t - run.start) % life < len(run) % life]
        for size in range(len(gaps) + 1):
            for raised in combinations(gaps, size):
                names = [x(1, t) for run in intervals for t in run if t not in raised]
                names += [z(t) if t in raised else x(2, t) for t in range(1, last + 1)]
                windows = sum(len(run) // life for run in intervals)
                yield polyrep.Inequality(dict.fromkeys(names, 1), ">=", windows + 1)


def _disjoint_intervals(life: int, first: int, last: int) -> Iterator[tuple[range, ...]]:
    """Yield each collection of disjoint intervals that hold a window and some periods to spare."""
    yield ()
    for start, stop in combinations(range(first, last + 2), 2):
        if stop - start > life and (stop - start) % life:
            for later in _disjoint_intervals(life, stop, last):
                yield range(start, stop), *later


_PRINTED_OCCASIONS = {0: 11, 10: 5, 1000: 4}
"""The number of occasions for each occasion cost d. The thesis prints no costs."""

Occasion = tuple[int, frozenset[str]]
"""A period, with the names of the parts that are replaced in it."""


class Merge(NamedTuple):
    """A run of `old` occasions becomes `new` ones, which `earlier` puts before the first old."""

    old: int
    new: int
    earlier: bool = False


_MERGES = {
    10: (Merge(3, 1), Merge(1, 1, earlier=True), Merge(4, 2), Merge(3, 1)),
    1000: (Merge(1, 1), Merge(3, 2), Merge(1, 1)),
}
"""How each schedule arises from the one before, as section 7.2.3 describes Figure 7.4."""


def fan(bench: Bench) -> None:
    """The schedules of Figures 7.1 to 7.4. There is only one size."""
    shown: dict[int, polyrep.Schedule] = {}
    for figure, (fee, printed) in enumerate(_PRINTED_OCCASIONS.items(), start=1):
        system = polyrep.load("fan", occasion_cost=fee)
        assert isinstance(system, polyrep.Replacement)
        best = cuts.solve(system).solution
        assert isinstance(best, polyrep.Schedule)
        # Of the many optima, show one that fits the thesis's description.
        described = (
            _regrouped(system, [*shown.values()][-1], _MERGES[fee]) if fee else [_latest(system)]
        )
        fitting = [each for each in described if each.cost == best.cost]
        shown[fee] = fitting[0] if fitting else best
        what = f"Figure 7.{figure}: occasions for d = {fee}, at the optimum {best.cost}"
        bench.value(what, printed, len(shown[fee].occasions))
        if fee:
            merges = ", ".join(f"{each.old} to {each.new}" for each in _MERGES[fee])
            ours = "an optimum has them" if fitting else "no optimum has them"
            bench.claim(
                f"Figure 7.4: the merges of occasions for d = {fee}", merges, ours, bool(fitting)
            )
        picture = solution_figure(f"fan, d = {fee}", shown[fee], optimal=True)
        bench.plots.append(Plot(f"figure-7-{figure}", f"Figure 7.{figure}, recomputed.", picture))
    lost = "our copy of the thesis lacks the drawings, and the optima are not unique"
    bench.context("Figure 7.4: the periods of the occasions", "drawn", "see its table", lost)
    bench.tables.append(_side_by_side(shown))


def _latest(system: polyrep.Replacement) -> polyrep.Schedule:
    """The schedule that uses each life in full."""
    ends = {x.name: tuple(range(0, system.horizon, x.regular_life)[1:]) for x in system.parts}
    return polyrep.Schedule(system, ends)


def _occasions(schedule: polyrep.Schedule) -> list[Occasion]:
    return [
        (t, frozenset(name for name, when in schedule.replacements.items() if t in when))
        for t in schedule.occasions
    ]


def _regrouped(
    system: polyrep.Replacement, before: polyrep.Schedule, merges: Sequence[Merge]
) -> Iterator[polyrep.Schedule]:
    """Yield the feasible schedules whose new occasions hold the parts of the old ones."""
    rest, options = _occasions(before), []
    for merge in merges:
        old, rest = rest[: merge.old], rest[merge.old :]
        names = sorted({name for _, parts in old for name in parts})
        last = old[0][0] - 1 if merge.earlier else system.horizon - 1
        sets = [frozenset(x) for k in range(len(names)) for x in combinations(names, k + 1)]
        splits = (x for x in product(sets, repeat=merge.new) if set(names) == set().union(*x))
        options.append([[(last, parts) for parts in split] for split in splits])
    for choice in product(*options):
        try:
            schedule = _as_late_as_possible(system, [each for run in choice for each in run])
        except ComputationError:  # A part runs out.
            continue
        yield schedule


def _as_late_as_possible(system: polyrep.Replacement, limits: list[Occasion]) -> polyrep.Schedule:
    """Replace these sets in turn, each when a part is due or its last period has come."""
    plan: dict[str, tuple[int, ...]] = {part.name: () for part in system.parts}
    for last, names in limits:
        due = min(max(plan[x.name], default=0) + x.regular_life for x in system.parts)
        plan |= {name: (*plan[name], min(due, last)) for name in names}
    schedule = polyrep.Schedule(system, plan)
    if len(schedule.occasions) < len(limits):
        raise ComputationError("two occasions fall into one period")
    return schedule


def _side_by_side(schedules: dict[int, polyrep.Schedule]) -> Table:
    columns = {f"d = {fee}": dict(_occasions(each)) for fee, each in schedules.items()}
    rows: list[list[Cell]] = [
        [t, *(" ".join(sorted(each.get(t, ()))) for each in columns.values())]
        for t in sorted({t for each in columns.values() for t in each})
    ]
    title = "Figure 7.4, recomputed: the parts replaced at each occasion"
    return Table("figure-7-4", title, {"period": "d"} | dict.fromkeys(columns, TEXT), rows)


_THESIS_PATHS = 100
_SMALL_GAIN = 0.005
"""The thesis calls a gain small without a number. We take that to mean under half a percent."""


def stochastic(bench: Bench) -> None:
    """The scenarios of Example 5.5, and the order of the policies' costs in section 7.3.

    Policies are compared by their expected costs, which involve no sampling.
    """
    lives = polyrep.scenarios({"weibull": {"shape": 2, "scale": 300}}, 4)
    misprint = f"a misprint: the four must average the mean life, {300 * math.gamma(1.5):.2f}"
    for k, (printed, ours) in enumerate(zip((104, 206, 299, 452), lives, strict=True), start=1):
        reason = misprint if k == 4 else UNEXPLAINED
        bench.value(f"Example 5.5: life {k}", printed, ours, tolerance=0.5, reason=reason)
    (mean,) = polyrep.scenarios({"weibull": {"shape": 2, "scale": 12.4}}, 1)
    bench.value("Section 7.3.1: the expected life", 11, mean, tolerance=0.5)
    names = _policies(bench.size((1, 2, 12, 20), THESIS_SCENARIOS), bench.size((2,), (2, 3, 4, 8)))
    keeping, replacing = (
        simulate(
            "four-parts-stochastic",
            policies=names,
            paths=_THESIS_PATHS,
            ties=ties,
            progress=bench.progress,
        )
        for ties in ("keep", "replace")
    )
    for result in (keeping, replacing):
        _figure_7_6(bench, result)
    lost = "our copy of the thesis lacks the drawing, and its 100 random paths are not given"
    bench.context("Figure 7.6: the mean costs", "drawn", "see the tables", lost)
    rows: list[list[Cell]] = [[x, _costs(keeping)[x], _costs(replacing)[x]] for x in names]
    columns = {"policy": TEXT, "ties keep": ",.1f", "ties replace": ",.1f"}
    bench.tables += [Table("expected-costs", "Expected costs", columns, rows), keeping.table()]
    bench.plots += keeping.plots()


def _policies(shallow: tuple[int, ...], deep: tuple[int, ...]) -> list[str]:
    rolling = [*(f"two-stage:{n}" for n in shallow), *(f"two-stage-deep:{n}" for n in deep)]
    return ["optimal", "no-scenarios", *rolling]


def _costs(result: Simulation) -> dict[str, float]:
    return {x.policy: x.expected_cost for x in result.policies if x.expected_cost is not None}


def _figure_7_6(bench: Bench, result: Simulation) -> None:
    costs, place = _costs(result), f"Figure 7.6, where ties {result.ties}"
    rolling = {name: cost for name, cost in costs.items() if name.startswith("two-stage:")}
    worst, best = max(rolling, key=costs.__getitem__), min(rolling.values())
    bench.claim(
        f"{place}: no-scenarios",
        "above every two-stage",
        f"{costs['no-scenarios']:.1f} against {costs[worst]:.1f} for {worst}",
        costs["no-scenarios"] > costs[worst],
        "which policy loses turns on the rule for ties; the thesis states none, and has 100 paths",
    )
    ours = f"{costs['optimal']:.1f} against {best:.1f}"
    bench.claim(f"{place}: optimal", "below every two-stage", ours, costs["optimal"] < best)
    gain = costs["two-stage:12"] / costs["two-stage:20"] - 1
    what = f"{place}: the gain from 12 to 20 scenarios"
    bench.claim(what, "small", f"{gain:.2%}", gain < _SMALL_GAIN)


def several_parts(bench: Bench) -> None:
    """How many scenarios several stochastic parts need, and whether deep trees help."""
    names = _policies(bench.size((1, 3), (1, 2, 3, 4, 8, 20)), bench.size((3,), (2, 3)))
    seeds, horizon = range(bench.size(1, 10)), bench.size(10, 24)
    excess: dict[int, list[dict[str, float]]] = {}
    for stochastic_parts in bench.size((2,), (1, 2, 3)):
        for seed in seeds:
            bench.progress(f"{stochastic_parts} stochastic parts, seed {seed}")
            sizes = {"parts": 4, "horizon": horizon, "min_life": 4, "max_life": 8}
            system = polyrep.generate("replacement", seed, stochastic=stochastic_parts, **sizes)
            costs = _costs(simulate(system, policies=names, paths=2))
            own = {name: cost / costs["optimal"] - 1 for name, cost in costs.items()}
            excess.setdefault(stochastic_parts, []).append(own)
    columns = {"policy": TEXT} | {f"{count} stochastic": ".2%" for count in excess}
    systems = f"{len(seeds)} systems with 4 parts and horizon {horizon}"
    for stem, summary in (("mean", fmean), ("largest", max)):
        rows: list[list[Cell]] = [
            [name, *(summary([own[name] for own in each]) for each in excess.values())]
            for name in names[1:]
        ]
        title = f"The {stem} expected cost above the optimal policy's, over {systems}"
        bench.tables.append(Table(f"{stem}-excess", title, columns, rows))
    gains = [x["two-stage:3"] - x["two-stage-deep:3"] for each in excess.values() for x in each]
    better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
    ours = f"with 3 scenarios, better on {better} and worse on {worse} of {len(gains)} systems"
    bench.context("Figure 7.7: deep trees", "probably better", ours, "the thesis does not try them")
