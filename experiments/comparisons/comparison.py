"""The one builder of tables over runs, and the catalogue of their columns.

A column gives a value for any group of runs. So the same columns serve a row for each run, for each
instance over its seeds, or for each configuration over all instances.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import geometric_mean
from typing import Any, Self

from experiments.comparisons.records import RunRecord
from experiments.comparisons.statistics import mean, shifted_mean
from experiments.reports.tables import TEXT, Cell, Table

NODE_SHIFT = 100
"""The usual shift for node counts (Achterberg 2007), so that tiny trees do not decide a mean."""

Runs = Sequence[RunRecord]


@dataclass(frozen=True)
class Column:
    """A heading, a format as in `Table`, and the value that a group of runs has."""

    heading: str
    style: str
    value: Callable[[Runs], Any]

    @classmethod
    def of(
        cls, heading: str, style: str, key: str, combine: Callable[[list[Any]], Cell] = mean
    ) -> Self:
        """Combine an attribute of the runs that have it. A single value stays as it is."""

        def value(runs: Runs) -> Cell:
            known = [x for run in runs if (x := getattr(run, key)) is not None]
            return combine(known) if len(known) > 1 else next(iter(known), None)

        return cls(heading, style, value)

    @classmethod
    def count(cls, heading: str, counts: Callable[[RunRecord], bool]) -> Self:
        """Count the runs that pass a test."""
        return cls(heading, ",d", lambda runs: sum(map(counts, runs)))

    @classmethod
    def by_configuration(cls, heading: str, style: str, values: Mapping[str, Cell]) -> Self:
        """Show a figure that takes other configurations' runs too, such as a speed-up."""
        return cls(heading, style, lambda runs: values.get(runs[0].configuration))

    def shown_as(self, heading: str, style: str | None = None) -> Self:
        """The same values under another heading, or also in another format."""
        return replace(self, heading=heading, style=self.style if style is None else style)

    def among(self, chosen: "RunComparison") -> Self:
        """The same column, with all other runs left out of it."""
        kept = set(chosen.runs)
        return replace(self, value=lambda runs: self.value([run for run in runs if run in kept]))


