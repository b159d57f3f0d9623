"""LRU Design: minimum cuts beside the papers' methods, and our cuts beside the plain BLP."""

from typing import Any

import cuts
import polyrep
from experiments.comparisons.results import speed_up
from experiments.comparisons.statistics import mean
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race, seeds

_OURS: Configurations = {"minimum cuts": {"method": "minimum-cut"}}
DESIGN_CONFIGURATIONS = {"column generation": {"method": "column-generation"}} | _OURS
COVER_CONFIGURATIONS = {"a BLP per part": {"method": "per-part"}} | _OURS

_FORMULATIONS = ("blp", "blp-asymmetric")
_CUTS = ("odd-cycle", "row-product", "row-product,odd-cycle")


def blp_configurations() -> Configurations:
    """Each BLP in SCIP, in HiGHS and with our cuts, and the quadratic program in SCIP."""
    configurations: Configurations = {}
    for formulation in _FORMULATIONS:
        configurations[formulation] = {"method": "scip", "formulation": formulation}
        configurations[f"{formulation}, HiGHS"] = {"method": "highs", "formulation": formulation}
        for names in _CUTS:
            configurations[f"{formulation}, {names}"] = {"cuts": names, "formulation": formulation}
    return configurations | {"quadratic": {"method": "scip", "formulation": "quadratic"}}


def grid(parts: int, **changes: Any) -> dict[str, Any]:
    """The generator's keys, apart from the seed."""
    return {"problem": "lru-design", "parts": parts, **changes}


def _instances(parts: int, count: int, **changes: Any) -> list[dict[str, Any]]:
    """A plan's entry for `count` instances with modules, and as many without."""
    return [grid(parts, modules=[True, False], seeds=seeds(count), **changes)]


def measure(bench: Bench) -> None:
    """Race on LRU Design, on C-LRU Design and on the BLPs, and compare the BLPs' bounds."""
    for parts, count in bench.size([(8, 1)], [(20, 3), (30, 1)]):
        title = f"LRU Design, {parts} parts"
        instances = _instances(parts, count)
        results = race(bench, f"design-{parts}", title, instances, DESIGN_CONFIGURATIONS)
        gain = speed_up(results, "minimum cuts", ["column generation"])
        bench.headline(title, "column generation in SCIP", gain)
    parts, count = bench.size((200, 1), (1000, 3))
    race(bench, f"design-{parts}", f"LRU Design, {parts:,} parts", _instances(parts, count), _OURS)
    parts = bench.size(15, 60)
    instances = _instances(parts, count, overlap=True)
    race(bench, "cover", f"C-LRU Design, {parts} parts", instances, COVER_CONFIGURATIONS)
    parts, count = bench.size((5, 1), (12, 2))
    title = f"The formulations of LRU Design, {parts} parts"
    instances, configurations = _instances(parts, count), blp_configurations()
    plain = [label for label, keys in configurations.items() if "cuts" not in keys]
    results = race(bench, "blp", title, instances, configurations, plain, time_limit=60)
    gain = speed_up(results, "blp-asymmetric, row-product,odd-cycle", plain)
    bench.ingredient(f"LRU Design, {parts} parts: cuts", "SCIP or HiGHS", gain)
    _blp_bounds(bench, parts=bench.size(4, 8))


def _blp_bounds(bench: Bench, parts: int) -> None:
    instances = [
        polyrep.generate(**grid(parts, modules=modules), seed=seed)
        for seed in seeds(2)
        for modules in (True, False)
    ]
    optima = [float(cuts.solve(instance).objective or 0) for instance in instances]
    rows: list[list[Cell]] = []
    for formulation in _FORMULATIONS:
        rows.append([formulation])
        for names in ("none", *_CUTS):
            bench.progress(f"the bound of {formulation} with {names}")
            bounds = (
                cuts.bound(x, formulation=formulation, cuts=names).bound or 0 for x in instances
            )
            rows[-1].append(mean(bound / best for bound, best in zip(bounds, optima, strict=True)))
    columns = {"formulation": TEXT} | dict.fromkeys(("LP", *_CUTS), ".1%")
    title = f"Bounds as a share of the optimum, on four instances of {parts} parts"
    bench.tables.append(Table("blp-bounds", title, columns, rows))
