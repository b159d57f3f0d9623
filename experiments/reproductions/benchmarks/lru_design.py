"""LRU Design: minimum cuts beside the papers' methods, and our cuts beside the plain BLP."""

from typing import Any

import cuts
import polyrep
from experiments.reports.statistics import mean
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race, seeds

_OURS: Configurations = {"minimum cuts": {"method": "minimum-cut"}}
DESIGN_CONFIGURATIONS = {"column generation": {"method": "column-generation"}} | _OURS
COVER_CONFIGURATIONS = {"a BLP per part": {"method": "per-part"}} | _OURS

_FORMULATIONS = ("blp", "blp-asymmetric")
_CUTS = ("odd-cycle", "row-product", "row-product,odd-cycle")


def blp_configurations() -> Configurations:
    """SCIP on each BLP, without and with our cuts, and on the quadratic program."""
    configurations: Configurations = {}
    for formulation in _FORMULATIONS:
        configurations[formulation] = {"method": "scip", "formulation": formulation}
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
        race(bench, f"design-{parts}", title, _instances(parts, count), DESIGN_CONFIGURATIONS)
    parts, count = bench.size((200, 1), (1000, 3))
    race(bench, f"design-{parts}", f"LRU Design, {parts:,} parts", _instances(parts, count), _OURS)
    parts = bench.size(15, 60)
    instances = _instances(parts, count, overlap=True)
    race(bench, "cover", f"C-LRU Design, {parts} parts", instances, COVER_CONFIGURATIONS)
    parts, count = bench.size((5, 1), (12, 2))
    title = f"SCIP on the formulations of LRU Design, {parts} parts"
    race(bench, "blp", title, _instances(parts, count), blp_configurations(), time_limit=60)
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
    columns = {"": TEXT} | dict.fromkeys(("LP", *_CUTS), ".1%")
    title = f"Bounds as a share of the optimum, on four instances of {parts} parts"
    bench.tables.append(Table("blp-bounds", title, columns, rows))
