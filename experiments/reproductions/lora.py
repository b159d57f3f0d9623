"""Basten, Schutten and van der Heijden (2009): its three examples, and section 5."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from scipy.stats import binomtest

import cuts
from experiments.comparisons.results import Results
from experiments.comparisons.statistics import mean
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import OTHER_HARDWARE, Bench, by_parameters, solved

_DEFAULTS = {"components": 1000, "levels": 3, "echelons": 3, "resources": 100, "max_resources": 2}
"""The paper's parameters, of which each table varies one."""

_FULL_SEEDS = 20
"""The paper has 1,000 instances per cell, which would take days."""

_SOLVER_TOLERANCE = 1e-6
"""An example's LP counts as below its optimum only by more than the solver's error."""

_RELATIVE_GAP = 1e-9
"""The same for generated instances, whose costs are large."""


class _Printed(NamedTuple):
    """A table that varies one parameter, with CPLEX's mean seconds for each family."""

    number: int
    key: str
    values: list[int]
    seconds: dict[str, list[float]]


_TABLES = [
    _Printed(
        11,
        "components",
        [500, 1000, 2000, 5000, 10_000, 20_000],
        {
            "general": [2.433, 4.061, 12.42, 117.6],
            "barros": [0.101, 0.314, 1.025, 5.033, 16.36, 55.34],
            "saranga": [0.031, 0.078, 0.205, 0.741, 2.088, 6.122],
        },
    ),
    _Printed(
        12,
        "levels",
        [1, 2, 3, 4, 5],
        {
            "general": [0.256, 4.773, 4.061, 5.685, 8.887],
            "barros": [0.178, 0.265, 0.314, 0.431, 0.527],
            "saranga": [0.033, 0.062, 0.078, 0.094, 0.111],
        },
    ),
    _Printed(
        13,
        "echelons",
        [1, 2, 3, 4, 5],
        {
            "general": [0.233, 1.829, 4.061, 6.476, 7.600],
            "barros": [0.041, 0.158, 0.314, 0.455, 0.533],
            "saranga": [0.008, 0.048, 0.078, 0.110, 0.135],
        },
    ),
    _Printed(
        14, "max_resources", [1, 2, 3, 4, 5], {"general": [0.636, 4.061, 5.940, 7.151, 8.890]}
    ),
    _Printed(
        15, "resources", [25, 50, 100, 250, 500], {"general": [1.628, 3.011, 4.061, 11.60, 2.414]}
    ),
]


def reproduce(bench: Bench) -> None:
    """Compare the examples' bounds and optima, and time the instances of Tables 11 to 15."""
    for name, where, formulation, relaxed, optimum in (
        ("lora-parent-child", "3.4", "basic", 1.5, 2),
        ("lora-shared-tester", "4.2.1", "improved", 150, 200),
    ):
        lp = cuts.bound(name, formulation=formulation, cuts="none").lp_bound
        bench.value(f"Section {where}: the {formulation} model's LP", relaxed, lp)
        bench.value(f"Section {where}: the optimum", optimum, cuts.solve(name).objective)
    lp, best = cuts.bound("lora-barros", cuts="none").lp_bound, cuts.solve("lora-barros").objective
    holds = lp is not None and best is not None and lp < best - _SOLVER_TOLERANCE
    bench.claim(
        "Section 4.3: the LP in the Barros case", "fractional", f"{lp:g} below {best}", holds
    )
    _two_levels(bench)
    _times(bench)


def _two_levels(bench: Bench) -> None:
    """Try the case that the paper leaves open on our own counterexample."""
    name = "lora-barros-two-levels"
    lp, best = cuts.bound(name, cuts="none").lp_bound, cuts.solve(name).objective
    bench.claim(
        "Section 4.3: the same with two echelons and two levels",
        "assumed integral",
        f"{lp:g} against {best}",
        lp is not None and best is not None and lp > best - _SOLVER_TOLERANCE,
        f"the example {name} is a counterexample",
    )


def _cells(bench: Bench, table: _Printed) -> Iterator[tuple[dict[str, Any], float]]:
    """The parameters of each printed time. The quick size takes the first column."""
    for family, seconds in table.seconds.items():
        for value, printed in zip(
            bench.size(table.values[:1], table.values), seconds, strict=False
        ):
            yield {"family": family} | _DEFAULTS | {table.key: value}, printed


def _times(bench: Bench) -> None:
    seeds = list(range(bench.size(1, _FULL_SEEDS)))
    grids = [{"problem": "lora", **x, "seeds": seeds} for t in _TABLES for x, _ in _cells(bench, t)]
    # This is the paper's choice in each case: integer resources, and an LP for Saranga's.
    methods = {"HiGHS": {"method": "highs", "formulation": "folded"}, "Lagrangian": {}}
    results = bench.run("times", grids, methods, time_limit=600)
    groups = [by_parameters(results, name, "family", *_DEFAULTS) for name in methods]
    for table in _TABLES:
        rows: list[list[Cell]] = []
        for parameters, printed in _cells(bench, table):
            runs = [group[tuple(parameters.values())] for group in groups]
            times = (mean(run["seconds"] for run in solved(each)) for each in runs)
            unsolved = sum(len(each) - len(solved(each)) for each in runs)
            rows.append([parameters["family"], parameters[table.key], printed, *times, unsolved])
        columns = {"family": TEXT, table.key: ",d"} | dict.fromkeys(("printed", *methods), ".3f")
        title = f"Table {table.number}: mean seconds, {len(seeds)} per cell (the paper has 1,000)"
        bench.tables.append(
            Table(f"table-{table.number}", title, columns | {"unsolved": "d"}, rows)
        )
    bench.context("Tables 11 to 15: the times", "see below", "see below", OTHER_HARDWARE)
    _fractional(bench, results)


def _fractional(bench: Bench, results: Results) -> None:
    """Count the instances whose LP bound is below their optimum."""
    gaps = {
        family: [
            x["lp_bound"] < x["objective"] * (1 - _RELATIVE_GAP)
            for x in solved(runs)
            if x["lp_bound"]
        ]
        for family, runs in by_parameters(results, "HiGHS", "family").items()
    }
    exact, general = gaps["saranga"], gaps["general"]
    bench.claim(
        "Section 4.4: LPs with a gap, in Saranga's case",
        "none",
        f"{sum(exact)} of {len(exact)}",
        not any(exact),
    )
    what, ours = "Section 4.2.1: LPs with a gap", f"{sum(general)} of {len(general)}"
    if not bench.full:
        bench.context(what, "about 6%", ours, "too few instances at the quick size")
        return
    interval = binomtest(sum(general), len(general)).proportion_ci()
    bench.claim(what, "about 6%", ours, interval.low <= 0.06 <= interval.high)
