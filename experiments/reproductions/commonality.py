"""Driessen (2018), chapter 2: Testbed 2.1, Tables 2.3 to 2.6, and Figures 2.3 and 2.4.

The testbed is one array, with axes for the settings, the dedicated pairs and the common factors.
The quick size is the full one.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import polyrep
from experiments.figures.curves import line_chart
from experiments.reports.document import Plot
from experiments.reports.tables import TEXT, Cell, Table
from experiments.reproductions import commonality_printed
from experiments.reproductions.bench import UNEXPLAINED, Bench
from polyrep.problems.commonality.analysis import setting_of
from polyrep.problems.commonality.costs import Array, Setting, exponential_cost, switching_curves
from polyrep.problems.commonality.instance import TESTBED

_INSTALLED = 400
"""The installed base of both dedicated components together, and so that of the common one."""

_MAX_MTBF = 600
"""The testbed's limit on the mean time between failures."""

_PAIRS = [
    (n, percent)
    for percent in range(100, 135, 5)
    for n in (100, 200, 300)
    if (n, percent) != (300, 100)
]
"""The first component's installed base N₁, and the second one's cost factor β₂.

Factors are in percent, so that ties can be told exactly.
"""
_FIRST, _PERCENT = np.array(_PAIRS).T[:, :, None]
_COMMON_PERCENT = np.arange(100, 155, 5)


def _settings() -> dict[str, Array]:
    """Give each parameter's value in all settings of Testbed 2.1, along the first axis."""
    columns = np.array(list(product(*TESTBED.values())), dtype=float).T[:, :, None, None]
    return dict(zip(TESTBED, columns, strict=True))


def testbed() -> Setting:
    """All settings of Testbed 2.1, along the first axis of each array."""
    keys = _settings()
    cost = exponential_cost(keys.pop("base"), keys.pop("scale"), keys.pop("steepness"), _MAX_MTBF)
    return Setting(**keys, variance_to_mean=1, unit_cost=cost, max_mtbf=_MAX_MTBF)


def reproduce(bench: Bench) -> None:
    """Compare the testbed's statistics with the printed ones, and redraw the figures."""
    setting = testbed()

    def compare(
        what: str, shares: Array, digits: int, reason: str = UNEXPLAINED, **printed: float
    ) -> None:
        """Compare the mean, most or least of `shares` with percentages of so many decimals."""
        for name, value in printed.items():
            ours = 100 * float(
                {"mean": shares.mean(), "most": shares.max(), "least": shares.min()}[name]
            )
            bench.value(f"{what}, {name}, in %", value, ours, 0.5 * 10**-digits, reason)

    bench.progress("the error of the asymptotic model")
    dedicated, common = _approximation_errors(setting)
    compare("Δ_J", dedicated, 4, mean=0.0028, most=0.0190)
    one_factor = "the printed value is that of the common factor 1 alone, as the rows below show"
    compare("Δ_q", common, 4, one_factor, mean=0.0017, most=0.0095)
    compare("Δ_q at the common factor 1", common[:, 0], 4, mean=0.0017, most=0.0095)
    naive = setting.best_mtbf(partial(setting.ignoring, installed=1))
    bases = (_FIRST, _INSTALLED - _FIRST, np.full_like(_FIRST, _INSTALLED))
    gains = np.array(
        [setting.best_mtbf(partial(setting.asymptotic, installed=n)) / naive - 1 for n in bases]
    )
    what = "Reliability over that without service parts"
    compare(what, gains, 2, least=2.76)
    compare(what, gains, 2, "the thesis's own Table 2.3 has 27.75", most=27.76)
    for label, gain, printed in zip(
        ("first", "second", "common"), gains, (10.62, 10.54, 9.57), strict=True
    ):
        compare(f"The same for the {label} component", gain, 2, mean=printed)
    curves = switching_curves(setting, [_FIRST, _INSTALLED - _FIRST], [1, _PERCENT / 100])
    compare(
        "The upper bound over Θ", curves.upper / curves.threshold - 1, 4, mean=0.0049, most=0.0207
    )
    compare(
        "Θ over that without service parts",
        curves.threshold / curves.ignoring - 1,
        2,
        mean=5.41,
        most=9.59,
        least=2.33,
    )
    margin = 100 * _FIRST + _PERCENT * (_INSTALLED - _FIRST) - _INSTALLED * _COMMON_PERCENT
    tie_count = math.prod(map(len, TESTBED.values())) * (margin == 0).sum()
    ties = f"{tie_count:,} instances are exact ties; how the thesis broke them is unexplained"
    extras = {
        side: curves.extra_cost(_COMMON_PERCENT / 100, choice)
        for side, choice in (("common", margin >= 0), ("dedicated", margin > 0))
    }
    for side, extra in extras.items():
        what = f"The cost of ignoring service parts, ties to {side}"
        compare(what, extra, 2, ties, mean=0.80, most=10.67, least=0.07)
    parameters = _settings() | {
        "first installed": _FIRST,
        "second factor": _PERCENT / 100,
        "common factor": _COMMON_PERCENT / 100,
    }
    _tables(bench, parameters, gains, curves.threshold / curves.ignoring - 1, extras)
    _figures(bench)