def _distinct(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _best_objective(runs: Runs) -> Cell:
    best = max if runs[0].maximize else min
    return best((run.objective for run in runs if run.objective is not None), default=None)


def shifted_seconds(shift: float) -> Column:
    """The shifted geometric mean of the times, in which an unsolved run counts as its limit."""
    return Column.of("seconds", ".3f", "charged_seconds", partial(shifted_mean, shift=shift))


INSTANCE = Column.of("instance", TEXT, "instance", _distinct)
CONFIGURATION = Column.of("configuration", TEXT, "configuration", _distinct)
STATUS = Column.of("status", TEXT, "status", _distinct)
RESULT = Column.of("result", TEXT, "result", _distinct)
SOLVED = Column.count("solved", lambda run: run.finished)
LP_BOUND = Column.of("LP bound", "z.10g", "lp_bound")
ROOT_BOUND = Column.of("root bound", "z.10g", "root_bound")
BOUND = Column.of("bound", "z.10g", "bound")
OBJECTIVE = Column("objective", "z.10g", _best_objective)
OPTIMUM = Column("optimum", "z.10g", lambda runs: runs[0].reference and runs[0].reference.value)
OPTIMUM_BASIS = Column(
    "basis", TEXT, lambda runs: runs[0].reference.basis if runs[0].reference else ""
)
GAP_CLOSED = Column.of("gap closed", "z.1%", "gap_closed")
CUTS = Column.of("cuts", ",.0f", "cuts")
DENSITY = Column.of("density", ".1%", "density")
SECONDS = Column.of("seconds", ".2f", "seconds")
GEOMETRIC_SECONDS = Column.of("seconds", ".3f", "charged_seconds", geometric_mean)
NODES = Column.of("nodes", ",.0f", "nodes", partial(shifted_mean, shift=NODE_SHIFT))
MEMORY = Column.of("peak MB", ",d", "megabytes", max)


@dataclass(frozen=True)
class RunComparison:
    """A run of each configuration in each trial, which is an instance with a seed.

    A run that failed or is missing has a record too. Rows stand in the order of their first runs.

    >>> times = [("a", "ours", 1), ("a", "peer", 4), ("b", "ours", 3), ("b", "peer", 8)]
    >>> runs = RunComparison([RunRecord(x, y, "optimal", seconds=t) for x, y, t in times])
    >>> runs.listing("times", "Times", [CONFIGURATION], [SOLVED, SECONDS]).rows
    [['ours', 2, 2.0], ['peer', 2, 6.0]]
    >>> runs.pivot("times", "Times", INSTANCE, SECONDS).rows
    [['a', 1, 4], ['b', 3, 8], ['mean', 2.0, 6.0]]
    """

    runs: Runs

    @cached_property
    def trials(self) -> list[dict[str, RunRecord]]:
        """The runs of each trial, by configuration."""
        trials: dict[tuple[str, int], dict[str, RunRecord]] = defaultdict(dict)
        for run in self.runs:
            trials[run.instance, run.seed][run.configuration] = run
        return list(trials.values())

    def where(self, holds: Callable[[RunRecord], bool]) -> "RunComparison":
        """Keep the runs that pass a test."""
        return RunComparison([run for run in self.runs if holds(run)])

    def where_all(self, holds: Callable[[RunRecord], bool]) -> "RunComparison":
        """Keep the trials whose runs all pass a test: means over different ones do not compare."""
        kept = (trial.values() for trial in self.trials if all(map(holds, trial.values())))
        return RunComparison([run for runs in kept for run in runs])

    def complete_in(self, column: Column) -> "RunComparison":
        """Keep the trials in which every configuration has a value in this column."""
        return self.where_all(lambda run: column.value([run]) is not None)

    def wherever_known(self, column: Column) -> "RunComparison":
        """The same, but a configuration that never has a value does not count against a trial."""
        known = self.where(lambda run: column.value([run]) is not None).grouped(CONFIGURATION)
        return self.where(lambda run: run.configuration in known).complete_in(column)

    def grouped(self, by: Column) -> dict[Any, "RunComparison"]:
        """Split the runs by their value in a column."""
        groups = defaultdict(list)
        for run in self.runs:
            groups[by.value([run])].append(run)
        return {key: RunComparison(runs) for key, runs in groups.items()}

    def by_configuration(self, column: Column) -> dict[str, Any]:
        """Each configuration's value over all its runs."""
        return {name: column.value(x.runs) for name, x in self.grouped(CONFIGURATION).items()}

    def means(self, column: Column) -> dict[str, Any]:
        """Each configuration's value over the trials in which all have one."""
        return self.by_configuration(column.among(self.complete_in(column)))

    def listing(
        self, name: str, title: str, by: Sequence[Column], columns: Sequence[Column], note: str = ""
    ) -> Table:
        """Tabulate the `columns`, in a row for each group of runs that agree in those of `by`."""
        groups = [self]
        for column in by:
            groups = [part for group in groups for part in group.grouped(column).values()]
        shown = [*by, *columns]
        rows = [[column.value(group.runs) for column in shown] for group in groups]
        return Table(name, title, {x.heading: x.style for x in shown}, rows, note)

    def pivot(self, name: str, title: str, by: Column, cells: Column, note: str = "") -> Table:
        """Tabulate one figure, with a column for each configuration, and the `means` below."""
        means = self.means(cells)
        rows = {key: group.by_configuration(cells) for key, group in self.grouped(by).items()}
        listed = [[key, *map(row.get, means)] for key, row in (*rows.items(), ("mean", means))]
        columns = {by.heading: by.style} | dict.fromkeys(means, cells.style)
        return Table(name, title, columns, listed, note)
