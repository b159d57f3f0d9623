"""Parada Puig and Basten (2015), section 5: what the large and the small heuristic cost extra.

The settings below are ours, apart from each first one and the cost factors, which the text gives.
So the sizes of the effects cannot be compared, but their directions can.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from statistics import fmean
from typing import Any

from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.results import Results
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench, by_parameters

_HEURISTICS = ("large", "small")
_SETTINGS: dict[str, tuple[float, float]] = {
    "rate_scale": (1, 5),
    "price_scale": (1, 5),
    "max_factor": (1.5, 3),
    "asset_scale": (1, 5),
    "wage": (50_000, 100_000),
    "downtime_scale": (1, 4),
    "required_assets": (10, 20),
}
"""The low and the high level of each parameter."""

_NOT_VARIED_IN_PS3 = ("downtime_scale", "required_assets")

_PRINTED_EFFECTS = {
    ("PS1", "children"): ("rises", "rises"),
    ("PS1", "max_factor"): ("rises", "falls"),
    ("PS1", "price_scale"): ("rises", "rises"),
    ("PS1", "rate_scale"): ("rises", "rises"),
    ("PS1", "asset_scale"): ("falls", "falls"),
    ("PS1", "wage"): ("flat", "flat"),
    ("PS1", "downtime_scale"): ("flat", "flat"),
    ("PS1", "required_assets"): ("flat", "flat"),
    ("PS2", "levels"): ("rises", "rises"),
    ("PS3", "parent_cost"): ("rises", "falls"),
}
"""For a problem set and a parameter, how the extra cost of each heuristic moves with it."""

_FLAT = 0.1
"""An effect below this share of the mean counts as none."""
_OWN_SETTINGS = "the paper's Tables 1 and 2 were not available, so the settings are ours"


def reproduce(bench: Bench) -> None:
    """Solve the paper's three problem sets, and compare the heuristics with the optimum."""
    sets = {
        name: bench.run(name, list(_grids(bench, name)), {"tree": {}})
        for name in ("PS1", "PS2", "PS3")
    }
    rows: list[list[Cell]] = []
    for name, results in sets.items():
        large, small = (_extras(results.runs, heuristic) for heuristic in _HEURISTICS)
        spread = [statistic(each) for each in (large, small) for statistic in (min, fmean, max)]
        rows.append([name, len(large), *spread])
        ours = f"{fmean(small):.1%} against {fmean(large):.1%}"
        bench.claim(
            f"{name}: the small heuristic beside the large",
            "cheaper",
            ours,
            fmean(small) < fmean(large),
            _OWN_SETTINGS,
        )
    columns = {f"{x}, {what}": ".1%" for x in _HEURISTICS for what in ("least", "mean", "most")}
    bench.tables.append(
        Table(
            "table-4", "Table 4: the extra cost", {"set": TEXT, "instances": ",d"} | columns, rows
        )
    )
    least = min(min(_extras(each.runs, x)) for each in sets.values() for x in _HEURISTICS)
    bench.context("The least extra cost", "4%", f"{least:.2%}", _OWN_SETTINGS)
    _main_effects(bench, sets)


def _grids(bench: Bench, name: str) -> Iterator[dict[str, Any]]:
    """Every combination of the settings, or for a quick PS2 or PS3 an orthogonal array of 8."""
    keys = [key for key in _SETTINGS if name != "PS3" or key not in _NOT_VARIED_IN_PS3]
    orthogonal = [
        (a, b, c, a ^ b, a ^ c, b ^ c, a ^ b ^ c) for a, b, c in product((0, 1), repeat=3)
    ]
    designs: Sequence[tuple[int, ...]] = list(product((0, 1), repeat=len(keys)))
    if name != "PS1":
        designs = bench.size(orthogonal, designs)
    structures = (
        [(25, 2, n) for n in (3, 4, 5, 6)]
        if name == "PS2"
        else [*product(bench.size([25], [25, 50]), (2, 4), [3])]
    )
    for (tops, children, levels), design in product(structures, designs):
        chosen = {key: _SETTINGS[key][choice] for key, choice in zip(keys, design, strict=False)}
        yield {
            "problem": "lru-definition",
            "items": tops * sum(children**level for level in range(levels)),
            "levels": levels,
            "children": children,
            "min_factor": chosen["max_factor"] / 3,
            **chosen,
            "parent_cost": ["mean", "max", "sum"] if name == "PS3" else "max",
            "seeds": list(range(bench.size(1, 10))),
        }


def _extras(runs: list[dict[str, Any]], heuristic: str) -> list[float]:
    """By what share the heuristic costs more than the optimum, in each solved run."""
    return [
        x["solution"]["heuristics"][heuristic]["extra_cost"]
        for x in runs
        if x["status"] == "optimal"
    ]


def _main_effects(bench: Bench, sets: dict[str, Results]) -> None:
    """Compare the direction of each parameter's effect with the printed one."""
    rows: list[list[Cell]] = []
    for (name, key), printed in _PRINTED_EFFECTS.items():
        groups = by_parameters(sets[name], "tree", key)
        means = {x: [fmean(_extras(runs, x)) for runs in groups.values()] for x in _HEURISTICS}
        rows += [
            [name, key, str(value), *each]
            for value, *each in zip(groups, *means.values(), strict=True)
        ]
        for (heuristic, each), trend in zip(means.items(), printed, strict=True):
            change = (each[-1] - each[0]) / fmean(each)
            ours = "flat" if abs(change) < _FLAT else "rises" if change > 0 else "falls"
            reason = _OWN_SETTINGS
            if key == "required_assets":
                reason = "by (1), more assets add the same to each cost, which must lower a ratio"
            shown = f"{ours}: {each[0]:.1%} to {each[-1]:.1%}"
            bench.claim(
                f"{name}: {heuristic} heuristic with {key}", trend, shown, ours == trend, reason
            )
        if key in ("children", "max_factor", "levels", "parent_cost"):
            curves = {heuristic: (list(groups), each) for heuristic, each in means.items()}
            figure = line_chart(curves, key, "mean extra cost", percent=True)
            bench.plots.append(
                Plot(f"effect-{key}", f"The main effect of {key} in {name}.", figure)
            )
    columns = {"set": TEXT, "parameter": TEXT, "value": "s", "large": ".1%", "small": ".1%"}
    bench.tables.append(
        Table("effects", "Figures 5 to 7: main effects on the mean extra cost", columns, rows)
    )