def _approximation_errors(setting: Setting) -> tuple[Array, Array]:
    """The extra cost of the asymptotic model's choice, for dedicated and for common components.

    As in the thesis, the mean time between failures is an integer.
    """
    mtbfs = np.arange(1.0, _MAX_MTBF)

    def costs(installed: Array, factor: Array) -> Array:
        """The exact cost (2.1) at the choice of the asymptotic model (2.3), and at its best."""
        with np.errstate(all="ignore"):
            chosen = mtbfs[setting.asymptotic(mtbfs, installed).argmin(axis=-1, keepdims=True)]
            best = np.nanmin(setting.exact(mtbfs, installed, factor), axis=-1, keepdims=True)
        return np.array([setting.exact(chosen, installed, factor), best])

    dedicated, best_dedicated = costs(_FIRST, 1) + costs(_INSTALLED - _FIRST, _PERCENT / 100)
    common, best_common = costs(_INSTALLED, _COMMON_PERCENT[:, None] / 100)
    return dedicated / best_dedicated - 1, common / best_common - 1


def _figures(bench: Bench) -> None:
    example = polyrep.load("commonality")
    assert isinstance(example, polyrep.Commonality)
    first, factors = np.arange(1, _INSTALLED), np.linspace(1, 1.2, 201)[:, None]
    for panel, second in (("a", 1.0), ("b", 1.1)):
        curves = switching_curves(setting_of(example), [first, _INSTALLED - first], [1, second])
        lines = {"with service parts": curves.threshold, "ignoring them": curves.ignoring}
        figure = line_chart(
            {x: (first.tolist(), y.tolist()) for x, y in lines.items()},
            "installed base of the first",
            "largest common factor that pays",
        )
        bench.plots.append(
            Plot(
                f"figure-2-3{panel}", f"Figure 2.3{panel}: the second factor is {second:g}.", figure
            )
        )
        peak = int(first[curves.threshold.argmax()])
        printed, holds = ("200", peak == 200) if second == 1 else ("below 200", peak < 200)
        bench.claim(
            f"Figure 2.3{panel}: the first installed base at which Θ peaks",
            printed,
            str(peak),
            holds,
        )
    extra = curves.extra_cost(factors, factors <= curves.ignoring)
    figure = Figure(figsize=(6.2, 4.2), layout="constrained")
    axes = figure.subplots()
    mesh = axes.pcolormesh(first, factors.ravel(), extra, cmap="Blues", rasterized=True)
    figure.colorbar(mesh, format=PercentFormatter(1, 0), label="cost of ignoring service parts")
    axes.set(xlabel="installed base of the first", ylabel="common factor")
    bench.plots.append(
        Plot("figure-2-4", "Figure 2.4 from above, with a second factor of 1.1.", figure)
    )


_Parameters = Mapping[str, Array]
"""Each parameter's value in each instance, in the order of the printed rows."""

_STATISTICS: dict[str, Callable[[Array], float]] = {
    "mean": np.mean,
    "least": np.min,
    "most": np.max,
}

