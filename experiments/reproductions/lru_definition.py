"""Parada Puig and Basten (2015), section 5: what the large and the small heuristic cost extra.

The settings below are ours, apart from each first one and the cost factors, which the text gives.
So the sizes of the effects cannot be compared, but their directions can.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from scipy.special import fdtrc

from experiments.comparisons.results import Results
from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions.bench import Bench, by_parameters, solved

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

_SIGNIFICANCE = 0.05
_PRINTED_AS_SIGNIFICANT = {
    "PS1": {key: key not in _NOT_VARIED_IN_PS3 for key in ("children", *_SETTINGS)},
    "PS2": {"levels": True, **dict.fromkeys(_NOT_VARIED_IN_PS3, False)},
    "PS3": {"parent_cost": True},
}
"""The paper's text names these results of its analysis of variance."""

_OWN_SETTINGS = "the paper's Tables 1 and 2 were not available, so the settings are ours"
_MORE_ASSETS = "by (1), more assets add the same to each cost, which must lower a ratio"
_UNEXPLAINED = f"unexplained; {_OWN_SETTINGS}"


class Effect(NamedTuple):
    """The F test of one factor, and the `share` of the response's variance that it explains."""

    degrees_of_freedom: int
    f_ratio: float
    p_value: float
    share: float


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
            _UNEXPLAINED,
        )
    columns = {f"{x}, {what}": ".1%" for x in _HEURISTICS for what in ("least", "mean", "most")}
    bench.tables.append(
        Table(
            "table-4", "Table 4: the extra cost", {"set": TEXT, "instances": ",d"} | columns, rows
        )
    )
    least = min(min(_extras(each.runs, x)) for each in sets.values() for x in _HEURISTICS)
    bench.context("The least extra cost", "4%", f"{least:.2%}", _OWN_SETTINGS)
    _directions(bench, sets)
    _analysis_of_variance(bench, sets)


def _is_factorial(bench: Bench, name: str) -> bool:
    """Say whether a problem set has every combination of the settings."""
    return bench.full or name == "PS1"


def _grids(bench: Bench, name: str) -> Iterator[dict[str, Any]]:
    """Every combination of the settings, or for a quick PS2 or PS3 an orthogonal array of 8."""
    keys = [key for key in _SETTINGS if name != "PS3" or key not in _NOT_VARIED_IN_PS3]
    orthogonal = [
        (a, b, c, a ^ b, a ^ c, b ^ c, a ^ b ^ c) for a, b, c in product((0, 1), repeat=3)
    ]
    designs: Sequence[tuple[int, ...]] = list(product((0, 1), repeat=len(keys)))
    if not _is_factorial(bench, name):
        designs = orthogonal
    structures = (
        [(25, 2, n) for n in (3, 4, 5, 6)]
        if name == "PS2"
        else [*product(bench.size([25], [25, 50]), (2, 4), [3])]
    )
    for (tops, children, levels), design in product(structures, designs):
        chosen = {key: _SETTINGS[key][choice] for key, choice in zip(keys, design, strict=False)}
        yield {
            "problem": "lru-definition",
            "items": tops * _tree_size(children, levels),
            "levels": levels,
            "children": children,
            "min_factor": chosen["max_factor"] / 3,
            **chosen,
            "parent_cost": ["mean", "max", "sum"] if name == "PS3" else "max",
            "seeds": list(range(bench.size(1, 10))),
        }


def _extras(runs: list[dict[str, Any]], heuristic: str) -> list[float]:
    """By what share the heuristic costs more than the optimum, in each solved run."""
    return [x["solution"]["heuristics"][heuristic]["extra_cost"] for x in solved(runs)]


def _directions(bench: Bench, sets: dict[str, Results]) -> None:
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
            reason = _MORE_ASSETS if key == "required_assets" else _UNEXPLAINED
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


def _analysis_of_variance(bench: Bench, sets: dict[str, Results]) -> None:
    """Test which parameters matter. One counts as significant if it is so for either heuristic."""
    rows: list[list[Cell]] = []
    for name, results in sets.items():
        effects = {x: _effects(results, x, _is_factorial(bench, name)) for x in _HEURISTICS}
        rows += [[name, x, key, *each] for x in _HEURISTICS for key, each in effects[x].items()]
        for key, significant in _PRINTED_AS_SIGNIFICANT[name].items():
            if key not in effects["large"]:
                continue
            large, small = (effects[heuristic][key].p_value for heuristic in _HEURISTICS)
            bench.claim(
                f"{name}: analysis of variance for {key}",
                "significant" if significant else "not significant",
                f"p = {large:.2g} for large, {small:.2g} for small",
                (min(large, small) < _SIGNIFICANCE) == significant,
                _MORE_ASSETS if key == "required_assets" else _UNEXPLAINED,
            )
    bench.context("The p-values", "none", "see below", "our copy of the paper gives none")
    columns = dict.fromkeys(("set", "heuristic", "factor"), TEXT)
    columns |= {"degrees of freedom": "d", "F": ",.1f", "p": ".2g", "share of variance": ".1%"}
    note = "Interactions count as error. All settings share their seeds, so the seed is a factor."
    title = "The n-way analysis of variance of the extra cost"
    bench.tables.append(Table("analysis-of-variance", title, columns, rows, note))


def _effects(results: Results, heuristic: str, factorial: bool) -> dict[str, Effect]:
    runs = solved(results.runs)
    drawn = [results.instances[run["instance"]]["parameters"] for run in runs]
    keys = ("children", "levels", "parent_cost", "seed", *_SETTINGS)
    factors = {key: [each.get(key) for each in drawn] for key in keys}
    if not factorial:  # The array cannot tell one setting's effect from two others' interaction.
        factors["the settings"] = list(zip(*(factors.pop(key) for key in _SETTINGS), strict=True))
    factors["top items"] = [x["items"] // _tree_size(x["children"], x["levels"]) for x in drawn]
    return main_effects(factors, _extras(runs, heuristic))


def _tree_size(children: int, levels: int) -> int:
    """Count a top item and the items below it."""
    return int(sum(children**level for level in range(levels)))


def main_effects(
    factors: Mapping[str, Sequence[Hashable]], response: Sequence[float]
) -> dict[str, Effect]:
    """Test each factor by how much worse the least-squares fit gets without it.

    `factors` has each factor's level in each observation. Interactions count as error. A factor
    that never varies gets no test.
    """
    observed = np.array(response)
    indicators = {
        name: [[x == level for x in levels] for level in dict.fromkeys(levels)]
        for name, levels in factors.items()
    }

    def fit(names: Sequence[str]) -> tuple[float, int]:
        """Give the sum of the squared residuals, and the number of free coefficients."""
        columns = [[True] * len(observed), *(each for name in names for each in indicators[name])]
        design = np.array(columns, dtype=float).T
        coefficients, _, rank, _ = np.linalg.lstsq(design, observed, rcond=None)
        return float(((observed - design @ coefficients) ** 2).sum()), int(rank)

    (total, _), (error, rank) = fit([]), fit([*factors])
    error_degrees, effects = len(observed) - rank, {}
    for name in factors:
        error_without, rank_without = fit([other for other in factors if other != name])
        if degrees := rank - rank_without:
            explained = max(0, error_without - error)
            ratio = (explained / degrees) / (error / error_degrees)
            p_value = float(fdtrc(degrees, error_degrees, ratio))
            effects[name] = Effect(degrees, ratio, p_value, explained / total)
    return effects
