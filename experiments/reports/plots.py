"""The figures that compare the configurations of an experiment."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from experiments.figures.curves import Curve, line_chart
from experiments.reports.document import Plot
from experiments.reports.results import Results
from experiments.reports.statistics import shifted_mean
from polyrep.model.solution import FINISHED

_CLOCK_FLOOR = 1e-3
"""Shorter times are mostly noise, and count as this in a ratio."""

_MARGIN = 1.5
"""The profile's axis runs on by this factor, so that the last step of each curve shows."""

_LOG_AXIS_SPAN = 4
"""Sizes get a logarithmic axis once the largest is this many times the smallest."""


def profile_curves(results: Results) -> dict[str, Curve]:
    """The performance profile of each configuration (Dolan and Moré 2002).

    For each factor, it gives the share of trials solved within that factor of the fastest time.
    """
    ratios: dict[str, list[float]] = {name: [] for name in results.settings}
    for trial in results.trials:
        times = {
            name: max(_CLOCK_FLOOR, run["seconds"])
            for name, run in trial.items()
            if run["status"] in FINISHED
        }
        for name, seconds in times.items():
            ratios[name].append(seconds / min(times.values()))
    end = _MARGIN * max([_MARGIN, *(ratio for each in ratios.values() for ratio in each)])
    curves: dict[str, Curve] = {}
    for name, each in ratios.items():
        shares = [count / len(results.trials) for count in range(len(each) + 1)]
        curves[name] = [1, *sorted(each), end], [*shares, shares[-1]]
    return curves


def profile_plot(results: Results) -> Iterator[Plot]:
    """The figure of the performance profiles, if any trial is complete."""
    if results.trials:
        labels = "time over that of the fastest", "runs solved"
        figure = line_chart(profile_curves(results), *labels, log="x", steps=True, percent=True)
        figure.axes[0].set(ylim=(-0.02, 1.03))  # Keeps curves at 0% and 100% off the frame.
        yield Plot(
            "profile", "Performance profile. A run that solved nothing never counts.", figure
        )


def rounds_plot(histories: Mapping[str, Sequence[Sequence[float]]], caption: str) -> Iterator[Plot]:
    """The figure of the mean gap closed per round of cuts, if there is any history.

    Each history has the gap closed after 0, 1, ... rounds. A short one keeps its last value.
    """
    curves: dict[str, Curve] = {}
    for name, runs in histories.items():
        rounds = range(max(map(len, runs), default=0))
        curves[name] = rounds, [fmean(run[min(k, len(run) - 1)] for run in runs) for k in rounds]
    if any(histories.values()):
        yield Plot(
            "rounds", caption, line_chart(curves, "round of cuts", "gap closed", percent=True)
        )


def root_rounds_plot(results: Results) -> Iterator[Plot]:
    """The figure of the gap closed per round at the root, if any run used our separators."""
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
    """Figures of the mean time against each number that describes the instances."""
    for key, values in _scaling_axes(results).items():
        trials = defaultdict(list)
        for trial in results.trials:
            if (instance := trial[results.baseline]["instance"]) in values:
                trials[values[instance]].append(trial)
        xs = sorted(trials)
        if len(xs) < 2:
            continue
        curves: dict[str, Curve] = {}
        for name in results.settings:
            times = ([results.seconds(trial[name]) for trial in trials[x]] for x in xs)
            curves[name] = xs, [shifted_mean(each, shift) or 0 for each in times]
        log = "xy" if 0 < _LOG_AXIS_SPAN * xs[0] <= xs[-1] else "y"
        caption = (
            f"Shifted mean time against {key}. An unsolved run counts as {results.time_limit:g} s."
        )
        yield Plot(f"scaling-{key}", caption, line_chart(curves, key, "seconds", log=log))


def _scaling_axes(results: Results) -> dict[str, dict[str, float]]:
    """Each instance's value of each number that the plan varies, or failing that, its size."""
    axes: dict[str, dict[str, float]] = defaultdict(dict)
    for name, facts in results.instances.items():
        for key, value in facts["parameters"].items():
            if key != "seed" and type(value) in (int, float):
                axes[key][name] = value
    varied = {key: values for key, values in axes.items() if len(set(values.values())) > 1}
    return varied or {"size": {name: facts["size"] for name, facts in results.instances.items()}}