_HALF_DIGIT = 0.005
"""What two printed decimals leave open."""

_LAST_DIGIT = "the differences in the last digit are unexplained"


def _tables(
    bench: Bench,
    parameters: _Parameters,
    reliability_gains: Array,
    threshold_gains: Array,
    extra_costs: Mapping[str, Array],
) -> None:
    """Add the tables. `extra_costs` has the cost of ignoring spares under each rule for ties."""
    first, second, common = reliability_gains
    gain = "percent more reliability with service parts"
    for name, label, what, columns, shares in (
        ("2-3a", "Table 2.3, first component", gain, commonality_printed.FIRST_GAINS, first),
        ("2-3b", "Table 2.3, second component", gain, commonality_printed.SECOND_GAINS, second),
        ("2-4", "Table 2.4", gain, commonality_printed.COMMON_GAINS, common),
        (
            "2-5",
            "Table 2.5",
            "percent of Θ above Θ̂",
            commonality_printed.THRESHOLD_GAINS,
            threshold_gains,
        ),
    ):
        theirs = _read(columns)
        ours = _by_level(parameters, shares)[: len(theirs)]
        _add_table(bench, name, f"{label}: {what}", parameters, {"printed": theirs, "ours": ours})
        misses = abs(ours - theirs)
        met = misses <= _HALF_DIGIT
        shown = f"{met.sum()} of {met.size}, and all within {misses.max():.4f}"
        bench.claim(f"{label}: cells that are met", "all", shown, bool(met.all()), _LAST_DIGIT)
    _table_2_6(bench, parameters, extra_costs)


def _table_2_6(bench: Bench, parameters: _Parameters, extra_costs: Mapping[str, Array]) -> None:
    """Where ties matter, a cell can only be held between the best and the worst choices."""
    theirs = _read(commonality_printed.EXTRA_COSTS)
    ours = {f"ties to {side}": _by_level(parameters, each) for side, each in extra_costs.items()}
    title = "Table 2.6: percent that ignoring service parts costs"
    _add_table(bench, "2-6", title, parameters, {"printed": theirs, **ours})
    both = np.array([*extra_costs.values()])
    low, high = _by_level(parameters, both.min(axis=0)), _by_level(parameters, both.max(axis=0))
    between = (low - _HALF_DIGIT <= theirs) & (theirs <= high + _HALF_DIGIT)
    _count(bench, "Table 2.6: cells without an effect of ties that are met", between[low == high])
    _count(bench, "Table 2.6: other cells within the range that ties allow", between[low < high])


def _read(columns: Mapping[str, str]) -> Array:
    return np.array([columns[name].split() for name in _STATISTICS], dtype=float).T


def _levels(parameters: _Parameters) -> list[tuple[str, float]]:
    return [(key, float(x)) for key, values in parameters.items() for x in np.unique(values)]


def _by_level(parameters: _Parameters, shares: Array) -> Array:
    """Give the statistics in percent, with a row for the instances at each level."""
    rows = []
    for key, level in _levels(parameters):
        percents, chosen = np.broadcast_arrays(100 * shares, parameters[key] == level)
        rows.append([statistic(percents[chosen]) for statistic in _STATISTICS.values()])
    return np.array(rows)


def _add_table(
    bench: Bench, name: str, title: str, parameters: _Parameters, sources: Mapping[str, Array]
) -> None:
    """Set the same statistic of all `sources` side by side."""
    headings = [f"{statistic}, {source}" for statistic in _STATISTICS for source in sources]
    cells = np.stack([*sources.values()], axis=-1)
    rows: list[list[Cell]] = [
        [*level, *row.ravel().tolist()]
        for level, row in zip(_levels(parameters), cells, strict=False)  # A table may end early.
    ]
    columns = {"parameter": TEXT, "level": ",.7g"} | dict.fromkeys(headings, ".2f")
    bench.tables.append(Table(f"table-{name}", title, columns, rows))


def _count(bench: Bench, what: str, holds: Array) -> None:
    bench.claim(what, "all", f"{holds.sum()} of {holds.size}", bool(holds.all()))
