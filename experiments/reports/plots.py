"""The figures that compare the configurations of an experiment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from experiments.figures.curves import Curve, line_chart
from experiments.reports.document import Plot
from experiments.reports.results import SOLVED, Results
from experiments.reports.statistics import shifted_mean

_CLOCK_FLOOR = 1e-3
"""Shorter times are mostly noise, and count as this in a ratio."""


def profile_curves(results: Results) -> dict[str, Curve]:
    """Dolan and Moré (2002): the share of trials solved within a factor of the fastest."""
    ratios: dict[str, list[float]] = {name: [] for name in results.settings}
    for trial in results.trials:
        times = {
            x: max(_CLOCK_FLOOR, r["seconds"]) for x, r in trial.items() if r["status"] in SOLVED
        }
        for name, seconds in times.items():
            ratios[name].append(seconds / min(times.values()))
    end = 1.5 * max([1.5, *(ratio for each in ratios.values() for ratio in each)])
    return {
        name: (
            [1, *sorted(each), end],
            [count / len(results.trials) for count in (*range(len(each) + 1), len(each))],
        )
        for name, each in ratios.items()
    }


def profile_plot(results: Results) -> Iterator[Plot]:
    if results.trials:
        labels = "time over that of the fastest", "runs solved"
        figure = line_chart(profile_curves(results), *labels, log="x", steps=True, percent=True)
        figure.axes[0].set(ylim=(-0.02, 1.03))
        yield Plot(
            "profile", "Performance profile. A run that solved nothing never counts.", figure
        )


def rounds_plot(histories: Mapping[str, Sequence[Sequence[float]]], caption: str) -> Iterator[Plot]:
    """Each history has the gap closed after 0, 1, ... rounds. A short one keeps its last value."""
    curves: dict[str, Curve] = {}
    for name, runs in histories.items():
        rounds = range(max(map(len, runs), default=0))
        curves[name] = rounds, [fmean(run[min(k, len(run) - 1)] for run in runs) for k in rounds]
    if any(histories.values()):
        yield Plot(
            "rounds", caption, line_chart(curves, "round of cuts", "gap closed", percent=True)
        )


def root_rounds_plot(results: Results) -> Iterator[Plot]:
    histories: dict[str, list[list[float]]] = {name: [] for name in results.settings}
    for run in results.runs:
        bounds = [*run["root_rounds"], run["root_bound"]] if run.get("root_rounds") else []
        if shares := [x for bound in bounds if (x := results.gap_closed(run, bound)) is not None]:
            histories[run["configuration"]].append(shares)
    caption = (
        "The mean gap closed at the root, where our separators ran. Round 0 follows presolve, and "
        "the last value is the root's final bound."
    )
    return rounds_plot(histories, caption)


def scaling_plots(results: Results, shift: float) -> Iterator[Plot]:
    """One for each number that a generator grid varies, or else one for the instances' sizes."""
    axes: dict[str, dict[str, float]] = defaultdict(dict)
    for name, facts in results.instances.items():
        for key, value in facts["parameters"].items():
            if key != "seed" and type(value) in (int, float):
                axes[key][name] = value
    varied = {key: values for key, values in axes.items() if len(set(values.values())) > 1}
    sizes = {name: facts["size"] for name, facts in results.instances.items()}
    for key, values in (varied or {"size": sizes}).items():
        trials = defaultdict(list)
        for trial in results.trials:
            if (instance := trial[results.baseline]["instance"]) in values:
                trials[values[instance]].append(trial)
        if len(xs := sorted(trials)) > 1:
            curves = {
                name: (
                    xs,
                    [
                        shifted_mean((results.seconds(t[name]) for t in trials[x]), shift) or 0
                        for x in xs
                    ],
                )
                for name in results.settings
            }
            log = "xy" if 0 < 4 * xs[0] <= xs[-1] else "y"
            caption = (
                f"Shifted mean time against {key}. A time-out counts as {results.time_limit:g} s."
            )
            yield Plot(f"scaling-{key}", caption, line_chart(curves, key, "seconds", log=log))
