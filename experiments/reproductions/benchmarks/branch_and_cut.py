"""General cuts in the search tree: branch and cut with each family, beside SCIP's defaults."""

from statistics import geometric_mean

from experiments.comparisons.comparison import CONFIGURATION, GEOMETRIC_SECONDS, INSTANCE
from experiments.comparisons.families import CLASSICAL
from experiments.comparisons.results import Results
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench
from experiments.reproductions.benchmarks.timing import Configurations, race
from experiments.reproductions.models import models

_BASELINE = "SCIP"
_FAMILIES = ("auto", *CLASSICAL)

_LOSS = 1.1
"""A time counts as a loss or a win only beyond this factor. Closer ones are noise."""


def measure(bench: Bench) -> None:
    """Solve each model with each family added to SCIP's own cuts, under the same seeds."""
    configurations: Configurations = {_BASELINE: {"method": "scip"}}
    for family in bench.choices.cuts or bench.size(("auto",), _FAMILIES):
        configurations[family] = {"method": "branch-and-cut", "cuts": family.split("+")}
    is_quick = not (bench.full or bench.choices.models)
    results = race(
        bench,
        "branch-and-cut",
        "Branch and cut with general cuts, beside SCIP's defaults",
        [model.entry for model in models(bench)],
        configurations,
        time_limit=bench.choices.time_limit or (5 if is_quick else 60),
        seeds=[*range(bench.size(1, 3))],
    )
    bench.tables.append(_by_instance(results))


def _by_instance(results: Results) -> Table:
    """Tabulate each family's time as a multiple of SCIP's, and count its losses and wins."""
    families = [name for name in results.settings if name != _BASELINE]
    ratios: dict[str, list[float]] = {name: [] for name in families}
    rows: list[list[Cell]] = []
    for instance, group in results.comparison.grouped(INSTANCE).items():
        times = group.by_configuration(GEOMETRIC_SECONDS)
        for name in families:
            ratios[name].append(times[name] / times[_BASELINE])
        unsolved = group.where(lambda run: not run.finished).grouped(CONFIGURATION)
        latest = (ratios[name][-1] for name in families)
        rows.append([instance, times[_BASELINE], *latest, ", ".join(unsolved)])
    baseline = results.comparison.by_configuration(GEOMETRIC_SECONDS)[_BASELINE]
    rows += [
        ["geometric mean", baseline, *map(geometric_mean, ratios.values()), ""],
        ["losses", None, *(str(sum(x > _LOSS for x in each)) for each in ratios.values()), ""],
        ["wins", None, *(str(sum(x < 1 / _LOSS for x in each)) for each in ratios.values()), ""],
    ]
    columns = {"instance": TEXT, "SCIP, s": ".3f"} | dict.fromkeys(families, ".2f")
    note = (
        f"Geometric means over the seeds; above 1 is slower. A loss or a win is a factor beyond "
        f"{_LOSS:g}. An unsolved run counts as {results.time_limit:g} s."
    )
    title = "Time as a multiple of SCIP's"
    return Table("branch-and-cut-losses", title, columns | {"unsolved": TEXT}, rows, note)
