"""LRU Design: minimum cuts beside the papers' methods, and our cuts beside the plain BLP."""

from typing import Any

import cuts
import polyrep
from experiments.reports.statistics import mean
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import race

_OURS = {"minimum cuts": {"method": "minimum-cut"}}
_CUTS = ("odd-cycle", "row-product", "row-product,odd-cycle")


def _grid(parts: int, seeds: int, **changes: Any) -> list[dict[str, Any]]:
    """With and without modules. Seeds below 10 were used in development."""
    grid = {"parts": parts, "modules": [True, False], "seeds": [*range(10, 10 + seeds)]}
    return [{"problem": "lru-design", **grid, **changes}]


def measure(bench: Bench) -> None:
    pricing = {"column generation": {"method": "column-generation"}} | _OURS
    for parts, seeds in bench.size([(8, 1)], [(20, 3), (30, 1)]):
        race(bench, f"design-{parts}", f"LRU Design, {parts} parts", _grid(parts, seeds), pricing)
    parts, seeds = bench.size((200, 1), (1000, 3))
    race(bench, f"design-{parts}", f"LRU Design, {parts:,} parts", _grid(parts, seeds), _OURS)
    parts, blps = bench.size(15, 60), {"a BLP a part": {"method": "per-part"}} | _OURS
    race(bench, "cover", f"C-LRU Design, {parts} parts", _grid(parts, seeds, overlap=True), blps)
    _blp(bench, *bench.size((5, 1), (12, 2)))


def _blp(bench: Bench, parts: int, seeds: int) -> None:
    configurations: dict[str, dict[str, Any]] = {}
    for formulation in ("blp", "blp-asymmetric"):
        configurations[formulation] = {"method": "scip", "formulation": formulation}
        configurations |= {
            f"{formulation}, {x}": {"cuts": x, "formulation": formulation} for x in _CUTS
        }
    configurations["quadratic"] = {"method": "scip", "formulation": "quadratic"}
    title = f"SCIP on the formulations of LRU Design, {parts} parts"
    race(bench, "blp", title, _grid(parts, seeds), configurations, time_limit=60)
    parts = bench.size(4, 8)
    instances = [
        polyrep.generate("lru-design", s, parts=parts, modules=x)
        for s in (10, 11)
        for x in (True, False)
    ]
    optima = [float(cuts.solve(instance).objective or 0) for instance in instances]
    rows: list[list[Cell]] = []
    for formulation in ("blp", "blp-asymmetric"):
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
