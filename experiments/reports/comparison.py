"""The tables that compare the configurations of an experiment."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from experiments.reports.results import Record, Results, objective_of
from experiments.reports.statistics import mean, ratio_interval, shifted_mean
from experiments.reports.tables import TEXT, Cell, Table, bound_format
from polyrep.model.solution import FINISHED

NODE_SHIFT = 100
"""The usual shift for node counts (Achterberg 2007), so that tiny trees do not decide a mean."""

_RUN_KEYS = (
    *("instance", "configuration", "seed", "status", "objective", "seconds", "cpu_seconds"),
    *("bound", "lp_bound", "root_bound", "nodes", "cuts", "unproved_cuts", "method", "exact"),
    *("peak_memory_mb", "failure", "message", "instance_hash", "key", "exact_objective"),
)


def summary_table(results: Results, baseline: str, shift: float) -> Table:
    """One row per configuration: its counts, mean time, speed-up, nodes and gap closed."""
    trials = results.trials
    all_solved = [t for t in trials if all(run["status"] in FINISHED for run in t.values())]
    peer = shifted_mean((results.seconds(trial[baseline]) for trial in trials), shift)
    outcomes = ["solved", "time-outs", "failed"]
    if "undecided" in results.grouped("status"):
        outcomes.append("undecided")
    rows: list[list[Cell]] = []
    for name, runs in results.grouped("configuration").items():
        counts = Counter(_outcome(run["status"]) for run in runs)
        seconds = shifted_mean((results.seconds(trial[name]) for trial in trials), shift)
        interval = (
            None if name == baseline else ratio_interval(_clusters(results, baseline, name), shift)
        )
        rows.append(
            [
                name,
                len(runs) - counts["missing"],
                *(counts[outcome] for outcome in outcomes),
                seconds,
                peer / seconds if peer and seconds else None,
                *(interval or (None, None)),
                shifted_mean((trial[name]["nodes"] for trial in all_solved), NODE_SHIFT),
                mean(results.gap_closed(x, x.get("root_bound")) for x in (t[name] for t in trials)),
            ]
        )
    columns = {"configuration": TEXT} | dict.fromkeys(("runs", *outcomes), ",d")
    columns |= {"seconds": ".3f"} | dict.fromkeys(("speed-up", "95% from", "to"), ".2f")
    note = (
        f"Seconds are geometric means shifted by {shift:g} s, over the {len(trials):,} pairs of "
        f"instance and seed that all have been run on. A run that is not solved counts as "
        f"{results.time_limit:g} s, so a speed-up over {baseline} is understated where that timed "
        f"out, and overstated where the other did. Its interval is a bootstrap over instances. "
        f"Nodes are shifted by {NODE_SHIFT}, over the {len(all_solved):,} pairs that all solved. "
        "The gap closed is that from the LP bound to the optimum, by the root bound."
    )
    return Table("summary", "Summary", columns | {"nodes": ",.0f", "gap closed": ".1%"}, rows, note)


def _outcome(status: str) -> str:
    """Count a run that any limit stopped, such as one on nodes, with the time-outs."""
    if status in FINISHED:
        return "solved"
    return "time-outs" if status.endswith("-limit") else status


def _clusters(results: Results, first: str, second: str) -> list[list[tuple[float, float]]]:
    """Paired times by instance. With a single instance, each seed stands alone."""
    clusters = defaultdict(list)
    by = "instance" if len(results.instances) > 1 else "seed"
    for trial in results.trials:
        clusters[trial[first][by]].append(
            (results.seconds(trial[first]), results.seconds(trial[second]))
        )
    return list(clusters.values())


def instance_table(results: Results, shift: float) -> Table:
    """One row per instance and configuration, over its seeds."""
    rows: list[list[Cell]] = []
    for (instance, name), runs in results.grouped("instance", "configuration").items():
        made = [run for run in runs if run["status"] != "missing"]
        if not made:
            continue
        answered = [run for run in made if run["status"] != "failed"]
        solved = f"{sum(run['status'] in FINISHED for run in made)}/{len(made)}"
        seconds = shifted_mean(map(results.seconds, made), shift)
        nodes = shifted_mean((run["nodes"] for run in answered), NODE_SHIFT)
        bounds = [
            mean(run.get(key) for run in answered) for key in ("lp_bound", "root_bound", "bound")
        ]
        objectives = [objective_of(run) for run in answered if run["objective"] is not None]
        best = max if results.instances[instance]["maximize"] else min
        rows.append(
            [instance, name, solved, seconds, nodes, *bounds, best(objectives, default=None)]
        )
    columns = {
        "instance": TEXT,
        "configuration": TEXT,
        "solved": "s",
        "seconds": ".3f",
        "nodes": ",.0f",
    }
    style = bound_format((cell for row in rows for cell in row[len(columns) :]), digits=8)
    columns |= dict.fromkeys(("LP bound", "root bound", "final bound", "objective"), style)
    return Table(
        "instances", "By instance", columns, rows, "Means over the seeds, and the best objective."
    )


def separator_table(results: Results) -> Table:
    """One row per configuration and separator: its cuts, and the time that it took."""
    rows: list[list[Cell]] = []
    for name, runs in results.grouped("configuration").items():
        for separator in _separators(runs):
            used = [run for run in runs if separator in run.get("cuts_by_separator", ())]
            cuts = [run["cuts_by_separator"][separator] for run in used]
            seconds = [run["seconds_by_separator"][separator] for run in used]
            share = sum(seconds) / sum(run["seconds"] for run in used)
            rows.append([name, separator, mean(cuts), mean(seconds), share])
    columns = {
        "configuration": TEXT,
        "separator": TEXT,
        "cuts": ",.1f",
        "seconds": ".3f",
        "of the time": ".1%",
    }
    return Table("separators", "Separators", columns, rows, "Arithmetic means per run.")


def failure_table(results: Results) -> Table:
    """One row per failed run, with the cause."""
    keys = ("instance", "configuration", "seed", "failure", "message")
    rows = [[run.get(key) for key in keys] for run in results.runs if run["status"] == "failed"]
    return Table("failures", "Failures", dict.fromkeys(keys, TEXT), rows)


def run_table(results: Results) -> Table:
    """A row for each run that has been made."""
    parts = [(what, x) for x in _separators(results.runs) for what in ("cuts", "seconds")]
    rows = [
        [
            *(run.get(key) for key in _RUN_KEYS),
            *(run.get(f"{what}_by_separator", {}).get(x) for what, x in parts),
        ]
        for run in results.runs
        if run["status"] != "missing"
    ]
    headings = (*_RUN_KEYS, *(f"{what} of {separator}" for what, separator in parts))
    return Table("results", "Runs", dict.fromkeys(headings, TEXT), rows)


def _separators(runs: Iterable[Record]) -> list[str]:
    """The separators that these runs used, in the order of first use."""
    return list({name: None for run in runs for name in run.get("cuts_by_separator", ())})
